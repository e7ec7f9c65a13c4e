"""Eigenproblems of long-run covariances Z'WZ, solved in the smaller dimension of Z (time, age).

When there are no more times than ages, take any L with LL' = ZZ'. Then L'WL has the non-zero
eigenvalues of Z'WZ, and its eigenvector y gives the eigenvector Z'WLy. L is never inverted, so
curves of low rank do no harm.

``column``, (time,) or (population, time), is always the first column of the Toeplitz matrix W.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.fpca.eigen import leading_eigenpairs
from xhdfts._numerics.fpca.lanes import LANES, dot, empty, to_lanes
from xhdfts._numerics.fpca.toeplitz import band_of, norm_bound, toeplitz_product
from xhdfts._types import FloatArray

# Larger matrices overflow the cache when side by side, and go to LAPACK.
LARGEST_IN_LANES = 128
# Added to the diagonal of ZZ' of trace 1, so that its rounding errors leave it positive definite.
_RIDGE = 2e-15


class Spectrum(NamedTuple):
    """The top of the spectrum of each population.

    Attributes
    ----------
    values : (population, count)
    vectors : (population, count, age)
        Of any length. Meaningless where an eigenvalue is within rounding of zero or of another.
    totals : (population,)
        The sum of all positive eigenvalues.
    """

    values: FloatArray
    vectors: FloatArray
    totals: FloatArray


def leading_spectrum(
    curves: FloatArray, energy: FloatArray, column: FloatArray, count: int
) -> Spectrum:
    """Solve for up to LANES populations of centred curves, whose sums of squares are ``energy``."""
    n_populations, n_times, n_ages = curves.shape
    if min(n_times, n_ages) > LARGEST_IN_LANES:
        return _spectrum_by_lapack(curves, column, count)
    norms = norm_bound(column) * energy
    if n_times > n_ages:
        matrices = to_lanes(_reduce(curves, column)[0], norms)
        values, in_lanes, totals = leading_eigenpairs(matrices, count)
        vectors = _from_lanes(in_lanes, n_populations)
    else:
        values, in_lanes, totals = _solve_over_times(curves, energy, column, count)
        # One product for each vector is quicker than one for all, which BLAS would first repack.
        vectors = (_from_lanes(in_lanes, n_populations)[:, :, None] @ curves[:, None])[:, :, 0]
    values = _from_lanes(values, n_populations) * norms[:, None]
    return Spectrum(values, vectors, totals[:n_populations] * norms)


def all_eigenvalues(curves: FloatArray, column: FloatArray) -> FloatArray:
    """Give the descending eigenvalues (population, min(time, age)) for centred curves."""
    return np.asarray(np.linalg.eigvalsh(_reduce(curves, column)[0])[:, ::-1], dtype=np.float64)


def _reduce(curves: FloatArray, column: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give L'WL and WL, where L is Z itself if there are more times than ages."""
    n_times, n_ages = curves.shape[1:]
    roots = curves if n_times > n_ages else np.asarray(np.linalg.qr(curves.mT, mode="r")).mT
    weighted = toeplitz_product(column, roots)
    return roots.mT @ weighted, weighted


def _spectrum_by_lapack(curves: FloatArray, column: FloatArray, count: int) -> Spectrum:
    """Solve matrices too large for lanes, one at a time."""
    matrices, weighted = _reduce(curves, column)
    values, vectors = np.linalg.eigh(matrices)
    vectors = vectors.mT[:, ::-1][:, :count]
    if curves.shape[1] <= curves.shape[2]:
        vectors = vectors @ weighted.mT @ curves
    return Spectrum(values[:, ::-1][:, :count], vectors, np.maximum(values, 0.0).sum(axis=1))


