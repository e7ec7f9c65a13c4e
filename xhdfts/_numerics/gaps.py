"""Filling what was not observed, from the course that the populations share.

That course is chained from changes over time, so it does not jump when a population enters or
leaves, and its value at one time rests on no later one.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arrays import read_only
from xhdfts._types import FloatArray, IntArray

# Before and after its record, a population keeps its mean gap over this many nearest times.
END_TIMES = 3
# The prior standard deviation, about 1, of how strongly a population follows the common course.
RESPONSE_SPREAD = 0.25
# Where nobody was observed, the course goes on along a line fitted with this memory.
SLOPE_MEMORY = 20.0
# The lag of a population's first value, which has no earlier one.
FIRST = 2**62


class Links(NamedTuple):
    """For each cell (time, age), the changes into it over the shortest lag that anyone has.

    Where all values are the first of their populations, ``total`` is their sum. ``n_seen`` counts
    the populations that have any value at each time.
    """

    lag: IntArray
    total: FloatArray
    present: IntArray
    n_seen: IntArray
    n_missing: int


def links(curves: FloatArray) -> Links:
    """Summarise curves (population, time, age), which may hold NaN."""
    shape = curves.shape[1:]
    lag, total, count = np.full(shape, FIRST), np.zeros(shape), np.zeros(shape, np.int64)
    n_seen = np.zeros(shape[0], np.int64)
    n_missing = _link(read_only(curves), lag, total, count, n_seen)
    return Links(lag, total, count, n_seen, n_missing)


def merge_links(parts: list[Links]) -> Links:
    """Summarise the populations of several summaries."""
    lag = np.min([x.lag for x in parts], axis=0)
    return Links(
        lag,
        np.sum([np.where(x.lag == lag, x.total, 0.0) for x in parts], axis=0),
        np.sum([np.where(x.lag == lag, x.present, 0) for x in parts], axis=0),
        np.sum([x.n_seen for x in parts], axis=0),
        sum(x.n_missing for x in parts),
    )


def chained(summary: Links) -> FloatArray:
    """Give the common course (time, age); NaN where no population was observed."""
    course = summary.total / np.where(summary.present > 0, summary.present, np.nan)
    ages, latest = np.arange(course.shape[1]), np.full(course.shape[1], np.nan)
    for time, (row, lag) in enumerate(zip(course, summary.lag, strict=True)):
        linked = lag < FIRST
        row[linked] += course[time - lag[linked], ages[linked]]
        # Newcomers alone say nothing about change.
        np.copyto(row, latest, where=~linked & ~np.isnan(row) & ~np.isnan(latest))
        np.copyto(latest, row, where=~np.isnan(row))
    return np.asarray(course)


def completed(course: FloatArray, cycle: int = 1) -> FloatArray:
    """Fill a course (time, age) over time, within each place of a cycle first; then over age."""
    course = course.copy()
    for step in dict.fromkeys([cycle, 1]):
        for place in range(step):
            part = np.ascontiguousarray(course[place::step].T)
            _complete_series(part)
            course[place::step] = part.T
    for row in course if np.isnan(course).any() else ():
        _across(row)
    return np.nan_to_num(course)


def filled(curves: FloatArray, course: FloatArray, end_times: int = END_TIMES) -> FloatArray:
    """Fill the NaN in curves (population, time, age) from a complete course (time, age).

    A population is the course times its response, plus a gap at each age that is interpolated
    over time. One with no value at all becomes zero.
    """
    result = np.array(curves, order="C")
    _fill(result, course - course.mean(axis=0), course.mean(axis=0), end_times)
    return result


@compiled
def _link(
    curves: FloatArray, lags: IntArray, totals: FloatArray, counts: IntArray, n_seen: IntArray
) -> int:
    n_populations, n_times, n_ages = curves.shape
    seen, value = np.empty(n_ages, np.int64), np.empty(n_ages)
    n_missing = 0
    for i in range(n_populations):
        for age in range(n_ages):
            seen[age], value[age] = -1, 0.0
        for t in range(n_times):
            before = n_missing
            for age in range(n_ages):
                x = curves[i, t, age]
                if np.isnan(x):
                    n_missing += 1
                    continue
                lag = t - seen[age] if seen[age] >= 0 else FIRST
                if lag < lags[t, age]:
                    lags[t, age], totals[t, age], counts[t, age] = lag, 0.0, 0
                if lag == lags[t, age]:
                    totals[t, age] += x - value[age]
                    counts[t, age] += 1
                seen[age], value[age] = t, x
            n_seen[t] += n_missing - before < n_ages
    return n_missing


@compiled
def _across(values: FloatArray) -> None:
    """Interpolate the NaN in a vector, holding its ends; one with no value stays as it is."""
    last = -1
    for at in range(len(values)):
        if not np.isnan(values[at]):
            start = values[last] if last >= 0 else values[at]
            for between in range(last + 1, at):
                values[between] = start + (values[at] - start) * (between - last) / (at - last)
            last = at
    if last >= 0:
        for at in range(last + 1, len(values)):
            values[at] = values[last]


@compiled
def _complete_series(series: FloatArray) -> None:
    """Interpolate each of the series (age, time), and continue it at both ends."""
    for values in series:
        _continue(values)
        _continue(values[::-1])
        _across(values)


@compiled
def _continue(values: FloatArray) -> None:
    """Fill the NaN at the end along a line, from which the last value's distance fades."""
    last = len(values) - 1
    while last >= 0 and np.isnan(values[last]):
        last -= 1
    if last < 0 or last == len(values) - 1:
        return
    weight, total, times, squares, levels, products = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(last, -1, -1):
        if not np.isnan(values[t]):
            x, y = float(t - last), values[t] - values[last]
            total, times, squares = total + weight, times + weight * x, squares + weight * x * x
            levels, products = levels + weight * y, products + weight * x * y
        weight *= 1 - 1 / SLOPE_MEMORY
    spread = total * squares - times**2
    slope = (total * products - times * levels) / spread if spread > 0 else 0.0
    level = values[last] + (levels - slope * times) / total
    lagged = variance = 0.0
    for t in range(1, last + 1):
        before = values[t - 1] - level - slope * (t - 1 - last)
        after = values[t] - level - slope * (t - last)
        if not np.isnan(before + after):
            lagged, variance = lagged + before * after, variance + (before**2 + after**2) / 2
    kept = max(lagged / variance, 0.0) if variance > 0 else 0.0
    distance = values[last] - level
    for t in range(last + 1, len(values)):
        distance *= kept
        values[t] = level + slope * (t - last) + distance


