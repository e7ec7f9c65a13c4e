"""Dates of any calendar as whole numbers, and the place of a stamp within its months."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cftime
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, either
from xhdfts._labels.messages import show
from xhdfts._types import IntArray

Rule = Callable[[IntArray], IntArray]
TICKS = "microseconds since 1970-01-01"
DAY = 86_400 * 10**6
# 5 January 1970.
MONDAY = 4 * DAY


class Calendar:
    """NumPy's dates and durations. Ticks are microseconds, and months count from January 1970."""

    def __init__(self, example: Any) -> None:
        self.example = example

    @staticmethod
    def knows(time: xr.DataArray) -> bool:
        """Say whether some labels are dates or durations."""
        return time.dtype.kind in "mM" or isinstance(time.values[0], cftime.datetime)

    @staticmethod
    def of(time: xr.DataArray) -> Calendar:
        """Find the calendar of some labels."""
        example = time.values[0]
        if not Calendar.knows(time):
            raise InputError(
                f"The labels of {time.name!r}, such as {show(example)}, cannot be continued.",
                "Give numbers (each period's first year, say)"
                + either(
                    python=f", datetime64 or cftime dates, with .assign_coords({time.name}=...).",
                    command=" or dates in the file.",
                ),
            )
        return Calendar(example) if time.dtype.kind in "mM" else _ModelCalendar(example)

    @property
    def has_weekends(self) -> bool:
        """Whether the days are those of the real world."""
        return bool(self.example.dtype.kind == "M")

    def ticks(self, labels: NDArray[Any]) -> IntArray:
        """Count the ticks of labels."""
        return labels.astype(f"{labels.dtype.kind}8[us]").astype(np.int64)

    def labels(self, ticks: IntArray) -> NDArray[Any]:
        """Turn ticks into labels, of the input's resolution where that can hold them."""
        exact = ticks.astype(f"{self.example.dtype.kind}8[us]")
        nanoseconds = np.datetime_data(self.example.dtype)[0] == "ns"
        if nanoseconds and np.abs(ticks).max(initial=0) > np.iinfo(np.int64).max // 1000:
            return exact
        labels: NDArray[Any] = exact.astype(self.example.dtype)
        return labels if (self.ticks(labels) == ticks).all() else exact

    def months(self, labels: NDArray[Any]) -> IntArray | None:
        """Count the months of labels; durations have none."""
        return labels.astype("M8[M]").astype(np.int64) if labels.dtype.kind == "M" else None

    def starts(self, months: IntArray) -> IntArray:
        """Give the first tick of each month."""
        return self.ticks(months.astype("M8[M]"))


class _ModelCalendar(Calendar):
    """A cftime calendar, such as noleap or 360_day."""

    @property
    def has_weekends(self) -> bool:
        return self.example.calendar in ("standard", "proleptic_gregorian")

    def ticks(self, labels: NDArray[Any]) -> IntArray:
        return np.array(cftime.date2num(labels, TICKS, self.example.calendar), dtype=np.int64)

    def labels(self, ticks: IntArray) -> NDArray[Any]:
        if not ticks.size:
            return np.empty(0, dtype=object)
        zero = self.example.has_year_zero
        return np.array(cftime.num2date(ticks, TICKS, self.example.calendar, has_year_zero=zero))

    def months(self, labels: NDArray[Any]) -> IntArray:
        return np.array([12 * (date.year - 1970) + date.month - 1 for date in labels])

    def starts(self, months: IntArray) -> IntArray:
        first = self.example.replace(day=1, hour=0, minute=0, second=0, microsecond=0)
        dates = [first.replace(year=1970 + int(m) // 12, month=int(m) % 12 + 1) for m in months]
        return self.ticks(np.array(dates)) if dates else months


def monthly_rule(
    calendar: Calendar, months: IntArray, ticks: IntArray, *, loosely: bool
) -> Rule | None:
    """Find what places each stamp, given its month, if there is at most one stamp a month.

    A stamp lies at a fixed distance from the start or end of its month, or from the middle of its
    period. Failing that, ``loosely`` puts a new stamp where the same month last had it.
    """
    step = int(np.diff(months).min())
    if step < 1:
        return None
    exact = []
    for anchor in _anchors(calendar, step):
        offset = ticks[0] - anchor(months[:1])[0]
        if np.array_equal(anchor(months) + offset, ticks):
            exact.append((anchor, offset))
    if exact:
        anchor, offset = min(exact, key=lambda found: abs(found[1]))
        return lambda new: anchor(new) + offset
    if not loosely:
        return None
    offsets = ticks - calendar.starts(months)
    latest = np.full(12, offsets[-1])
    latest[months % 12] = offsets
    return lambda new: np.minimum(
        calendar.starts(new) + latest[new % 12],
        calendar.starts(new + 1) - DAY + latest[new % 12] % DAY,
    )


def working_days(calendar: Calendar, ticks: IntArray) -> tuple[IntArray, Rule] | None:
    """Count stamps in working days from the first, if all are at one hour of Monday to Friday.

    The rule gives the ticks of any counts.
    """
    days, hours = np.divmod(ticks - MONDAY, DAY)
    if not calendar.has_weekends or (days % 7 >= 5).any() or np.ptp(hours):
        return None
    counts = days // 7 * 5 + days % 7

    def rule(wanted: IntArray) -> IntArray:
        weeks, weekdays = np.divmod(counts[0] + wanted, 5)
        found: IntArray = MONDAY + (7 * weeks + weekdays) * DAY + hours[0]
        return found

    return counts - counts[0], rule


def _anchors(calendar: Calendar, step: int) -> Iterator[Rule]:
    def middle(months: IntArray, before: int, resolution: int) -> IntArray:
        ends: IntArray = calendar.starts(months - before) + calendar.starts(months - before + step)
        return ends // 2 // resolution * resolution

    yield calendar.starts
    yield lambda months: calendar.starts(months + 1)
    for before in sorted({(step - 1) // 2, step // 2}):
        for resolution in (1, DAY):
            yield partial(middle, before=before, resolution=resolution)
