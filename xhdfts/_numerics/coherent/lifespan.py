"""What is known of death rates, beyond what one panel's past shows.

No constant here is in units of log rates. Paces are in years of age, so results follow the scale.
"""

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent.grid import Grid
from xhdfts._types import FloatArray

# In the long run, adults' death rates are put off by this many years of age in each year.
POSTPONEMENT = 0.17
# How far a panel's own pace gives way to that, and the share of the way that is left each year.
SETTLING = 0.7
SETTLING_FADING = 0.9
# A pace with this standard error is half known.
KNOWN_PACE = 0.01
# Gains are this much faster at birth, and dwindle to nothing between two old ages.
INFANT_LEAD, CHILDHOOD = 0.4, 15.0
TAPER = (73.0, 111.0)
# The years of age by which that taper, and a panel's own pattern of gains, move up in a year.
TAPER_AGEING = 0.15
PATTERN_AGEING = 0.7
# The share of its own pattern that an unsteady panel keeps, and how that fades in a year.
PATTERN_KEPT = 0.6
PATTERN_FADING = 0.97
# A cohort's gain is what its age gained beyond the ages within about this many years.
COHORT_WIDTH = 12.0
COHORT_MEMORY = 10.0
COHORT_KEPT = 0.6
COHORT_FADING = 0.97
# Cohorts start to show their own pace between these ages.
COHORT_AGES = (20.0, 40.0)
# The share of the gap between the sexes that closes in the first year, and how that fades.
SEX_CLOSING = 0.006
SEX_FADING = 0.95
# The most of that gap that may close in all.
MOST_CLOSED = 0.6
# Rates rise from this age on, by at least this share of Gompertz's slope.
RISING_FROM = 65
LEAST_RISE = 0.1


def slopes(
    common: FloatArray, long: FloatArray, grid: Grid, years: FloatArray, *, sexes: bool
) -> FloatArray:
    """Give the change (label, year, age) in each of the ``years`` (year, 1) ahead.

    ``long`` (age,) is the long slope of the common curves (label, time, age).
    """
    ages, mean = grid.ages, common.mean(axis=0)
    unsteady = unsteadiness(mean, grid)
    usual = _profile(ages, 0.0)
    pace = (grid.shares @ long) / (grid.shares @ usual)
    settled = SETTLING * unsteady * (1 - SETTLING_FADING**years)
    paces = pace + settled * (-POSTPONEMENT * grid.ageing - pace)
    pattern = np.interp(ages - PATTERN_AGEING * years, ages, long - pace * usual)
    cohorts = np.interp(ages - years, ages, _cohort_gains(mean, grid), left=0.0)
    shared = (
        paces * _profile(ages, years)
        + pattern * (1 - unsteady * (1 - PATTERN_KEPT)) * PATTERN_FADING**years
        + cohorts * unsteady * COHORT_KEPT * COHORT_FADING**years
    )
    apart = grid.smooth(grid.mean_weights(len(mean), 3.0) @ (common - mean), 4.0)
    closing = sexes * unsteady * SEX_CLOSING * SEX_FADING**years
    return np.asarray(shared - closing * apart[:, None])


def kept_apart(change: FloatArray, level: FloatArray, grid: Grid) -> FloatArray:
    """Limit changes (sex, lead, age), so that the sexes' levels (sex, age) never cross."""
    room = MOST_CLOSED * grid.smooth(level - level.mean(axis=0), 4.0)[:, None]
    shared = change.mean(axis=0)
    own = change - shared
    return np.asarray(shared + np.where(own * room < 0, room * np.tanh(ratio(own, room)), own))


def unsteadiness(series: FloatArray, grid: Grid) -> float:
    """Tell, from 0 to 1, how little one straight line settles the pace of series (time, age).

    A pace that is well measured and has never changed gives no reason to expect that it will.
    """
    if len(series) < 5:
        return 1.0
    broad = grid.smooth(series - series[-1], 8.0)
    times = np.arange(len(series)) - (len(series) - 1) / 2
    off_line = broad - broad.mean(axis=0) - np.outer(times, times @ broad) / (times @ times)
    spread = (off_line**2).sum(axis=0) / (len(series) - 2)
    # The last term is for exact lines, whose noise is rounding error.
    noise = np.var(np.diff(broad, axis=0), axis=0, ddof=1) / 2 + (1e-4 * grid.ageing) ** 2
    bent = np.clip((grid.shares @ (spread / noise) - 1.15) / 0.5, 0, 1)
    doubt = np.var(off_line @ grid.shares, ddof=2) / (times @ times) / grid.step**2
    return float(max(bent, doubt / (doubt + (KNOWN_PACE * grid.ageing) ** 2)))


def least_rise(level: FloatArray, grid: Grid) -> FloatArray:
    """Give how far rates must rise (age,) from the age before; 0 where they are free.

    The rule ends where the common level (age,) itself stops rising, as for some causes of death.
    """
    rise = np.zeros_like(level)
    old = np.flatnonzero(grid.ages[:-1] >= RISING_FROM) + 1
    rising = np.cumprod(np.diff(grid.smooth(level, 3.0))[old - 1] > 0)
    rise[old] = rising * LEAST_RISE * grid.ageing * np.diff(grid.ages)[old - 1]
    return rise


def keep_rising(curves: FloatArray, rise: FloatArray) -> FloatArray:
    """Even out, in place, any stretch of curves (..., age) that rises by less than it must."""
    if (bound := np.flatnonzero(rise)).size:
        old = slice(bound[0] - 1, bound[-1] + 1)
        ramp = np.cumsum(rise[old])
        beyond = curves[..., old] - ramp
        faulty = (beyond[..., 1:] < beyond[..., :-1]).any(axis=-1)
        above = np.maximum.accumulate(beyond[faulty], axis=-1)
        below = np.minimum.accumulate(beyond[faulty][:, ::-1], axis=-1)[:, ::-1]
        curves[..., old][faulty] = ramp + (above + below) / 2
    return curves


def _profile(ages: FloatArray, years: FloatArray | float) -> FloatArray:
    """Give the usual pattern of gains (..., age), which is 1 in middle age."""
    taper = np.interp(ages - TAPER_AGEING * years, TAPER, [1.0, 0.0])
    return np.asarray(taper * (1 + INFANT_LEAD * np.exp(-ages / CHILDHOOD)))


def _cohort_gains(series: FloatArray, grid: Grid) -> FloatArray:
    """Average the yearly changes along diagonals, for the cohort that is now of each age."""
    ages = grid.ages
    changes = np.diff(series, axis=0) / grid.step
    changes -= grid.smooth(changes, COHORT_WIDTH)
    adult = np.interp(ages, COHORT_AGES, [0.0, 1.0])
    total, weight = np.zeros((2, len(ages)))
    for back, share in enumerate(grid.mean_weights(len(changes), COHORT_MEMORY)[::-1]):
        then = ages - back * grid.step
        total += share * np.interp(then, ages, adult * changes[-1 - back], left=0.0)
        weight += share * np.interp(then, ages, adult, left=0.0)
    return ratio(grid.smooth(total, 2.0), grid.smooth(weight, 2.0) + 0.2)