@compiled(fastmath={"contract", "reassoc"})
def _response(own: FloatArray, course: FloatArray, sums: FloatArray) -> float:
    """Regress curves (time, age) on the course, shrinking to 1; ``sums`` is (4, age) of room."""
    n_times, n_ages = own.shape
    counts, totals, commons, firsts = sums[0], sums[1], sums[2], sums[3]
    for age in range(n_ages):
        counts[age], totals[age], commons[age], firsts[age] = 0.0, 0.0, 0.0, 0.0
    # Measured from the first value, a large level costs no precision.
    for t in range(n_times - 1, -1, -1):
        for age in range(n_ages):
            firsts[age] = firsts[age] if np.isnan(own[t, age]) else own[t, age]
    own_squares = products = squares = 0.0
    for t in range(n_times):
        for age in range(n_ages):
            x, common, seen = own[t, age] - firsts[age], course[t, age], not np.isnan(own[t, age])
            x, common = (x if seen else 0.0), (common if seen else 0.0)
            counts[age] += seen
            totals[age] += x
            commons[age] += common
            own_squares += x * x
            products += x * common
            squares += common * common
    freedom, whole = 0.0, squares
    for age in range(n_ages):
        if counts[age] > 0:
            freedom += counts[age] - 1
            own_squares -= totals[age] ** 2 / counts[age]
            products -= totals[age] * commons[age] / counts[age]
            squares -= commons[age] ** 2 / counts[age]
    if freedom < 2 * n_ages or squares <= 1e-10 * whole:
        return 1.0
    # Errors at neighbouring ages go together, so a curve counts as one observation.
    prior = max(own_squares - products**2 / squares, 0.0) / freedom * n_ages / RESPONSE_SPREAD**2
    return float((products + prior) / (squares + prior))


@compiled
def _fill(curves: FloatArray, course: FloatArray, mean: FloatArray, end_times: int) -> None:
    """Fill ``curves`` in place; ``course`` is less its ``mean`` over time."""
    n_populations, n_times, n_ages = curves.shape
    sums, row, times = np.empty((4, n_ages)), np.empty(n_ages), np.empty(n_times, np.int64)
    for i in range(n_populations):
        own, n_missing, ragged = curves[i], 0, False
        for t in range(n_times):
            count = 0
            for age in range(n_ages):
                count += np.isnan(own[t, age])
            n_missing, ragged = n_missing + count, ragged or 0 < count < n_ages
        if n_missing == 0:
            continue
        response, unseen = _response(own, course, sums), False
        # Where only whole curves are missing, all the ages are filled at once.
        width = 1 if ragged else n_ages
        for age in range(0, n_ages, width):
            count = 0
            for t in range(n_times):
                times[count] = t
                count += not np.isnan(own[t, age])
            unseen |= count == 0
            if 0 < count < n_times:
                _fill_ages(own, course, response, times[:count], age, row[:width], end_times)
        for t in range(n_times if unseen else 0):
            for age in range(n_ages):
                row[age] = own[t, age] - course[t, age] - mean[age]
            _across(row)
            for age in range(n_ages):
                if np.isnan(own[t, age]):
                    value = row[age] + course[t, age] + mean[age]
                    own[t, age] = 0.0 if np.isnan(value) else value


@compiled(no_cpython_wrapper=True)
def _fill_ages(
    own: FloatArray,
    course: FloatArray,
    response: float,
    seen: IntArray,
    first: int,
    gap: FloatArray,
    end_times: int,
) -> None:
    """Fill ``len(gap)`` ages from the ``first`` on, all observed at the times ``seen``."""
    width, near = len(gap), min(end_times, len(seen))
    for index in range(len(seen) + 1):
        before = seen[index - 1] if index else -1
        after = seen[index] if index < len(seen) else len(own)
        for t in range(before + 1, after):
            for age in range(width):
                gap[age] = 0.0
            inside = 0 < index < len(seen)
            start = index - 1 if inside else 0 if index == 0 else len(seen) - near
            for source in seen[start : start + (2 if inside else near)]:
                share = 1 - abs(t - source) / (after - before) if inside else 1 / near
                values, common = own[source, first:], course[source, first:]
                for age in range(width):
                    gap[age] += share * (values[age] - response * common[age])
            values, common = own[t, first:], course[t, first:]
            for age in range(width):
                values[age] = gap[age] + response * common[age]
