"""What the CF conventions ask of results, beyond being saveable."""

from collections.abc import Hashable
from typing import Any, cast

import cftime
import numpy as np
import xarray as xr

from xhdfts._labels.axes.times import are_years
from xhdfts._labels.dims import Dims
from xhdfts._labels.variables import Same

MAPPING = "grid_mapping"
DATES = {"standard_name": "time", "long_name": "time", "axis": "T"}
# By name: the attributes, and the largest size that they allow.
DEGREES = {
    name: ({"standard_name": full, "long_name": full, "units": units}, limit)
    for short, full, units, limit in (
        ("lat", "latitude", "degrees_north", 90),
        ("lon", "longitude", "degrees_east", 360),
    )
    for name in (short, full)
}


def with_grid_mapping(data: xr.DataArray, source: xr.Dataset | xr.DataArray) -> xr.DataArray:
    """Make the projection of a source's variable one of its coordinates, so that results keep it.

    A pointer to a projection that the source does not hold is dropped.
    """
    pointer = data.attrs.get(MAPPING, data.encoding.get(MAPPING))
    if pointer is None:
        return data
    held = source.variables if isinstance(source, xr.Dataset) else source.coords.variables
    names = _mapping_names(pointer)
    data = data.copy(deep=False)
    data.attrs.pop(MAPPING, None)
    data.encoding.pop(MAPPING, None)
    if not all(name in held for name in names):
        return data
    # Only the attributes mean anything, and text would be saved with a dimension.
    mappings = {name: xr.Variable((), np.int32(0), held[name].attrs) for name in names}
    return data.assign_coords(mappings).assign_attrs({MAPPING: pointer})


def conforming(given: Same, dims: Dims | None = None) -> Same:
    """Describe a result's coordinates, keep fill values off them, and point at its projection.

    No attribute that is there already is replaced.
    """
    result = given.copy(deep=False)
    for name, labels in result.coords.variables.items():
        labels.attrs = _known_attrs(name, labels, dims) | labels.attrs
        if labels.dtype.kind == "f" and (name in result.dims or not _may_hold_nan(labels)):
            labels.encoding = labels.encoding | {"_FillValue": None}
    arrays = [result] if isinstance(result, xr.DataArray) else list(result.values())
    pointer = _pointer(result, arrays)
    for array in arrays:
        attrs = array.variable.attrs
        if MAPPING in attrs and not set(_mapping_names(attrs[MAPPING])) <= set(result.coords):
            del attrs[MAPPING]
        if pointer and dims and set(dims.population) <= set(array.dims):
            attrs.setdefault(MAPPING, pointer)
        if pointer:
            # xarray would list the projection among the coordinates, where CF does not allow it.
            own = set(array.coords) - set(array.dims) - set(_mapping_names(pointer))
            array.variable.encoding["coordinates"] = " ".join(sorted(map(str, own))) or None
    return cast(Same, result)


def _mapping_names(pointer: object) -> list[str]:
    """Read ``"crs"``, or the long form ``"crs: x y wgs84: lat lon"``."""
    words = str(pointer).split()
    return [word[:-1] for word in words if word.endswith(":")] or words


def _pointer(result: xr.Dataset | xr.DataArray, arrays: list[xr.DataArray]) -> str | None:
    """Find what the variables on the grid should point at."""
    given = [x.attrs[MAPPING] for x in arrays if MAPPING in x.attrs]
    found = [name for name, x in result.coords.items() if "grid_mapping_name" in x.attrs]
    held = (x for x in given + found if set(_mapping_names(x)) <= set(result.coords))
    return next(map(str, held), None)


def _may_hold_nan(labels: xr.Variable) -> bool:
    return bool(labels.chunks) or bool(labels.isnull().any())


def _known_attrs(name: Hashable, labels: xr.Variable, dims: Dims | None) -> dict[Any, Any]:
    """Give the attributes that a coordinate can be seen to have."""
    kind, is_own = labels.dtype.kind, labels.dims == (name,) and labels.size > 0
    if is_own and (kind == "M" or isinstance(labels.values[0], cftime.datetime)):
        is_time = dims is None or name == dims.time
        return {**DATES} if is_time else {"long_name": str(name)}
    if name in DEGREES and kind in "iuf" and "units" not in labels.attrs and not labels.chunks:
        attrs, limit = DEGREES[str(name)]
        return {**attrs} if abs(labels).max() <= limit else {}
    if dims is None or set(labels.attrs) - {"units"}:
        return {}
    # CF keeps the standard name "time" for a count from a date, which a year's number is not.
    years = is_own and name == dims.time and are_years(xr.DataArray(labels))
    return {"long_name": "year" if years else str(name)}
