"""Finding the variable and the dimensions that a call is about."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, either, in_xarray, option
from xhdfts._labels.messages import called, listing, unknown

Data = xr.Dataset | xr.DataArray
Same = TypeVar("Same", bound=Data)


def require_dims(data: xr.Dataset | xr.DataArray, roles: Mapping[str, Sequence[Hashable]]) -> None:
    """Check that the dimensions named for each role, such as ``age``, exist."""
    for role, dims in roles.items():
        for dim in dims:
            if dim not in data.dims:
                raise InputError(
                    unknown("dimension", dim, data.dims),
                    f"Name the dimension that plays the part of {role} with "
                    + option(role, ...)
                    + either(python=", or add it with .expand_dims().", command="."),
                )


def pick_variable(
    data: xr.Dataset | xr.DataArray, name: Hashable | None, roles: Mapping[str, Sequence[Hashable]]
) -> xr.DataArray:
    """Take the named variable, or the only one that has the dimensions of all the roles."""
    require_dims(data, roles)
    if isinstance(data, xr.DataArray):
        if name is not None and name != data.name:
            raise ValueError(f"A DataArray has no variable {name!r} to choose; leave it out.")
        return data
    if name is None:
        dims = [dim for group in roles.values() for dim in group]
        names = [key for key, value in data.data_vars.items() if set(dims) <= set(value.dims)]
        pointers = ("bounds", "climatology")
        edges = {x.attrs.get(key) for x in data.coords.values() for key in pointers}
        names = [key for key in names if key not in edges]
        if not names:
            raise ValueError(f"No variable has all the dimensions {listing(dims)}.")
        if len(names) > 1:
            raise InputError(
                f"Several variables have the dimensions {listing(dims)}: {listing(names)}.",
                "Name one " + either(python="as the first argument.", command="with --variable."),
            )
        name = names[0]
    if name not in data.data_vars:
        raise ValueError(unknown("variable", name, data.data_vars))
    require_dims(data[name], roles)
    return data[name]


def named_dim(data: Data, role: str, given: Hashable) -> Hashable:
    """Name the dimension of ``age`` or ``time``; a result records its own name for it."""
    if given == role and given not in data.dims:
        recorded: Hashable = data.attrs.get(f"{role}_dim", given)
        return recorded
    return given


def real_numbers(data: xr.DataArray) -> xr.DataArray:
    """Check that an array holds real numbers."""
    if not isinstance(data.dtype, np.dtype) or data.dtype.kind not in "iuf":
        raise InputError(
            f"{called(data.name)} holds {data.dtype}, not numbers.",
            in_xarray("convert it with .astype(float)."),
        )
    return data


def sorted_along(data: Same, dim: Hashable, keys: NDArray[Any]) -> Same:
    """Sort a dimension by its keys; data that are in order stay as they are, with their chunks."""
    order = np.argsort(keys, kind="stable")
    return data if (np.diff(order) == 1).all() else cast(Same, data.isel({dim: order}))
