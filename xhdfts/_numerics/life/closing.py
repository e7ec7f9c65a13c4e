"""Rates at single ages up to the oldest: splitting age groups, and Kannisto's logistic curve."""

from functools import partial

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.life.standard import standard_groups
from xhdfts._numerics.life.tiles import over_tiles
from xhdfts._types import FloatArray

# The curve is fitted from this age, or to this many years if the data stop sooner.
FIT_FROM, FIT_YEARS = 80, 15
# Smooth rates are kept below this age, and below this rate: the curve cannot reach 1.
KEPT_BELOW, HIGHEST_KEPT = 100, 0.9
# Splitting hides the noise of the oldest groups, so fewer of those are kept.
GROUPS_KEPT_BELOW = 90
# Rates with more relative noise than this give way to the curve over so many years.
NOISY, FADE_YEARS = 0.02, 10
# Human populations have about 0.11. The bounds hold a tiny population's curve in shape.
USUAL_SLOPE, LEAST_SLOPE, MOST_SLOPE = 0.11, 0.05, 0.2


def first_fitted(ages: FloatArray) -> float:
    """Give the youngest age that the curve is fitted to; the last of ``ages`` is an open group."""
    return float(max(ages[0], min(FIT_FROM, ages[-1] - FIT_YEARS)))


def extend(
    rates: FloatArray, exposure: FloatArray | None = None, *, ages: FloatArray, oldest: int
) -> FloatArray:
    """Give rates (..., age) at single ages up to ``oldest``, from groups at whole ``ages``."""
    single = np.arange(ages[0], ages[-1])
    first = int(first_fitted(ages) - ages[0])
    grouped = single.size >= ages.size
    n_smooth = int(np.count_nonzero(single < (GROUPS_KEPT_BELOW if grouped else KEPT_BELOW)))
    size = int(oldest - ages[0]) + 1
    standard = standard_groups(np.r_[single, ages[-1]])[1]
    groups = np.searchsorted(ages, single, side="right") - 1
    shares = (standard / np.bincount(groups, standard)[groups])[:, None]
    split = partial(_split, ages=ages) if grouped else lambda tile: tile[:-1]

    def close(tile: FloatArray, exposed: FloatArray | None = None) -> FloatArray:
        weights = np.repeat(standard[first:, None], tile.shape[1], axis=1)
        if exposed is not None:
            own = exposed[groups[first:]] * shares[first:]
            # Files read together can give some populations counts, and others only rates.
            weights = np.where(np.isnan(own).all(axis=0), weights, own)
        return _closed(split(tile), weights, first, n_smooth, size)

    return over_tiles(close, size, rates, *([] if exposure is None else [exposure]))


def _split(rates: FloatArray, ages: FloatArray) -> FloatArray:
    """Spread a tile's closed groups over single ages, so that each group keeps its rate.

    The shape is the standard curve times a ratio that is linear between the groups' middles.
    """
    single, starts = np.arange(ages[0], ages[-1]), (ages[:-1] - ages[0]).astype(np.int64)
    groups = np.searchsorted(ages, single, side="right") - 1
    standard = standard_groups(np.r_[single, ages[-1]])[0][:, None]
    place = np.interp(single + 0.5, (ages[:-1] + ages[1:]) / 2, np.arange(starts.size))
    below, above, share = np.floor(place).astype(int), np.ceil(place).astype(int), place % 1
    ratios = rates[:-1] / standard_groups(ages)[0][:, None]
    # Each round moves the ratios toward those that need no rescaling, which would leave steps.
    for _ in range(4):
        between = ratios[below] + share[:, None] * (ratios[above] - ratios[below])
        curve = standard * np.where(np.isnan(between), ratios[groups], between)
        hazard = np.nan_to_num(curve).clip(max=2)
        alive = np.exp(hazard / 2 - np.cumsum(hazard, axis=0))
        mean = np.add.reduceat(curve * alive, starts) / np.add.reduceat(alive, starts)
        correction = rates[:-1] / np.where(mean > 0, mean, 1.0)
        ratios = ratios * correction
    return np.ascontiguousarray(curve * correction[groups])


