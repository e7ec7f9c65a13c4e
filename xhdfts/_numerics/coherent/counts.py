"""The layers of the gaps by Poisson likelihood, under a prior learned from all the populations."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent.gaps import MEMORIES, Gaps, combined
from xhdfts._numerics.coherent.grid import Grid
from xhdfts._types import Arrays, FloatArray

# In learning the prior, an age and a population stop gaining weight at about this many deaths.
ENOUGH_AT_AN_AGE = 100.0
ENOUGH_IN_ALL = 2000.0
# The widths over age of the smooth ways in which populations may differ.
WIDTHS = (25.0, 8.0)
# Rates differ least at the oldest ages: the spread of gaps, relative to that of the young.
SPREAD_BY_AGE = ((40.0, 100.0), (1.0, 0.15))
# The least share of each way of differing in the prior, so that enough deaths can show any.
LEAST_SHARE = 0.02
NEWTON_STEPS = 4
# Single ages have gaps of their own where they scatter this many times as much as by chance.
CLEAR = 3.0
# Between these ages such gaps are given up, since faulty exposures then explain most of them.
DETAIL_ENDS = (70.0, 85.0)


class Counts(NamedTuple):
    """Deaths and exposures (label, population, time, age), which are zero where not known."""

    deaths: FloatArray
    exposure: FloatArray


class Prior(NamedTuple):
    """How far the populations really differ.

    Attributes
    ----------
    covariance : (layer, label * function, label * function)
    variances : (layer,)
        The mean variance of each layer.
    """

    covariance: FloatArray
    variances: FloatArray


class Layer(NamedTuple):
    """Sums over time (label, population, age) whose ratio is the layer's exponential.

    ``dispersion`` (label, population, 1) is the variance of their difference over ``expected``.
    """

    deaths: FloatArray
    expected: FloatArray
    dispersion: FloatArray


def moments(counts: Counts, common: FloatArray, grid: Grid) -> Arrays:
    """Sum over a chunk's populations the normal equations of ``prior``.

    They regress products of two ages' gaps, less their Poisson noise, on the ways of differing:
    first within a label, then between labels.
    """
    kernels = _kernels(grid).reshape(-1, len(grid.ages) ** 2)
    normal, target = [], []
    for layer in _layers(counts, common, grid):
        worth = ratio(layer.expected, layer.dispersion)
        limit = 1 + worth / ENOUGH_AT_AN_AGE + worth.sum(axis=-1, keepdims=True) / ENOUGH_IN_ALL
        weights = worth / limit
        gaps = _relative_excess(layer) * weights
        within, between = _products(gaps)
        within -= np.diag((weights / limit).sum(axis=(0, 1)))
        target.append([kernels @ x.ravel() for x in (within, between)])
        normal.append([(kernels * x.ravel()) @ kernels.T for x in _products(weights)])
    return {"normal": np.array(normal), "target": np.array(target)}


def prior(sums: Arrays, common: FloatArray, grid: Grid) -> Prior:
    """Find how far the populations really differ, from the ``moments`` of them all."""
    kernels, basis = _kernels(grid), grid.basis()
    sizes = np.array(
        [list(map(_sizes, *pair)) for pair in zip(sums["normal"], sums["target"], strict=True)]
    )
    shared = sizes[:, 1, :-1]
    # The regressions may lay one difference to different kernels, so only their totals compare.
    mean_variance = np.einsum("kaa,a->k", kernels[:-1], grid.shares)
    total, in_common = sizes[:, 0, :-1] @ mean_variance, shared @ mean_variance
    alike = np.minimum(ratio(in_common, total), 0.9)
    smooth = sizes[:, 0, :-1] + LEAST_SHARE * total[:, None]
    within = basis.T @ np.tensordot(smooth, kernels[:-1], 1) @ basis
    covariance = [
        np.kron(share + (1 - share) * np.eye(len(common)), matrix)
        for share, matrix in zip(alike, within, strict=True)
    ]
    return Prior(np.array(covariance), total)


def fit_gaps(counts: Counts, common: FloatArray, grid: Grid, prior: Prior) -> Gaps:
    """Find the most probable layers of a chunk's gaps."""
    basis, layers = grid.basis(), _layers(counts, common, grid)
    smooth = np.stack(
        [
            _most_probable(layer, covariance, basis, 1 if index else NEWTON_STEPS)
            for index, (layer, covariance) in enumerate(zip(layers, prior.covariance, strict=True))
        ]
    )
    return combined(smooth, _detail(layers[0], smooth[0], grid))


