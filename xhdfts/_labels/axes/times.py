"""Finding the even axis that times lie on, to fill it in and to continue it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, Text, either, option
from xhdfts._labels.axes.calendars import DAY, Calendar, monthly_rule, working_days
from xhdfts._labels.messages import show
from xhdfts._types import IntArray

# Fractional years drift by a day or so from an even grid.
SLACK = 0.1
# An axis with gaps is believed if this share of neighbours are one step apart, and if filling it
# in does not make it this many times longer.
LEAST_NEIGHBOURS = 0.25
MOST_GROWTH = 100
YEAR_NUMBERS = (1000, 3000)
YEAR = 365.25 * DAY


class Axis(NamedTuple):
    """An even axis that starts at the first of some labels.

    Attributes
    ----------
    counts : (time,)
        How many steps each label lies from the first; not whole for one that lies between steps.
    at : callable
        Gives the labels of whole counts.
    years : float or None
        The length of a step.
    """

    counts: NDArray[Any]
    at: Callable[[IntArray], NDArray[Any]]
    years: float | None

    @property
    def gaps(self) -> IntArray:
        """The positions of the labels that the next one does not follow by one step."""
        return np.flatnonzero(np.diff(self.counts) != 1)

    @property
    def can_be_filled(self) -> bool:
        """Whether the labels are an even axis with some times absent."""
        whole = bool((self.counts % 1 == 0).all())
        neighbours = 1 - len(self.gaps) / (len(self.counts) - 1)
        short = self.counts[-1] < MOST_GROWTH * len(self.counts)
        return whole and neighbours >= LEAST_NEIGHBOURS and bool(short)


def next_times(time: xr.DataArray, horizon: int) -> NDArray[Any]:
    """Continue sorted, distinct labels in their own type, calendar and step.

    Raises
    ------
    ValueError
        If a time is missing, or the labels are not numbers or dates.
    """
    axis = axis_of(time)
    if axis.gaps.size:
        raise _uneven(time, axis)
    return axis.at(time.size + np.arange(horizon))


def complete_times(time: xr.DataArray) -> NDArray[Any]:
    """Give sorted, distinct labels as they are, with the absent times of their axis put in.

    Raises
    ------
    ValueError
        If the labels lie on no even axis, or are not numbers or dates.
    """
    axis = axis_of(time)
    if not axis.gaps.size:
        return time.values
    if not axis.can_be_filled:
        raise _uneven(time, axis)
    counts = axis.counts.astype(np.int64)
    labels = axis.at(np.arange(counts[-1] + 1))
    labels[counts] = time.values
    return labels


def years_per_step(time: xr.DataArray) -> float | None:
    """Give the length of one step of sorted dates or year numbers, and None for other labels."""
    known = time.size > 1 and (time.dtype.kind in "iuf" or Calendar.knows(time))
    return axis_of(time).years if known else None


def are_years(time: xr.DataArray) -> bool:
    """Tell whether labels are the numbers of calendar years, whole or not."""
    units = str(time.attrs.get("units", "year")).lower()
    if time.dtype.kind not in "iuf" or not units.startswith(("y", "a", "1")) or "since" in units:
        return False
    return bool(YEAR_NUMBERS[0] <= time.values.min() and time.values.max() <= YEAR_NUMBERS[1])


def axis_of(time: xr.DataArray) -> Axis:
    """Find the axis that suits two or more sorted, distinct labels best."""
    if time.dtype.kind in "iuf":
        return _numbers(time)
    calendar = Calendar.of(time)
    ticks, months = calendar.ticks(time.values), calendar.months(time.values)
    step = np.diff(ticks).min()
    fixed = Axis(
        (ticks - ticks[0]) / step, lambda n: calendar.labels(ticks[0] + n * step), step / YEAR
    )
    if months is not None and (stride := np.diff(months).min()) > 0:
        loosely = bool(fixed.gaps.size) and not (fixed.can_be_filled and np.ptp(np.diff(months)))
        if (rule := monthly_rule(calendar, months, ticks, loosely=loosely)) is not None:
            return Axis(
                (months - months[0]) / stride,
                lambda n: calendar.labels(rule(months[0] + n * stride)),
                stride / 12,
            )
    if fixed.gaps.size and step == DAY and (found := working_days(calendar, ticks)):
        counts, days = found
        return Axis(counts, lambda n: calendar.labels(days(n)), 7 / 5 * DAY / YEAR)
    return fixed


def _numbers(time: xr.DataArray) -> Axis:
    whole = time.dtype.kind != "f"
    wide = time.values.astype(np.int64 if whole else np.float64)
    if whole and are_years(time) and _starts_short(np.diff(wide)):
        wide[0] = 2 * wide[1] - wide[2]
    step = np.diff(wide).min()
    steps = np.diff(wide) / step
    if not whole:
        steps /= steps[steps <= 1 + 2 * SLACK].mean()
        rounded = steps.round()
        steps = np.where(abs(steps - rounded) <= SLACK * rounded, rounded, steps)
    counts = np.concatenate([[0], np.cumsum(steps)])
    step = step if whole else (wide[-1] - wide[0]) / counts[-1]

    def at(wanted: IntArray) -> NDArray[Any]:
        labels: NDArray[Any] = wide[-1] + step * (wanted - round(counts[-1]))
        overflows = whole and labels.max(initial=0) > np.iinfo(time.dtype).max
        return labels if overflows else labels.astype(time.dtype)

    return Axis(counts, at, float(step) if are_years(time) else None)


def _starts_short(steps: IntArray) -> bool:
    """Tell periods of five years or more whose first is cut short, as 1921-29 before 1930-39."""
    return bool(len(steps) > 2 and not np.ptp(steps[1:]) and steps[1] >= max(5, steps[0] + 1))


def _uneven(time: xr.DataArray, axis: Axis) -> InputError:
    gap = int(axis.gaps[0])
    pair = f"{show(time.values[gap])} and {show(time.values[gap + 1])}"
    fault = f"The labels of {time.name!r} are not evenly spaced: "
    run = either(python=".sel()", command=option("years"))
    if axis.can_be_filled:
        absent = axis.at(np.array([gap + 1]))[0]
        return InputError(
            f"{fault}{time.name}={show(absent)} is missing between {pair}.",
            Text.of("Take absent times as not observed with ")
            + option("missing", "skip")
            + ", or choose an unbroken run with "
            + run
            + ".",
        )
    near = int(np.argmin(np.diff(axis.counts)))
    return InputError(
        f"{fault}the step between {pair} differs from that between {show(time.values[near])} and "
        f"{show(time.values[near + 1])}.",
        "Choose an unbroken run of even steps with "
        + run
        + either(python=", or make one with .interp() or .resample().", command="."),
    )
