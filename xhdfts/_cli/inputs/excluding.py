"""``--exclude`` as the library takes it: ``"shocks"``, or labels of the time axis."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._cli.inputs.selecting import years_of
from xhdfts._labels.messages import show
from xhdfts._types import BoolArray


def excluded_times(items: Sequence[Any], time: xr.DataArray) -> str | list[Any]:
    """Find the labels that lie in the years, dates and ranges; each must hold some."""
    if "shocks" in items:
        if any(item != "shocks" for item in items):
            raise ValueError("--exclude takes either shocks or times, not both. Give one kind.")
        return "shocks"
    marks = np.zeros(time.size, bool)
    for first, last in items:
        if not (inside := _inside(time, first, last)).any():
            ends = [x if isinstance(x, str) else f"{x:g}".strip("-inf") for x in (first, last)]
            labels = np.sort(time.values)
            raise ValueError(
                f"--exclude {':'.join(dict.fromkeys(ends))} holds none of the times, which run "
                f"from {show(labels[0])} to {show(labels[-1])}. Leave it out."
            )
        marks |= inside
    return list(time.values[marks])


def _inside(time: xr.DataArray, first: Any, last: Any) -> BoolArray:
    if isinstance(first, str):
        # Dates of every calendar are spelt from the year down.
        dates = list(map(str, time.values))
        return np.array([first <= x and x[: len(last)] <= last for x in dates])
    is_fraction = time.dtype.kind == "f" and any(np.isfinite(x) and x % 1 for x in (first, last))
    years = time.values if is_fraction else years_of(time)
    return np.asarray((first <= years) & (years <= last))
