"""Making labels and attributes that plain ``to_netcdf`` and ``to_zarr`` write whole."""

import datetime
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

PACKING = ("scale_factor", "add_offset", "_FillValue", "missing_value")
# These point to variables that results do not carry.
POINTERS = (
    "bounds",
    "climatology",
    "coordinates",
    "ancillary_variables",
    "cell_measures",
    "formula_terms",
)


def saveable(data: xr.DataArray) -> xr.DataArray:
    """Unpack an array, flatten its MultiIndexes into coordinates, and forget its old encoding."""
    stacked = [dim for dim in data.dims if isinstance(data.indexes.get(dim), pd.MultiIndex)]
    if stacked:
        data = data.reset_index(stacked)
    values = data.variable
    if any(name in values.attrs for name in PACKING):
        packed = xr.Dataset({"values": values.drop_encoding()})
        values = xr.decode_cf(packed, decode_times=False, decode_coords=False)["values"].variable
    values = values.copy(deep=False)
    values.attrs, values.encoding = plain_attrs(values.attrs), {}
    coords = {name: saveable_labels(coord.variable) for name, coord in data.coords.items()}
    return xr.DataArray(values, coords=coords, name=data.name)


def plain_attrs(attrs: Mapping[Hashable, Any]) -> dict[Hashable, Any]:
    """Keep strings and numbers, and write any other attribute as text."""
    return {
        str(name): value if _is_plain(value) else str(value)
        for name, value in attrs.items()
        if name not in (*POINTERS, "_FillValue", "missing_value")
    }


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple | np.ndarray):
        return np.ndim(np.array(value, dtype=object)) == 1 and all(
            isinstance(x, Real) and _is_plain(x) for x in value
        )
    return isinstance(value, str | Real) and not isinstance(value, bool)


def saveable_labels(coord: xr.Variable) -> xr.Variable:
    """Give a coordinate a type that netCDF has, and no encoding; other objects become text."""
    attrs = plain_attrs(coord.attrs)
    if isinstance(coord.dtype, np.dtype) and coord.dtype.kind not in "OT":
        return xr.Variable(coord.dims, coord.data, attrs)
    values = np.asarray(coord.values)
    if values.dtype.kind not in "OT":
        return xr.Variable(coord.dims, values, attrs)
    items = values.ravel().tolist()
    if all(isinstance(x, Real) for x in items):
        values = np.array(items).reshape(values.shape)
    elif all(isinstance(x, datetime.date) and not getattr(x, "tzinfo", None) for x in items):
        values = values.astype("M8[us]")
    elif not all(isinstance(x, cftime.datetime) for x in items):
        values = np.array([str(x) for x in items]).reshape(values.shape)
    return xr.Variable(coord.dims, values, attrs)
