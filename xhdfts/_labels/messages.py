"""The wording that errors share."""

import difflib
from collections.abc import Hashable, Iterable, Mapping

import numpy as np
import xarray as xr


def listing(choices: Iterable[object]) -> str:
    """Quote choices and join them with commas."""
    return ", ".join(map(repr, choices))


def unknown(what: str, given: object, choices: Iterable[object]) -> str:
    """Say that ``given`` is not a valid ``what``, with the choices and the nearest of them."""
    choices = list(choices)
    nearest = difflib.get_close_matches(str(given).lower(), map(str, choices), n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    return f"Unknown {what} {given!r}; the choices are {listing(choices)}.{hint}"


def called(name: Hashable | None) -> str:
    """Name an array at the start of a sentence."""
    return "The data" if name is None else repr(name)


def show(label: object) -> str:
    """Write one label as a user would type it."""
    if isinstance(label, np.datetime64):
        return repr(str(np.datetime_as_string(label, unit="auto")))
    if isinstance(label, np.number | np.bool_ | int | float | tuple):
        return str(label)
    return repr(str(label))


def cell(data: xr.DataArray | xr.Dataset, position: Mapping[Hashable, int]) -> str:
    """Name the cell at integer positions by its labels: ``population='TAS', time=1971``."""
    return ", ".join(f"{dim}={show(data[dim].values[index])}" for dim, index in position.items())
