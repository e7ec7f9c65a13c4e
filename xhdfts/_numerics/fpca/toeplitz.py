"""Products with symmetric Toeplitz matrices, through their band."""

import numpy as np

from xhdfts._types import FloatArray

_TILE_ROWS = 64


def band_of(column: FloatArray) -> int:
    """Find the last lag at which any of the first columns (..., time) is not zero."""
    return int(np.nonzero(column)[-1].max(initial=0))


def norm_bound(column: FloatArray) -> FloatArray:
    """Bound the size (...) of the eigenvalues of matrices with these first columns (..., time)."""
    return np.asarray(2.0 * np.abs(column).sum(axis=-1))


def toeplitz_product(column: FloatArray, series: FloatArray) -> FloatArray:
    """Multiply series (population, time, any) by the matrix whose (s, t) entry is column[|s - t|].

    ``column`` is (time,) or (population, time). The work is linear in time for a fixed band.
    """
    n_times = series.shape[1]
    band = band_of(column)
    rows = min(_TILE_ROWS, n_times)
    # Every run of rows holds the same tile, shifted, so BLAS can do the convolution.
    lags = np.abs(np.arange(rows)[:, None] - np.arange(-band, rows + band))
    tile = column.take(np.minimum(lags, band), axis=-1) * (lags <= band)
    product = np.empty(series.shape)
    for start in range(0, n_times, rows):
        stop = min(start + rows, n_times)
        low, high = max(start - band, 0), min(stop + band, n_times)
        part = tile[..., : stop - start, low - start + band : high - start + band]
        np.matmul(part, series[:, low:high], out=product[:, start:stop])
    return product
