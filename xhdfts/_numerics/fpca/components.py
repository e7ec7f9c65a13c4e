"""Dynamic functional principal components, for many populations at once."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arrays import read_only
from xhdfts._numerics.fpca.covariance import all_eigenvalues, leading_spectrum
from xhdfts._numerics.fpca.lanes import LANES
from xhdfts._numerics.fpca.signs import peak_signs
from xhdfts._numerics.fpca.toeplitz import norm_bound, toeplitz_product
from xhdfts._types import FloatArray, IntArray

_EPSILON = float(np.finfo(np.float64).eps)
# The relative error that a few arithmetic operations may have left in the data.
_DATA_ROUNDING = 16 * _EPSILON
# Limits the working memory to a few times 8 MB, unless one population alone is larger.
_BLOCK_VALUES = 2**20
# Eigenvalues closer than this, relative to a bound on the largest, are left to LAPACK.
_SMALLEST_GAP = 1e-10
# So are those that the lags cancel down to this fraction of what their scores could give.
_CANCELLATION = 1e-4
# Keeps a fraction of exactly 1 within reach.
_SHARE_ROUNDING = 1e-12


class Components(NamedTuple):
    """The leading components of each population. Those beyond its rank are zero throughout.

    Attributes
    ----------
    mean : (population, age)
    eigenfunctions : (population, component, age)
        Orthonormal under the cell widths, and positive where they are largest.
    scores : (population, time, component)
    eigenvalues : (population, component)
        In descending order of signed value.
    explained : (population, component)
        Each eigenvalue's share of their sum, with negative ones counted as zero.
    """

    mean: FloatArray
    eigenfunctions: FloatArray
    scores: FloatArray
    eigenvalues: FloatArray
    explained: FloatArray


class _Block(NamedTuple):
    """Some populations, in the form in which integrals over age are dot products.

    Attributes
    ----------
    curves : (population, time, age)
        The curves less their mean, times the square root of the cell widths.
    mean : (population, age)
    energy, noise : (population,)
        The sum of squares of ``curves``, and how much of it rounding could account for.
    column : (time,) or (population, time)
        The first column of W: the kernel's weights over T - h.
    """

    curves: FloatArray
    mean: FloatArray
    energy: FloatArray
    noise: FloatArray
    column: FloatArray


def fpca(
    curves: FloatArray, widths: FloatArray, weights: FloatArray | None, n_components: int
) -> Components:
    """Find the leading components of the long-run covariances of curves (population, time, age).

    ``widths`` (age,) are the cell widths. ``weights``, (time,) or (population, time), are the
    kernel's for each lag; None gives ordinary FPCA, with divisor T. The curves must be finite.

    Only directions in which the curves vary are ranked. A direction of negative long-run variance
    thus comes before the empty ones, and as many components as the rank give the curves back.
    """
    n_populations, n_times, n_ages = curves.shape
    result = Components(
        mean=np.empty((n_populations, n_ages)),
        eigenfunctions=np.zeros((n_populations, n_components, n_ages)),
        scores=np.zeros((n_populations, n_times, n_components)),
        eigenvalues=np.zeros((n_populations, n_components)),
        explained=np.zeros((n_populations, n_components)),
    )
    count = min(n_components, n_times - 1, n_ages)
    root_widths = np.sqrt(widths)
    for rows, block in _blocks(curves, widths, weights):
        values, vectors, scores, totals = _solve(block, count)
        vectors /= root_widths
        signs = peak_signs(vectors)
        result.mean[rows] = block.mean
        result.eigenfunctions[rows, :count] = vectors * signs
        result.scores[rows, :, :count] = (scores * signs).mT
        result.eigenvalues[rows, :count] = values
        result.explained[rows, :count] = _shares(values, totals)
    return result


def components_needed(
    curves: FloatArray, widths: FloatArray, weights: FloatArray | None, fve: float
) -> IntArray:
    """Count the fewest components (population,) that explain the fraction ``fve``: at least 1."""
    needed = np.empty(len(curves), dtype=np.int64)
    for rows, block in _blocks(curves, widths, weights):
        values = all_eigenvalues(block.curves, block.column)
        real = values > (norm_bound(block.column) * block.noise)[:, None]
        values = np.where(real, values, 0.0)
        short = _shares(values, values.sum(axis=1)).cumsum(axis=1) < fve - _SHARE_ROUNDING
        needed[rows] = np.sum(short & real, axis=1) + 1
    return needed


def _blocks(
    curves: FloatArray, widths: FloatArray, weights: FloatArray | None
) -> Iterator[tuple[slice, _Block]]:
    """Centre a few populations at a time; each block reuses the memory of the one before."""
    n_populations, n_times, n_ages = curves.shape
    column = (np.eye(1, n_times)[0] if weights is None else weights) / np.arange(n_times, 0, -1)
    step = min(LANES, max(_BLOCK_VALUES // (n_times * n_ages), 1))
    buffer = np.empty((min(step, n_populations), n_times, n_ages))
    for start in range(0, n_populations, step):
        rows = slice(start, start + step)
        source = read_only(curves[rows])
        centred, mean = buffer[: len(source)], np.zeros((len(source), n_ages))
        _centre(source, np.sqrt(widths, dtype=np.float64), mean, centred)
        flat = centred.reshape(len(source), -1)
        energy = np.vecdot(flat, flat)
        noise = _DATA_ROUNDING**2 * n_times * np.vecdot(mean**2, widths)
        noise += (n_times + n_ages) * _EPSILON * energy
        yield (
            rows,
            _Block(centred, mean, energy, noise, column[rows] if column.ndim > 1 else column),
        )


@compiled
def _centre(curves: FloatArray, scales: FloatArray, mean: FloatArray, out: FloatArray) -> None:
    """Fill the zeroed ``mean``, and ``out``. Sums start from the first curve: constants give 0."""
    n_populations, n_times, n_ages = curves.shape
    for i in range(n_populations):
        for t in range(n_times):
            for age in range(n_ages):
                mean[i, age] += curves[i, t, age] - curves[i, 0, age]
        for age in range(n_ages):
            mean[i, age] = curves[i, 0, age] + mean[i, age] / n_times
        for t in range(n_times):
            for age in range(n_ages):
                out[i, t, age] = (curves[i, t, age] - mean[i, age]) * scales[age]


def _solve(block: _Block, count: int) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Give eigenvalues, unit vectors, scores (population, count, ...) and the eigenvalues' totals.

    The quick solution stands where its positive eigenvalues are distinct, are not the remains of
    a cancellation, and either number ``count`` or account for the whole of the curves. Other
    populations are solved again.
    """
    curves, _, energy, noise, column = block
    values, vectors, totals = leading_spectrum(curves, energy, column, count)
    bound = norm_bound(column)[..., None]
    smallest = bound * (_SMALLEST_GAP * energy + noise)[:, None]
    positive = values > smallest
    tied = np.any(positive[:, 1:] & (values[:, :-1] - values[:, 1:] <= smallest), axis=1)
    values[~positive] = vectors[~positive] = 0.0
    scores = (curves[:, None] @ _orthonormalise(vectors)[..., None])[..., 0]
    squares = np.vecdot(scores, scores)
    cancelled = np.any(values < _CANCELLATION * bound * squares, axis=1)
    complete = positive.all(axis=1) | (energy - squares.sum(axis=1) <= noise)

    for i in np.flatnonzero(tied | cancelled | ~complete):
        own_column = column[i] if column.ndim > 1 else column
        all_values, all_vectors = _solve_in_span(curves[i], own_column, noise[i])
        kept = min(count, len(all_values))
        values[i] = vectors[i] = 0.0
        values[i, :kept], vectors[i, :kept] = all_values[:kept], all_vectors[:kept]
        scores[i], totals[i] = vectors[i] @ curves[i].T, np.maximum(all_values, 0.0).sum()
    return values, vectors, scores, totals


