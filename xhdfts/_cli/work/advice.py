"""What a user who has just fitted a model should know about it."""

import contextlib

import xarray as xr

from xhdfts._cli.inputs.preparing import Curves
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed
from xhdfts._errors import InputError
from xhdfts._io.report import counted
from xhdfts._labels.cells import first_cell
from xhdfts._labels.messages import show
from xhdfts._series.fitting import folded_dims

# A shock among this many last times bends the trend or the starting point.
RECENT = 5
# Of data too large for memory, only this many last times are searched.
SEARCHED = 25


def advise(curves: Curves, model: xr.Dataset) -> None:
    """Say what was excluded; name recent shocks that were not, and the method for death rates."""
    request = curves.request
    excluded = computed(model["excluded"]) if "excluded" in model else None
    if excluded is not None:
        curves.note(_exclusions(excluded, curves.dims.time))
    if request.quiet:
        return
    if model.attrs.get("exclude") != "shocks" and not folded_dims(curves.data):
        # Data that can be fitted but not searched, as along a dimension "size", get no advice.
        with contextlib.suppress(InputError):
            _name_shocks(curves, excluded)
    if curves.is_mortality and model.attrs["method"] != "coherent":
        request.say(
            "For death rates, --method coherent is usually more accurate, above all far ahead and "
            "for small areas."
        )


def _exclusions(excluded: xr.DataArray, time: str) -> str:
    if not (counts := _by_time(excluded, time)):
        return "Found nothing to exclude."
    times = ", ".join(list(counts)[-RECENT:])
    if len(counts) > RECENT:
        times += f" and {counted(len(counts) - RECENT, 'earlier time')}"
    curves = counted(sum(counts.values()), "curve")
    return f"Left {curves} out of the trend and the intervals, in {times}."


def _name_shocks(curves: Curves, excluded: xr.DataArray | None) -> None:
    data, time = curves.data, curves.dims.time
    if not data.get_index(time).is_monotonic_increasing:
        data = data.sortby(time)
    if data.chunksizes:
        data = data.isel({time: slice(-SEARCHED, None)})
    with progress("Looking for shocks"):
        shocks = computed(data.hdfts.find_shocks(**curves.keywords)["shock"])
    shocks = shocks.isel({time: slice(-RECENT, None)})
    if excluded is not None:
        shocks = shocks & ~excluded
    if counts := _by_time(shocks, time):
        total = shocks.size // shocks.sizes[time]
        times = ", ".join(f"{label} ({n:,} of {total:,} series)" for label, n in counts.items())
        curves.request.say(
            f"Found shocks in {times}, as at {first_cell(shocks)}. They bend the forecast; to "
            f"leave them out, give --exclude shocks."
        )


def _by_time(marks: xr.DataArray, time: str) -> dict[str, int]:
    """Count the marks at each time that has any."""
    counts = marks.sum([dim for dim in marks.dims if dim != time])
    return {show(x): int(n) for x, n in zip(counts[time].values, counts.values, strict=True) if n}
