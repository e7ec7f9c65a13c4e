"""Lag polynomials: their partial autocorrelations, their roots and their autocovariances."""

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.records import INNER, MAX_ORDER, Model, Scratch
from xhdfts._types import FloatArray


@compiled(**INNER)
def roots_exceed(
    coefficients: FloatArray, order: int, sign: float, radius: float, partials: FloatArray
) -> bool:
    """Tell whether every root of 1 + sign * sum(coefficients[j] * z**(j + 1)) is beyond radius.

    This is the Schur-Cohn test: the Durbin-Levinson recursion run backwards. At radius 1 it
    leaves the partial autocorrelations in ``partials`` (MAX_ORDER,).
    """
    power = -sign
    for lag in range(order):
        power *= radius
        partials[lag] = coefficients[lag] * power
    for step in range(order):
        last = order - 1 - step
        partial = partials[last]
        if not -1.0 < partial < 1.0:
            return False
        _reflect(partials, last, partial, 1.0 / (1.0 - partial * partial))
    return True


@compiled(**INNER)
def _reflect(values: FloatArray, count: int, weight: float, factor: float) -> None:
    """Replace the first ``count`` values by factor * (themselves + weight * their reverse)."""
    low, high = 0, count - 1
    while low <= high:
        first, second = values[low], values[high]
        values[low] = factor * (first + weight * second)
        values[high] = factor * (second + weight * first)
        low += 1
        high -= 1


@compiled(**INNER)
def expand_partials(model: Model, scratch: Scratch) -> None:
    """Turn partial autocorrelations in ``model.ar`` into coefficients, by Durbin-Levinson.

    The autocovariances of that autoregression, for innovations of variance 1, are a by-product.
    """
    ar, covariances = model.ar, scratch.ar_covariances
    unexplained = 1.0
    for lag in range(MAX_ORDER):
        unexplained *= 1.0 - ar[lag] * ar[lag]
    covariances[0] = 1.0 / unexplained
    known = 0
    for lag in range(1, max(model.p, model.q) + model.q + 1):
        if known < model.p:
            _reflect(ar, known, -ar[known], 1.0)
            known += 1
        total = 0.0
        for j in range(known):
            total += ar[j] * covariances[lag - 1 - j]
        covariances[lag] = total


@compiled(**INNER)
def start_filter(model: Model, scratch: Scratch) -> None:
    """Write the process's ``variance``, and as ``gain`` its covariance with the next state.

    Both follow from the autoregression's autocovariances, filtered forwards and backwards by the
    MA polynomial.
    """
    ar, ma, pure, mixed = model.ar, model.ma, scratch.ar_covariances, scratch.covariances
    size = max(model.p, model.q)
    for lag in range(MAX_ORDER + 1):
        mixed[lag] = 0.0
    for shift in range(model.q + 1):
        weight = ma[shift - 1] if shift else 1.0
        for j in range(model.q - shift):
            weight += ma[j] * ma[j + shift]
        if shift == 0:
            weight *= 0.5
        for lag in range(size + 1):
            mixed[lag] += weight * (pure[lag + shift] + pure[abs(lag - shift)])
    scratch.variance = mixed[0]
    for lag in range(MAX_ORDER):
        total = mixed[lag + 1]
        for j in range(lag):
            total -= ar[j] * mixed[lag - j]
        scratch.gain[lag] = total if lag < size else 0.0
