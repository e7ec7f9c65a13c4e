"""From timestamps to curves."""

from collections.abc import Hashable
from typing import TypeVar

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either, option
from xhdfts._labels.axes.calendars import DAY, working_days
from xhdfts._labels.curves import MIN_TIMES, require_free_names
from xhdfts._labels.messages import show, unknown
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._series.gathering import ABSENT, relabelled, spread
from xhdfts._series.grid import ELAPSED, PERIODS, Grid, find_place, in_seconds, months_of
from xhdfts._series.stamps import Stamps
from xhdfts._types import IntArray

Data = TypeVar("Data", xr.Dataset, xr.DataArray)

# Enough months to hold a leap February.
N_EXAMPLES = 48
# A step that fewer neighbours than this share are apart comes from jitter, not from gaps,
# unless the series is so short that anything may happen.
LEAST_NEIGHBOURS = 0.1
FEW_STEPS = 1000
# Beyond this many places for each stamp, the series is all gaps.
MOST_GROWTH = 1000


def fold(data: Data, period: str, time: str) -> Data:
    """Cut every variable that has ``time`` into periods."""
    _require_series(data, period, time)
    stamps = Stamps.read(data[time])
    order = stamps.order()
    if (np.diff(order) != 1).any():
        data = data.isel({time: order})
        stamps = stamps._replace(ticks=stamps.ticks[order], again=stamps.again[order])
    calendar, ticks = stamps.calendar, stamps.ticks
    grid = _grid(stamps, period, time)

    own_starts, own_places = grid.starts(calendar, ticks), grid.places(calendar, ticks)
    repeating = own_starts[stamps.again]
    ranks = np.arange(len(repeating)) - np.searchsorted(repeating, repeating)
    own_places[stamps.again] = grid.n_places + ranks
    starts = _periods(grid, stamps, np.unique(own_starts))
    places = _places(grid, stamps, starts, np.unique(own_places))
    cells = np.searchsorted(starts, own_starts), np.searchsorted(places, own_places)
    index = np.full((len(starts), len(places)), ABSENT)
    index[cells] = np.arange(len(ticks))
    elapsed = np.full(index.shape, np.nan)
    elapsed[cells] = in_seconds(ticks - own_starts)

    names = {*data.dims, *data.coords, *(data if isinstance(data, xr.Dataset) else [data.name])}
    place = f"{grid.unit}_of_{period}" if grid.unit in names else grid.unit
    require_free_names(data, [place, ELAPSED])
    about = f"seconds from the start of the {period} to the stamp, if there was one"
    coords: dict[Hashable, xr.Variable] = {
        name: spread(x, time, place, index, blank=False) if time in x.dims else x
        for name, x in data.coords.variables.items()
        if name != time
    }
    coords[time] = xr.Variable(time, calendar.labels(starts), data[time].attrs)
    coords[place] = xr.Variable(place, grid.labels(calendar, places), grid.attrs)
    coords[ELAPSED] = xr.Variable((time, place), elapsed, {"long_name": about})

    def folded(variable: xr.Variable) -> xr.Variable:
        return spread(variable, time, place, index) if time in variable.dims else variable

    if isinstance(data, xr.DataArray):
        return relabelled(data, folded(data.variable), coords)
    return xr.Dataset({name: folded(x.variable) for name, x in data.items()}, coords, data.attrs)


def _require_series(data: xr.Dataset | xr.DataArray, period: str, time: str) -> None:
    if not isinstance(period, str) or period not in PERIODS:
        raise InputError(unknown("period", period, PERIODS))
    if time not in data.dims:
        raise InputError(
            unknown("dimension", time, data.dims),
            "Name the one that holds the dates with " + option("time", ...) + ".",
        )
    if (place := find_place(data)) is not None:
        raise InputError(
            f"These data are folded already, along {place!r}.",
            either(python="Call .hdfts.unfold() first.", command="Leave out --fold."),
        )
    require_whole_files(data)


def _grid(stamps: Stamps, period: str, time: str) -> Grid:
    """Find the longest step on which all the stamps lie."""
    ticks = np.unique(stamps.ticks)
    steps = np.diff(ticks) if len(ticks) > 1 else np.array([DAY // 24])
    step = int(np.gcd.reduce(steps))
    if steps.min() >= min(PERIODS[period], 360 * DAY):
        raise _too_coarse(period, time, int(steps.min()))
    if period == "year" and _go_by_months(stamps, steps):
        return Grid(period, time, 0, tuple(ticks[-N_EXAMPLES:].tolist()), stamps.zone)
    n_steps = steps.sum() // step
    is_sparse = (steps == step).mean() < LEAST_NEIGHBOURS or n_steps > MOST_GROWTH * len(ticks)
    if n_steps > FEW_STEPS and is_sparse:
        raise _uneven(stamps, ticks, time)
    return Grid(period, time, step, (int(ticks[-1]),), stamps.zone)


def _go_by_months(stamps: Stamps, steps: IntArray) -> bool:
    if steps.min() < 25 * DAY or stamps.again.any():
        return False
    months = np.diff(months_of(stamps.calendar, stamps.ticks))
    # Every fourth week is a fixed step, though it may take a year to show.
    return bool(months.min() > 0 and not (len(steps) > 1 and (steps == 28 * DAY).all()))


def _periods(grid: Grid, stamps: Stamps, seen: IntArray) -> IntArray:
    """List all the periods, leaving out weekends if no stamp falls on one."""
    if grid.period == "day" and (found := working_days(stamps.calendar, seen)):
        counts, days = found
        return days(np.arange(counts[-1] + 1))
    return grid.span(stamps.calendar, seen)


def _places(grid: Grid, stamps: Stamps, starts: IntArray, seen: IntArray) -> IntArray:
    """List the places, leaving out any that a long series never has, such as a shop's nights."""
    every = np.arange(grid.n_places)
    # Next to any year there is a leap year, if the calendar has them.
    around = grid.span(stamps.calendar, starts[-1] + PERIODS[grid.period] * np.array([0, 8]))
    exists = ~np.isnan(grid.elapsed(stamps.calendar, around, every))
    if len(starts) < MIN_TIMES and (grid.step or len(starts) < 2):
        return np.union1d(seen, every[exists.any(axis=0)])
    leaping = every[exists.any(axis=0) & ~exists.all(axis=0)]
    return np.union1d(seen, leaping) if leaping.size and leaping[0] - 1 in seen else seen


def _uneven(stamps: Stamps, ticks: IntArray, time: str) -> InputError:
    steps = np.diff(ticks)
    lengths, counts = np.unique(steps, return_counts=True)
    odd = int(np.argmax(steps % lengths[np.argmax(counts)] != 0))
    before, after = map(show, stamps.calendar.labels(ticks[odd : odd + 2]))
    return InputError(
        f"The labels of {time!r} lie on no even step, as from {before} to {after}.",
        either(
            python=f"Put them on one first, as with .resample({time}='h').mean().",
            command="Put them on one in the file.",
        ),
    )


def _too_coarse(period: str, time: str, step: int) -> InputError:
    fault = f"No two stamps of {time!r} are in one {period}, so it would make no curve."
    if step >= 360 * DAY:
        return InputError(fault, "Give stamps that are months or days apart.")
    longer = "week" if step <= 3 * DAY else "year"
    choice = either(python=f'fold("{longer}")', command=option("fold", longer))
    return InputError(fault, "Choose a longer period, with " + choice + ".")
