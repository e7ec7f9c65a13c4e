"""Five simple forecasts of every cell, each a level and a slope that fades."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arrays import read_only
from xhdfts._numerics.trends.moments import Moments, moments
from xhdfts._types import FloatArray

NAMES = ("fast pooled trend", "slow pooled trend", "own line", "drift", "mean reversion")
# Older curves have next to no weight, and leaving them out keeps long series cheap.
HISTORY = 120
LINE_LEVEL_MEMORY = 7.0
LINE_SLOPE_MEMORY = 15.0


class Pooling(NamedTuple):
    """A trend for the mean over populations, and a steadier one for each gap from that mean."""

    common_memory: float
    gap_memory: float
    slope_memory: float
    gap_slope_kept: float
    damping: float


FAST = Pooling(common_memory=1, gap_memory=2.5, slope_memory=5, gap_slope_kept=0.5, damping=0.85)
SLOW = Pooling(common_memory=1.5, gap_memory=8, slope_memory=30, gap_slope_kept=0.2, damping=0.97)
# Of the fast, the slow and the own line.
_SLOPE_MEMORIES = (FAST.slope_memory, SLOW.slope_memory, LINE_SLOPE_MEMORY)
_LEVEL_MEMORIES = (FAST.gap_memory, SLOW.gap_memory, LINE_LEVEL_MEMORY)


class Trends(NamedTuple):
    """Forecasts that move from ``level`` by ``slope``, then by ``damping`` times the last move.

    Attributes
    ----------
    level, slope : (population, ..., age)
    damping : (population, ...)
    """

    level: FloatArray
    slope: FloatArray
    damping: FloatArray


def fit_trends(curves: FloatArray, commons: Iterable[FloatArray]) -> Iterator[Trends]:
    """Fit the trends of ``NAMES``, on axis 1, to the first of the curves (population, time, age).

    Each of ``commons`` (time, age), shortest first, asks for a fit to as many curves, at least
    two. It is their mean over all the panel's populations.
    """
    summed = None
    for common in commons:
        recent = curves[:, : len(common)][:, -HISTORY:]
        earlier = summed if len(common) <= HISTORY else None
        summed = moments(recent, _SLOPE_MEMORIES, _LEVEL_MEMORIES, earlier)
        yield _trends(recent, common[-HISTORY:] - common[-1], summed)


def persistence(centred: FloatArray) -> FloatArray:
    """Give the autocorrelation at lag 1 (population,) of centred series (population, time, any)."""
    total = np.einsum("pta,pta->p", centred, centred)
    lagged = np.einsum("pta,pta->p", centred[:, 1:], centred[:, :-1])
    return np.asarray(lagged / np.where(total > 0, total, 1.0))


def linearity(curves: FloatArray) -> float:
    """Give the share of the variance of curves (time, age) that lines over time explain."""
    centred, times = curves - curves[0], np.arange(len(curves)) - (len(curves) - 1) / 2
    centred -= centred.mean(axis=0)
    return float(
        np.square(times @ centred).sum() / (times @ times) / (np.square(centred).sum() or 1)
    )


def _trends(curves: FloatArray, common: FloatArray, summed: Moments) -> Trends:
    n_populations, n_times, n_ages = curves.shape
    result = Trends(
        np.empty((n_populations, len(NAMES), n_ages)),
        np.empty((n_populations, len(NAMES), n_ages)),
        np.tile([FAST.damping, SLOW.damping, 1.0, 1.0, 0.0], (n_populations, 1)),
    )
    constants, shared = np.ones((3, 4)), np.empty((2, 2, n_ages))
    for row, memories in enumerate(zip(_LEVEL_MEMORIES, _SLOPE_MEMORIES, strict=True)):
        constants[row, :2] = _spans(n_times, *memories)
    for row, pooling in enumerate((FAST, SLOW)):
        # What the common curve adds to a population's own weighted sums.
        slope, kept = _slope(common, pooling.slope_memory), pooling.gap_slope_kept
        level = _level(common, slope, pooling.common_memory)
        shared[row] = level - _level(common, kept * slope, pooling.gap_memory), (1 - kept) * slope
        constants[row, 2:] = kept, pooling.damping
    _fit(read_only(curves[:, 0]), read_only(curves[:, -1]), summed, constants, shared, *result)
    return result


def _spans(n_times: int, level_memory: float, slope_memory: float) -> tuple[float, float]:
    """Give the mean time under the level's weights, and the variance of time under the slope's."""
    weights, times = _weights(n_times, slope_memory)
    mean = _weights(n_times, level_memory)[0] @ times
    return float(mean), float(weights @ (times - weights @ times) ** 2)


@compiled(fastmath={"contract", "reassoc"})
def _fit(
    first: FloatArray,
    last: FloatArray,
    summed: Moments,
    constants: FloatArray,
    shared: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    damping: FloatArray,
) -> None:
    """Fill in the trends, which are the last three arrays, from curves (population, age)."""
    n_populations, n_ages = last.shape
    # The square of the slope that would explain all of an age's variance.
    steepest, each = np.empty(n_ages), 1 / (summed.n_times - 1)
    for i in range(n_populations):
        mean, ends = summed.means[i, -1], 0.0
        for age in range(n_ages):
            ends += mean[age] ** 2 + (first[i, age] - last[i, age] - mean[age]) ** 2
        # Mean reversion is an AR(1) whose coefficient all ages share.
        spread, moved = summed.squares[i, 0], summed.squares[i, 1]
        damping[i, 4] = kept = 1 - (moved + ends) / (2 * spread) if spread > 0 else 0.0
        for age in range(n_ages):
            level[i, 3, age] = level[i, 4, age] = last[i, age]
        for age in range(n_ages):
            slope[i, 3, age] = (last[i, age] - first[i, age]) * each
            slope[i, 4, age] = (1 - kept) * mean[age]
        for k in range(3):
            own_level, own_slope, precision = level[i, k], slope[i, k], 1 / constants[k, 1]
            for age in range(n_ages):
                own_level[age] = summed.means[i, 3 + k, age] + last[i, age]
            for age in range(n_ages):
                own_slope[age] = summed.covariances[i, k, age] * precision
                steepest[age] = summed.variances[i, k, age] * precision
            if k < 2:
                _pooled(steepest, constants[k], shared[k], own_level, own_slope)
            else:
                _line(steepest, constants[k, 0], own_level, own_slope)


@compiled(fastmath={"contract", "reassoc"}, no_cpython_wrapper=True)
def _pooled(
    steepest: FloatArray,
    constants: FloatArray,
    shared: FloatArray,
    level: FloatArray,
    slope: FloatArray,
) -> None:
    """Turn a population's own mean and slope into a pooled trend."""
    mean_time, kept, damping, pace = constants[0], constants[2], constants[3], 0.0
    for age in range(len(level)):
        level[age] += shared[0, age] - mean_time * kept * slope[age]
        slope[age] = shared[1, age] + kept * slope[age]
        pace += slope[age]
    pace /= len(level)
    # An age that has moved faster than the others seldom keeps all of its lead. But one that has
    # hardly varied, such as a tiny rate beside large ones, cannot take their pace.
    for age in range(len(level)):
        limit = np.sqrt(steepest[age])
        slope[age] = damping * (slope[age] + min(max(pace, -limit), limit)) / 2


