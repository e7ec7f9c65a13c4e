"""Keeping part of the input: what the flags ask for, and the years that all populations have."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xhdfts._cli.request import Flags, labels_by_name
from xhdfts._io.report import some
from xhdfts._labels.axes.ages import age_positions, lower_bound
from xhdfts._labels.cells import first_cell
from xhdfts._labels.curves import MIN_TIMES
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import show, unknown
from xhdfts._types import FloatArray


def selected(data: xr.Dataset, dims: Dims, flags: Flags) -> xr.Dataset:
    """Apply ``--select``, ``--years`` and ``--ages``."""
    for dim, labels in labels_by_name(flags.get("select", ())).items():
        if dim not in data.dims:
            raise ValueError(f"In --select: {unknown('dimension', dim, data.dims)}")
        data = data.isel({dim: sorted({at for x in labels for at in _positions(data[dim], x)})})
    if "years" in flags:
        data = _within(data, dims.time, years_of(data[dims.time]), flags["years"], "--years")
    if "ages" in flags:
        data = _within(data, dims.age, age_positions(data[dims.age]), flags["ages"], "--ages")
    return data


def _positions(labels: xr.DataArray, wanted: str) -> list[int]:
    values = labels.values.astype(str) if labels.dtype.kind == "S" else labels.values
    texts = [str(value) for value in values]
    spellings = (wanted, f"{wanted}.0") if labels.dtype.kind == "f" else (wanted,)
    if positions := [at for at, text in enumerate(texts) if text in spellings]:
        return positions
    raise ValueError(
        f"In --select: {labels.name!r} has no label {wanted!r}. It has {some(texts, 12)}."
    )


def years_of(time: xr.DataArray) -> FloatArray:
    """Give the calendar year of each label."""
    if time.dtype.kind in "iuf":
        return np.asarray(np.floor(time.values), dtype=np.float64)
    if time.dtype.kind == "M":
        return np.asarray(time.dt.year, dtype=np.float64)
    # Dates of every calendar start with their year.
    return np.array([lower_bound(str(label)) for label in time.values], dtype=np.float64)


def _within(
    data: xr.Dataset, dim: Hashable, values: FloatArray, span: tuple[float, float], flag: str
) -> xr.Dataset:
    kept = np.flatnonzero((span[0] <= values) & (values <= span[1]))
    if not kept.size:
        raise ValueError(
            f"{flag} keeps nothing: {dim!r} runs from {values.min():g} to {values.max():g}."
        )
    return data.isel({dim: kept})


def empty_series(present: xr.DataArray, time: str) -> str:
    """Name the populations with no data, if there are any. ``present`` marks curves with some."""
    empty = ~present.any(time)
    if empty.all():
        raise ValueError("The data are missing throughout, so there is nothing to fit.")
    count = int(empty.sum())
    return f"Left out {count:,} series with no data, such as {first_cell(empty)}." if count else ""


def common_years(data: xr.Dataset, present: xr.DataArray, time: str) -> tuple[xr.Dataset, str]:
    """Cut off the first and last times that some populations lack, and say so if there are any.

    Populations with no data at all are left to the fit.
    """
    present = present.sortby(time) if time in present.coords else present
    has_data = present.any(time)
    lacking = has_data & ~present
    complete = np.flatnonzero(~lacking.any(has_data.dims).values)
    if len(complete) == present.sizes[time]:
        return data, ""
    if len(complete) < MIN_TIMES:
        raise ValueError(
            f"The populations have {len(complete)} times in common, and a fit needs {MIN_TIMES}; "
            f"there are no data at {first_cell(lacking)}. Take them as they are with --missing "
            f"skip, or choose populations with --select."
        )
    first, last = complete[0], complete[-1]
    if (inside := lacking.isel({time: slice(first, last)})).any():
        raise ValueError(
            f"There are no data at {first_cell(inside)}, amid the years that the populations "
            f"share. Take that as not observed with --missing skip, or choose an unbroken run with "
            f"--years, or other populations with --select."
        )
    labels = present[time].values
    edges = [at for at in (first - 1, last + 1) if 0 <= at < len(labels)]
    gaps = (first_cell(lacking.isel({time: [at]})) for at in edges)
    note = (
        f"Kept {show(labels[first])} to {show(labels[last])}, which all populations have: there "
        f"are no data at {' or at '.join(gaps)}."
    )
    kept = np.isin(data[time].values, labels[first : last + 1])
    return data.isel({time: np.flatnonzero(kept)}), note
