"""What a record with gaps says about its errors, for every kind of interval."""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics.arrays import any_known
from xhdfts._types import FloatArray, IntArray

# A filled curve follows the other populations, and so says something of the trend.
FILLED_WORTH = 0.25


class Records(NamedTuple):
    """How much of a window each population was observed in.

    Attributes
    ----------
    length : (population,)
        The curves that were observed, plus ``FILLED_WORTH`` for each of the others.
    lag : (population,)
        The times since the last of them. Step ``h`` is really ``h + lag`` steps ahead.
    n_times : int
        The length of a complete record.
    """

    length: FloatArray
    lag: IntArray
    n_times: int

    @property
    def share(self) -> FloatArray:
        """Each length over that of a complete record."""
        return self.length / self.n_times

    def widening(self, steps: IntArray) -> FloatArray:
        """Give the factor (population, step) on errors, for a trend learnt from fewer curves."""
        return np.sqrt((1 + steps / self.length[:, None]) / (1 + steps / self.n_times))


def records(observed: FloatArray) -> Records:
    """Describe curves (population, time, age) that are NaN where they were not observed."""
    seen = any_known(observed)
    length = np.where(seen, 1, FILLED_WORTH).sum(axis=1)
    return Records(length, seen[:, ::-1].argmax(axis=1), seen.shape[1])


def at_every_age(residuals: FloatArray) -> FloatArray:
    """Give an age without residuals (time, age) those of the nearest age; zeros if none has any."""
    ages = np.arange(residuals.shape[1])
    known = ages[any_known(residuals.T)]
    if len(known) == len(ages):
        return residuals
    if not len(known):
        return np.zeros_like(residuals)
    return residuals[:, known[np.abs(ages[:, None] - known).argmin(axis=1)]]


def at_every_time(residuals: FloatArray) -> FloatArray:
    """Fill the gaps in residuals (time, age) with each age's own, in turn."""
    missing = np.isnan(residuals)
    if not missing.any():
        return residuals
    known_first = np.argsort(missing, axis=0, kind="stable")
    turns = (missing.cumsum(axis=0) - 1) % (~missing).sum(axis=0)
    stand_ins = np.take_along_axis(residuals, np.take_along_axis(known_first, turns, 0), 0)
    return np.where(missing, stand_ins, residuals)
