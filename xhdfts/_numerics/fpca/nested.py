"""Components of the first n curves for many n, from one Gram matrix.

Take Z, the curves less the first, and the triangular L with LL' = ZZ'. The first n rows of Z have
the leading n by n part of L as their own root, and centring them changes L'WL by a matrix of rank
two. So the curves are touched only to turn each eigenvector into an eigenfunction.
"""

from collections.abc import Sequence

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.fpca.components import Components, fpca
from xhdfts._numerics.fpca.covariance import LARGEST_IN_LANES, gram_roots, sandwich
from xhdfts._numerics.fpca.eigen import leading_vectors
from xhdfts._numerics.fpca.lanes import LANES, dot, empty
from xhdfts._numerics.fpca.signs import TIE
from xhdfts._numerics.fpca.toeplitz import band_of, norm_bound
from xhdfts._types import FloatArray

# A Gram matrix loses precision in eigenvalues, and gaps between them, this far below its trace.
_RESOLVED = 1e-8
# And so do the data, if they vary by this little of their size.
_DATA_ROUNDING = 1e-7
# Fewer lengths than this are as quick one by one.
WORTHWHILE = 4


def longest(n_ages: int) -> int:
    """Give the most curves for which this way is the quicker."""
    return min(n_ages, LARGEST_IN_LANES)


def nested_fpca(
    curves: FloatArray, widths: FloatArray, weights: Sequence[FloatArray], count: int
) -> list[Components]:
    """Give ``fpca`` of the first ``len(w)`` curves (population, time, age), for each w.

    ``explained`` is not worked out, and is NaN. A population whose leading eigenvalues are too
    small or too close for this way is given to ``fpca`` itself.
    """
    n_populations, n_times, n_ages = curves.shape
    # For each length, the mean curve and then the eigenfunctions.
    shapes = np.empty((n_populations, len(weights), 1 + count, n_ages))
    scores = [np.empty((n_populations, len(each), count)) for each in weights]
    values = np.zeros((len(weights), n_populations, count))
    levels, energies = np.empty((2, n_populations, 1))
    columns = [each / np.arange(len(each), 0, -1) for each in weights]
    solved = {at: _stencil(column) for at, column in enumerate(columns) if count + 1 < len(column)}
    root_widths = np.sqrt(widths, dtype=np.float64)
    # The weights over time that give those shapes from Z.
    mixes = np.zeros((min(LANES, n_populations), *shapes.shape[1:3], n_times))
    for at, column in enumerate(columns):
        mixes[:, at, 0, : len(column)] = 1 / len(column)
    for start in range(0, n_populations, LANES):
        rows = slice(start, start + LANES)
        first = np.ascontiguousarray(curves[rows, 0])
        z = np.subtract(curves[rows], first[:, None], order="C")
        z *= root_widths
        energies[rows, 0] = energy = np.vecdot(flat := z.reshape(len(z), -1), flat)
        levels[rows, 0] = np.vecdot(first**2, widths) / (energy + 1e-300)
        roots, sizes = gram_roots(z, energy), np.sqrt(energy)
        for at, stencil in solved.items():
            found, vectors = _solve(roots, stencil, len(columns[at]), count)
            values[at, rows] = found.T[: len(z)]
            work = empty(3, len(columns[at]))
            _to_times(roots, stencil, vectors, sizes, scores[at][rows], mixes, at, work)
        # One product for all the lengths reads each population's curves once.
        mixed = shapes[rows].reshape(len(z), -1, n_ages)
        np.matmul(mixes[: len(z)].reshape(len(z), -1, n_times), z, out=mixed)
        for at in solved:
            _to_curves(shapes[rows], at, first, root_widths, scores[at][rows])
    gaps = -np.diff(values, append=0)
    resolved = np.asarray((gaps > _RESOLVED + _DATA_ROUNDING**2 * levels).all(axis=-1))
    results = [
        Components(
            shapes[:, at, 0],
            shapes[:, at, 1:],
            scores[at],
            values[at] * energies * norm_bound(column),
            np.full((n_populations, count), np.nan),
        )
        for at, column in enumerate(columns)
    ]
    for result, each, done in zip(results, weights, resolved, strict=True):
        if not done.all():
            again = fpca(curves[~done, : len(each)], widths, each, count)
            for whole, part in zip(result[:-1], again, strict=False):
                whole[~done] = part
    return results


def _stencil(column: FloatArray) -> FloatArray:
    """Give the band of one row of W (lag, lane), scaled to a norm of at most 1."""
    band = band_of(column)
    stencil = empty(2 * band + 1)
    stencil[:] = column[np.abs(np.arange(-band, band + 1)), None] / (norm_bound(column) or 1.0)
    return stencil


