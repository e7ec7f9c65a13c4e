"""A variable-metric (BFGS) minimiser of a model's cost, with a backtracking line search."""

import math

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.likelihood import evaluate
from xhdfts._numerics.arima.records import INLINE, INNER, Model, Scratch
from xhdfts._types import FloatArray

BACKTRACK = 0.2
SUFFICIENT_DECREASE = 1e-4
FORWARD_STEP = 1e-7
CENTRAL_STEP = 1e-5
# Tolerances below this need the accuracy of central differences, at twice the price.
CENTRAL_BELOW = 1e-10


@compiled(**INNER)
def minimise(
    series: FloatArray, model: Model, scratch: Scratch, tolerance: float, iterations: int
) -> bool:
    """Move ``model.parameters`` to a local minimum, and tell whether it was reached.

    It is reached when a step of steepest descent lowers the cost by less than ``tolerance``.
    """
    size = model.p + model.q + model.has_mean
    model.cost = evaluate(series, model, scratch)
    converged, step = bool(size == 0), 0.0
    while not converged and iterations > 0 and model.cost < math.inf:
        iterations -= 1
        _differentiate(series, model, scratch, size, tolerance < CENTRAL_BELOW)
        restart = True
        if step > 0.0:
            restart = not _update_metric(scratch, size, step)
        slope = _choose_direction(scratch, size, restart)
        before = model.cost
        step = _search_line(series, model, scratch, size, slope)
        if before - model.cost <= tolerance:
            converged, step = restart, 0.0
    evaluate(series, model, scratch)
    return converged


@compiled(**INLINE)
def _differentiate(
    series: FloatArray, model: Model, scratch: Scratch, size: int, central: bool
) -> None:
    """Write the gradient by finite differences, and how it differs from the last one."""
    parameters = model.parameters
    step = CENTRAL_STEP if central else FORWARD_STEP
    for i in range(size):
        centre = parameters[i]
        parameters[i] = centre + step
        ahead = evaluate(series, model, scratch)
        slope = (ahead - model.cost) / step
        if central:
            parameters[i] = centre - step
            slope = (ahead - evaluate(series, model, scratch)) / (2.0 * step)
        parameters[i] = centre
        scratch.gradient_change[i] = slope - scratch.gradient[i]
        scratch.gradient[i] = slope


@compiled(**INNER)
def _update_metric(scratch: Scratch, size: int, step: float) -> bool:
    """Apply the BFGS update for the last step, unless the cost did not curve upwards along it."""
    metric, direction, change = scratch.inverse_hessian, scratch.direction, scratch.gradient_change
    image = scratch.origin
    curvature, length = 0.0, 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            total += metric[i, j] * change[j]
        image[i] = total
        curvature += direction[i] * change[i]
        length += total * change[i]
    if not curvature > 0.0:
        return False
    weight = step + length / curvature
    for i in range(size):
        along, across = (weight * direction[i] - image[i]) / curvature, direction[i] / curvature
        for j in range(size):
            metric[i, j] += along * direction[j] - across * image[j]
    return True


@compiled(**INNER)
def _choose_direction(scratch: Scratch, size: int, restart: bool) -> float:
    """Write the quasi-Newton direction, and return the cost's slope along it."""
    metric, gradient = scratch.inverse_hessian, scratch.gradient
    slope = 0.0
    for i in range(size):
        total = 0.0
        for j in range(size):
            if restart:
                metric[i, j] = 1.0 if i == j else 0.0
            total -= metric[i, j] * gradient[j]
        scratch.direction[i] = total
        slope += total * gradient[i]
    return slope


@compiled(**INLINE)
def _search_line(
    series: FloatArray, model: Model, scratch: Scratch, size: int, slope: float
) -> float:
    """Take the first of ever shorter steps that lowers the cost enough, and return its length."""
    parameters, origin = model.parameters, scratch.origin
    for i in range(size):
        origin[i] = parameters[i]
    step = 1.0
    while 1e-16 < -step * slope < math.inf:
        for i in range(size):
            parameters[i] = origin[i] + step * scratch.direction[i]
        cost = evaluate(series, model, scratch)
        if -math.inf < cost <= model.cost + SUFFICIENT_DECREASE * step * slope:
            model.cost = cost
            return step
        step *= BACKTRACK
    for i in range(size):
        parameters[i] = origin[i]
    return 0.0
