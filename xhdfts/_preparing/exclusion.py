"""The option ``exclude``, as a mark on each curve."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, either, option
from xhdfts._labels.messages import listing, show
from xhdfts._preparing.source import Source
from xhdfts._series.fitting import spread_exclusion
from xhdfts._shocks.searching import search
from xhdfts._types import BoolArray

_FORMS = (
    "Give times, as in "
    + option("exclude", [2020, 2021])
    + either(python=", a boolean DataArray over time,", command="")
    + " or "
    + option("exclude", "shocks")
    + "."
)


def finds_shocks(exclude: object) -> bool:
    """Tell whether the marks depend on the data's values."""
    return isinstance(exclude, str) and exclude == "shocks"


def excluded_curves(source: Source, exclude: object, *, log: bool) -> xr.DataArray | None:
    """Give marks in memory, on every dimension of the data but age; ``None`` excludes nothing."""
    if exclude is None:
        return None
    dims = source.dims
    curves = source.data.isel({dims.age: 0}, drop=True)
    if finds_shocks(exclude):
        marks = search(source, log=log)["shock"].variable
    elif isinstance(exclude, xr.Dataset) and "shock" in exclude:
        marks = _aligned(exclude["shock"], curves, dims.time)
    elif isinstance(exclude, xr.DataArray) and exclude.dtype.kind == "b":
        marks = _aligned(exclude, curves, dims.time)
    else:
        marks = xr.Variable(dims.time, _at_times(exclude, curves[dims.time]))
    values = marks.set_dims(dict(curves.sizes)).values.copy()
    excluded = xr.DataArray(values, curves.coords, curves.dims, name="excluded")
    return excluded if finds_shocks(exclude) else spread_exclusion(excluded, source.data)


def _at_times(exclude: Any, time: xr.DataArray) -> BoolArray:
    """Mark labels or slices of them. Among dates, a year or a month stands for all its times."""
    wanted = np.asarray(exclude) if isinstance(exclude, xr.DataArray) else exclude
    if isinstance(wanted, xr.Dataset | dict):
        raise InputError(option("exclude") + f" cannot be a {type(exclude).__name__}.", _FORMS)
    if isinstance(exclude, xr.DataArray) and exclude.size > 2 and _is_zero_or_one(wanted):
        raise InputError(
            "exclude holds only 0 and 1, which would be taken for times.",
            "If they are marks, give them as True and False, with == 1.",
        )
    index, marks = time.to_index(), np.zeros(time.size, bool)
    dates = time.dtype.kind not in "iuf"
    wanted = wanted.ravel() if isinstance(wanted, np.ndarray) else wanted
    for label in wanted if pd.api.types.is_list_like(wanted) else [wanted]:
        if isinstance(label, bool | np.bool_):
            raise InputError("True and False do not say which times to exclude.", _FORMS)
        try:
            if isinstance(label, slice):
                ends = (_as_label(x, dates) for x in (label.start, label.stop))
                places = np.arange(time.size)[index.slice_indexer(*ends, label.step)]
            else:
                places = np.arange(time.size)[index.get_loc(_as_label(label, dates))]
        except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            places = np.arange(0)
        if not places.size:
            span = f"{show(time.values[0])} to {show(time.values[-1])}"
            raise InputError(
                f"{show(label)} cannot be excluded: it is not among the labels of "
                f"{time.name!r}, which run from {span}.",
                _FORMS,
            )
        marks[places] = True
    return marks


def _is_zero_or_one(values: NDArray[Any]) -> bool:
    return values.dtype.kind in "iuf" and bool(np.isin(np.nan_to_num(values), (0, 1)).all())


def _as_label(label: object, dates: bool) -> object:
    return f"{label:04d}" if dates and isinstance(label, int | np.integer) else label


def _aligned(marks: xr.DataArray, curves: xr.DataArray, time: Hashable) -> xr.Variable:
    """Put marks on the data's labels. They may be for more labels than the data have, or fewer."""
    chosen = [x for x in marks.dims if x in curves.coords and not curves[x].ndim]
    for dim in chosen:
        label = curves[dim].values[()]
        if label not in marks.get_index(dim):
            raise InputError(
                f"exclude has no {dim}={show(label)}, which is what the data hold.",
                f"Give it that label, or select one of its own with .sel({dim}=...).",
            )
        marks = marks.sel({dim: label})
    if time not in marks.dims or not set(marks.dims) <= set(curves.dims):
        raise InputError(
            f"exclude has the dimensions {listing(marks.dims)}, but it marks whole curves, so it "
            f"needs {time!r} and may have only {listing(curves.dims)}.",
            "Reduce the others with .any(). To leave out single cells, make them NaN with "
            '.where() and give missing="skip".',
        )
    for dim in marks.dims:
        if dim in marks.indexes and dim in curves.indexes:
            own, wanted = marks.get_index(dim), curves.get_index(dim)
            strange = own.difference(wanted, sort=False)
            if (
                len(strange)
                and len(wanted.difference(own))
                and (dim != time or own.equals(strange))
            ):
                raise InputError(
                    f"exclude has {dim}={show(strange[0])}, which the data do not have.",
                    "Give it the data's labels with .assign_coords() or .sel().",
                )
            marks = marks.reindex({dim: wanted}, fill_value=False)
        elif marks.sizes[dim] != curves.sizes[dim]:
            raise InputError(
                f"exclude has {marks.sizes[dim]} unlabelled places along {dim!r}, and the data "
                f"have {curves.sizes[dim]}.",
                "Give it labels with .assign_coords().",
            )
    return marks.variable