def _solve(
    roots: FloatArray, stencil: FloatArray, size: int, count: int
) -> tuple[FloatArray, FloatArray]:
    """Give eigenvalues (count, lane) and eigenvectors (count, time, lane) for one length."""
    matrices, work = empty(size, size), empty(4, size)
    sandwich(roots, stencil, matrices, work[0])
    _centre(roots, stencil, matrices, work)
    return leading_vectors(matrices, count)


@compiled(fastmath={"contract"})
def _centre(roots: FloatArray, stencil: FloatArray, out: FloatArray, work: FloatArray) -> None:
    """Turn L'WL into that of centred curves: less bm' + mb', where m is the mean row of L."""
    size, band = len(out), len(stencil) // 2
    ones, sums, m, b = work[0], work[1], work[2], work[3]
    total = 0.0
    for t in range(size):
        row = 0.0
        for s in range(max(t - band, 0), min(t + band + 1, size)):
            row += stencil[s - t + band, 0]
        total += row
        for lane in range(LANES):
            ones[t, lane], sums[t, lane] = 1.0 / size, row
    for i in range(size):
        dot(roots[i, i:size], ones[i:], m[i])
        dot(roots[i, i:size], sums[i:], b[i])
        for lane in range(LANES):
            b[i, lane] -= 0.5 * total * m[i, lane]
        for j in range(i + 1):
            for lane in range(LANES):
                out[i, j, lane] -= b[i, lane] * m[j, lane] + m[i, lane] * b[j, lane]


@compiled(no_cpython_wrapper=True)
def _less_mean(series: FloatArray, mean: FloatArray) -> None:
    for lane in range(LANES):
        mean[lane] = 0.0
    for t in range(len(series)):
        for lane in range(LANES):
            mean[lane] += series[t, lane] * (1.0 / len(series))
    for t in range(len(series)):
        for lane in range(LANES):
            series[t, lane] -= mean[lane]


@compiled
def _to_times(
    roots: FloatArray,
    stencil: FloatArray,
    vectors: FloatArray,
    sizes: FloatArray,
    scores: FloatArray,
    mixes: FloatArray,
    index: int,
    work: FloatArray,
) -> None:
    """Fill one length's ``scores`` from the centred Ly, and its ``mixes`` with the centred WLy."""
    size, band = vectors.shape[1], len(stencil) // 2
    own, weighted, scale = work[0], work[1], work[2, 0]
    for k in range(len(vectors)):
        y = vectors[k]
        dot(y, y, scale)
        for lane in range(LANES):
            scale[lane] = 1.0 / np.sqrt(scale[lane])
        for t in range(size):
            dot(roots[t, : t + 1], y, own[t])
            for lane in range(LANES):
                own[t, lane] *= scale[lane]
        _less_mean(own, scale)
        for t in range(size):
            first = max(t - band, 0)
            dot(own[first : t + band + 1], stencil[first - t + band :], weighted[t])
        _less_mean(weighted, scale)
        for i in range(len(scores)):
            for t in range(size):
                scores[i, t, k] = sizes[i] * own[t, i]
                mixes[i, index, 1 + k, t] = weighted[t, i]


@compiled(fastmath={"contract", "reassoc"})
def _to_curves(
    shapes: FloatArray, index: int, first: FloatArray, root_widths: FloatArray, scores: FloatArray
) -> None:
    """Turn one length's mixtures of Z into a mean and unit eigenfunctions, and fix their signs."""
    n_ages, inverse = len(root_widths), 1 / root_widths
    for i in range(len(shapes)):
        mean = shapes[i, index, 0]
        for age in range(n_ages):
            mean[age] = first[i, age] + mean[age] * inverse[age]
        for k in range(scores.shape[2]):
            function, square, highest, lowest = shapes[i, index, 1 + k], 0.0, 0.0, 0.0
            for age in range(n_ages):
                square += function[age] ** 2
                function[age] *= inverse[age]
            for age in range(n_ages):
                highest, lowest = max(highest, function[age]), min(lowest, function[age])
            at, peak = 0, (1.0 - TIE) * max(highest, -lowest)
            while at < n_ages - 1 and abs(function[at]) < peak:
                at += 1
            sign = -1.0 if function[at] < 0.0 else 1.0
            scale = sign / np.sqrt(square)
            for age in range(n_ages):
                function[age] *= scale
            for t in range(scores.shape[1]):
                scores[i, t, k] *= sign
