"""The Gaussian likelihood of an ARMA model, exact or conditional, in time linear in T.

The filter's vectors are tuples of MAX_ORDER numbers whatever the order, so they stay in registers.
"""

import math

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.polynomials import expand_partials, start_filter
from xhdfts._numerics.arima.records import INLINE, INNER, MAX_ORDER, Model, Scratch
from xhdfts._types import FloatArray

Vector = tuple[float, float, float, float, float]

# The mean moves in units of this many standard errors, which suits the optimiser's first steps.
MEAN_UNIT = 10.0
# The filter subtracts numbers of the size of the process variance, so beyond this it is noise.
MAX_VARIANCE = 1e10
SETTLED = 1e-22
ZERO = (0.0, 0.0, 0.0, 0.0, 0.0)


@compiled(**INNER)
def _add(base: Vector, weight: float, other: Vector) -> Vector:
    return (
        base[0] + weight * other[0],
        base[1] + weight * other[1],
        base[2] + weight * other[2],
        base[3] + weight * other[3],
        base[4] + weight * other[4],
    )


@compiled(**INNER)
def _advance(vector: Vector, value: float, ar: Vector) -> Vector:
    """Move a state on by one time, in which the process took ``value``."""
    return _add((vector[1], vector[2], vector[3], vector[4], -0.0), value, ar)


@compiled(**INNER)
def _load(values: FloatArray) -> Vector:
    return values[0], values[1], values[2], values[3], values[4]


@compiled(**INNER)
def _store(vector: Vector, values: FloatArray) -> None:
    values[0], values[1], values[2], values[3], values[4] = vector


@compiled(**INNER)
def _refine(
    variance: float, gain: Vector, change: Vector, ar: Vector
) -> tuple[float, Vector, Vector]:
    """Take one step of the Chandrasekhar recursions (Morf, Sidhu and Kailath, 1974).

    From a stationary start the Kalman filter's covariance changes by a matrix of rank one at each
    time, so the vector ``change`` can stand for it. ``gain`` is not yet divided by ``variance``.
    """
    ratio = -change[0] / variance
    moved = _advance(change, change[0], ar)
    return variance + ratio * change[0], _add(gain, ratio, moved), _add(moved, ratio, gain)


@compiled(**INNER)
def _has_settled(change: Vector) -> bool:
    a, b, c, d, e = change
    return a * a + b * b + c * c + d * d + e * e < SETTLED


@compiled(**INNER)
def evaluate(series: FloatArray, model: Model, scratch: Scratch) -> float:
    """Return the cost of ``model.parameters`` for a centred series (T,), and fill in the model.

    The cost is minus the log-likelihood per observation, less a constant, with the variance
    concentrated out. For the exact likelihood the AR parameters are the inverse hyperbolic
    tangents of partial autocorrelations, so every value of them is a stationary model.
    """
    parameters, p, q = model.parameters, model.p, model.q
    for lag in range(MAX_ORDER):
        model.ar[lag] = parameters[lag] if lag < p else 0.0
        model.ma[lag] = parameters[p + lag] if lag < q else 0.0
    model.centre = -model.offset
    if model.has_mean:
        model.centre = parameters[p + q] * MEAN_UNIT / math.sqrt(series.size)
    if not model.exact:
        return _conditional_cost(series, model)
    for lag in range(p):
        model.ar[lag] = 1.0 - 2.0 / (1.0 + math.exp(2.0 * parameters[lag]))
    expand_partials(model, scratch)
    start_filter(model, scratch)
    return _exact_cost(series, model, scratch)


@compiled(**INLINE)
def _conditional_cost(series: FloatArray, model: Model) -> float:
    """Take the first p values as given and their errors as zero."""
    ar, state = _load(model.ar), ZERO
    for time in range(model.p):
        state = _advance(state, series[time] - model.centre, ar)
    squares = _run_settled(series, model.p, model, state, _add(ar, 1.0, _load(model.ma)))
    model.mean_square = squares / (series.size - model.p)
    return 0.5 * math.log(model.mean_square)


@compiled(**INLINE)
def _exact_cost(series: FloatArray, model: Model, scratch: Scratch) -> float:
    """Run the Kalman filter from the stationary distribution."""
    ar, mean = _load(model.ar), model.centre
    variance, gain = scratch.variance, _load(scratch.gain)
    change, state = gain, ZERO
    squares, log_determinant, determinant = 0.0, 0.0, 1.0
    remaining = series.size
    for value in series:
        error = value - mean - state[0]
        weighted = error * (1.0 / variance)
        squares += error * weighted
        state = _add(_advance(state, state[0], ar), weighted, gain)
        determinant *= variance
        if determinant > 1e200:
            log_determinant += math.log(determinant)
            determinant = 1.0
        variance, gain, change = _refine(variance, gain, change, ar)
        remaining -= 1
        if _has_settled(change):
            break
    gain = _add(ZERO, 1.0 / variance, gain)
    squares += _run_settled(series, series.size - remaining, model, state, gain) / variance
    model.mean_square = squares / series.size
    if not (scratch.variance < MAX_VARIANCE and variance > 0.5 and squares > 0.0):
        return math.inf
    log_determinant += math.log(determinant) + remaining * math.log(variance)
    return 0.5 * (math.log(model.mean_square) + log_determinant / series.size)


@compiled(**INNER)
def _run_settled(
    series: FloatArray, start: int, model: Model, state: Vector, gain: Vector
) -> float:
    """Filter from ``start`` on with a fixed gain; keep the state and return the sum of squares."""
    # Arranged so that each time waits for a single multiply-add of the time before.
    feedback, mean = _add(_load(model.ar), -1.0, gain), model.centre
    squares = 0.0
    for value in series[start:]:
        centred, predicted = value - mean, state[0]
        squares += (centred - predicted) * (centred - predicted)
        state = _add(_advance(state, centred, gain), predicted, feedback)
    _store(state, model.state)
    return squares


@compiled(**INNER)
def invert_ma(model: Model, steps: int) -> None:
    """Replace the MA parameters by invertible ones with the same autocorrelations.

    Those are the limit of the filter's gain. A root on the unit circle ends up outside it, by
    about ``1 / steps``.
    """
    gain = later = _load(model.ma)
    variance = 1.0
    for lag in range(MAX_ORDER):
        later = _advance(later, 0.0, ZERO)
        variance += model.ma[lag] * model.ma[lag]
        gain = _add(gain, model.ma[lag], later)
    change = gain
    for _ in range(steps):
        variance, gain, change = _refine(variance, gain, change, ZERO)
        if _has_settled(change):
            break
    _store(_add(ZERO, 1.0 / variance, gain), model.ma)
    for lag in range(model.q):
        model.parameters[model.p + lag] = model.ma[lag]
