"""The periods that stamps fall in, and the places within a period.

A folded array keeps its grid in the attributes of its place coordinate, because those survive
selection, fitting, forecasting and saving.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from xhdfts._labels.axes.calendars import DAY, MONDAY, Calendar, monthly_rule
from xhdfts._series.stamps import HOUR
from xhdfts._types import FloatArray, IntArray

# The longest that each period can be.
PERIODS = {"year": 366 * DAY, "week": 7 * DAY, "day": DAY}
# The coordinate (time, place) that says where the series had stamps, and exactly when.
ELAPSED = "elapsed"
SECOND = 10**6


@dataclass(frozen=True)
class Grid:
    """Where stamps can lie.

    Attributes
    ----------
    period : {"year", "week", "day"}
    time : str
        The name of the dimension that was folded.
    step : int
        Ticks from one stamp to the next, or 0 for stamps that go by months.
    examples : tuple of int
        The ticks of the last stamp, or of enough stamps to show where in a month they lie.
    zone : str
    """

    period: str
    time: str
    step: int
    examples: tuple[int, ...]
    zone: str

    @classmethod
    def from_attrs(cls, attrs: Mapping[Hashable, Any]) -> Grid:
        """Read what ``attrs`` wrote."""
        step, examples = in_ticks(attrs["fold_step"]), in_ticks(attrs["fold_examples"])
        zone = attrs.get("fold_zone", "")
        period, time = attrs["fold_period"], attrs["fold_time"]
        return cls(period, time, int(step), tuple(examples.ravel().tolist()), zone)

    @property
    def attrs(self) -> dict[str, Any]:
        """The attributes of the place coordinate. Times are in seconds, from 1970."""
        examples = in_seconds(self.examples)
        return {
            "long_name": f"{self.unit} of the {self.period}",
            "fold_period": self.period,
            "fold_time": self.time,
            "fold_step": self.step / SECOND,
            "fold_examples": examples if len(examples) > 1 else float(examples[0]),
        } | ({"fold_zone": self.zone} if self.zone else {})

    @property
    def unit(self) -> str:
        """What the labels of places count."""
        return "month" if not self.step else "hour" if self.step % DAY else "day"

    @property
    def n_places(self) -> int:
        """The most places in a period. Any later ones hold an hour that the clocks repeat."""
        return -(-PERIODS[self.period] // self.step) if self.step else 12

    def starts(self, calendar: Calendar, ticks: IntArray) -> IntArray:
        """Give the first tick of the period that each tick lies in."""
        if self.period == "year":
            starts = self.span(calendar, ticks)
            return starts[np.searchsorted(starts, ticks, side="right") - 1]
        monday = MONDAY
        if not calendar.has_weekends:
            day = int(calendar.ticks(np.array([calendar.example]))[0]) // DAY
            monday = (day - calendar.example.dayofwk) * DAY
        return ticks - (ticks - monday) % PERIODS[self.period]

    def span(self, calendar: Calendar, ticks: IntArray) -> IntArray:
        """List the starts of all periods from the earliest tick's to the latest's."""
        ends = np.array([ticks.min(), ticks.max()])
        if self.period == "year":
            first, last = months_of(calendar, ends) // 12
            return calendar.starts(12 * np.arange(first, last + 1))
        first, last = self.starts(calendar, ends)
        return np.arange(first, last + 1, PERIODS[self.period])

    def places(self, calendar: Calendar, ticks: IntArray) -> IntArray:
        """Count each tick's place within its period."""
        if not self.step:
            return months_of(calendar, ticks) % 12
        return (ticks - self.starts(calendar, ticks)) // self.step

    def elapsed(self, calendar: Calendar, starts: IntArray, places: IntArray) -> FloatArray:
        """Give the ticks (period, place) from each start to each stamp; NaN if there is none."""
        if not self.step:
            examples = np.array(self.examples)
            rule = monthly_rule(calendar, months_of(calendar, examples), examples, loosely=True)
            assert rule is not None
            months = months_of(calendar, starts)[:, None] + places
            found = rule(months.ravel()).reshape(months.shape) - starts[:, None]
            return found.astype(np.float64)
        lengths = np.full(len(starts), PERIODS[self.period])
        if self.period == "year":
            lengths = calendar.starts(months_of(calendar, starts) + 12) - starts
        found = ((self.examples[-1] - starts) % self.step)[:, None] + places * self.step
        return np.where(found < lengths[:, None], found, np.nan)

    def labels(self, calendar: Calendar, places: IntArray) -> NDArray[Any]:
        """Label places: months and days of the year from 1, and all others from 0."""
        if not self.step:
            return places + 1
        last = np.array(self.examples[-1:])
        in_step = (DAY if self.period == "year" else PERIODS[self.period]) % self.step == 0
        ticks = places * self.step + in_step * ((last - self.starts(calendar, last)) % self.step)
        if self.unit == "day":
            return np.asarray(ticks // DAY + (self.period == "year"))
        return np.asarray(ticks / HOUR if (ticks % HOUR).any() else ticks // HOUR)

    def places_of(self, labels: NDArray[Any]) -> IntArray:
        """Undo ``labels``."""
        if not self.step:
            return labels.astype(np.int64) - 1
        days = labels.astype(np.float64) - (self.period == "year")
        ticks = days * DAY if self.unit == "day" else labels.astype(np.float64) * HOUR
        return np.asarray(ticks.round().astype(np.int64) // self.step)


def find_place(data: xr.Dataset | xr.DataArray) -> str | None:
    """Name the coordinate that ``fold`` made, if there is one."""
    return next((str(name) for name, x in data.coords.items() if "fold_period" in x.attrs), None)


def months_of(calendar: Calendar, ticks: IntArray) -> IntArray:
    """Count the months that ticks lie in."""
    return np.asarray(calendar.months(calendar.labels(ticks)))


def in_seconds(ticks: ArrayLike) -> FloatArray:
    """Give ticks a type that every format of file can hold."""
    return np.asarray(ticks, np.float64) / SECOND


def in_ticks(seconds: ArrayLike) -> IntArray:
    """Undo ``in_seconds``."""
    return np.asarray(np.round(np.asarray(seconds) * SECOND).astype(np.int64))