@compiled(fastmath={"contract", "reassoc"}, no_cpython_wrapper=True)
def _line(steepest: FloatArray, mean_time: float, level: FloatArray, slope: FloatArray) -> None:
    """Shrink the slopes by the curves' correlation with time, which is 1 for exact lines."""
    explained = total = 0.0
    for age in range(len(level)):
        explained, total = explained + slope[age] ** 2, total + steepest[age]
    shrink = np.sqrt(explained / total) if total > 0 else 0.0
    for age in range(len(level)):
        slope[age] *= shrink
        level[age] -= mean_time * slope[age]


def _weights(n_times: int, memory: float) -> tuple[FloatArray, FloatArray]:
    """Give weights that sum to 1, and the times, of which the last is 0."""
    times = np.arange(1.0 - n_times, 1.0)
    weights = (1 - 1 / memory) ** -times
    return weights / weights.sum(), times


def _slope(curves: FloatArray, memory: float) -> FloatArray:
    """Regress curves (..., time, age) on time, by weighted least squares."""
    weights, times = _weights(curves.shape[-2], memory)
    times -= weights @ times
    slope: FloatArray = (weights * times / (weights @ times**2)) @ curves
    return slope


def _level(curves: FloatArray, slope: FloatArray, memory: float) -> FloatArray:
    """Average curves (..., time, age), each carried along the slope to the last time."""
    weights, times = _weights(curves.shape[-2], memory)
    level: FloatArray = weights @ curves - (weights @ times) * slope
    return level
