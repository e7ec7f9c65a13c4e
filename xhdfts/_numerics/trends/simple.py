"""Five simple forecasts of every cell, each a level and a slope that fades.

A memory of m steps is a set of weights that shrink by the factor 1 - 1/m with each step back.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from xhdfts._compiling import compiled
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


def fit_trends(curves: FloatArray, common: FloatArray) -> Trends:
    """Fit the trends of ``NAMES``, on axis 1, to at least two curves (population, time, age).

    ``common`` (time, age) is the mean of the curves over all the panel's populations.
    """
    curves, common = curves[:, -HISTORY:], common[-HISTORY:] - common[-1]
    n_populations, n_times, n_ages = curves.shape
    result = Trends(
        np.empty((n_populations, len(NAMES), n_ages)),
        np.empty((n_populations, len(NAMES), n_ages)),
        np.tile([FAST.damping, SLOW.damping, 1.0, 1.0, 0.0], (n_populations, 1)),
    )
    filters, constants = _filters(n_times), np.empty((3, 4))
    shared = np.empty((2, 2, n_ages))
    for row, pooling in enumerate((FAST, SLOW)):
        # What the common curve adds to a population's own weighted sums.
        slope, kept = _slope(common, pooling.slope_memory), pooling.gap_slope_kept
        level = _level(common, slope, pooling.common_memory)
        shared[row] = level - _level(common, kept * slope, pooling.gap_memory), (1 - kept) * slope
        constants[row] = (
            *_spans(n_times, pooling.gap_memory, pooling.slope_memory),
            kept,
            pooling.damping,
        )
    constants[2] = *_spans(n_times, LINE_LEVEL_MEMORY, LINE_SLOPE_MEMORY), 1.0, 1.0
    # Read-only always, so that fewer types of array are compiled for.
    _fit(as_strided(curves, writeable=False), filters, constants, shared, *result)
    return result


def moves(damping: FloatArray, horizon: int) -> FloatArray:
    """Give how many first changes a trend has made by each step (..., horizon)."""
    return np.cumsum(damping[..., None] ** np.arange(horizon), axis=-1)


def extend(trends: Trends, horizon: int) -> FloatArray:
    """Continue the trends (population, trend, horizon, age)."""
    steps = moves(trends.damping, horizon)
    future: FloatArray = trends.level[:, :, None] + steps[..., None] * trends.slope[:, :, None]
    return future


@compiled(fastmath={"contract", "reassoc"})
def absolute_errors(
    actual: FloatArray,
    other: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    steps: FloatArray,
    out: FloatArray,
) -> None:
    """Fill ``out`` (population, 1 + trend, step) with mean errors over the ages that are not NaN.

    The first are those of ``other``, a forecast shaped like ``actual`` (population, step, age).
    """
    n_populations, n_steps, n_ages = actual.shape
    for i in range(n_populations):
        for step in range(n_steps):
            seen = total = 0.0
            for age in range(n_ages):
                error = abs(other[i, step, age] - actual[i, step, age])
                seen += error == error
                total += error if error == error else 0.0
            out[i, 0, step] = total / seen if seen else np.nan
            for k in range(level.shape[1]):
                total, moved = 0.0, steps[i, k, step]
                for age in range(n_ages):
                    error = abs(level[i, k, age] + moved * slope[i, k, age] - actual[i, step, age])
                    total += error if error == error else 0.0
                out[i, k + 1, step] = total / seen if seen else np.nan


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


def _filters(n_times: int) -> FloatArray:
    """Give the weights over time (10, time) of every sum that the trends need.

    In threes, for the fast, the slow and the own line: the level's mean, the slope, and the mean
    under the slope's weights. Last comes the plain mean.
    """
    memories = [(x.gap_memory, x.slope_memory) for x in (FAST, SLOW)]
    rows = [
        row
        for level, slope in [*memories, (LINE_LEVEL_MEMORY, LINE_SLOPE_MEMORY)]
        for row in (
            _weights(n_times, level)[0],
            _slope(np.eye(n_times), slope),
            _weights(n_times, slope)[0],
        )
    ]
    return np.array([*rows, np.full(n_times, 1 / n_times)])


def _spans(n_times: int, level_memory: float, slope_memory: float) -> tuple[float, float]:
    """Give the mean time under the level's weights, and the variance of time under the slope's."""
    weights, times = _weights(n_times, slope_memory)
    mean = _weights(n_times, level_memory)[0] @ times
    return float(mean), float(weights @ (times - weights @ times) ** 2)


@compiled(fastmath={"contract", "reassoc"})
def _fit(
    curves: FloatArray,
    filters: FloatArray,
    constants: FloatArray,
    shared: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    damping: FloatArray,
) -> None:
    """Fill in the trends: the last three arrays."""
    n_populations, n_times, n_ages = curves.shape
    own = np.empty((n_times, n_ages))
    sums, squares = np.empty((len(filters), n_ages)), np.empty((3, n_ages))
    square_weights = np.ascontiguousarray(filters[2::3])
    for i in range(n_populations):
        # Measured from the last curve, a constant series is exactly zero.
        series = np.ascontiguousarray(curves[i])
        last = series[-1]
        for t in range(n_times):
            for age in range(n_ages):
                own[t, age] = series[t, age] - last[age]
        np.dot(filters, own, sums)
        mean, lagged, total = sums[-1], 0.0, 0.0
        for t in range(n_times):
            before = max(t - 1, 0)
            for age in range(n_ages):
                total += (own[t, age] - mean[age]) ** 2
                lagged += (t > 0) * (own[t, age] - mean[age]) * (own[before, age] - mean[age])
        # Mean reversion is an AR(1) whose coefficient all ages share.
        damping[i, 4] = lagged / total if total > 0 else 0.0
        for age in range(n_ages):
            level[i, 3, age] = level[i, 4, age] = last[age]
            slope[i, 3, age] = -own[0, age] / (n_times - 1)
            slope[i, 4, age] = (1 - damping[i, 4]) * mean[age]
        for t in range(n_times):
            for age in range(n_ages):
                own[t, age] *= own[t, age]
        np.dot(square_weights, own, squares)
        # From here on, the square of the slope that would explain all of an age's variance.
        for k in range(3):
            for age in range(n_ages):
                variance = max(squares[k, age] - sums[3 * k + 2, age] ** 2, 0.0)
                squares[k, age] = variance / constants[k, 1]
        for k in range(2):
            _pooled(sums[3 * k :], squares[k], constants[k], shared[k], level[i, k], slope[i, k])
        _line(sums[6:], squares[2], constants[2, 0], level[i, 2], slope[i, 2])
        for k in range(3):
            for age in range(n_ages):
                level[i, k, age] += last[age]


@compiled(fastmath={"contract", "reassoc"}, no_cpython_wrapper=True)
def _pooled(
    sums: FloatArray,
    steepest: FloatArray,
    constants: FloatArray,
    shared: FloatArray,
    level: FloatArray,
    slope: FloatArray,
) -> None:
    mean_time, kept, damping, pace = constants[0], constants[2], constants[3], 0.0
    for age in range(len(level)):
        level[age] = shared[0, age] + sums[0, age] - mean_time * kept * sums[1, age]
        slope[age] = shared[1, age] + kept * sums[1, age]
        pace += slope[age]
    pace /= len(level)
    # An age that has moved faster than the others seldom keeps all of its lead. But one that has
    # hardly varied, such as a tiny rate beside large ones, cannot take their pace.
    for age in range(len(level)):
        limit = np.sqrt(steepest[age])
        slope[age] = damping * (slope[age] + min(max(pace, -limit), limit)) / 2


@compiled(fastmath={"contract", "reassoc"}, no_cpython_wrapper=True)
def _line(
    sums: FloatArray, steepest: FloatArray, mean_time: float, level: FloatArray, slope: FloatArray
) -> None:
    """Shrink the slopes by the curves' correlation with time, which is 1 for exact lines."""
    explained = total = 0.0
    for age in range(len(level)):
        explained, total = explained + sums[1, age] ** 2, total + steepest[age]
    shrink = np.sqrt(explained / total) if total > 0 else 0.0
    for age in range(len(level)):
        slope[age] = shrink * sums[1, age]
        level[age] = sums[0, age] - mean_time * slope[age]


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
