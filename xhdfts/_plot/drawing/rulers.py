"""Placing any kind of label on an axis: numbers, dates of any calendar, durations and text."""

import math
from collections.abc import Hashable

import cftime
import numpy as np
import xarray as xr
from matplotlib import dates, ticker
from matplotlib.axis import Axis

from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.variables import sorted_along
from xhdfts._plot.text import AS_TYPED, axis_label, labels_along, zoned
from xhdfts._types import FloatArray

# About this many characters of tick labels fit along a narrow panel.
ROOM = 36


class Ruler:
    """A dimension's positions on an axis, and the ticks that name them."""

    def __init__(self, data: xr.Dataset, dim: Hashable) -> None:
        self._data, self._dim = data, dim
        self.positions = _positions(data[dim])

    @property
    def edges(self) -> FloatArray:
        """The borders of the cells around the positions."""
        at = self.positions
        steps = np.diff(at) if len(at) > 1 else np.ones(1)
        return np.concatenate([at[:1] - steps[0] / 2, at[:-1] + steps / 2, at[-1:] + steps[-1] / 2])

    def mark(self, axis: Axis) -> None:
        """Put the name and the ticks on an axis."""
        coord = self._data[self._dim]
        zone = getattr(zoned(coord), "tz", None)
        axis.set_label_text(axis_label(coord) + f" ({zone})" * bool(zone), **AS_TYPED)
        in_years = _is_cftime(coord) and np.ptp(self.positions) >= 4
        if coord.size > 1 and (zone or coord.dtype.kind == "M"):
            locator = dates.AutoDateLocator(zone, minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
            axis.set_major_locator(locator)
            axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
        elif coord.size > 1 and (coord.dtype.kind in "iuf" or in_years):
            whole = in_years or bool((self.positions % 1 == 0).all())
            axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10], integer=whole))
            axis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
        else:
            self._spell_out(axis)

    def _spell_out(self, axis: Axis) -> None:
        """Tick as many of the labels as have room."""
        labels, at = labels_along(self._data, self._dim), self.positions
        gap = np.ptp(at) * (max(map(len, labels)) + 1) / ROOM
        kept = [0]
        for index in range(1, len(at)):
            if abs(at[index] - at[kept[-1]]) >= gap:
                kept.append(index)
        axis.set_ticks(at[kept], [labels[index] for index in kept], **AS_TYPED)


def in_order(data: xr.Dataset, dim: Hashable) -> xr.Dataset:
    """Sort a dimension by its positions."""
    return sorted_along(data, dim, _positions(data[dim]))


def list_labels(axis: Axis, data: xr.Dataset, dim: Hashable, most: int) -> None:
    """Name positions 0, 1, ... by a dimension's labels, skipping evenly beyond ``most``."""
    step = math.ceil(data.sizes[dim] / most)
    labels = labels_along(data.isel({dim: slice(None, None, step)}), dim)
    axis.set_ticks(range(0, data.sizes[dim], step), labels, **AS_TYPED)


def _is_cftime(coord: xr.DataArray) -> bool:
    return coord.dtype.kind == "O" and isinstance(coord.values[0], cftime.datetime)


def _positions(coord: xr.DataArray) -> FloatArray:
    if (local := zoned(coord)) is not None or coord.dtype.kind == "M":
        instants = coord.values if local is None else local.tz_convert(None).to_numpy()
        return np.asarray(dates.date2num(instants), np.float64)  # type: ignore[no-untyped-call]
    if _is_cftime(coord):
        return np.array([_decimal_year(date) for date in coord.values])
    try:
        positions = age_positions(coord)
    except ValueError:
        positions = np.zeros(coord.size)
    # Text such as "Jan", or "2020 Q1" and "2020 Q2", has only its order.
    distinct = coord.dtype.kind in "iuf" or len(set(positions)) == coord.size
    return positions if distinct else np.arange(float(coord.size))


def _decimal_year(date: cftime.datetime) -> float:
    start = date.replace(month=1, day=1, hour=0, minute=0, second=0, microsecond=0)
    return float(date.year + (date - start) / (start.replace(year=date.year + 1) - start))
