"""The pattern of a cycle over time, such as the days of a week.

A pattern is (population, place, age) and sums to zero over the places. Place 0 is that of the
first time after the curves, and so of every ``season``-th time before it.
"""

import numpy as np

from xhdfts._types import FloatArray

# In cycles: each earlier one counts for 1 - 1 / MEMORY of the next.
MEMORY = 26.0


def recent_pattern(curves: FloatArray, season: int) -> FloatArray:
    """Average the recent cycles of curves (population, time, age), less their trend."""
    cycles = _cycles(curves, season, most=round(6 * MEMORY))
    if cycles.shape[1] < 2:
        return np.zeros((len(curves), season, curves.shape[-1]))
    weights = (1 - 1 / MEMORY) ** np.arange(cycles.shape[1])[::-1]
    pattern = np.einsum("c,pcsa->psa", weights / weights.sum(), cycles)
    # A trend makes the later places of every cycle differ from the earlier ones.
    rises = np.diff(cycles.mean(axis=2), axis=1)
    slope = np.einsum("c,pca->pa", weights[1:] / weights[1:].sum(), rises) / season
    return _centred(pattern - np.arange(season)[:, None] * slope[:, None])


def last_pattern(curves: FloatArray, season: int) -> FloatArray:
    """Take the last cycle as it is."""
    return mean_pattern(curves[:, -season:], season)


def mean_pattern(curves: FloatArray, season: int) -> FloatArray:
    """Average each place over all its times."""
    n_times = curves.shape[1]
    if n_times < season:
        return np.zeros((len(curves), season, curves.shape[-1]))
    means = [
        curves[:, (n_times + place) % season :: season].mean(axis=1) for place in range(season)
    ]
    return _centred(np.stack(means, axis=1))


def repeated(pattern: FloatArray, start: int, stop: int) -> FloatArray:
    """Lay a pattern over times (population, time, age); time 0 is the first after the curves."""
    return pattern[:, np.arange(start, stop) % pattern.shape[1]]


def _cycles(curves: FloatArray, season: int, most: int) -> FloatArray:
    """Give the last whole cycles (population, cycle, place, age)."""
    n_populations, n_times, n_ages = curves.shape
    count = min(n_times // season, most)
    return curves[:, n_times - count * season :].reshape(n_populations, count, season, n_ages)


def _centred(pattern: FloatArray) -> FloatArray:
    return np.asarray(pattern - pattern.mean(axis=1, keepdims=True))
