"""Putting labelled input in order, and running array code along its curves."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, cast

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, Words, either, in_xarray, option
from xhdfts._labels.arguments import is_number
from xhdfts._labels.axes.ages import age_positions, lower_bound
from xhdfts._labels.messages import show, unknown
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._labels.netcdf.saving import plain_attrs, saveable
from xhdfts._labels.variables import Data, Same, require_dims, sorted_along
from xhdfts._numerics.life.standard import OLDEST
from xhdfts._types import FloatArray, IntArray


def arranged(data: Same, age: Hashable) -> Same:
    """Give the data in order of age, in a form that saves whole."""
    require_dims(data, {"age": [age]})
    data = plain(data)
    if not data.sizes[age]:
        raise ValueError(f"The dimension {age!r} is empty. Check the selection that made it.")
    positions = age_positions(data[age])
    if not np.isfinite(positions).all():
        raise InputError(
            f"{age!r} has a missing or infinite label.", in_xarray("drop it with .drop_isel().")
        )
    return in_order(data, age, positions)


def plain(data: Same) -> Same:
    """Give the data in a form that saves whole."""
    require_whole_files(data)
    return cast(Same, saveable(data) if isinstance(data, xr.DataArray) else _saveable_all(data))


def _saveable_all(data: xr.Dataset) -> xr.Dataset:
    arrays = {name: saveable(data[name]) for name in data.data_vars}
    unused = [name for name in data.coords if all(name not in data[x].coords for x in arrays)]
    coords = {key: x for name in unused for key, x in saveable(data[name]).coords.items()}
    return xr.Dataset(arrays, coords, plain_attrs(data.attrs))


def in_order(data: Same, dim: Hashable, keys: Any) -> Same:
    """Sort a dimension by its keys, which must be distinct."""
    order = np.argsort(keys, kind="stable")
    repeats = order[1:][keys[order][1:] == keys[order][:-1]]
    if repeats.size:
        raise InputError(
            f"{dim}={show(data[dim].values[repeats[0]])} repeats, or starts where another label "
            f"starts.",
            in_xarray(f"keep one of them, with .drop_duplicates({dim!r}) or .drop_sel()."),
        )
    return sorted_along(data, dim, keys)


def ages_in_years(data: Data, age: Hashable) -> FloatArray:
    """Give the age at which each group starts, having checked that these are human ages."""
    if age not in data.coords:
        raise InputError(
            f"{age!r} has no labels.",
            in_xarray(f"give the age at which each group starts, with .assign_coords({age}=...)."),
        )
    ages = age_positions(data[age])
    odd = (ages < 0) | (ages > OLDEST) | (data[age].dtype.kind in "mM")
    if odd.any():
        raise InputError(
            f"{age}={show(data[age].values[odd][0])} is not an age in years from 0 to {OLDEST}.",
            either(
                python=f"Drop it with .drop_sel(), or give years with .assign_coords({age}=...).",
                command="Leave it out with --ages, or correct the file.",
            ),
        )
    return ages


def require_time(data: Data, time: Hashable, keyword: str) -> None:
    """Check that there is a dimension of years, which ``keyword`` names."""
    if time not in data.dims:
        raise InputError(
            unknown("dimension", time, data.dims),
            "Keep all the years, and name their dimension with " + option(keyword, ...),
        )


def calendar_years(data: Data, time: Hashable) -> FloatArray:
    """Give the year of each time, from numbers, dates, or text such as ``"1950-1954"``."""
    labels: Any = data[time].values
    if labels.dtype.kind == "M":
        years = labels.astype("M8[Y]").astype(np.int64) + 1970
    elif labels.dtype.kind in "iuf":
        years = labels
    else:
        years = np.array([getattr(x, "year", None) or lower_bound(str(x)) for x in labels], float)
    years = years.astype(np.float64)
    if not np.isfinite(years).all() or (np.diff(np.sort(years)) < 1 - 1e-9).any():
        raise InputError(
            f"The labels of {time!r} are not distinct years.",
            in_xarray("give one curve for each year, and label it with .assign_coords()."),
        )
    return np.asarray(years)


def find_ages(wanted: Any, ages: FloatArray, argument: Words) -> IntArray:
    """Give the positions among ``ages`` of one number or of a list of them."""
    numbers = np.atleast_1d(wanted).tolist()
    if not numbers or not all(map(is_number, numbers)):
        raise InputError(
            argument + f" must be an age or a list of ages, as numbers, not {wanted!r}."
        )
    for number in numbers:
        if number not in ages:
            nearest = np.sort(ages[np.argsort(abs(ages - number))[:2]])
            starts = " and ".join(f"{x:g}" for x in nearest)
            raise InputError(
                f"No age group starts at {number:g}, which " + argument + " asks for.",
                f"The nearest start at {starts}; choose one of those.",
            )
    return np.asarray(np.searchsorted(ages, numbers))


def whole_along(data: xr.DataArray, dims: Sequence[Hashable]) -> xr.DataArray:
    """Join any chunks along ``dims``, splitting the other dimensions if chunks would grow large."""
    if data.chunks is None or all(len(data.variable.chunksizes[dim]) == 1 for dim in dims):
        return data
    return data.chunk({dim: -1 if dim in dims else "auto" for dim in data.dims})


def along(
    function: Callable[..., Any], dims: Sequence[Hashable], *arrays: xr.DataArray
) -> xr.DataArray:
    """Lazily map float arrays (..., *dims) to one of the same shape, laid out like the first."""
    result: xr.DataArray = xr.apply_ufunc(
        function,
        *(whole_along(x.astype(np.float64, copy=False), dims) for x in arrays),
        input_core_dims=[dims] * len(arrays),
        output_core_dims=[dims],
        dask="parallelized",
        output_dtypes=[np.float64],
        keep_attrs=True,
    )
    return result.transpose(*arrays[0].dims)


def require_name(variable: Hashable | None, keyword: str) -> None:
    """Catch an age given where the variable's name goes."""
    if is_number(variable) or isinstance(variable, list):
        raise ValueError(
            f"The first argument names a variable. For an age, write {keyword}={variable!r}."
        )
