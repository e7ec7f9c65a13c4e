"""The layers of the gaps of any curves, whose noise is read from their jitter over time.

What tied labels share in a population's gap, and what is each one's own, are shrunk apart. The
axis ``part`` holds those two.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent.gaps import MEMORIES, Gaps, combined, layer_weights
from xhdfts._numerics.coherent.grid import Grid
from xhdfts._types import Arrays, BoolArray, FloatArray

# Noise, and the spread of the layers, are measured over this many last times.
RECENT = 16
# Keeps directions in which nothing varies from being divided by.
RIDGE = 1e-6


class Curves(NamedTuple):
    """Complete curves (label, population, time, age), and which of those curves were seen."""

    values: FloatArray
    seen: BoolArray


class Prior(NamedTuple):
    """The directions in which both noise and real gaps are uncorrelated, and their variances.

    Attributes
    ----------
    into, back : (part, layer, function, function)
        From coefficients of the basis to the directions, and back.
    signal, noise : (part, layer, function)
        The noise is that of a population whose jitter is 1.
    jitter : (part,)
        The mean jitter.
    detail : (2, age)
        The signal and noise of what the basis leaves out.
    variances : (layer,)
        The total signal.
    """

    into: FloatArray
    back: FloatArray
    signal: FloatArray
    noise: FloatArray
    jitter: FloatArray
    detail: FloatArray
    variances: FloatArray


def moments(curves: Curves, common: FloatArray, grid: Grid) -> Arrays:
    """Sum over a chunk's populations what ``prior`` needs."""
    basis, n_times = grid.basis(), common.shape[1]
    # Populations count alike until their jitter passes the yearly change of the common curves.
    usual = (np.diff(common @ basis, axis=1) ** 2).sum(axis=-1).mean()
    filters = _recent_filters(n_times, grid)
    rows = []
    for series, seen in _parts(_coefficients(curves, common, basis), curves.seen):
        bends, jitter, known = _jitter(series, seen)
        weights = known / (1 + ratio(jitter, usual)) ** 2
        layers = (filters.reshape(-1, n_times) @ series) * np.sqrt(weights)[:, None, None]
        layers = layers.reshape(len(series), *filters.shape[:2], basis.shape[1]).swapaxes(0, 1)
        layers = layers.reshape(len(filters), -1, basis.shape[1])
        bends = (bends * np.sqrt(ratio(1.0, jitter))[:, None, None]).reshape(-1, basis.shape[1])
        rows.append(
            {
                "spread": layers.mT @ layers / filters.shape[1],
                "shape": bends.T @ bends,
                "weight": weights.sum(),
                "jitter": weights @ jitter,
                "freedom": np.count_nonzero(bends.any(axis=1)),
            }
        )
    sums = {key: np.stack([row[key] for row in rows]) for key in rows[0]}
    return sums | {"detail": (_detail(curves, common, grid, basis) ** 2).sum(axis=(0, 1))}


def prior(sums: Arrays, common: FloatArray, grid: Grid) -> Prior:
    """Find how far the populations really differ, from the ``moments`` of them all."""
    filters = _recent_filters(common.shape[1], grid)
    eye = np.eye(sums["shape"].shape[-1])
    shape = sums["shape"] * ratio(1.0, np.trace(sums["shape"], axis1=1, axis2=2))[:, None, None]
    # Few curves would leave some directions looking free of noise.
    doubt = (len(eye) / (len(eye) + sums["freedom"]))[:, None, None]
    shape = ((1 - doubt) * shape + doubt * shape * eye)[:, None]
    jitter = ratio(sums["jitter"], sums["weight"])
    spread = ratio(sums["spread"], sums["weight"][:, None, None, None])
    noise = shape * np.outer(jitter, (filters**2).sum(axis=2).mean(axis=1))[..., None, None]

    size = np.trace(spread + noise, axis1=2, axis2=3)[..., None, None]
    root = np.linalg.cholesky(spread + noise + np.where(size > 0, RIDGE * size, 1.0) * eye)
    whiten = np.linalg.inv(root)
    share, turn = np.linalg.eigh(whiten @ noise @ whiten.mT)
    share = np.maximum(share, 0)
    signal, back = np.maximum(1 - 2 * share, 0), (root @ turn).mT
    last = (filters[:, -1] ** 2).sum(axis=1) / (filters**2).sum(axis=2).mean(axis=1)
    variances = (signal * (back**2).sum(axis=-1) * (size[..., 0] > 0)).sum(axis=(0, 2))
    detail, detail_noise = sums["detail"]
    return Prior(
        whiten.mT @ turn,
        back,
        signal,
        ratio(share * last[:, None], jitter[:, None, None]),
        jitter,
        np.stack([np.maximum(detail - detail_noise, 0), detail_noise]),
        variances,
    )


