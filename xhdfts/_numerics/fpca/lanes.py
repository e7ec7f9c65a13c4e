"""Small matrices side by side along the last axis, in "lanes".

LAPACK spends most of its time on overhead at these sizes: for three eigenpairs of a 41 by 41
matrix, ``eigh`` takes nine times as long. Loops that take the same steps in every lane
compile to SIMD instead. No lane affects another, and spare lanes hold zeros.
"""

import math

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import FloatArray

# A constant, so that the loops over lanes are unrolled whole.
LANES = 64


def empty(*shape: int) -> FloatArray:
    """Allocate (*shape, lane) on a 64-byte boundary, so that no SIMD load spans two cache lines."""
    return _aligned(np.empty(math.prod(shape) * LANES + 8)).reshape(*shape, LANES)


@compiled(nogil=False)
def _aligned(buffer: FloatArray) -> FloatArray:
    """Leave out eight values, so that the rest are aligned. In Python the address costs more."""
    start = (64 - np.int64(buffer.ctypes.data) % 64) % 64 // 8
    return buffer[start : start + len(buffer) - 8]


def to_lanes(matrices: FloatArray, norms: FloatArray) -> FloatArray:
    """Divide up to LANES matrices by ``norms``, and lay them out as (row, column, lane)."""
    lanes = empty(*matrices.shape[1:])
    lanes[..., : len(norms)] = matrices.transpose(1, 2, 0) / np.where(norms > 0.0, norms, 1.0)
    lanes[..., len(norms) :] = 0.0
    return lanes


@compiled(fastmath={"contract"}, no_cpython_wrapper=True)
def dot(x: FloatArray, y: FloatArray, out: FloatArray) -> None:
    """Put in ``out`` (lane,) the dot products of x (entry, lane) with as many entries of y."""
    for lane in range(LANES):
        out[lane] = 0.0
    odd = len(x) % 4
    for i in range(odd):
        for lane in range(LANES):
            out[lane] += x[i, lane] * y[i, lane]
    # Four terms at a time save most of the loads and stores of the sum.
    for i in range(odd, len(x), 4):
        for lane in range(LANES):
            out[lane] += (
                x[i, lane] * y[i, lane]
                + x[i + 1, lane] * y[i + 1, lane]
                + x[i + 2, lane] * y[i + 2, lane]
                + x[i + 3, lane] * y[i + 3, lane]
            )
