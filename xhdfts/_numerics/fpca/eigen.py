"""The leading eigenpairs of symmetric matrices in lanes, scaled to a norm of at most 1.

The steps are Householder tridiagonalisation, bisection, and twisted factorisation.
"""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.fpca.lanes import LANES, dot, empty
from xhdfts._types import FloatArray

# Stands in for zero as a divisor.
_TINY = 1e-100
# Negative eigenvalues smaller than this are not worth finding.
_ROUNDING = 1e-15
# Beyond the 53 bits of a float, because the norm may be well below 1.
_HALVINGS = 60


def leading_eigenpairs(
    matrices: FloatArray, count: int
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Find the ``count`` <= size highest eigenpairs of lower triangles (size, size, lane).

    Returns descending eigenvalues (count, lane), eigenvectors (count, size, lane) of any length,
    and the sum of all positive eigenvalues (lane,). ``matrices`` is overwritten. Each vector is
    found on its own, so equal eigenvalues may be given the same one.
    """
    values, vectors, diagonal, beside = _solve(matrices, count)
    return values, vectors, _positive_sum(diagonal, beside)


def leading_vectors(matrices: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
    """Do the same without the sum."""
    return _solve(matrices, count)[:2]


def _solve(
    matrices: FloatArray, count: int
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """Give the eigenpairs, and the diagonal of the tridiagonal form and what is beside it."""
    size = len(matrices)
    values, vectors, work = np.zeros((count, LANES)), empty(count, size), empty(5, size + 1)
    _leading(matrices, values, vectors, work)
    return values, vectors, work[0, :size], work[1]


def _positive_sum(diagonal: FloatArray, beside: FloatArray) -> FloatArray:
    """Add the positive eigenvalues (lane,), as the trace less the few negative ones."""
    total: FloatArray = diagonal.sum(axis=0)
    n_negative = np.empty(LANES)
    # A single step of bisection leaves the number of eigenvalues below its starting point.
    _bisect(diagonal, beside, 0, 1, np.full(LANES, -_ROUNDING), n_negative, np.empty(LANES))
    for index in range(int(n_negative.max())):
        total -= np.where(index < n_negative, _eigenvalue(diagonal, beside, index), 0.0)
    return total


def _eigenvalue(diagonal: FloatArray, beside: FloatArray, index: int) -> FloatArray:
    """Find the eigenvalue (lane,) that has ``index`` others below it."""
    value = np.zeros(LANES)
    _bisect(diagonal, beside, index, _HALVINGS, value, np.empty(LANES), np.empty(LANES))
    return value


@compiled
def _leading(a: FloatArray, values: FloatArray, vectors: FloatArray, work: FloatArray) -> None:
    """Fill the zeroed ``values`` and ``vectors``, in one call so that threads seldom wait."""
    size = len(a)
    diagonal, beside, shifted, down, up = work[0, :size], work[1], work[2, :size], work[3], work[4]
    for lane in range(LANES):
        beside[0, lane] = beside[size, lane] = 0.0
    _tridiagonalise(a, beside, down)
    for i in range(size):
        for lane in range(LANES):
            diagonal[i, lane] = a[i, i, lane]
    # Not a literal, for which numba would compile the bisection a second time.
    n_steps = int(np.int64(_HALVINGS))
    for k in range(len(values)):
        _bisect(diagonal, beside, size - 1 - k, n_steps, values[k], down[0], up[0])
        for i in range(size):
            for lane in range(LANES):
                shifted[i, lane] = diagonal[i, lane] - values[k, lane]
        _null_vector(shifted, beside, vectors[k], down, up)
        _reflect(a, vectors[k], down[0])


@compiled(fastmath={"contract"}, no_cpython_wrapper=True)
def _tridiagonalise(a: FloatArray, beside: FloatArray, p: FloatArray) -> None:
    """Reduce the lower triangles ``a`` (size, size, lane); ``beside[i]`` joins rows i - 1 and i.

    Row k of ``a`` is left with the vector v of the reflection I - vv' that cleared it.
    """
    for k in range(len(a) - 1, 0, -1):
        v, scalar = a[k, :k], p[k]
        dot(v, v, scalar)
        for lane in range(LANES):
            last, square = v[k - 1, lane], scalar[lane]
            norm = np.copysign(np.sqrt(square), last)
            beside[k, lane], v[k - 1, lane] = -norm, last + norm
            scalar[lane] = 1.0 / np.sqrt(square + last * norm) if square > _TINY else 0.0
        # p = Av, from the lower triangle alone.
        for i in range(k):
            for lane in range(LANES):
                v[i, lane] *= scalar[lane]
                p[i, lane] = a[i, i, lane] * v[i, lane]
            for j in range(i):
                for lane in range(LANES):
                    entry = a[i, j, lane]
                    p[i, lane] += entry * v[j, lane]
                    p[j, lane] += entry * v[i, lane]
        # With p less (v'p / 2) v, the reflected matrix is A - vp' - pv'.
        dot(v, p, scalar)
        for i in range(k):
            for lane in range(LANES):
                p[i, lane] -= 0.5 * scalar[lane] * v[i, lane]
            for j in range(i + 1):
                for lane in range(LANES):
                    a[i, j, lane] -= v[i, lane] * p[j, lane] + p[i, lane] * v[j, lane]


@compiled(no_cpython_wrapper=True)
def _reflect(reflectors: FloatArray, z: FloatArray, overlap: FloatArray) -> None:
    """Carry an eigenvector z (size, lane) of the tridiagonal matrix back to the original."""
    for k in range(1, len(z)):
        dot(reflectors[k, :k], z, overlap)
        for i in range(k):
            for lane in range(LANES):
                z[i, lane] -= overlap[lane] * reflectors[k, i, lane]


@compiled(no_cpython_wrapper=True)
def _next_pivot(entry: float, beside: float, pivot: float) -> float:
    """Take one step of Gaussian elimination in a tridiagonal matrix, never giving zero or NaN."""
    pivot = entry - beside * beside / pivot
    return pivot if abs(pivot) > _TINY else -_TINY


@compiled
def _bisect(
    diagonal: FloatArray,
    beside: FloatArray,
    index: int,
    n_steps: int,
    value: FloatArray,
    n_below: FloatArray,
    pivots: FloatArray,
) -> None:
    """Move ``value`` (lane,) towards the eigenvalue ``index`` by steps of 1/2, 1/4 and so on.

    Elimination of the matrix less ``value`` meets one negative pivot for each eigenvalue below it.
    """
    step = 1.0
    for _ in range(n_steps):
        step /= 2.0
        for lane in range(LANES):
            n_below[lane], pivots[lane] = 0.0, 1.0
        for i in range(len(diagonal)):
            for lane in range(LANES):
                pivot = _next_pivot(diagonal[i, lane] - value[lane], beside[i, lane], pivots[lane])
                pivots[lane] = pivot
                n_below[lane] += 1.0 if pivot < 0.0 else 0.0
        for lane in range(LANES):
            value[lane] += -step if n_below[lane] > index else step


@compiled(no_cpython_wrapper=True)
def _null_vector(
    diagonal: FloatArray, beside: FloatArray, z: FloatArray, down: FloatArray, up: FloatArray
) -> None:
    """Solve singular tridiagonal matrices for z (size, lane), outwards from its largest entry."""
    size = len(diagonal)
    peak, smallest = np.zeros(LANES), np.full(LANES, np.inf)
    for i in range(size):
        j = size - 1 - i
        for lane in range(LANES):
            above = down[i - 1, lane] if i else 1.0
            down[i, lane] = _next_pivot(diagonal[i, lane], beside[i, lane], above)
        for lane in range(LANES):
            below = up[j + 1, lane] if i else 1.0
            up[j, lane] = _next_pivot(diagonal[j, lane], beside[j + 1, lane], below)
    for i in range(size):
        for lane in range(LANES):
            residual = abs(down[i, lane] + up[i, lane] - diagonal[i, lane])
            peak[lane] = i if residual < smallest[lane] else peak[lane]
            smallest[lane] = residual if residual < smallest[lane] else smallest[lane]
    # Every lane takes every step, and keeps those on the right side of its own peak.
    for lane in range(LANES):
        z[size - 1, lane] = 1.0
    for i in range(size - 2, -1, -1):
        for lane in range(LANES):
            entry = -beside[i + 1, lane] / down[i, lane] * z[i + 1, lane]
            z[i, lane] = entry if i < peak[lane] else 1.0
    for i in range(1, size):
        for lane in range(LANES):
            entry = -beside[i, lane] / up[i, lane] * z[i - 1, lane]
            z[i, lane] = entry if i > peak[lane] else z[i, lane]
