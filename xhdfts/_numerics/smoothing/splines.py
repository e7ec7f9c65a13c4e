"""Penalised splines with a knot at every point, solved in time linear in the number of points.

The curve's values are its coefficients, so the least-squares problem is banded. A penalty is a
set of rows, each tying three neighbouring values. ``solve`` uses rotations, not the normal
equations, and so stays accurate when weights differ by twenty orders of magnitude.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import FloatArray, IntArray


class Penalty(NamedTuple):
    """Rows that each add ``weight * (stencil @ curve[start:start + 3] - target) ** 2``.

    ``stencils`` is (row, 3) and the others are (row,). ``starts`` never decreases.
    """

    starts: IntArray
    stencils: FloatArray
    targets: FloatArray
    weights: FloatArray


def curvature(points: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the stencils (point - 2, 3) and weights that integrate a squared second derivative."""
    before, after = np.diff(points)[:-1], np.diff(points)[1:]
    return np.stack([1 / before, -1 / before - 1 / after, 1 / after], axis=-1), 2 / (before + after)


@compiled
def solve(
    values: FloatArray, weights: FloatArray, penalty: Penalty, strength: float, curve: FloatArray
) -> tuple[float, float]:
    """Write into ``curve`` the minimiser of weighted squares plus ``strength`` times the penalty.

    ``values``, ``weights`` and ``curve`` are (point,). Returns the minimum and the log
    determinant of the normal matrix. The rotations are Gentleman's, which need no square roots.
    """
    size = values.size
    # For each point: the pivot, the two entries to its right, and the right-hand side.
    factor = np.zeros((size + 2, 4))
    for i in range(size):
        factor[i, 0], factor[i, 3] = weights[i], values[i]
    starts, stencils, targets, row_weights = penalty
    minimum = 0.0
    for row in range(starts.size):
        weight, target = strength * row_weights[row], targets[row]
        lead, second, third = stencils[row, 0], stencils[row, 1], stencils[row, 2]
        for i in range(starts[row], starts[row] + 3):
            if weight == 0.0 or lead == 0.0:
                lead, second, third = second, third, 0.0
                continue
            pivot, near, far, right = factor[i, 0], factor[i, 1], factor[i, 2], factor[i, 3]
            factor[i, 0] = pivot + weight * lead * lead
            inverse = 1 / factor[i, 0]
            keep, take = pivot * inverse, weight * lead * inverse
            factor[i, 1], factor[i, 2] = keep * near + take * second, keep * far + take * third
            factor[i, 3] = keep * right + take * target
            weight, target = weight * keep, target - lead * right
            lead, second, third = second - lead * near, third - lead * far, 0.0
        minimum += weight * target * target
    log_determinant, following, beyond = 0.0, 0.0, 0.0
    for i in range(size - 1, -1, -1):
        curve[i] = factor[i, 3] - factor[i, 1] * following - factor[i, 2] * beyond
        following, beyond = curve[i], following
        log_determinant += np.log(factor[i, 0])
    return minimum, log_determinant


@compiled
def normal_bands(penalty: Penalty, size: int) -> FloatArray:
    """Give the penalty's normal equations (4, point): three diagonals, and the right-hand side."""
    starts, stencils, targets, weights = penalty
    bands = np.zeros((4, size))
    for row in range(starts.size):
        for j in range(min(3, size - starts[row])):
            weight = weights[row] * stencils[row, j]
            bands[3, starts[row] + j] += weight * targets[row]
            for k in range(j, 3):
                bands[k - j, starts[row] + j] += weight * stencils[row, k]
    return bands


@compiled
def solve_normal(
    values: FloatArray,
    weights: FloatArray,
    bands: FloatArray,
    strength: float,
    factor: FloatArray,
    curve: FloatArray,
) -> float:
    """Find the curve and the log determinant of ``solve`` from the normal equations.

    That is several times as fast, but loses digits where the penalty dwarfs the weights.
    ``factor`` (2, point) is scratch.
    """
    log_determinant, product = 0.0, 1.0
    # What the rows already eliminated take from the next two.
    pivot_1, pivot_2, near_1, right_1, right_2 = 0.0, 0.0, 0.0, 0.0, 0.0
    for i in range(values.size):
        pivot = weights[i] + strength * bands[0, i] - pivot_1
        near, far = strength * bands[1, i] - near_1, strength * bands[2, i]
        right = weights[i] * values[i] + strength * bands[3, i] - right_1
        inverse = 1 / pivot
        factor[0, i], factor[1, i], curve[i] = near * inverse, far * inverse, right * inverse
        pivot_1, pivot_2 = pivot_2 + near * near * inverse, far * far * inverse
        near_1 = near * far * inverse
        right_1, right_2 = right_2 + near * right * inverse, far * right * inverse
        product *= pivot
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + np.log(product), 1.0
    following, beyond = 0.0, 0.0
    for i in range(values.size - 1, -1, -1):
        following, beyond = curve[i] - factor[1, i] * beyond - factor[0, i] * following, following
        curve[i] = following
    return float(log_determinant + np.log(product))


def likeliest(criterion: FloatArray, strengths: FloatArray) -> FloatArray:
    """Average the log of ``strengths`` under a criterion (..., strength), -2 log likelihood.

    Unlike the best point of the grid, the average moves continuously with the data.
    """
    odds = np.exp((criterion.min(axis=-1, keepdims=True) - criterion) / 2)
    return np.asarray(np.exp((odds * np.log(strengths)).sum(axis=-1) / odds.sum(axis=-1)))
