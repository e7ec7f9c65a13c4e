"""Reducing each curve to a few indices: how far all its ages, and each third, lie from a trend.

Each age is measured against a line of its own, so a cell that is missing shifts no index.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import BoolArray, FloatArray

BANDS = 3
# An index of curves needs this share of its weight to be observed.
LEAST_OBSERVED = 0.25
# No age counts as quieter than this share of the median age's variance.
QUIETEST = 0.1
# Changes below this share of the values are rounding, even in single precision.
ROUNDING = 1e-6


class Indices(NamedTuple):
    """Series (population, band, time), of which band 0 is the whole curve.

    Attributes
    ----------
    values
        NaN where too little was observed.
    noise
        The variance that sampling and rounding alone would give each value.
    """

    values: FloatArray
    noise: FloatArray


def of_counts(deaths: FloatArray, exposure: FloatArray) -> Indices:
    """Take the logarithm of deaths over those expected, from counts (population, time, age)."""
    actual, expected = _sum_counts(deaths, exposure)
    actual, expected = _with_whole(actual), _with_whole(expected)
    expected[expected == 0] = np.nan
    return _log_ratios(actual, expected, np.ones(len(deaths), bool))


def of_curves(curves: FloatArray, *, log: bool) -> Indices:
    """Average curves (population, time, age) over ages, weighting each by its precision.

    Under ``log`` the ratios to the trend are averaged before the logarithm is taken, so zeros
    count. The weights are then the numbers of events that would give each age's noise.
    """
    sums, weights, least, largest = _sum_curves(curves, log)
    sums, weights = _with_whole(sums), _with_whole(weights)
    weights[weights <= LEAST_OBSERVED * weights.max(axis=-1, keepdims=True)] = np.nan
    if log:
        return _log_ratios(sums, weights, least == 0)
    values = sums / weights
    return Indices(values, np.zeros_like(values) + (ROUNDING * largest[:, None, None]) ** 2)


def _with_whole(bands: FloatArray) -> FloatArray:
    return np.concatenate([bands.sum(axis=1, keepdims=True), bands], axis=1)


def _log_ratios(actual: FloatArray, expected: FloatArray, counted: BoolArray) -> Indices:
    """Compare sums. Those of ``counted`` populations get half an event, and Poisson's variance."""
    counted = counted[:, None, None]
    actual, expected = actual + counted / 2, expected + counted / 2
    return Indices(np.log(actual / expected), counted / np.sqrt(actual * expected) + ROUNDING**2)


