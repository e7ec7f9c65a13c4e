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
from xhdfts._types import BoolArray, FloatArray

# A Gram matrix loses precision in eigenvalues, and gaps between them, this far below its trace.
_RESOLVED = 1e-8
# And so do the data, if they vary by this little of their size.
_DATA_ROUNDING = 1e-7
# Fewer lengths than this are as quick one by one.
WORTHWHILE = 4


def suits(n_times: int, n_ages: int) -> bool:
    """Tell whether this way is the quicker for curves of this shape."""
    return n_times <= min(n_ages, LARGEST_IN_LANES)


def nested_fpca(
    curves: FloatArray, widths: FloatArray, weights: Sequence[FloatArray], count: int
) -> list[Components]:
    """Give ``fpca`` of the first ``len(w)`` curves (population, time, age), for each w.

    ``explained`` is not worked out, and is NaN. A population whose leading eigenvalues are too
    small or too close for this way is given to ``fpca`` itself.
    """
    n_populations, _, n_ages = curves.shape
    results = [
        Components(
            np.empty((n_populations, n_ages)),
            np.empty((n_populations, count, n_ages)),
            np.empty((n_populations, len(each), count)),
            np.empty((n_populations, count)),
            np.full((n_populations, count), np.nan),
        )
        for each in weights
    ]
    resolved = np.zeros((len(weights), n_populations), bool)
    columns = [each / np.arange(len(each), 0, -1) for each in weights]
    stencils = [_stencil(column) for column in columns]
    root_widths = np.sqrt(widths, dtype=np.float64)
    for start in range(0, n_populations, LANES):
        rows = slice(start, start + LANES)
        first = np.ascontiguousarray(curves[rows, 0])
        z = np.subtract(curves[rows], first[:, None], order="C")
        z *= root_widths
        energy = np.vecdot(flat := z.reshape(len(z), -1), flat)
        floor = _RESOLVED + _DATA_ROUNDING**2 * np.vecdot(first**2, widths) / (energy + 1e-300)
        roots = gram_roots(z, energy)
        for result, stencil, column, done in zip(results, stencils, columns, resolved, strict=True):
            if count + 1 < len(column):
                values, scores, times = _solve(roots, stencil, len(column), count)
                done[rows] = _is_resolved(values[:, : len(z)], floor)
                result.eigenvalues[rows] = (values[:, : len(z)] * energy).T * norm_bound(column)
                outputs = (result.mean[rows], result.eigenfunctions[rows], result.scores[rows])
                _to_curves(z, first, root_widths, np.sqrt(energy), times, scores, *outputs)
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
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Give eigenvalues (count, lane), and the scores and W times them (count, time, lane)."""
    matrices, work = empty(size, size), empty(size)
    sandwich(roots, stencil, matrices, work)
    _centre(roots, stencil, matrices, empty(4, size))
    values, vectors = leading_vectors(matrices, count)
    scores, times = empty(count, size), empty(count, size)
    for k in range(count):
        _to_times(roots, stencil, vectors[k], scores[k], times[k], work[0])
    return values, scores, times


def _is_resolved(values: FloatArray, floor: FloatArray) -> BoolArray:
    return np.asarray((values[:-1] - values[1:] > floor).all(axis=0) & (values[-1] > floor))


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
    y: FloatArray,
    scores: FloatArray,
    times: FloatArray,
    work: FloatArray,
) -> None:
    """Fill ``scores`` with the centred Ly for a unit y, and ``times`` with the centred WLy."""
    size, band = len(y), len(stencil) // 2
    dot(y, y, work)
    for lane in range(LANES):
        work[lane] = 1.0 / np.sqrt(work[lane])
    for t in range(size):
        dot(roots[t, : t + 1], y, scores[t])
        for lane in range(LANES):
            scores[t, lane] *= work[lane]
    _less_mean(scores, work)
    for t in range(size):
        first = max(t - band, 0)
        dot(scores[first : t + band + 1], stencil[first - t + band :], times[t])
    _less_mean(times, work)


@compiled(fastmath={"contract", "reassoc"})
def _to_curves(
    z: FloatArray,
    first: FloatArray,
    root_widths: FloatArray,
    sizes: FloatArray,
    times: FloatArray,
    lanes: FloatArray,
    mean: FloatArray,
    functions: FloatArray,
    scores: FloatArray,
) -> None:
    """Fill the last three, from Z and from ``times`` and the scores ``lanes`` in lanes."""
    count, size = times.shape[:2]
    n_ages = z.shape[2]
    mix, sums, inverse = np.empty((count + 1, size)), np.empty((count + 1, n_ages)), 1 / root_widths
    for i in range(len(z)):
        for t in range(size):
            mix[count, t] = 1.0 / size
            for k in range(count):
                mix[k, t] = times[k, t, i]
        np.dot(mix, z[i, :size], sums)
        for age in range(n_ages):
            mean[i, age] = first[i, age] + sums[count, age] * inverse[age]
        for k in range(count):
            square = peak = 0.0
            for age in range(n_ages):
                square += sums[k, age] ** 2
                sums[k, age] *= inverse[age]
            for age in range(n_ages):
                peak = max(peak, abs(sums[k, age]))
            at = 0
            while at < n_ages - 1 and abs(sums[k, at]) < (1.0 - TIE) * peak:
                at += 1
            sign = -1.0 if sums[k, at] < 0.0 else 1.0
            scale = sign / np.sqrt(square)
            for age in range(n_ages):
                functions[i, k, age] = scale * sums[k, age]
            for t in range(size):
                scores[i, t, k] = sign * sizes[i] * lanes[k, t, i]
