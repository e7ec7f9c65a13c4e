"""Penalised Poisson regression of one curve of log rates, optionally non-decreasing."""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.smoothing.splines import Penalty, normal_bands, solve, solve_normal
from xhdfts._types import FloatArray

MAX_STEPS = 200
MAX_HALVINGS = 40
# How many times the curve's deaths it takes to hold two neighbouring rates together.
TIE = 1e7
# Releasing ties can cycle, so after this many rounds they are only added.
FREE_ROUNDS = 25
# The normal equations serve while the penalty is at most this many times the mean death count.
WELL_POSED = 1e7
# A step that loses no more than this share of the objective is lost in its rounding.
ROUNDING = 1e-12
# The rows of the scratch array.
OBSERVED, EXPECTED, WORKING, TRIAL, FACTOR = 0, 1, 2, 3, 4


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
    size = curves.shape[1]
    bands, scratch = normal_bands(penalty, size), np.empty((FACTOR + 2, size))
    stiffest = 0.0
    for i in range(size):
        stiffest = max(stiffest, bands[0, i])
    for i in range(strengths.shape[0]):
        mean = 0.0
        for k in range(size):
            scratch[OBSERVED, k] = (
                np.log(deaths[i, k] / exposure[i, k]) if deaths[i, k] > 0 else 0.0
            )
            mean += deaths[i, k] / size
        _lift(curves[i], first_rising)
        parts = _objective(deaths[i], exposure[i], penalty, curves[i], scratch)
        for j in range(strengths.shape[1]):
            strength = strengths[i, j]
            quick = strength * stiffest < WELL_POSED * mean
            parts, log_determinants[i, j] = _newton(
                (deaths[i], exposure[i], curves[i]),
                (penalty, bands, strength, first_rising),
                parts,
                (tolerance, quick),
                scratch,
            )
            minima[i, j] = parts[0] + strength * parts[1]
    return minima, log_determinants


@compiled
def _newton(
    data: tuple[FloatArray, FloatArray, FloatArray],
    model: tuple[Penalty, FloatArray, float, int],
    parts: tuple[float, float],
    settings: tuple[float, bool],
    scratch: FloatArray,
) -> tuple[tuple[float, float], float]:
    """Take Newton steps, halved until they help, while any log rate moves by the tolerance.

    ``parts`` and the expected deaths in ``scratch`` are those of the curve, before and after.
    """
    (deaths, exposure, curve), (penalty, bands, strength, first_rising) = data, model
    tolerance, quick = settings
    expected, working, trial = scratch[EXPECTED], scratch[WORKING], scratch[TRIAL]
    log_determinant = 0.0
    for _ in range(MAX_STEPS):
        for i in range(curve.size):
            working[i] = curve[i] + (deaths[i] / expected[i] - 1 if expected[i] > 0 else 0.0)
        if quick:
            log_determinant = solve_normal(
                working, expected, bands, strength, scratch[FACTOR:], trial
            )
        if not quick or _falls(trial, first_rising):
            log_determinant = _solve_rising(
                working, expected, penalty, strength, first_rising, trial
            )
        for _ in range(MAX_HALVINGS):
            tried = _objective(deaths, exposure, penalty, trial, scratch)
            if tried[0] + strength * tried[1] <= (parts[0] + strength * parts[1]) * (1 + ROUNDING):
                break
            for i in range(curve.size):
                trial[i] = (trial[i] + curve[i]) / 2
        else:
            return _objective(deaths, exposure, penalty, curve, scratch), log_determinant
        parts, moved = tried, 0.0
        for i in range(curve.size):
            moved = max(moved, abs(trial[i] - curve[i]))
            curve[i] = trial[i]
        if moved < tolerance:
            break
    return parts, log_determinant


@compiled
def _objective(
    deaths: FloatArray,
    exposure: FloatArray,
    penalty: Penalty,
    curve: FloatArray,
    scratch: FloatArray,
) -> tuple[float, float]:
    """Give the deviance and the penalty, and write the expected deaths into ``scratch``."""
    observed, expected, deviance, roughness = scratch[OBSERVED], scratch[EXPECTED], 0.0, 0.0
    for i in range(curve.size):
        expected[i] = exposure[i] * np.exp(curve[i]) if exposure[i] > 0 else 0.0
        deviance += 2 * (expected[i] - deaths[i] + deaths[i] * (observed[i] - curve[i]))
    starts, stencils, targets, weights = penalty
    last = curve.size - 1
    for row in range(starts.size):
        i = starts[row]
        residual = stencils[row, 0] * curve[i] + stencils[row, 1] * curve[i + 1] - targets[row]
        residual += stencils[row, 2] * curve[min(i + 2, last)]
        roughness += weights[row] * residual * residual
    return deviance, roughness


@compiled
def _falls(curve: FloatArray, first_rising: int) -> bool:
    """Tell whether the curve falls anywhere after ``first_rising``."""
    falls = False
    for i in range(first_rising + 1, curve.size):
        falls |= curve[i] < curve[i - 1]
    return falls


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
