"""Weights over age and over time, and the test for whether curves are log death rates."""

from typing import NamedTuple

import numpy as np

from xhdfts._types import FloatArray

# Curves are taken for log death rates if they rise along a line over these ages.
ADULT_AGES = (50, 90)
STRAIGHT_ENOUGH = 0.97
# No human life table ends later.
OLDEST = 130
# Rates change fastest over the first years of life, so those are stretched.
INFANT_STRETCH = 6.0
# The basis has a function for about this many years of age.
BASIS_SPACING = 12.0
# Older curves have next to no weight, and leaving them out keeps long series cheap.
HISTORY = 120


class Grid(NamedTuple):
    """Where the values of a panel lie.

    Attributes
    ----------
    ages : (age,)
    places : (age,)
        The ages on the scale on which curves are smooth. Other curves than rates span 100.
    step : float
        The years in a time step. For other curves it is 1, so that a "year" is a step.
    ageing : float
        The rise of log death rates with each year of adult age, or 0 for other curves.
    """

    ages: FloatArray
    places: FloatArray
    step: float
    ageing: float

    @property
    def shares(self) -> FloatArray:
        """Each age's weight (age,) in a mean over ages."""
        spaced = self.ageing and len(self.ages) > 1
        widths = np.gradient(self.ages) if spaced else np.ones(len(self.ages))
        return np.asarray(widths / widths.sum())

    def kernel(self, width: float) -> FloatArray:
        """Give a Gaussian bell (age, age) about each place."""
        return np.asarray(np.exp(-0.5 * ((self.places[:, None] - self.places) / width) ** 2))

    def smooth(self, curves: FloatArray, width: float) -> FloatArray:
        """Average curves (..., age) under that bell."""
        weights = self.kernel(width) * self.shares[:, None]
        return np.asarray(curves @ (weights / weights.sum(axis=0)))

    def basis(self) -> FloatArray:
        """Give orthonormal polynomials (age, function) in the places."""
        span = max(float(np.ptp(self.places)), 1.0)
        count = min(len(self.ages), int(span / BASIS_SPACING) + 2)
        unit = 2 * (self.places - self.places[0]) / span - 1
        return np.asarray(np.linalg.qr(np.polynomial.legendre.legvander(unit, count - 1))[0])

    def fading(self, n_times: int, memory: float) -> FloatArray:
        """Give weights (time,) that end in 1, and shrink by 1 - 1 / memory with each year back."""
        return np.asarray((1 - 1 / memory) ** (self.step * np.arange(n_times)[::-1]))

    def mean_weights(self, n_times: int, memory: float) -> FloatArray:
        """Give the same weights, adding up to 1."""
        weights = self.fading(n_times, memory)
        return np.asarray(weights / weights.sum())

    def slope_weights(self, n_times: int, memory: float) -> FloatArray:
        """Give the weights (time,) that yield a series' least-squares change in a year."""
        weights, years = self.mean_weights(n_times, memory), self.step * np.arange(n_times)
        years = years - weights @ years
        return np.asarray(weights * years / (weights @ years**2))


def grid_of(common: FloatArray, ages: FloatArray, step: float | None) -> Grid:
    """Choose the grid that suits the common curves (label, time, age)."""
    step = step or 1.0
    # Months and weeks are too short for what is known of the course of mortality.
    if step > 0.9 and (ageing := _ageing(common[:, -10:].mean(axis=(0, 1)), ages)):
        return Grid(ages, ages + INFANT_STRETCH * np.log1p(ages), step, ageing)
    return Grid(ages, np.linspace(0, 100, len(ages)), 1.0, 0.0)


def _ageing(curve: FloatArray, ages: FloatArray) -> float:
    """Give the slope of Gompertz's line, or 0 if the curve does not follow one."""
    adult = (ages >= ADULT_AGES[0]) & (ages <= ADULT_AGES[1])
    # The last age may be an open group, which lies above the line.
    adult[-1] = False
    if ages[0] < 0 or ages[-1] > OLDEST or adult.sum() < 3 or np.ptp(ages[adult]) < 10:
        return 0.0
    x, y = ages[adult] - ages[adult].mean(), curve[adult] - curve[adult].mean()
    return float(x @ y / (x @ x)) if x @ y > STRAIGHT_ENOUGH * np.sqrt(x @ x * (y @ y)) else 0.0
