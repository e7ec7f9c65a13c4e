"""Timestamps as readings of a clock on the wall, which may be put forward or back."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._errors import InputError, either
from xhdfts._labels.axes.calendars import DAY, Calendar
from xhdfts._labels.messages import show
from xhdfts._types import BoolArray, IntArray

HOUR = DAY // 24
# Clocks go back in the small hours, in the autumn of either hemisphere.
AUTUMN_MONTHS = (2, 3, 4, 9, 10, 11)
SMALL_HOURS = (23, 0, 1, 2, 3)


class Stamps(NamedTuple):
    """Dates, as the ticks that a local clock shows.

    Attributes
    ----------
    again : (time,)
        Marks the second pass through an hour that the clocks repeat.
    zone : str
        The name of the time zone; empty for dates that have none.
    """

    calendar: Calendar
    ticks: IntArray
    again: BoolArray
    zone: str

    @classmethod
    def read(cls, time: xr.DataArray) -> Stamps:
        """Check that the labels are distinct dates, but for clock changes."""
        index, zone = time.to_index(), ""
        if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
            zone = _zone_name(index, time.name)
            time = xr.DataArray(index.tz_localize(None).to_numpy(), name=time.name)
        _require_dates(time, index)
        calendar = Calendar.of(time)
        ticks = calendar.ticks(time.values)
        repeats = index.duplicated() if zone else pd.Index(ticks).duplicated()
        if repeats.any() and (zone or not _is_clock_change(calendar, ticks[repeats])):
            raise InputError(
                f"{time.name}={show(time.values[repeats][0])} is repeated, and not as when clocks "
                f"go back.",
                either(
                    python=f"Keep one of each with .drop_duplicates({time.name!r}).",
                    command="Keep one of each in the file.",
                ),
            )
        if zone:
            repeats = np.asarray(_localised(time.values, np.zeros(time.size, bool), zone) != index)
        return cls(calendar, ticks, repeats, zone)

    def labels(self) -> Any:
        """Give the dates, in their zone if they have one."""
        labels = self.calendar.labels(self.ticks)
        return _localised(labels, self.again, self.zone) if self.zone else labels

    def order(self) -> IntArray:
        """Give the positions that put the stamps in the order in which they happened."""
        key = self.ticks.copy()
        # A second pass follows the whole of the first.
        runs = (key[self.again] + 12 * HOUR) // DAY
        key[self.again] = pd.Series(key[self.again]).groupby(runs).transform("max").to_numpy()
        return np.lexsort((self.ticks, self.again, key))

    def with_clock_changes(self) -> tuple[Stamps, IntArray]:
        """Drop the times that the zone skips and double those it repeats; give their sources."""
        if not self.zone:
            return self, np.arange(len(self.ticks))
        labels = self.calendar.labels(self.ticks)
        first, second = (_localised(labels, np.full(len(labels), x), self.zone) for x in (0, 1))
        once = np.flatnonzero(first.notna())
        sources = np.concatenate([once, np.flatnonzero(first.notna() & (first != second))])
        again = np.arange(len(sources)) >= len(once)
        return self._replace(ticks=self.ticks[sources], again=again), sources


def _localised(labels: Any, again: BoolArray, zone: str) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(labels).tz_localize(zone, ambiguous=again == 0, nonexistent="NaT")


def _zone_name(index: pd.DatetimeIndex, dim: object) -> str:
    try:
        index[:1].tz_convert(str(index.tz))
    except (KeyError, ValueError):
        raise InputError(
            f"The time zone of {dim!r}, {index.tz}, has no name that could be saved.",
            "Convert the labels with tz_convert() and a name such as 'Europe/Paris'.",
        ) from None
    return str(index.tz)


def _require_dates(time: xr.DataArray, index: pd.Index) -> None:
    if time.size < 2:
        raise InputError(
            f"Folding needs two stamps or more, and {time.name!r} has {time.size}.",
            "Give a longer series.",
        )
    if time.dtype.kind == "m" or not Calendar.knows(time):
        raise InputError(
            f"Only dates can be folded, and the labels of {time.name!r} are such as "
            f"{show(time.values[0])}.",
            either(
                python=f"Give datetime64 or cftime dates with .assign_coords({time.name}=...), or "
                f"decode a file's with xr.decode_cf().",
                command="Give a file whose times have units such as 'days since 2000-01-01'.",
            ),
        )
    if index.hasnans:
        raise InputError(
            f"{time.name!r} has a missing label at position {np.argmax(index.isna())}.",
            either(python="Drop it with .drop_isel().", command="Correct the file."),
        )
    if isinstance(index, pd.DatetimeIndex) and index.nanosecond.any():
        raise _too_fine(time)


def _too_fine(time: xr.DataArray) -> InputError:
    rounded = f".assign_coords({time.name}=data[{time.name!r}].dt.round('s'))"
    return InputError(
        f"The labels of {time.name!r} hold parts of a microsecond, as when a file has them as "
        f"fractions of a day.",
        either(python=f"Round them with {rounded}.", command="Round them in the file."),
    )


def _is_clock_change(calendar: Calendar, repeated: IntArray) -> bool:
    """Tell whether repeated stamps lie within one hour of autumn nights, months apart."""
    repeated = np.sort(repeated)
    nights = np.split(repeated, np.flatnonzero(np.diff(repeated) > 150 * DAY) + 1)
    months = calendar.months(calendar.labels(repeated))
    return bool(
        calendar.has_weekends
        and months is not None
        and np.isin(months % 12 + 1, AUTUMN_MONTHS).all()
        and np.isin(repeated % DAY // HOUR, SMALL_HOURS).all()
        and all(np.ptp(night) < HOUR and np.diff(night).all() for night in nights)
    )
