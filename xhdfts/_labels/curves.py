"""The checks that labelled curves pass, once, before a fit or a backtest."""

from collections.abc import Hashable, Iterable

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._errors import InputError, in_xarray
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.axes.times import complete_times, next_times
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import listing, show
from xhdfts._labels.netcdf.conventions import with_grid_mapping
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._labels.netcdf.saving import saveable
from xhdfts._labels.variables import pick_variable, sorted_along

MIN_TIMES = 4


def checked_curves(
    source: xr.Dataset | xr.DataArray, name: Hashable | None, dims: Dims, *, skip: bool = False
) -> xr.DataArray:
    """Take the variable with its times and ages in order, having checked every label.

    With ``skip``, times that are absent from an even axis are put in, as NaN.
    """
    data = pick_variable(source, name, dims.roles)
    require_whole_files(source, data)
    if not isinstance(data.dtype, np.dtype) or data.dtype.kind not in "iuf":
        raise InputError(
            f"{data.name!r} holds {data.dtype} values, not real numbers.",
            in_xarray("convert it with .astype(float)."),
        )
    _require_sizes(data, dims)
    for dim in (*dims.population, dims.time, dims.age):
        _require_distinct(data.get_index(dim), dim)
    data = saveable(with_grid_mapping(data, source))
    data = data.assign_coords({dim: data[dim] for dim in (dims.time, dims.age)})
    ages = age_positions(data[dims.age])
    if (clashing := data[dims.age].values[pd.Index(ages).duplicated(keep=False)]).size:
        raise InputError(
            f"The labels {listing(clashing[:4].tolist())} of {dims.age!r} repeat a starting point.",
            in_xarray(f"keep one for each, or give numbers with .assign_coords({dims.age}=...)."),
        )
    data = sorted_along(sorted_along(data, dims.age, ages), dims.time, data[dims.time].values)
    if skip and len(times := complete_times(data[dims.time])) > data.sizes[dims.time]:
        data = saveable(data.reindex({dims.time: times}))
    next_times(data[dims.time], 0)
    return data


def require_free_names(data: xr.DataArray | xr.Dataset, names: Iterable[Hashable]) -> None:
    """Check that the user's dimensions and coordinates leave a result's own names free."""
    taken = sorted({*data.dims, *data.coords} & set(names), key=str)
    if taken:
        raise InputError(
            f"The result needs the name {listing(taken)} for itself, but the data have a dimension "
            f"or coordinate so named.",
            in_xarray(f"rename it, as in .rename({taken[0]}='my_{taken[0]}')."),
        )


def _require_sizes(data: xr.DataArray, dims: Dims) -> None:
    for dim, size in data.sizes.items():
        if not size:
            raise ValueError(f"The dimension {dim!r} is empty. Check the selection that made it.")
    if data.sizes[dims.time] < MIN_TIMES:
        raise ValueError(
            f"{dims.time!r} has {data.sizes[dims.time]} labels, and a fit needs at least "
            f"{MIN_TIMES}. Give a longer series."
        )


def _require_distinct(labels: pd.Index, dim: Hashable) -> None:
    if not isinstance(labels, pd.MultiIndex) and labels.hasnans:
        raise InputError(
            f"{dim!r} has a missing label at position {np.argmax(labels.isna())}.",
            in_xarray("give it one with .assign_coords(), or drop it with .drop_isel()."),
        )
    if labels.has_duplicates:
        raise InputError(
            f"{dim}={show(labels.values[labels.duplicated()][0])} is repeated.",
            in_xarray(f"give each its own label, or keep one with .drop_duplicates({dim!r})."),
        )
