"""The course of one series, as its earlier or its later values foretell it.

The model is a level that wanders, with a slope that wanders slowly, seen through noise. Series
here are in units of that noise, and free of their usual drift.
"""

from typing import Any

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import BoolArray, FloatArray, IntArray

# Variances, relative to the noise: of a step in the level, of one in the slope, of the first slope.
LEVEL, SLOPE, FIRST_SLOPE = 1.0, 0.01, 0.1
# A step holds the noise twice, and the level's own step.
STEP = 2 + LEVEL
# Steps are cut down to this quantile of their sizes, which leaves this share of a normal variance.
KEPT, KEPT_VARIANCE = 0.8, 0.679
# No more standard deviations of a surprise than these go into the slope: a jump is not a slope.
STEEPEST = 4.0
FEWEST_TIMES = 6
# A state holds the level, the slope, their variances and covariance, and the values seen.
STATE = 6
# For small functions that allocate nothing: counting references to arrays would outweigh the work.
UNCOUNTED: dict[str, Any] = {"_nrt": False}


def standardise(values: FloatArray, noise: FloatArray) -> FloatArray:
    """Bring series (series, time) and their sampling variances to standard units, in place.

    Returns each series' unit. One that is too short to judge becomes NaN.
    """
    slopes, spans = _slopes(values)
    counts = np.count_nonzero(spans, axis=1)
    # NumPy's vectorised sort is several times as fast as a compiled median of each series.
    ordered = np.sort(slopes, axis=1)
    centres = (_at(ordered, (counts - 1) // 2) + _at(ordered, counts // 2)) / 2
    steps = _steps(slopes, spans, centres)
    # Even in a short record, the steps into a shock and out of it are both cut.
    limits = _at(np.sort(abs(steps), axis=1), np.minimum((KEPT * counts).astype(int), counts - 3))
    return _rescale(values, noise, steps, centres, limits)


def _at(rows: FloatArray, positions: IntArray) -> FloatArray:
    return rows[np.arange(len(rows)), np.maximum(positions, 0)]


@compiled
def _slopes(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the slope into each time from the last one observed, or NaN, and the times it spans."""
    slopes, spans = np.full(values.shape, np.nan), np.zeros(values.shape)
    for series in range(len(values)):
        row, before = values[series], -1
        for time in range(len(row)):
            if row[time] == row[time]:
                if before >= 0:
                    spans[series, time] = time - before
                    slopes[series, time] = (row[time] - row[before]) / (time - before)
                before = time
    return slopes, spans


@compiled
def _steps(slopes: FloatArray, spans: FloatArray, centres: FloatArray) -> FloatArray:
    """Take out the usual slope, and shrink a step across a gap to the variance of a single one."""
    steps = np.empty(slopes.shape)
    for series in range(len(slopes)):
        for time in range(slopes.shape[1]):
            span = spans[series, time]
            shrink = np.sqrt(STEP / (2 + LEVEL * span))
            steps[series, time] = (slopes[series, time] - centres[series]) * span * shrink
    return steps


@compiled
def _rescale(
    values: FloatArray, noise: FloatArray, steps: FloatArray, drifts: FloatArray, limits: FloatArray
) -> FloatArray:
    """Standardise by the mean and spread of the steps, with those beyond the limit cut down."""
    n_series, n_times = values.shape
    units = np.full(n_series, np.nan)
    for series in range(n_series):
        count, total, squares, quietest = 0, 0.0, 0.0, np.inf
        for time in range(n_times):
            if steps[series, time] == steps[series, time]:
                step = min(max(steps[series, time], -limits[series]), limits[series])
                count, total, squares = count + 1, total + step, squares + step**2
                quietest = min(quietest, noise[series, time])
        if count + 1 < FEWEST_TIMES:
            values[series] = np.nan
            continue
        # A spread from few steps may be too small by chance, which Student's t allows for too.
        allowance = 1 + 2 / count + (7.5 / count) ** 4
        variance = max(allowance**2 * squares / count / KEPT_VARIANCE, 2 * quietest, 1e-300) / STEP
        units[series], drift = np.sqrt(variance), drifts[series] + total / count
        for time in range(n_times):
            values[series, time] = (values[series, time] - drift * time) / units[series]
            noise[series, time] = max(1.0, noise[series, time] * (2 / STEP / variance))
    return units


@compiled(**UNCOUNTED)
def follow(values: FloatArray, noise: FloatArray, hidden: BoolArray, states: FloatArray) -> None:
    """Run Kalman's filter forwards and backwards, past the hidden times.

    ``states`` (direction, time, STATE) gets what is expected at each time before it is seen.
    """
    n_times = len(values)
    for side in range(2):
        level, slope, seen = 0.0, 0.0, 0.0
        of_level, of_both, of_slope = 0.0, 0.0, FIRST_SLOPE
        for step in range(n_times):
            time = n_times - 1 - step if side else step
            states[side, time, 0], states[side, time, 1] = level, slope
            states[side, time, 2], states[side, time, 3] = of_level, of_both
            states[side, time, 4], states[side, time, 5] = of_slope, seen
            if values[time] == values[time] and not hidden[time]:
                if seen:
                    precision = 1 / (of_level + noise[time])
                    error = (values[time] - level) * precision
                    level += of_level * error
                    most = STEEPEST * np.sqrt(precision)
                    slope += of_both * min(max(error, -most), most)
                    of_slope -= of_both**2 * precision
                    of_both *= noise[time] * precision
                    of_level *= noise[time] * precision
                else:
                    level, of_level = values[time], noise[time]
                seen += 1
            if seen:
                level += slope
                of_level += 2 * of_both + of_slope + LEVEL
                of_both += of_slope
                of_slope += SLOPE


@compiled(inline="always")
def foretold(states: FloatArray, side: int, edge: int, time: int) -> tuple[float, float]:
    """Give the course at a time, and its variance, from the values beyond ``edge`` on one side."""
    ahead = abs(time - edge)
    level = states[side, edge, 0] + ahead * states[side, edge, 1]
    variance = states[side, edge, 2] + ahead * (
        2 * states[side, edge, 3] + ahead * states[side, edge, 4] + LEVEL
    )
    return level, variance


@compiled(inline="always")
def n_seen(states: FloatArray, side: int, time: int) -> float:
    """Count the values before a time (side 0) or after it (side 1)."""
    return float(states[side, time, 5])


@compiled
def departures(
    values: FloatArray, noise: FloatArray, hidden: BoolArray
) -> tuple[FloatArray, FloatArray]:
    """Measure series (series, time) against the course that both sides give, but for the hidden.

    Returns each excess, and its standard deviation.
    """
    excess, spread = np.full(values.shape, np.nan), np.full(values.shape, np.nan)
    states = np.empty((2, values.shape[1], STATE))
    for series in range(len(values)):
        follow(values[series], noise[series], hidden[series], states)
        for time in range(values.shape[1]):
            total, precision = 0.0, 0.0
            for side in range(2):
                if n_seen(states, side, time):
                    level, variance = foretold(states, side, time, time)
                    total, precision = total + level / variance, precision + 1 / variance
            if precision:
                excess[series, time] = values[series, time] - total / precision
                spread[series, time] = np.sqrt(1 / precision + noise[series, time])
    return excess, spread