def _detail(layer: Layer, smooth: FloatArray, grid: Grid) -> FloatArray:
    """Give each age's own factor beyond a smooth gap, under a gamma prior.

    The prior's variance is the population's scatter at nearby ages, less what chance may give.
    """
    deaths = ratio(layer.deaths, layer.dispersion)
    mean = ratio(layer.expected, layer.dispersion) * np.exp(smooth)
    weights = (mean + ENOUGH_AT_AN_AGE) ** -2
    scatter = grid.smooth(
        ((deaths - mean) ** 2 - CLEAR * np.maximum(deaths, mean)) * weights, WIDTHS[-1]
    )
    variance = np.maximum(scatter, 0) / (grid.smooth(mean**2 * weights, WIDTHS[-1]) + 0.2)
    if grid.ageing:
        variance *= np.interp(grid.ages, DETAIL_ENDS, [1.0, 0.0])
    return np.asarray(np.log((1 + variance * deaths) / (1 + variance * mean)))


def _layers(counts: Counts, common: FloatArray, grid: Grid) -> list[Layer]:
    """Sum over each memory the deaths, and those expected at the rates of the memory before."""
    fading = np.stack([grid.fading(common.shape[1], memory) for memory in MEMORIES])
    at_common = counts.exposure * np.exp(common)[:, None]
    deaths, expected = (np.moveaxis(fading @ x, 2, 0) for x in (counts.deaths, at_common))
    yearly = at_common.sum(axis=-1)
    totals = yearly @ fading.T
    layers = []
    for index, weights in enumerate(fading):
        baseline = expected[index]
        if index:
            baseline = baseline * ratio(deaths[index - 1], expected[index - 1])
            # Both memories hold the last deaths, whose noise partly cancels.
            share = ratio(totals[..., index], totals[..., index - 1])
            weights = weights - share[..., None] * fading[index - 1]
        dispersion = ratio((weights**2 * yearly).sum(axis=-1), totals[..., index])
        # With one year's data a later layer is rounding error.
        dispersion[dispersion < 1e-12] = 0.0
        layers.append(Layer(deaths[index], baseline, dispersion[..., None]))
    return layers


def _relative_excess(layer: Layer) -> FloatArray:
    """Give deaths over those expected, less 1; where deaths are many, nearly the logarithm."""
    many = ENOUGH_AT_AN_AGE * layer.dispersion
    damped = ratio(layer.deaths + many, layer.expected + many)
    logged = np.log(np.where(damped > 0, damped, 1.0))
    return ratio(logged * (layer.expected + many), layer.expected)


def _products(values: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Sum products (age, age) of values (label, population, age), within and between labels."""
    rows, total = values.reshape(-1, values.shape[-1]), values.sum(axis=0)
    within = rows.T @ rows
    return within, (total.T @ total - within) * (len(values) > 1)


def _kernels(grid: Grid) -> FloatArray:
    """Give the ways (way, age, age) in which gaps may vary. The last, age by age, is not smooth."""
    spread = np.interp(grid.ages, *SPREAD_BY_AGE) if grid.ageing else np.ones(len(grid.ages))
    flat, shaped = np.ones((len(spread),) * 2), np.outer(spread, spread)
    smooth = [shaped * grid.kernel(width) for width in WIDTHS]
    return np.stack([flat, shaped, *smooth, np.diag(spread**2)])


def _sizes(normal: FloatArray, target: FloatArray) -> FloatArray:
    """Solve normal equations with no negative part."""
    if not (normal.diagonal() > 0).all():
        return np.zeros_like(target)
    scale = np.sqrt(normal.diagonal())
    root = np.linalg.cholesky(normal / np.outer(scale, scale) + 1e-4 * np.eye(len(scale)))
    return np.asarray(nnls(root.T, np.linalg.solve(root, target / scale))[0] / scale)


def _most_probable(
    layer: Layer, covariance: FloatArray, basis: FloatArray, n_steps: int
) -> FloatArray:
    """Maximise the Poisson likelihood times the prior, for gaps (label, population, age)."""
    deaths, expected = (ratio(x, layer.dispersion) for x in layer[:2])
    n_labels, n_populations, _ = deaths.shape
    size = basis.shape[1]
    pairs = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    blocks = covariance.reshape(n_labels, size, -1)
    # Starting near the data keeps Newton's first step from overshooting.
    gaps = np.log((deaths + 5) / (expected + 5))
    for _ in range(n_steps):
        mean = expected * np.exp(gaps)
        information = (mean @ pairs).reshape(n_labels, n_populations * size, size)
        # (1 + information @ covariance) needs no inverse of the covariance, which may be singular.
        system = (information @ blocks).reshape(n_labels, n_populations, size, n_labels * size)
        system = system.swapaxes(0, 1).reshape(n_populations, *covariance.shape)
        system += np.eye(len(covariance))
        score = ((deaths - mean + mean * gaps) @ basis).swapaxes(0, 1)
        pull = np.linalg.solve(system, score.reshape(n_populations, len(covariance), 1))
        coefficients = (pull[..., 0] @ covariance).reshape(n_populations, n_labels, size)
        gaps = coefficients.swapaxes(0, 1) @ basis.T
    return np.asarray(gaps)