def _solve_in_span(
    curves: FloatArray, column: FloatArray, noise: float
) -> tuple[FloatArray, FloatArray]:
    """Give all eigenpairs in which centred curves (time, age) vary: slower, but safe for ties."""
    _, singular, basis = np.linalg.svd(curves, full_matrices=False)
    # Directions too weak to be components still tilt the others, so they are dropped only after.
    basis = basis[singular > max(curves.shape) * _EPSILON * singular[0]]
    inside = curves @ basis.T
    values, vectors = np.linalg.eigh(inside.T @ toeplitz_product(column, inside[None])[0])
    real = np.flatnonzero(np.sum((inside @ vectors) ** 2, axis=0) > noise)[::-1]
    return values[real], vectors.T[real] @ basis


def _orthonormalise(vectors: FloatArray) -> FloatArray:
    """Apply Gram-Schmidt in place to (population, component, age); zero vectors stay zero."""
    for k in range(vectors.shape[1]):
        vector, earlier = vectors[:, k : k + 1], vectors[:, :k]
        if k:
            vector -= vector @ earlier.mT @ earlier
        norms = np.sqrt(np.vecdot(vector, vector))[..., None]
        vector /= np.where(norms > 0.0, norms, 1.0)
    return vectors


def _shares(values: FloatArray, totals: FloatArray) -> FloatArray:
    """Divide eigenvalues (population, component) by their totals; negative ones count as zero."""
    return np.clip(values / np.where(totals > 0.0, totals, np.inf)[:, None], 0.0, 1.0)
