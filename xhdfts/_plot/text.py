"""The words on a picture."""

import textwrap
from collections.abc import Hashable, Mapping
from typing import Any

import cftime
import numpy as np
import pandas as pd
import xarray as xr

# Labels come from the user's files, where a dollar sign is not mathematics.
AS_TYPED: dict[str, Any] = {"parse_math": False, "usetex": False}


def zoned(coord: xr.DataArray) -> pd.DatetimeIndex | None:
    """Give labels that have a time zone, which ``.values`` would turn into UTC."""
    index = coord.to_index() if coord.ndim == 1 and coord.dtype.kind in "MO" else None
    return index if isinstance(index, pd.DatetimeIndex) and index.tz is not None else None


def spelt(label: object) -> str:
    """Write one label briefly."""
    if isinstance(label, np.datetime64):
        return str(np.datetime_as_string(label, unit="auto"))
    if isinstance(label, np.timedelta64):
        return str(pd.Timedelta(label)).removesuffix(" 00:00:00")
    if isinstance(label, cftime.datetime):
        return str(label).removesuffix(" 00:00:00")
    if isinstance(label, float | np.floating):
        return f"{label:.7g}"
    return label.decode(errors="replace") if isinstance(label, bytes) else str(label)


def name_of(array: xr.DataArray) -> str:
    """Give the ``long_name``, or else the name."""
    return str(array.attrs.get("long_name", "value" if array.name is None else array.name))


def axis_label(array: xr.DataArray, name: str | None = None) -> str:
    """Write ``long_name [units]``; a pure number has no units to show."""
    units = str(array.attrs.get("units", "")).replace("year-1", "per year")
    return (name or name_of(array)) + ("" if units in ("", "1", "(1)^2") else f" [{units}]")


def identifiers(data: xr.Dataset | xr.DataArray, dim: Hashable) -> list[Hashable]:
    """Name the coordinates that label a dimension; a flattened MultiIndex has several."""
    if dim in data.coords:
        return [dim]
    return [name for name, coord in data.coords.items() if coord.dims == (dim,)] or [dim]


def labels_along(data: xr.Dataset | xr.DataArray, dim: Hashable) -> list[str]:
    """Spell every label of a dimension."""
    coords = [data[name] for name in identifiers(data, dim)]
    columns = [x.values if (dates := zoned(x)) is None else dates for x in coords]
    sign = "%" if data[dim].attrs.get("units") == "percent" else ""
    return [", ".join(map(spelt, row)) + sign for row in zip(*columns, strict=True)]


def equations(labels: Mapping[Hashable, str]) -> list[str]:
    """Write each label as ``sex = female``."""
    return [f"{name} = {label}" for name, label in labels.items()]


def wrapped(text: str, inches: float, points: float) -> str:
    """Break lines to a width, after commas if possible; matplotlib would read dollar signs."""
    width = max(16, int(inches * 135 / points))
    lines: list[str] = []
    for first, *phrases in (line.split(", ") for line in text.splitlines()):
        lines.append(first)
        for phrase in phrases:
            if len(lines[-1]) + len(phrase) + 2 <= width:
                lines[-1] += f", {phrase}"
            else:
                lines[-1:] = [f"{lines[-1]},", phrase]
    return "\n".join(textwrap.fill(x, width + 1, break_long_words=False) for x in lines)
