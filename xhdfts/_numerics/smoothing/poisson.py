"""Penalised Poisson regression of one curve of log rates, optionally non-decreasing."""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.smoothing.splines import Penalty, solve
from xhdfts._types import FloatArray

MAX_STEPS = 200
MAX_HALVINGS = 40
# How many times the curve's deaths it takes to hold two neighbouring rates together.
TIE = 1e7
# Releasing ties can cycle, so after this many rounds they are only added.
FREE_ROUNDS = 25


@compiled
def fit_log_rates(
    deaths: FloatArray,
    exposure: FloatArray,
    penalty: Penalty,
    strengths: FloatArray,
    first_rising: int,
    tolerance: float,
    curves: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Minimise deviance plus penalty for each of the ``curves`` (curve, age), in place.

    Each curve is fitted at each of its ``strengths`` (curve, strength) in turn, starting from
    the fit before. It may not fall from index ``first_rising`` on: the penalty must end each
    age's rows with a first difference of weight zero there, which serves as the tie. Returns the
    minima and the log determinants of the information, both (curve, strength).
    """
    minima, log_determinants = np.empty_like(strengths), np.empty_like(strengths)
    for i in range(strengths.shape[0]):
        for j in range(strengths.shape[1]):
            minima[i, j], log_determinants[i, j] = _newton(
                deaths[i], exposure[i], penalty, strengths[i, j], first_rising, tolerance, curves[i]
            )
    return minima, log_determinants


@compiled
def _newton(
    deaths: FloatArray,
    exposure: FloatArray,
    penalty: Penalty,
    strength: float,
    first_rising: int,
    tolerance: float,
    curve: FloatArray,
) -> tuple[float, float]:
    """Take Newton steps, halved until they help, while any log rate moves by ``tolerance``."""
    size = curve.size
    expected, working, trial = np.empty(size), np.empty(size), np.empty(size)
    _lift(curve, first_rising)
    best = _objective(deaths, exposure, penalty, strength, curve, expected)
    log_determinant = 0.0
    for _ in range(MAX_STEPS):
        for i in range(size):
            working[i] = curve[i] + (deaths[i] / expected[i] - 1 if expected[i] > 0 else 0.0)
        log_determinant = _solve_rising(working, expected, penalty, strength, first_rising, trial)
        for _ in range(MAX_HALVINGS):
            value = _objective(deaths, exposure, penalty, strength, trial, expected)
            if value <= best:
                break
            for i in range(size):
                trial[i] = (trial[i] + curve[i]) / 2
        else:
            break
        best, moved = value, 0.0
        for i in range(size):
            moved = max(moved, abs(trial[i] - curve[i]))
            curve[i] = trial[i]
        if moved < tolerance:
            break
    return best, log_determinant


@compiled
def _objective(
    deaths: FloatArray,
    exposure: FloatArray,
    penalty: Penalty,
    strength: float,
    curve: FloatArray,
    expected: FloatArray,
) -> float:
    """Give deviance plus penalty, and write the expected deaths into ``expected``."""
    total = 0.0
    for i in range(curve.size):
        expected[i] = exposure[i] * np.exp(curve[i]) if exposure[i] > 0 else 0.0
        total += 2 * (expected[i] - deaths[i])
        if deaths[i] > 0:
            total += 2 * deaths[i] * np.log(deaths[i] / expected[i])
    starts, stencils, targets, weights = penalty
    for row in range(starts.size):
        residual = -targets[row]
        for k in range(min(3, curve.size - starts[row])):
            residual += stencils[row, k] * curve[starts[row] + k]
        total += strength * weights[row] * residual * residual
    return total


@compiled
def _solve_rising(
    values: FloatArray,
    weights: FloatArray,
    penalty: Penalty,
    strength: float,
    first_rising: int,
    curve: FloatArray,
) -> float:
    """Solve, tying together the neighbours that fall, until the set of ties settles."""
    if first_rising >= curve.size - 1:
        return solve(values, weights, penalty, strength, curve)[1]
    starts, row_weights = penalty.starts, penalty.weights.copy()
    tied = Penalty(starts, penalty.stencils, penalty.targets, row_weights)
    tie = 0.0
    for weight in weights:
        tie += TIE * (1 + weight / strength)
    rounds, changed, log_determinant = 0, True, 0.0
    while changed:
        log_determinant = solve(values, weights, tied, strength, curve)[1]
        rounds, changed = rounds + 1, False
        for row in range(starts.size):
            if penalty.weights[row] == 0 and starts[row] >= first_rising:
                # A tie gives a little, so a pair that still needs it still falls.
                falls = curve[starts[row] + 1] < curve[starts[row]]
                if falls != (row_weights[row] > 0) and (falls or rounds < FREE_ROUNDS):
                    row_weights[row], changed = tie * falls, True
    _lift(curve, first_rising)
    return log_determinant


@compiled
def _lift(curve: FloatArray, first_rising: int) -> None:
    """Raise each value after ``first_rising`` to the highest one before it."""
    for i in range(first_rising + 1, curve.size):
        curve[i] = max(curve[i], curve[i - 1])
