"""The plug-in bandwidth of Rice and Shang (2017)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xhdfts._numerics.fpca.kernels import lag_weights
from xhdfts._numerics.fpca.toeplitz import toeplitz_product
from xhdfts._types import FloatArray

_BLOCK_VALUES = 2**16


class _Shape(NamedTuple):
    """A kernel is 1 - curvature * |x| ** order near zero, and its square integrates to energy."""

    order: int
    curvature: float
    energy: float


_SHAPES = {
    "bartlett": _Shape(1, 1.0, 2 / 3),
    "parzen": _Shape(2, 6.0, 151 / 280),
    "tukey-hanning": _Shape(2, np.pi**2 / 4, 3 / 4),
    "quadratic-spectral": _Shape(2, 18 * np.pi**2 / 125, 1.0),
    # The rule needs a finite order, which this kernel lacks, so it borrows Bartlett's bandwidth.
    "flat-top": _Shape(1, 1.0, 2 / 3),
}


def plug_in_bandwidth(curves: FloatArray, widths: FloatArray, kernel: str) -> FloatArray:
    """Choose a bandwidth (population,) from 1 to T for curves (population, time, age).

    It minimises the asymptotic mean squared error of the long-run covariance, whose unknowns come
    from a flat-top pilot estimate of bandwidth T ** (1/5). A constant population gets 1.
    """
    n_populations, n_times, n_ages = curves.shape
    order, curvature, energy = _SHAPES[kernel]
    pilot = lag_weights("flat-top", n_times**0.2, n_times)
    derivative = curvature * pilot * np.arange(n_times) ** order
    ratios = np.empty(n_populations)
    step = max(_BLOCK_VALUES // (n_times * n_ages), 1)
    for start in range(0, n_populations, step):
        centred = _standardise(curves[start : start + step], widths)
        (square, trace), (bias, _) = _squares_and_traces(centred, [pilot, derivative])
        variance = energy * (square + trace**2)
        ratios[start : start + step] = 2 * order * bias / np.where(variance > 0.0, variance, np.inf)
    bandwidths: FloatArray = np.maximum(n_times * ratios, 1.0) ** (1 / (1 + 2 * order))
    return np.minimum(bandwidths, n_times)


def _standardise(curves: FloatArray, widths: FloatArray) -> FloatArray:
    """Centre and weight curves (population, time, age), at a scale where fourth powers are safe."""
    centred: FloatArray = curves - curves[:, :1]
    centred -= centred.mean(axis=1, keepdims=True)
    sizes = np.abs(centred).max(axis=(1, 2), keepdims=True)
    centred *= np.sqrt(widths / widths.max()) / np.where(sizes > 0.0, sizes, 1.0)
    return centred


def _squares_and_traces(
    centred: FloatArray, columns: list[FloatArray]
) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Yield the squared norm and the trace (population,) of Z'WZ, for each first column of W."""
    n_times, n_ages = centred.shape[1:]
    # WZZ' has the same eigenvalues, and is the smaller when the series is short.
    grams = centred @ centred.mT if n_times < n_ages else None
    for column in columns:
        if grams is None:
            product = centred.mT @ toeplitz_product(column, centred)
        else:
            product = toeplitz_product(column, grams)
        yield np.einsum("pij,pji->p", product, product), np.einsum("pii->p", product)
