"""Naming the cells that a fit cannot take."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, Words, either, option
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import called, cell

_MISSING = "missing (NaN)"
_SKIP = option("missing", "skip")


class BadCellsError(ValueError):
    """Raised inside a chunk, which knows no labels."""


@contextmanager
def naming_bad_cells(
    data: xr.DataArray,
    dims: Dims,
    excluded: xr.DataArray | None = None,
    *,
    log: bool,
    skip: bool = False,
) -> Iterator[None]:
    """Turn a chunk's complaint into an error with the count, the first cell and the remedy."""
    try:
        yield
    except BadCellsError:
        age = "" if dims.age == "age" else f"age={dims.age!r}"
        used = data if excluded is None else data.where(~excluded)
        if not skip:
            missing = data.isnull() if excluded is None else data.isnull() & ~excluded
            missing = missing & used.notnull().any([dims.time, dims.age])
            refuse(missing, data, _MISSING, _for_gaps(bool(missing.all(dims.age).any()), age))
        remedy = either(
            python=f"Replace them with .where(np.isfinite).hdfts.smooth({age}); if they are "
            f"logarithms of zero rates, smooth the rates first with .hdfts.smooth_mortality().",
            command="Fill them with --smooth, or leave them out with --ages.",
        )
        refuse(abs(used) == np.inf, data, "infinite", remedy)
        if log:
            cannot = option("transform", "log") + " cannot take these. "
            remedy = either(
                python="For logarithms, leave transform out.",
                command="For logarithms and other curves, give --transform none.",
            )
            refuse(used < 0, data, "negative", cannot + remedy)
            remedy = either(
                python="Smooth the counts first with .hdfts.smooth_mortality().",
                command="Fill them with --smooth, or give --transform none.",
            )
            refuse(used == 0, data, "zero", cannot + remedy)
        raise


def _for_gaps(whole_curves: bool, age: str) -> Words:
    if whole_curves:
        return "Whole curves are missing: give " + _SKIP + " to take them as not observed."
    smoothing = either(
        python=f"Fill short gaps with .hdfts.smooth({age}), or with .hdfts.smooth_mortality() for "
        f"death rates,",
        command="Fill gaps with --smooth,",
    )
    return smoothing + " or give " + _SKIP + " to take them as not observed."


def refuse(bad: xr.DataArray, data: xr.DataArray, fault: str, remedy: Words) -> None:
    """Raise if any cell is marked, without ever holding all the marks."""
    if count := int(bad.variable.sum()):
        raise InputError(
            f"{called(data.name)} has {count} {fault} value{'s' * (count > 1)}; the first is at "
            f"{first_cell(bad.transpose(*data.dims))}.",
            remedy,
        ) from None


def first_cell(marked: xr.DataArray) -> str:
    """Name the first cell that is marked."""
    marks, position = marked.variable, {}
    for dim in marked.dims:
        position[dim] = int(np.argmax(marks.any([x for x in marks.dims if x != dim]).values))
        marks = marks.isel({dim: position[dim]})
    return cell(marked, position)
