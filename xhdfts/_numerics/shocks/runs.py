"""Finding the short runs of one series that leave its course and come back to it."""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.shocks.courses import STATE, UNCOUNTED, follow, foretold, n_seen
from xhdfts._types import BoolArray, FloatArray

LONGEST = 3
# Every time of a run lies this many standard deviations out, and this share as far as its peak.
OUT, OF_PEAK = 1.75, 0.25
# Seen from either side alone, a run keeps these shares of the bar for its peak, and of its size.
EITHER, RETURN = 0.7, 0.4
# A run at the end of a record needs this many values on its one side.
FEWEST_BESIDE = 4
# Such a run began earlier if the time beside it was out by this share of the run's first step.
EARLIER = 1 / 3


@compiled
def find_runs(values: FloatArray, noise: FloatArray, far: tuple[float, float, float]) -> BoolArray:
    """Mark the shocks in standard series (series, time), the largest first.

    ``far`` is the bar for a run's peak, by its length. Each run is hidden once found, so that it
    does not bend the course for the next.
    """
    n_series, n_times = values.shape
    found = np.zeros(values.shape, np.bool_)
    states = np.empty((2, n_times, STATE))
    for series in range(n_series):
        row, variance, hidden = values[series], noise[series], found[series]
        while True:
            follow(row, variance, hidden, states)
            best, first, last = 0.0, 0, 0
            for start in range(n_times):
                if (
                    n_seen(states, 0, start)
                    and not abs(_out(row, variance, states, 0, start)) > OUT
                ):
                    continue
                for end in range(start, min(start + LONGEST, n_times)):
                    if hidden[end]:
                        break
                    weight = _weight(row, variance, hidden, states, start, end, far[end - start])
                    if weight > best:
                        best, first, last = weight, start, end
            if not best:
                break
            for time in range(first, last + 1):
                hidden[time] = row[time] == row[time]
    return found


@compiled(inline="always")
def _out(values: FloatArray, noise: FloatArray, states: FloatArray, side: int, time: int) -> float:
    """Give the standard deviations between a value and what one side foretells for it."""
    level, variance = foretold(states, side, time, time)
    return float((values[time] - level) / np.sqrt(variance + noise[time]))


@compiled(**UNCOUNTED)
def _weight(
    values: FloatArray,
    noise: FloatArray,
    hidden: BoolArray,
    states: FloatArray,
    start: int,
    end: int,
    far: float,
) -> float:
    """Give a run's sum of squared excesses if it is a shock, and otherwise zero.

    After a lasting change the later course agrees with the run, so from that side nothing is left.
    """
    before, after = n_seen(states, 0, start), n_seen(states, 1, end)
    if np.isnan(values[start] + values[end]) or before + after < FEWEST_BESIDE:
        return 0.0
    sign = np.sign(_out(values, noise, states, 0 if before else 1, start if before else end))
    peak, lowest, either = 0.0, np.inf, 0.0
    over_earlier, over_later, weight = 0.0, 0.0, 0.0
    for time in range(start, end + 1):
        if np.isnan(values[time]):
            continue
        total, precision, least, lesser = 0.0, 0.0, np.inf, np.inf
        for side in range(2):
            if after if side else before:
                level, variance = foretold(states, side, end if side else start, time)
                gap = sign * (values[time] - level)
                total, precision = total + gap / variance, precision + 1 / variance
                least, lesser = min(least, gap / np.sqrt(variance + noise[time])), min(lesser, gap)
                over_earlier, over_later = over_earlier + gap * (1 - side), over_later + gap * side
        out = total / precision / np.sqrt(1 / precision + noise[time])
        if out < OUT or least < 0:
            return 0.0
        peak, lowest, either = max(peak, out), min(lowest, out), max(either, least)
        weight += lesser**2
    if peak < far or either < EITHER * far or lowest < OF_PEAK * peak:
        return 0.0
    if _joined_length(hidden, start, end) > LONGEST:
        return 0.0
    if before and after:
        lasting = (
            min(over_earlier, over_later) < RETURN * max(over_earlier, over_later)
            or _began_earlier(values, noise, hidden, states, 0, start, 1.0)
            or _began_earlier(values, noise, hidden, states, 1, end, 1.0)
        )
        return 0.0 if lasting else weight
    side, edge = (0, start) if before else (1, end)
    began = _began_earlier(values, noise, hidden, states, side, edge, EARLIER)
    return 0.0 if began or _is_return(values, states, side, edge) else weight


@compiled(**UNCOUNTED)
def _joined_length(hidden: BoolArray, start: int, end: int) -> int:
    """Count a run's times together with those of the shocks that it touches."""
    while start and hidden[start - 1]:
        start -= 1
    while end + 1 < len(hidden) and hidden[end + 1]:
        end += 1
    return end - start + 1


@compiled(**UNCOUNTED)
def _began_earlier(
    values: FloatArray,
    noise: FloatArray,
    hidden: BoolArray,
    states: FloatArray,
    side: int,
    edge: int,
    share: float,
) -> bool:
    """Tell whether the value beside a run was already out, by a share of the run's first step."""
    step = 1 if side else -1
    beside = edge + step
    while hidden[beside] or np.isnan(values[beside]):
        beside += step
    if not n_seen(states, side, beside):
        return False
    first = _out(values, noise, states, side, edge)
    earlier = np.sign(first) * _out(values, noise, states, side, beside)
    return bool(earlier > max(OUT, share * abs(first)))


@compiled(**UNCOUNTED)
def _is_return(values: FloatArray, states: FloatArray, side: int, edge: int) -> bool:
    """Tell whether a run only comes back to the course that the values beside it had left."""
    further = edge + (LONGEST if side else -LONGEST)
    if not 0 <= further < len(values) or not n_seen(states, side, further):
        return False
    near = values[edge] - foretold(states, side, edge, edge)[0]
    return bool((values[edge] - foretold(states, side, further, edge)[0]) / near < RETURN)
