"""Shocks that most populations share, found from sums that chunks of populations can add up."""

from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.shocks.courses import STEP, departures, standardise
from xhdfts._numerics.shocks.indices import Indices
from xhdfts._numerics.shocks.runs import find_runs
from xhdfts._types import Arrays, BoolArray, FloatArray

FEWEST_POPULATIONS = 3
# The last times of a long record are searched again alone, since its start may have been rougher.
LONG, RECENT = 50, 32
# How many standard deviations out the peak of a run lies, by the run's length. The mean is tried
# once, where each population is tried in every band, so it can have a lower bar.
FAR_ALONE, FAR_TOGETHER = (3.5, 3.5, 3.5), (2.8, 3.15, 3.5)
# Most populations must be this many of the mean's deviations out. Unless the mean is beyond doubt,
# they must also be visibly out, by this many units of their own.
MAJORITY, BEYOND_DOUBT, VISIBLE = 2.5, 4.0, 2.0
# In a shared shock, a population is spared if it lies less than TOUCHED standard deviations out,
# and more than SPARED short of the others.
TOUCHED, SPARED = 1.0, 2.0


class Series(NamedTuple):
    """Whole curves' indices in standard units (population, time), with their own shocks."""

    values: FloatArray
    noise: FloatArray
    units: FloatArray
    shocks: BoolArray


class Common(NamedTuple):
    """The runs in the mean over populations, as arrays (time,) that are zero elsewhere.

    Attributes
    ----------
    excess
        In the indices' own units.
    bar
        The excess, in its standard units, with which a population takes part.
    """

    excess: FloatArray
    bar: FloatArray


def search_starts(n_times: int) -> list[int]:
    """Give the first time of each search."""
    return [0, n_times - RECENT] if n_times >= LONG else [0]


def joined(searches: list[tuple[BoolArray, FloatArray]]) -> tuple[BoolArray, FloatArray]:
    """Add to the verdicts on the whole record those of the later half of any recent search."""
    shocks, sizes = searches[0][0].copy(), searches[0][1].copy()
    late = np.s_[:, -RECENT // 2 :]
    for recent, recent_sizes in searches[1:]:
        sizes[late] = np.where(recent[late] & ~shocks[late], recent_sizes[late], sizes[late])
        shocks[late] |= recent[late]
    return shocks, sizes


def own_shocks(indices: Indices, start: int) -> Series:
    """Judge each population by its own record from a time on, in every band."""
    _, n_bands, n_times = indices.values[..., start:].shape
    values, noise = (x[..., start:].copy().reshape(-1, n_times) for x in indices)
    units = standardise(values, noise)
    shocks = find_runs(values, noise, FAR_ALONE).reshape(-1, n_bands, n_times).any(axis=1)
    values, noise, units = (x[::n_bands].copy() for x in (values, noise, units))
    return Series(values, noise, units[:, None], np.asarray(shocks))


def step_sums(series: Series) -> Arrays:
    """Add up the populations' steps, which unlike their levels do not jump when one joins."""
    steps, stepping = _sum_steps(series.values)
    units = series.units[np.isfinite(series.units)]
    return {
        "steps": steps,
        "stepping": stepping,
        "observed": np.isfinite(series.values).sum(axis=0),
        "log_units": np.array([np.log(units).sum(), len(units)]),
    }


def common_runs(sums: Arrays) -> Common:
    """Find the runs of the mean over populations, whose noise is less than any one's."""
    mean = np.cumsum(sums["steps"] / np.maximum(sums["stepping"], 1))
    mean = np.where(sums["observed"] < FEWEST_POPULATIONS, np.nan, mean)[None]
    # This much is left of the populations' own noise, which matters where few are observed.
    noise = STEP / 4 / np.maximum(sums["observed"], 1)[None]
    (unit,) = standardise(mean, noise)
    runs = find_runs(mean, noise, FAR_TOGETHER)
    excess, spread = (np.where(runs, x * unit, 0)[0] for x in departures(mean, noise, runs))
    total, count = sums["log_units"]
    bar = np.maximum(MAJORITY * spread, VISIBLE * (abs(excess) < BEYOND_DOUBT * spread))
    return Common(excess * np.exp(total / max(count, 1)), bar)


def votes(series: Series, common: Common) -> FloatArray:
    """Count the populations that are out with the mean, less those that are not: (time,)."""
    excess, _ = departures(series.values, series.noise, series.shocks | (common.bar > 0))
    agree = np.sign(common.excess) * excess > common.bar
    return np.asarray(2.0 * agree.sum(axis=0) - np.isfinite(excess).sum(axis=0))


def carried(common: Common, majority: FloatArray) -> Common:
    """Keep the runs that most populations join at some time, not those of a few large shocks."""
    run = np.cumsum(common.bar == 0)
    keep = np.isin(run, run[(majority > 0) & (common.bar > 0)])
    return Common(common.excess * keep, common.bar * keep)


def verdicts(series: Series, common: Common) -> tuple[BoolArray, FloatArray]:
    """Give each curve's flag and its excess: (population, time)."""
    values, noise, units, shocks = series
    if (shared := common.bar > 0).any():
        excess, spread = departures(values, noise, shocks | shared)
        excess *= np.sign(common.excess)
        least = np.minimum(TOUCHED * spread, abs(common.excess) / units - SPARED * spread)
        shocks = shocks | (shared & (excess > least))
    return shocks, departures(values, noise, shocks)[0] * units


@compiled
def _sum_steps(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sum and count the steps into each time, spreading a step evenly over a gap."""
    sums, counts = np.zeros(values.shape[1]), np.zeros(values.shape[1])
    for row in values:
        before = -1
        for time in range(len(row)):
            if row[time] == row[time]:
                if before >= 0:
                    for between in range(before + 1, time + 1):
                        sums[between] += (row[time] - row[before]) / (time - before)
                        counts[between] += 1
                before = time
    return sums, counts
