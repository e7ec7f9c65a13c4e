"""Weighted means and variances over time, brought up to date one curve at a time.

A memory of m steps is a set of weights that shrink by the factor 1 - 1/m with each step back.
Means are measured from the last curve, so a constant series gives exact zeros, and a large level
costs no precision.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import FloatArray


class Moments(NamedTuple):
    """What the first ``n_times`` curves amount to.

    Attributes
    ----------
    means : (population, memory, age)
        Less the last curve. The last memory is endless: its weights are equal.
    covariances, variances : (population, regression, age)
        With time, and of the curves themselves, under the regressions' memories, which come first.
    squares : (population, 2)
        Summed over times and ages: of the curves about their mean, and of their changes.
    """

    n_times: int
    means: FloatArray
    covariances: FloatArray
    variances: FloatArray
    squares: FloatArray


def moments(
    curves: FloatArray,
    regressions: Sequence[float],
    others: Sequence[float],
    earlier: Moments | None,
) -> Moments:
    """Describe curves (population, time, age), going on from the moments of the first of them.

    The memories are those of the ``regressions`` on time, and ``others`` that give only a mean.
    """
    memories = np.array([*regressions, *others, np.inf])
    count, n_times, n_ages = curves.shape
    if earlier is None:
        means, none = (np.zeros((count, len(x), n_ages)) for x in (memories, regressions))
        earlier = Moments(1, means, none, none, np.zeros((count, 2)))
    powers = (1 - 1 / memories) ** np.arange(n_times)[:, None]
    totals = powers.cumsum(axis=0)
    # How far each time lies ahead of the mean of those before it.
    leads = 1 + (np.arange(n_times)[:, None] * powers).cumsum(axis=0) / totals
    known = earlier.n_times
    means, covariances, variances, squares = (np.empty_like(x) for x in earlier[1:])
    result = Moments(n_times, means, covariances, variances, squares)
    # Read-only always, so that fewer types of array are compiled for.
    new = curves[:, known - 1 :].view()
    new.flags.writeable = False
    _update(new, 1 / totals[known:], leads[known - 1 :], earlier, result)
    return result


@compiled(fastmath={"contract", "reassoc"})
def _update(
    curves: FloatArray, shares: FloatArray, leads: FloatArray, old: Moments, new: Moments
) -> None:
    """Take in all but the first of the curves; ``shares`` (time, memory) are their weights."""
    n_populations, _, n_ages = curves.shape
    change, last = np.empty(n_ages), shares.shape[1] - 1
    for i in range(n_populations):
        series, means = np.ascontiguousarray(curves[i]), new.means[i]
        covariances, variances = new.covariances[i], new.variances[i]
        _copy(old.means[i], means)
        _copy(old.covariances[i], covariances)
        _copy(old.variances[i], variances)
        spread, moved = old.squares[i, 0], old.squares[i, 1]
        for t in range(len(shares)):
            surprises = 0.0
            for age in range(n_ages):
                change[age] = series[t + 1, age] - series[t, age]
                moved += change[age] ** 2
                surprises += (change[age] - means[last, age]) ** 2
            spread += (1 - shares[t, last]) * surprises
            for k in range(len(variances)):
                share, rest, lead = shares[t, k], 1 - shares[t, k], leads[t, k]
                for age in range(n_ages):
                    surprise = change[age] - means[k, age]
                    covariances[k, age] = rest * (covariances[k, age] + share * lead * surprise)
                    variances[k, age] = rest * (variances[k, age] + share * surprise * surprise)
            for k in range(len(means)):
                rest = 1 - shares[t, k]
                for age in range(n_ages):
                    means[k, age] = rest * (means[k, age] - change[age])
        new.squares[i, 0], new.squares[i, 1] = spread, moved


@compiled(no_cpython_wrapper=True)
def _copy(source: FloatArray, target: FloatArray) -> None:
    """Do ``target[:] = source``, which numba compiles slowly and to a slower loop."""
    for row in range(len(source)):
        for age in range(source.shape[1]):
            target[row, age] = source[row, age]