@compiled
def _sum_counts(deaths: FloatArray, exposure: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Add up actual and expected deaths: (population, band, time)."""
    n_populations, n_times, n_ages = deaths.shape
    actual = np.zeros((n_populations, BANDS, n_times))
    expected = np.zeros((n_populations, BANDS, n_times))
    died, exposed = np.empty((n_times, n_ages)), np.empty((n_times, n_ages))
    ones = np.ones(n_ages)
    for population in range(n_populations):
        for time in range(n_times):
            for age in range(n_ages):
                count, size = deaths[population, time, age], exposure[population, time, age]
                known = (size > 0) & (count >= 0)
                died[time, age] = count if known else 0.0
                exposed[time, age] = size if known else 0.0
        rate, growth = _trends(died, exposed, True)
        for time in range(n_times):
            for age in range(n_ages):
                exposed[time, age] *= rate[age]
                rate[age] *= growth[age]
        _add_bands(died, ones, actual[population])
        _add_bands(exposed, ones, expected[population])
    return actual, expected


@compiled
def _sum_curves(
    curves: FloatArray, log: bool
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Give weighted sums and their weights (population, band, time), and the extreme sizes."""
    n_populations, n_times, n_ages = curves.shape
    sums = np.zeros((n_populations, BANDS, n_times))
    weights = np.zeros((n_populations, BANDS, n_times))
    least, largest = np.empty(n_populations), np.empty(n_populations)
    values, seen = np.empty((n_times, n_ages)), np.empty((n_times, n_ages))
    for population in range(n_populations):
        low, high = np.full(n_ages, np.inf), np.zeros(n_ages)
        for time in range(n_times):
            for age in range(n_ages):
                value = curves[population, time, age]
                known = value == value
                values[time, age] = value if known else 0.0
                seen[time, age] = 1.0 if known else 0.0
                low[age] = abs(value) if abs(value) < low[age] else low[age]
                high[age] = abs(value) if abs(value) > high[age] else high[age]
        least[population], largest[population] = low.min(), high.max()
        _detrend(values, seen, log)
        precision = _precisions(values, seen)
        _add_bands(values, precision, sums[population])
        _add_bands(seen, precision, weights[population])
    return sums, weights, least, largest


@compiled
def _trends(totals: FloatArray, sizes: FloatArray, log: bool) -> tuple[FloatArray, FloatArray]:
    """Join the means, ``totals / sizes``, of the earlier and later halves of the observed times.

    Returns each age's value at time 0, and its step: a factor under ``log``, else a difference.
    """
    n_times, n_ages = totals.shape
    first, last = 0, n_times - 1
    while first < last and not sizes[first].any():
        first += 1
    while first < last and not sizes[last].any():
        last -= 1
    total, size, moment = np.zeros((2, n_ages)), np.zeros((2, n_ages)), np.zeros((2, n_ages))
    for time in range(first, last + 1):
        half = int(2 * time > first + last)
        for age in range(n_ages):
            total[half, age] += totals[time, age]
            size[half, age] += sizes[time, age]
            moment[half, age] += sizes[time, age] * time
    start, step = np.zeros(n_ages), np.zeros(n_ages)
    for age in range(n_ages):
        whole = size[0, age] + size[1, age]
        mean = (total[0, age] + total[1, age]) / whole if whole else 0.0
        centre = (moment[0, age] + moment[1, age]) / whole if whole else 0.0
        slope = 0.0
        if size[0, age] and size[1, age]:
            early, late = total[0, age] / size[0, age], total[1, age] / size[1, age]
            span = moment[1, age] / size[1, age] - moment[0, age] / size[0, age]
            slope = (late - early) / span
            if log and mean:
                # Close to the slope of the logarithm, and finite where a half has no events.
                slope = 2 * (late - early) / (late + early) / max(span, (last - first) / 4)
        start[age] = mean * np.exp(-slope * centre) if log else mean - slope * centre
        step[age] = np.exp(slope) if log else slope
    return start, step


@compiled
def _detrend(values: FloatArray, seen: FloatArray, log: bool) -> None:
    """Replace values (time, age) by their ratios to each age's trend, or their gaps from it."""
    trend, step = _trends(values, seen, log)
    for time in range(len(values)):
        if log:
            for age in range(len(trend)):
                values[time, age] = values[time, age] / trend[age] if trend[age] else 0.0
                trend[age] *= step[age]
        else:
            for age in range(len(trend)):
                values[time, age] -= trend[age] * seen[time, age]
                trend[age] += step[age]


@compiled
def _precisions(values: FloatArray, seen: FloatArray) -> FloatArray:
    """Weight each age by the inverse variance of its steps; zero if it never moves."""
    n_times, n_ages = values.shape
    squares, steps, before = np.zeros(n_ages), np.zeros(n_ages), np.full(n_ages, np.nan)
    for time in range(n_times):
        for age in range(n_ages):
            change = values[time, age] - before[age]
            counts = (seen[time, age] > 0) & (change == change)
            squares[age] += change * change if counts else 0.0
            steps[age] += 1.0 if counts else 0.0
            before[age] = values[time, age] if seen[time, age] > 0 else before[age]
    variance = squares / np.maximum(2 * steps, 1.0)
    moving = variance[variance > 0]
    if not len(moving):
        return np.ones(n_ages)
    return (variance > 0) / (variance + QUIETEST * np.median(moving))


@compiled(fastmath={"reassoc"})
def _add_bands(values: FloatArray, weights: FloatArray, sums: FloatArray) -> None:
    """Write the weighted sums of values (time, age) into ``sums`` (band, time)."""
    n_times, n_ages = values.shape
    for band in range(BANDS):
        start, stop = band * n_ages // BANDS, (band + 1) * n_ages // BANDS
        weight = weights[start:stop]
        for time in range(n_times):
            row, total = values[time, start:stop], 0.0
            for age in range(len(row)):
                total += weight[age] * row[age]
            sums[band, time] = total
