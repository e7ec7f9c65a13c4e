"""Distances between simulated curves and their forecast, without forming all the curves.

A simulated error is ``patterns.T @ multipliers``, for patterns (curve, pattern, age) and
multipliers (pattern, sample).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xhdfts._compiling import compiled
from xhdfts._numerics.arrays import ratio
from xhdfts._types import FloatArray, IntArray

# Work is done in pieces of about this many values, which stay in the processor's cache.
PIECE = 2**17
# On curves of more than a few ages, the exponential's effect is measured at a sample of them.
FEW_AGES = 24
N_PROBES = 8
# Log errors whose scale is above this are far from linear, and are measured at every age.
NEARLY_LINEAR = 0.25
_HALVINGS = 6
_SERIES = 0.5 ** (_HALVINGS * np.arange(1, 7)) / np.cumprod(np.arange(1, 7))

Floats = NDArray[Any]


def pieces(size: int, each: int) -> list[slice]:
    """Cut ``size`` things of ``each`` values into slices of about ``PIECE`` values."""
    step = max(1, PIECE // max(each, 1))
    return [slice(start, start + step) for start in range(0, size, step)]


def sample_quantiles(draws: FloatArray, probabilities: FloatArray) -> FloatArray:
    """Interpolate quantiles (probability, ...) of draws (..., sample), sorting them in place."""
    # A vectorised sort is several times as fast as the partitions that np.quantile makes.
    draws.sort()
    position = probabilities * (draws.shape[-1] - 1)
    below, above = (draws[..., whole(position).astype(int)] for whole in (np.floor, np.ceil))
    found: FloatArray = np.minimum(below + (position % 1) * (above - below), above)
    return np.moveaxis(found, -1, 0)


class Ruler:
    """Measures the errors that one set of multipliers makes from any patterns.

    An error's norm follows from the patterns' Gram matrix. Under ``log``, the distance is that of
    ``exp(point + error)`` from ``exp(point)``: the norm of ``exp(point) * error``, times a factor
    near 1. On long curves that factor comes from a few ages, and single precision is enough.
    """

    def __init__(self, multipliers: FloatArray, widths: FloatArray, log: bool) -> None:
        self._widths, self._log, self._long = widths, log, len(widths) > FEW_AGES
        self._kind = np.float32 if log and self._long else np.float64
        self._multipliers: Floats = multipliers.astype(self._kind)
        self._n_pairs = len(multipliers) * (len(multipliers) + 1) // 2
        self._blocks = pieces(multipliers.shape[1], self._n_pairs // 16)
        self._first_products = self._products(self._blocks[0])

    def quantiles(
        self, patterns: FloatArray, point: FloatArray, probabilities: FloatArray
    ) -> FloatArray:
        """Give quantiles (probability, curve) of the distances from points (curve, age)."""
        top = point.max(axis=1, keepdims=True) if self._log else np.zeros((len(point), 1))
        weights = self._widths * (np.exp(2 * (point - top)) if self._log else np.ones_like(point))
        own = np.ascontiguousarray(patterns, self._kind)
        grams, variances = _grams(own, weights.astype(self._kind))
        squares = np.empty((len(own), self._multipliers.shape[1]), self._kind)
        for index, block in enumerate(self._blocks):
            products = self._products(block) if index else self._first_products
            np.matmul(grams, products, out=squares[:, block])
        if self._log:
            self._bend_all(squares, own, weights, variances)
        distances = np.sqrt(np.abs(squares, out=squares), out=squares)
        return sample_quantiles(distances, probabilities) * np.exp(top.T)

    def _products(self, samples: slice) -> Floats:
        """Multiply each pair of multipliers (pair, sample), twice if they are not the same one."""
        some = self._multipliers[:, samples]
        products, stop = np.empty((self._n_pairs, some.shape[1]), self._kind), 0
        for first, row in enumerate(some):
            start, stop = stop, stop + len(some) - first
            np.multiply(some[first:], 2 * row, out=products[start:stop])
            products[start] /= 2
        return products

    def _bend_all(
        self, squares: Floats, patterns: Floats, weights: FloatArray, variances: Floats
    ) -> None:
        """Apply the factor, from ages that are spread evenly over the norm's expected square."""
        shares = ratio(weights * variances, (weights * variances).sum(axis=1, keepdims=True))
        probed = ((shares * variances).sum(axis=1) < NEARLY_LINEAR**2) & self._long
        marks = np.arange(0.5, N_PROBES)[:, None] / N_PROBES
        ages = (shares.cumsum(axis=1)[:, None] > marks).argmax(axis=-1)
        curves, series = np.arange(len(ages))[:, None], _SERIES.astype(self._kind)
        for mask, rows, weight in (
            (probed, patterns[curves, :, ages], ratio(1, variances[curves, ages])),
            (~probed, patterns.mT, weights),
        ):
            chosen = np.flatnonzero(mask)
            for piece in pieces(len(chosen), rows.shape[1] * squares.shape[1]):
                some = chosen[piece]
                errors = rows[some].reshape(-1, rows.shape[2]) @ self._multipliers
                errors = errors.reshape(len(some), rows.shape[1], -1)
                _bend(squares, some, errors, weight[some].astype(self._kind), series)


@compiled(fastmath={"contract", "reassoc"})
def _grams(patterns: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Give the upper halves (curve, pair) of weighted Gram matrices, and the ages' variances."""
    n_curves, n_patterns, n_ages = patterns.shape
    grams = np.zeros((n_curves, n_patterns * (n_patterns + 1) // 2), patterns.dtype)
    variances, weighted = np.zeros_like(weights), np.empty(n_ages, patterns.dtype)
    for curve in range(n_curves):
        pair, weight, variance = 0, weights[curve], variances[curve]
        for first in range(n_patterns):
            row = patterns[curve, first]
            for age in range(n_ages):
                weighted[age] = weight[age] * row[age]
                variance[age] += row[age] * row[age]
            for second in range(first, n_patterns):
                total = grams[curve, pair]
                for age in range(n_ages):
                    total += weighted[age] * patterns[curve, second, age]
                grams[curve, pair] = total
                pair += 1
    return grams, variances


@compiled(fastmath={"contract"})
def _bend(
    squares: Floats, curves: IntArray, errors: Floats, weights: Floats, terms: Floats
) -> None:
    """Scale some curves' squares by the squared norm of ``expm1(errors)`` over that of the errors.

    Errors are (curve, age, sample). A short series, doubled back, runs in vector registers, which
    the library's expm1 does not. Its ``terms`` have the errors' precision, and so the loop has.
    """
    first, second, third, fourth, fifth, sixth = terms
    bent, straight = np.empty_like(squares[0]), np.empty_like(squares[0])
    for index, curve in enumerate(curves):
        bent[:] = 0
        straight[:] = 0
        for age in range(errors.shape[1]):
            row, weight = errors[index, age], weights[index, age]
            for sample in range(len(row)):
                x = row[sample]
                straight[sample] += weight * x * x
                x *= first + x * (second + x * (third + x * (fourth + x * (fifth + x * sixth))))
                for _ in range(_HALVINGS):
                    x += x * x + x
                bent[sample] += weight * x * x
        row = squares[curve]
        for sample in range(len(row)):
            row[sample] *= bent[sample] / straight[sample] if straight[sample] else 0