def _solve_over_times(
    curves: FloatArray, energy: FloatArray, column: FloatArray, count: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Solve L'WL in lanes, with L and W scaled to norms of at most 1; the vectors are WLy."""
    n_populations, n_times, _ = curves.shape
    band, bound = band_of(column), norm_bound(column)[..., None]
    stencil = column[..., np.abs(np.arange(-band, band + 1))] / np.where(bound > 0.0, bound, 1.0)
    stencils = np.zeros((2 * band + 1, LANES))
    stencils.T[:n_populations] = stencil

    roots, work = gram_roots(curves, energy), empty(n_times)
    matrices = empty(n_times, n_times)
    sandwich(roots, stencils, matrices, work)
    values, vectors, totals = leading_eigenpairs(matrices, count)
    for vector in vectors:
        _to_times(roots, stencils, vector, work)
    return values, vectors, totals


def gram_roots(curves: FloatArray, energy: FloatArray) -> FloatArray:
    """Give L (time, time, lane), with L' above the diagonal, where LL' is ZZ' over its trace."""
    n_populations, n_times, _ = curves.shape
    roots = empty(n_times, n_times)
    if n_populations < LANES:
        roots.fill(0.0)
    _gram(curves, 1.0 / np.where(energy > 0.0, energy, 1.0), roots)
    _cholesky(roots, empty())
    return roots


def _from_lanes(array: FloatArray, n_populations: int) -> FloatArray:
    """Turn (..., lane) into (population, ...)."""
    return np.ascontiguousarray(np.moveaxis(array, -1, 0)[:n_populations])


@compiled(fastmath={"contract", "reassoc"})
def _gram(z: FloatArray, scales: FloatArray, out: FloatArray) -> None:
    """Put the scaled ZZ' of z (population, time, age) in the lower triangles (time, time, lane).

    Six sums share their loads. At 41 by 96 this takes about half the time of BLAS and a transpose.
    """
    n_populations, n_times, n_ages = z.shape
    last = n_times - 1
    for lane in range(n_populations):
        for s0 in range(0, n_times, 2):
            s1 = min(s0 + 1, last)
            for t0 in range(0, s1 + 1, 3):
                t1, t2 = min(t0 + 1, last), min(t0 + 2, last)
                a = b = c = d = e = f = 0.0
                for age in range(n_ages):
                    x0, x1 = z[lane, s0, age], z[lane, s1, age]
                    y0, y1, y2 = z[lane, t0, age], z[lane, t1, age], z[lane, t2, age]
                    a, b, c = a + x0 * y0, b + x0 * y1, c + x0 * y2
                    d, e, f = d + x1 * y0, e + x1 * y1, f + x1 * y2
                scale = scales[lane]
                out[s0, t0, lane], out[s1, t0, lane] = a * scale, d * scale
                out[s0, t1, lane], out[s1, t1, lane] = b * scale, e * scale
                out[s0, t2, lane], out[s1, t2, lane] = c * scale, f * scale


@compiled
def _cholesky(a: FloatArray, known: FloatArray) -> None:
    """Replace the lower triangles ``a`` (time, time, lane) by L, with L' above the diagonal."""
    for i in range(len(a)):
        for j in range(i + 1):
            dot(a[i, :j], a[j], known)
            for lane in range(LANES):
                left = a[i, j, lane] - known[lane]
                entry = left / a[j, j, lane] if j < i else np.sqrt(left + _RIDGE)
                a[i, j, lane] = a[j, i, lane] = entry


@compiled
def sandwich(roots: FloatArray, stencils: FloatArray, out: FloatArray, w: FloatArray) -> None:
    """Fill the lower triangles of ``out`` with L'WL; ``stencils`` is the band of one row of W.

    L is as much of the leading part of ``roots`` as ``out`` has room for.
    """
    size, band = len(out), len(stencils) // 2
    for j in range(size):
        for t in range(j, size):
            first = max(t - band, j)
            dot(roots[j, first : min(t + band + 1, size)], stencils[first - t + band :], w[t])
        for i in range(j, size):
            dot(roots[i, i:size], w[i:], out[i, j])


@compiled
def _to_times(roots: FloatArray, stencils: FloatArray, y: FloatArray, w: FloatArray) -> None:
    """Replace y (time, lane) by WLy."""
    size, band = len(roots), len(stencils) // 2
    for t in range(size):
        dot(roots[t, : t + 1], y, w[t])
    for t in range(size):
        first = max(t - band, 0)
        dot(w[first : t + band + 1], stencils[first - t + band :], y[t])
