"""A run of times that one fit may see, and one chunk's curves within it."""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics import gaps
from xhdfts._panel.cleaning import has_data
from xhdfts._types import Arrays, FloatArray


class Window(NamedTuple):
    """The times ``start`` to ``stop - 1`` of one group: what one fit may see."""

    group: int
    start: int
    stop: int

    @property
    def length(self) -> int:
        """The number of curves in each population."""
        return self.stop - self.start


def during(curves: FloatArray, window: Window) -> FloatArray:
    """Cut curves (population, time, age) to a window."""
    return curves[:, window.start : window.stop]


def both_during(
    counts: tuple[FloatArray, FloatArray], window: Window
) -> tuple[FloatArray, FloatArray]:
    """Do the same for deaths and exposures."""
    return during(counts[0], window), during(counts[1], window)


def filled(curves: FloatArray, course: FloatArray, cycle: int) -> FloatArray:
    """Fill a window's gaps from its common course (time, age), which may have gaps too."""
    return gaps.filled(curves, gaps.completed(course, cycle))


def if_started(actual: FloatArray, past: FloatArray) -> FloatArray:
    """Blank what followed a window, for the populations that have nothing in it."""
    started = has_data(past)
    return actual if started.all() else np.where(started[:, None, None], actual, np.nan)


def curve_sums(curves: FloatArray, observed: FloatArray) -> Arrays:
    """Sum a window's complete curves, and count the populations that it sees."""
    return {"sum": curves.sum(axis=0), "count": np.array(has_data(observed).sum())}