@compiled
def _closed(
    rates: FloatArray, weights: FloatArray, first: int, n_smooth: int, size: int
) -> FloatArray:
    """Continue single ages (age, lane) to ``size`` of them. ``weights`` start at ``first``."""
    result = np.empty((size, rates.shape[1]))
    for i in range(min(size, len(rates))):
        for k in range(rates.shape[1]):
            result[i, k] = rates[i, k]
    old, exposure = np.empty(len(weights)), np.empty(len(weights))
    for k in range(rates.shape[1]):
        for i in range(old.size):
            old[i], exposure[i] = rates[first + i, k], weights[i, k]
        odds, growth = _kannisto(old, exposure)
        last = _last_kept(old, n_smooth - first)
        if last >= 0:
            odds = old[last] / (1 - old[last])
        for i in range(max(last, 0), size - first):
            rate = odds / (1 + odds)
            if last < 0 and i < min(FADE_YEARS, old.size) and not np.isnan(old[i]):
                rate = old[i] + (rate - old[i]) * i / min(FADE_YEARS, old.size) if i else old[i]
            if i > last:
                result[first + i, k] = rate
            odds *= growth
    return result


@compiled
def _last_kept(rates: FloatArray, count: int) -> int:
    """Give the last of the first ``count`` rates that the curve can start from; -1 if noisy."""
    squares = 0.0
    for i in range(1, count - 1):
        outer, inner = rates[i - 1] * rates[i + 1], rates[i] * rates[i]
        squares += (2 * (outer - inner) / (outer + inner)) ** 2
    # The second difference of independent errors has six times their variance.
    if count < 3 or not squares < 6 * NOISY**2 * (count - 2):
        return -1
    last = count - 1
    while last > 0 and not rates[last - 1] < rates[last] < HIGHEST_KEPT:
        last -= 1
    return last if rates[last] < HIGHEST_KEPT else -1


@compiled
def _kannisto(rates: FloatArray, exposure: FloatArray) -> tuple[float, float]:
    """Fit a logistic curve by Poisson likelihood: the odds at the first age, and their growth.

    Cells with no rate or no exposure are emptied in ``exposure``. With no deaths, both are NaN.
    """
    people, deaths, middle = 0.0, 0.0, 0.0
    for i in range(rates.size):
        if not (exposure[i] > 0 and rates[i] >= 0):
            exposure[i] = 0.0
            continue
        people, deaths = people + exposure[i], deaths + exposure[i] * rates[i]
        middle += i * exposure[i]
    if not deaths > 0:
        return np.nan, np.nan
    middle, mean = middle / people, min(deaths / people, HIGHEST_KEPT)
    level, slope = np.log(mean / (1 - mean)), USUAL_SLOPE
    for _ in range(50):
        odds, growth = np.exp(level - slope * middle), np.exp(slope)
        by_level, by_slope, information, cross, spread = 0.0, 0.0, 0.0, 0.0, 0.0
        for i in range(rates.size):
            if exposure[i] > 0:
                spared, x = 1 / (1 + odds), i - middle
                score = exposure[i] * (rates[i] - odds * spared) * spared
                weight = exposure[i] * odds * spared**3
                by_level, by_slope = by_level + score, by_slope + score * x
                information, cross = information + weight, cross + weight * x
                spread += weight * x * x
            odds *= growth
        # Fisher scoring, with the level's step taken for whatever step the slope may make.
        freedom = spread - cross * cross / information + 1e-9 * information
        step = (by_slope - by_level * cross / information) / freedom
        step = min(max(slope + step, LEAST_SLOPE), MOST_SLOPE) - slope
        rise = min(max((by_level - cross * step) / information, -1.0), 1.0)
        level, slope = min(level + rise, 5.0), slope + step
        if abs(rise) + 10 * abs(step) < 1e-5:
            break
    return np.exp(level - slope * middle), np.exp(slope)
