"""The course of the common curves: their level now, and their change in each year ahead."""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent import lifespan
from xhdfts._numerics.coherent.grid import Grid
from xhdfts._types import FloatArray

# The course is worked out for this many steps. After them, the last change repeats.
LEADS = 100
LONG_MEMORY = 30.0
RECENT_MEMORY = 4.0
# The share of the recent pace that is left after each year.
RECENT_FADING = 0.91
# How much of the recent pace counts at first: what the labels share, and what is each one's own.
RECENT_SHARED = 0.9
RECENT_OWN = 0.7
# The widths of smoothing over age.
NARROW, MIDDLING, BROAD = 4.0, 8.0, 30.0
# Lasting changes are told from noise by comparing changes over one step and over this many.
LAG = 6
# An estimate is halved where its square is this many times its variance.
STANDS_OUT = 3.0
# The least weight of the last curve in the level.
LEAST_GAIN = 0.1


class Trend(NamedTuple):
    """The level (label, age), and the change from it (label, lead, age) by each step ahead."""

    level: FloatArray
    change: FloatArray


class Variation(NamedTuple):
    """The variances (..., age) of a series' lasting steps, and of the noise on top of them."""

    lasting: FloatArray
    noise: FloatArray


def fit_trend(common: FloatArray, grid: Grid, *, sexes: bool) -> Trend:
    """Continue common curves (label, time, age); ``sexes`` says that the labels are sexes."""
    # Measured from the last curve, a constant series is exactly zero.
    past = common - common[:, -1:]
    long = _long_slope(past.mean(axis=0), grid)
    recent = _recent_slope(past, long, grid)
    years_back = grid.step * np.arange(past.shape[1])[::-1, None]
    level = common[:, -1] + _level(past + years_back * (long + recent[:, None] / 2), grid)

    n_parts = max(round(grid.step), 1)
    years = np.arange(1, LEADS * n_parts + 1)[:, None] * grid.step / n_parts
    slopes = recent[:, None] * RECENT_FADING**years
    if grid.ageing:
        slopes += lifespan.slopes(common, long, grid, years, sexes=sexes)
    else:
        slopes += long
    change = np.cumsum(slopes, axis=1)[:, n_parts - 1 :: n_parts] * (grid.step / n_parts)
    if grid.ageing and sexes:
        change = lifespan.kept_apart(change, level, grid)
    return Trend(level, change)


def extended(change: FloatArray, horizon: int) -> FloatArray:
    """Give the change (lead, age) by each step up to any horizon."""
    beyond = np.arange(1, horizon - len(change) + 1)[:, None]
    return np.concatenate([change[:horizon], change[-1] + beyond * (change[-1] - change[-2])])


def variation(series: FloatArray, grid: Grid) -> Variation:
    """Split the movement of series (..., time, age) about their drift; too short ones have none."""
    lag = min(LAG, series.shape[-2] - 3)
    if lag < 2:
        nothing = np.zeros_like(series[..., 0, :])
        return Variation(nothing, nothing)
    near, far = (
        grid.smooth(np.var(series[..., k:, :] - series[..., :-k, :], axis=-2, ddof=1), NARROW)
        for k in (1, lag)
    )
    lasting = np.clip((far - near) / (lag - 1), 0, near)
    return Variation(lasting, (near - lasting) / 2)


def _long_slope(series: FloatArray, grid: Grid) -> FloatArray:
    """Give the slope (age,) of series (time, age), keeping only the detail that stands out."""
    weights = grid.slope_weights(len(series), LONG_MEMORY)
    smooth, mean = grid.smooth(series, NARROW), series @ grid.shares
    mean_series = np.broadcast_to(mean[:, None], series.shape)
    pace = weights @ mean_series
    if not grid.ageing:
        pace = _trusted(pace, _slope_variance(mean_series, weights, grid), grid)
    # An age that never moved stays put, so the doubt about a departure is the age's own.
    doubt = _slope_variance(smooth, weights, grid)
    slope = pace + _trusted(weights @ smooth - pace, doubt, grid)
    if grid.ageing:
        return slope
    detail = weights @ series - slope
    return slope + _trusted(detail, _slope_variance(series, weights, grid), grid)


def _recent_slope(past: FloatArray, long: FloatArray, grid: Grid) -> FloatArray:
    """Give what the last years add to the long slope (label, age)."""
    weights = grid.slope_weights(past.shape[1], RECENT_MEMORY)
    rest = past - grid.step * np.arange(past.shape[1])[:, None] * long
    mean = rest.mean(axis=0)
    parts = [
        (RECENT_SHARED, grid.smooth(mean, BROAD)),
        (RECENT_OWN, grid.smooth(rest - mean, MIDDLING)),
    ]
    recent = np.zeros_like(past[:, 0])
    for share, series in parts:
        # The pace of death rates comes in spells. Other curves may be mere random walks.
        doubt = _slope_variance(series, weights, grid, lasting=not grid.ageing)
        recent += share * _trusted(weights @ series, doubt, grid)
    return recent


def _level(flat: FloatArray, grid: Grid) -> FloatArray:
    """Filter the noise from the end of series without a trend (label, time, age)."""
    smooth = grid.smooth(flat, NARROW)
    steps_back = np.arange(flat.shape[1])[::-1, None]
    level = np.zeros_like(flat[:, 0])
    for series in (smooth, flat - smooth):
        lasting, noise = variation(series, grid)
        # The steady Kalman gain of a random walk under noise.
        ahead = lasting / 2 + np.sqrt(lasting**2 / 4 + lasting * noise)
        gain = np.maximum(1 - ratio(noise, ahead + noise), LEAST_GAIN)
        weights = (1 - gain[:, None]) ** steps_back
        level += (weights * series).sum(axis=1) / weights.sum(axis=1)
    return level


def _slope_variance(
    series: FloatArray, weights: FloatArray, grid: Grid, *, lasting: bool = True
) -> FloatArray:
    """Give the variance (..., age) that chance lends to ``weights @ series``."""
    found = variation(series, grid)
    walk = (np.cumsum(weights) ** 2).sum() if lasting else 0.0
    return np.asarray(found.noise * (weights @ weights) + found.lasting * walk)


def _trusted(estimate: FloatArray, variance: FloatArray, grid: Grid) -> FloatArray:
    """Shrink an estimate (..., age) where it does not stand out from its variance."""
    size = grid.smooth(estimate**2, MIDDLING)
    return estimate * (1 - ratio(variance, size / STANDS_OUT + variance))
