"""Five simple forecasts of every cell, each a level and a slope that fades.

A memory of m steps is a set of weights that shrink by the factor 1 - 1/m with each step back.
"""

from typing import NamedTuple

import numpy as np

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
    # Measured from the last curve, a constant series is exactly zero.
    own = curves[:, -HISTORY:] - curves[:, -1:]
    common = common[-HISTORY:] - common[-1]
    each = [_pooled(own, common, pooling) for pooling in (FAST, SLOW)]
    each += [_line(own), _drift(own), _reverting(own)]
    level, slope, damping = (np.stack(parts, axis=1) for parts in zip(*each, strict=True))
    return Trends(level + curves[:, -1:], slope, damping)


def extend(trends: Trends, horizon: int) -> FloatArray:
    """Continue the trends (population, trend, horizon, age)."""
    moves = np.cumsum(trends.damping[..., None] ** np.arange(horizon), axis=-1)
    future: FloatArray = trends.level[:, :, None] + moves[..., None] * trends.slope[:, :, None]
    return future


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


def _pooled(own: FloatArray, common: FloatArray, pooling: Pooling) -> Trends:
    gaps = own - common
    common_slope = _slope(common, pooling.slope_memory)
    gap_slope = pooling.gap_slope_kept * _slope(gaps, pooling.slope_memory)
    level = _level(common, common_slope, pooling.common_memory)
    level = level + _level(gaps, gap_slope, pooling.gap_memory)
    slope = common_slope + gap_slope
    # An age that has moved faster than the others seldom keeps all of its lead. But one that has
    # hardly varied, such as a tiny rate beside large ones, cannot take their pace.
    limit = _steepest(own, pooling.slope_memory)
    slope = (slope + np.clip(slope.mean(axis=-1, keepdims=True), -limit, limit)) / 2
    return Trends(level, pooling.damping * slope, np.full(len(own), pooling.damping))


def _line(own: FloatArray) -> Trends:
    """Shrink the slopes by the curves' correlation with time, which is 1 for exact lines."""
    slope = _slope(own, LINE_SLOPE_MEMORY)
    explained = np.square(slope).sum(axis=-1)
    total = np.square(_steepest(own, LINE_SLOPE_MEMORY)).sum(axis=-1)
    slope *= np.sqrt(explained / np.where(total > 0, total, 1.0))[:, None]
    return Trends(_level(own, slope, LINE_LEVEL_MEMORY), slope, np.ones(len(own)))


def _drift(own: FloatArray) -> Trends:
    return Trends(own[:, -1], (own[:, -1] - own[:, 0]) / (own.shape[1] - 1), np.ones(len(own)))


def _reverting(own: FloatArray) -> Trends:
    """Return from the last curve to the mean, as an AR(1) whose coefficient all ages share."""
    centred = own - own.mean(axis=1, keepdims=True)
    kept = persistence(centred)
    return Trends(own[:, -1], (kept - 1)[:, None] * centred[:, -1], kept)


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


def _steepest(curves: FloatArray, memory: float) -> FloatArray:
    """Give the size that ``_slope`` would have if a line explained all of each age's variance."""
    weights, times = _weights(curves.shape[-2], memory)
    centred = curves - (weights @ curves)[..., None, :]
    variance = weights @ np.square(centred, out=centred)
    return np.asarray(np.sqrt(variance / (weights @ (times - weights @ times) ** 2)))


def _level(curves: FloatArray, slope: FloatArray, memory: float) -> FloatArray:
    """Average curves (..., time, age), each carried along the slope to the last time."""
    weights, times = _weights(curves.shape[-2], memory)
    level: FloatArray = weights @ curves - (weights @ times) * slope
    return level
