"""Fitted trends carried forward, beside one other forecast: their errors, and their average."""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arrays import read_only
from xhdfts._numerics.trends.simple import Trends
from xhdfts._types import FloatArray


def averaged(other: FloatArray, trends: Trends, weights: FloatArray) -> FloatArray:
    """Average a forecast (population, step, age), which may be overwritten, with the trends.

    ``weights`` (population, 1 + trend) sum to 1.
    """
    future = np.require(other, np.float64, ["C", "W"])
    level, slope, damping = map(read_only, trends)
    _average(future, level, slope, damping, read_only(weights))
    return future


def absolute_errors(other: FloatArray, trends: Trends, actual: FloatArray) -> FloatArray:
    """Give mean errors (population, 1 + trend, step) over the ages that are not NaN in ``actual``.

    The first are those of ``other``, a forecast shaped like ``actual`` (population, step, age).
    """
    errors = np.empty((len(actual), 1 + trends.level.shape[1], actual.shape[1]))
    level, slope, damping = map(read_only, trends)
    _measure(read_only(actual), read_only(other), level, slope, damping, errors)
    return errors


@compiled(fastmath={"contract"})
def _average(
    future: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    damping: FloatArray,
    weights: FloatArray,
) -> None:
    """Work in steps away from one member, so that members that agree give exactly their value."""
    n_populations, n_steps, n_ages = future.shape
    away = np.empty(n_ages)
    for i in range(n_populations):
        base, own = level[i, -1], weights[i, 0]
        for age in range(n_ages):
            away[age] = 0.0
        for k in range(level.shape[1]):
            weight = weights[i, 1 + k]
            for age in range(n_ages):
                away[age] += weight * (level[i, k, age] - base[age])
        for step in range(n_steps):
            for k in range(level.shape[1]):
                weight = weights[i, 1 + k] * damping[i, k] ** step
                for age in range(n_ages):
                    away[age] += weight * slope[i, k, age]
            row = future[i, step]
            for age in range(n_ages):
                row[age] = base[age] + (away[age] + own * (row[age] - base[age]))


@compiled(fastmath={"contract", "reassoc"})
def _measure(
    actual: FloatArray,
    other: FloatArray,
    level: FloatArray,
    slope: FloatArray,
    damping: FloatArray,
    out: FloatArray,
) -> None:
    n_populations, n_steps, n_ages = actual.shape
    moves = np.empty(level.shape[1])
    for i in range(n_populations):
        for step in range(n_steps):
            seen = total = 0.0
            for age in range(n_ages):
                error = abs(other[i, step, age] - actual[i, step, age])
                seen += error == error
                total += error if error == error else 0.0
            out[i, 0, step] = total / seen if seen else np.nan
            for k in range(level.shape[1]):
                total, moved = 0.0, 1 + damping[i, k] * moves[k] if step else 1.0
                moves[k] = moved
                for age in range(n_ages):
                    error = abs(level[i, k, age] + moved * slope[i, k, age] - actual[i, step, age])
                    total += error if error == error else 0.0
                out[i, k + 1, step] = total / seen if seen else np.nan
