"""Finding the array, and the names of its time and age, in data that are no result."""

from collections.abc import Hashable

import xarray as xr

from xhdfts._labels.netcdf.saving import saveable
from xhdfts._labels.variables import named_dim, pick_variable, real_numbers
from xhdfts._plot.text import name_of, zoned
from xhdfts._series.fitting import folded_dims

VALUES = "xhdfts values"


def time_and_age(
    obj: xr.Dataset | xr.DataArray, time: Hashable | None = None, age: Hashable | None = None
) -> tuple[Hashable, Hashable]:
    """Take the names given, or else those of folding, of the attributes, or the usual ones."""
    usual = folded_dims(obj) or (named_dim(obj, "time", "time"), named_dim(obj, "age", "age"))
    return time or usual[0], age or usual[1]


def values_of(
    source: xr.Dataset | xr.DataArray, name: Hashable | None, roles: dict[str, list[Hashable]]
) -> xr.Dataset:
    """Take one array of numbers as ``VALUES``, restoring a time that ``.sel`` has dropped."""
    (time,) = roles["time_dim"]
    if time in source.coords and not source[time].ndim:
        source = source.expand_dims([time])
    array = pick_variable(source, name, roles)
    # A file cannot hold a time zone, but an axis can.
    local = {} if zoned(array[time]) is None else {time: array[time].variable}
    array = real_numbers(saveable(array.drop_vars(local))).assign_attrs(long_name=name_of(array))
    array = array.assign_coords(local)
    return array.to_dataset(name=VALUES)