def fit_gaps(curves: Curves, common: FloatArray, grid: Grid, prior: Prior) -> Gaps:
    """Shrink the layers of a chunk's gaps."""
    basis, (n_labels, n_populations, n_times, n_ages) = grid.basis(), curves.values.shape
    layers = np.zeros((len(MEMORIES), n_labels, n_populations, n_ages))
    noisiness = np.ones(n_populations)
    for part, (series, seen) in enumerate(
        _parts(_coefficients(curves, common, basis), curves.seen)
    ):
        _, jitter, known = _jitter(series, seen)
        jitter = np.where(known, jitter, prior.jitter[part])
        found = (layer_weights(n_times, grid) @ series).swapaxes(0, 1) @ prior.into[part]
        noise = prior.noise[part][:, None] * jitter[:, None]
        found *= 1 - ratio(noise, noise + prior.signal[part][:, None])
        found = found @ prior.back[part] @ basis.T
        layers += found.reshape(len(MEMORIES), n_labels if part else 1, n_populations, n_ages)
        if part == 0:
            noisiness = ratio(jitter, prior.jitter[0])
    noise = prior.detail[1] * noisiness[:, None]
    detail = _detail(curves, common, grid, basis)[:, :, 0]
    return combined(layers, detail * (1 - ratio(noise, noise + prior.detail[0])))


def _coefficients(curves: Curves, common: FloatArray, basis: FloatArray) -> FloatArray:
    """Give the gaps in the basis (label, population, time, function)."""
    return np.asarray(curves.values @ basis - (common @ basis)[:, None])


def _parts(gaps: FloatArray, seen: BoolArray) -> list[tuple[FloatArray, BoolArray]]:
    """Give the series (row, time, function) of each part, and their real times (row, time).

    The shared part has a row for each population, and the own part one for each label of each.
    """
    present = seen.max(axis=2)[..., None, None]
    shared = ratio((gaps * present).sum(axis=0), present.sum(axis=0))
    if len(gaps) == 1:
        return [(shared, seen[0])]
    own = ((gaps - shared) * present).reshape(-1, *gaps.shape[2:])
    paired = seen & (present.sum(axis=0) > 1)[..., 0]
    return [(shared, seen.max(axis=0)), (own, paired.reshape(-1, seen.shape[2]))]


def _jitter(series: FloatArray, seen: BoolArray) -> tuple[FloatArray, FloatArray, BoolArray]:
    """Give the series' bends, their sum of squares (row,), and whether any was really seen.

    For white noise, that sum is its variance.
    """
    series, seen = series[:, -RECENT:], seen[:, -RECENT:]
    real = seen[:, 2:] & seen[:, 1:-1] & seen[:, :-2]
    counts = real.sum(axis=1, keepdims=True)
    bends = np.diff(series, 2, axis=1) * np.sqrt(real / (6 * np.maximum(counts, 1)))[..., None]
    return bends, np.einsum("rtf,rtf->r", bends, bends), counts[:, 0] > 0


def _recent_filters(n_times: int, grid: Grid) -> FloatArray:
    """Give the weights (layer, end, time) of the layers as they were at some of the last times."""
    ends = np.arange(n_times, max(n_times - RECENT, n_times // 2), -2)[::-1]
    return np.stack(
        [np.pad(layer_weights(end, grid), [(0, 0), (0, n_times - end)]) for end in ends], axis=1
    )


def _detail(curves: Curves, common: FloatArray, grid: Grid, basis: FloatArray) -> FloatArray:
    """Give what the basis leaves of the first layer, and a draw of its noise.

    The result is (label, population, 2, age).
    """
    weights = layer_weights(common.shape[1], grid)[0]
    signs = (-1.0) ** np.arange(len(weights))
    filters = np.stack([weights, weights * (signs - weights @ signs)])
    gaps = filters @ curves.values - (filters @ common)[:, None]
    return np.asarray((gaps - gaps @ basis @ basis.T) * curves.seen.max(axis=2)[..., None, None])
