"""Quantiles of the distance between simulated curves and their forecast.

A simulated error is ``patterns.T @ multipliers``, for patterns (curve, pattern, age) and
multipliers (pattern, sample). Results are (curve, probability).
"""

import numpy as np
from numpy.typing import NDArray

from xhdfts._compiling import compiled
from xhdfts._types import FloatArray, IntArray

# Work is done in pieces of about this many values, which stay in the processor's cache.
PIECE = 2**17
_HALVINGS = 5


def sample_quantiles(draws: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Interpolate quantiles (probability, ...) of draws (..., sample), sorting them in place."""
    # A vectorised sort is several times as fast as the partitions that np.quantile makes.
    draws.sort()
    ranks = _ranks(draws.shape[-1], probabilities)
    return np.moveaxis(_between(draws[..., ranks], draws.shape[-1], probabilities), -1, 0)


def plain_radius(
    patterns: FloatArray, multipliers: FloatArray, widths: FloatArray, probabilities: FloatArray
) -> FloatArray:
    """Measure the errors themselves, from the patterns' Gram matrix, without forming any curve."""
    rows, columns = np.triu_indices(len(multipliers))
    gram = ((patterns * widths) @ patterns.mT)[:, rows, columns] * np.where(rows < columns, 2, 1)
    squares = np.empty((len(patterns), multipliers.shape[1]))
    for samples in pieces(squares.shape[1], len(rows) // 8):
        some = multipliers[:, samples]
        np.matmul(gram, some[rows] * some[columns], out=squares[:, samples])
    squares.sort()
    chosen = squares[:, _ranks(squares.shape[1], probabilities)]
    return _between(np.sqrt(np.maximum(chosen, 0)), squares.shape[1], probabilities)


def exponential_radius(
    patterns: FloatArray,
    multipliers: FloatArray,
    point: FloatArray,
    widths: FloatArray,
    probabilities: FloatArray,
) -> FloatArray:
    """Measure ``exp(point + error) - exp(point)``, for points (curve, age).

    Samples are ranked in single precision. Those at the quantiles are then measured in double.
    """
    size = multipliers.shape[1]
    top = point.max(axis=1, keepdims=True)
    weights = widths * np.exp(2 * (point - top))
    squares = np.zeros((len(patterns), size), np.float32)
    narrow = (multipliers / 2**_HALVINGS).astype(np.float32)
    for own, weight, row in zip(
        patterns.astype(np.float32), weights.astype(np.float32), squares, strict=True
    ):
        _add_squares(own.T @ narrow, weight, row)
    wanted = np.sort(squares)[:, _ranks(size, probabilities)]
    chosen = (squares[:, None] == wanted[..., None]).argmax(axis=-1)
    errors = np.expm1(multipliers.T[chosen] @ patterns)
    exact = np.exp(top) * np.sqrt(np.einsum("cra,cra,ca->cr", errors, errors, weights))
    # Two samples that nearly tie may have been ranked the wrong way round.
    exact.sort()
    return _between(exact, size, probabilities)


@compiled(fastmath={"contract"})
def _add_squares(
    errors: NDArray[np.float32], weights: NDArray[np.float32], squares: NDArray[np.float32]
) -> None:
    """Add up ``weights * expm1(errors) ** 2`` over ages, for errors (age, sample) given halved.

    A short series, doubled back, runs in vector registers, which the library's expm1 does not.
    """
    one, two = np.float32(1), np.float32(2)
    half, sixth, last = np.float32(1 / 2), np.float32(1 / 6), np.float32(1 / 24)
    for age in range(errors.shape[0]):
        row, weight = errors[age], weights[age]
        for sample in range(len(row)):
            x = row[sample]
            x *= one + x * (half + x * (sixth + x * last))
            for _ in range(_HALVINGS):
                x *= x + two
            squares[sample] += weight * x * x


def pieces(size: int, each: int) -> list[slice]:
    """Cut ``size`` things of ``each`` values into slices of about ``PIECE`` values."""
    step = max(1, PIECE // max(each, 1))
    return [slice(start, start + step) for start in range(0, size, step)]


def _ranks(size: int, probabilities: FloatArray) -> IntArray:
    """List the places in a sorted sample between which its quantiles lie, in order."""
    position = probabilities * (size - 1)
    return np.union1d(np.floor(position), np.ceil(position)).astype(int)


def _between(chosen: FloatArray, size: int, probabilities: FloatArray) -> FloatArray:
    """Interpolate quantiles (..., probability) from the values (..., rank) at ``_ranks``."""
    position, ranks = probabilities * (size - 1), _ranks(size, probabilities)
    below, above = (chosen[..., np.searchsorted(ranks, x(position))] for x in (np.floor, np.ceil))
    found: FloatArray = np.minimum(below + (position % 1) * (above - below), above)
    return found
