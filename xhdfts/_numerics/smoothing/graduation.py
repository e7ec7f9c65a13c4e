"""Smooth death rates: the penalty for a mortality curve, and the choice of its strength.

The penalty is on the log rate's departure from the standard curve, so that sparse data keep the
infant drop and the accident hump instead of being pulled to a straight line.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics.life.standard import standard_groups
from xhdfts._numerics.smoothing.poisson import fit_log_rates
from xhdfts._numerics.smoothing.splines import Penalty, curvature, likeliest
from xhdfts._types import BoolArray, FloatArray

AGE_POWER = 0.4
# The weight of squared slopes beside squared curvature. It keeps ages with no data from running
# off along the last slope.
TENSION = 5.0
# The last age is often an open group, labelled so or not, and may jump.
LAST_AGE_WEIGHT = 0.05
# Beyond this, a small population's young ages take their level from the standard curve.
STRONGEST = 0.25
# What a year's evidence on the strength counts for one year later.
MEMORY = 0.9

COUNT_STRENGTHS = STRONGEST * 10 ** -np.linspace(0, 11 / 3, 12)
# Rates alone are given this many deaths; the strengths span populations of any real size.
NOMINAL_DEATHS = 1e4
RATE_STRENGTHS = 10 ** np.arange(3, -6.1, -0.5)


class AgeModel(NamedTuple):
    """What all curves on one grid of ages share. The standard arrays are (age,)."""

    rates: FloatArray
    exposure: FloatArray
    penalty: Penalty
    first_rising: int


def age_model(ages: FloatArray, *, is_open: bool, monotone_from: float) -> AgeModel:
    """Build the penalty for groups that start at the increasing ``ages``."""
    edges = np.r_[ages, np.inf if is_open else 2 * ages[-1] - ages[-2]]
    rates, lived = standard_groups(edges)
    widths = np.diff(edges)
    if is_open:
        widths[-1] = 2 / rates[-1]
    points = (ages + np.maximum(widths - 1, 0) / 2) ** AGE_POWER
    # Too much weight on the noisy oldest ages does far more harm than too little, so the standard
    # population is a young one: it grows 1% a year, and has known half as much mortality again.
    exposure = widths * (lived / widths) ** 1.5 * np.exp(-0.01 * ages)
    first_rising = int(np.searchsorted(ages, monotone_from))
    return AgeModel(rates, exposure, _penalty(points, np.log(rates), first_rising), first_rising)


def _penalty(points: FloatArray, standard: FloatArray, first_rising: int) -> Penalty:
    """Stack the rows for curvature, for slope, and for the ties that keep the curve rising."""
    pairs = np.arange(points.size - 1)
    differences = np.tile([-1.0, 1.0, 0.0], (pairs.size, 1))
    bends, bend_weights = curvature(points)
    slope_weights = TENSION / np.diff(points)
    bend_weights[-1] *= LAST_AGE_WEIGHT
    slope_weights[-1] *= LAST_AGE_WEIGHT
    starts = np.r_[pairs[:-1], pairs, pairs[first_rising:]]
    stencils = np.r_[bends, differences, differences[first_rising:]]
    weights = np.r_[bend_weights, slope_weights, np.zeros(pairs[first_rising:].size)]
    neighbours = np.r_[standard, 0.0][starts[:, None] + np.arange(3)]
    targets = np.where(weights > 0, (stencils * neighbours).sum(axis=-1), 0.0)
    order = np.argsort(starts, kind="stable")
    return Penalty(starts[order], stencils[order], targets[order], weights[order])


def rates_from_counts(deaths: FloatArray, exposure: FloatArray, model: AgeModel) -> FloatArray:
    """Smooth counts (..., time, age) into rates. A curve with no usable cell is NaN."""
    usable = ~np.isnan(deaths) & (exposure > 0)
    deaths, exposure = np.where(usable, deaths, 0.0), np.where(usable, exposure, 0.0)
    informative = deaths.max(axis=-1) > 0
    minima, complexity = _evidence(deaths, exposure, informative, model, COUNT_STRENGTHS)
    strengths = likeliest(_pooled(minima + complexity), COUNT_STRENGTHS)
    rates = _fit(deaths, exposure, informative, model, strengths)
    # With no deaths at all the likelihood has no maximum; Jeffreys' prior expects half a death.
    spared = usable.any(axis=-1) & ~informative
    shape = model.rates.copy()
    shape[model.first_rising :] = np.maximum.accumulate(shape[model.first_rising :])
    rates[spared] = 0.5 * shape / (exposure[spared] * shape).sum(axis=-1, keepdims=True)
    return rates


def rates_from_rates(rates: FloatArray, model: AgeModel) -> FloatArray:
    """Smooth rates (..., time, age) by quasi-likelihood. A curve with none above 0 is NaN.

    Exposure is taken to have the standard age structure, and its size is read from the noise.
    """
    usable = ~np.isnan(rates)
    deaths = np.where(usable, rates, 0.0) * model.exposure
    informative = deaths.max(axis=-1) > 0
    size = NOMINAL_DEATHS / np.where(informative, deaths.sum(axis=-1), 1.0)[..., None]
    deaths, exposure = deaths * size, usable * model.exposure * size
    minima, complexity = _evidence(deaths, exposure, informative, model, RATE_STRENGTHS)
    freedom = _pooled(np.maximum(usable.sum(axis=-1) - 1.0, 0)[..., None] * informative[..., None])
    # The floor is for rates with no noise at all, whose deviance is rounding error.
    dispersion = np.maximum(_pooled(minima) / np.maximum(freedom, 1), 1e-7)
    criterion = freedom * np.log(dispersion) + _pooled(complexity)
    strengths = np.minimum(
        likeliest(criterion, RATE_STRENGTHS), likeliest(criterion, STRONGEST * dispersion)
    )
    return _fit(deaths, exposure, informative, model, strengths)


def _evidence(
    deaths: FloatArray, exposure: FloatArray, chosen: BoolArray, model: AgeModel, grid: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give the two parts (..., time, strength) of -2 log marginal likelihood, after Laplace."""
    deaths, exposure = deaths[chosen], exposure[chosen]
    strengths, n_ages = np.tile(grid, (len(deaths), 1)), model.rates.size
    minima, complexity = np.zeros((2, *chosen.shape, grid.size))
    minima[chosen], log_determinants = fit_log_rates(
        deaths, exposure, model.penalty, strengths, n_ages, 1e-2, _start(deaths, exposure, model)
    )
    complexity[chosen] = log_determinants - (n_ages - 1) * np.log(grid)
    return minima, complexity


def _fit(
    deaths: FloatArray,
    exposure: FloatArray,
    chosen: BoolArray,
    model: AgeModel,
    strengths: FloatArray,
) -> FloatArray:
    """Fit the chosen curves (..., time) at their strengths; the others are NaN."""
    rates = np.full(deaths.shape, np.nan)
    deaths, exposure, strengths = deaths[chosen], exposure[chosen], strengths[chosen]
    curves = _start(deaths, exposure, model)
    fit_log_rates(
        deaths, exposure, model.penalty, strengths.reshape(-1, 1), model.first_rising, 1e-6, curves
    )
    rates[chosen] = np.exp(curves)
    return rates


def _start(deaths: FloatArray, exposure: FloatArray, model: AgeModel) -> FloatArray:
    """Give the standard log rates (curve, age), at the level that yields each curve's deaths."""
    level = deaths.sum(axis=-1) / (exposure * model.rates).sum(axis=-1)
    return np.asarray(np.log(level[:, None] * model.rates))


def _pooled(evidence: FloatArray) -> FloatArray:
    """Add to each year of (..., time, strength) the fading sum of the years before it."""
    pooled = evidence.copy()
    for time in range(1, pooled.shape[-2]):
        pooled[..., time, :] += MEMORY * pooled[..., time - 1, :]
    return pooled
