"""Maximum likelihood at one order: a conditional fit for the start, then the exact one."""

import math
from typing import cast

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.likelihood import invert_ma
from xhdfts._numerics.arima.optimiser import minimise
from xhdfts._numerics.arima.polynomials import roots_exceed
from xhdfts._numerics.arima.records import (
    ENTRY,
    INNER,
    MAX_ORDER,
    MAX_PARAMETERS,
    Model,
    Records,
    Scratch,
)
from xhdfts._types import FloatArray

# Tolerance, most iterations, and most steps in inverting the MA part: enough to rank models, and
# enough to pin down the one that is kept.
ROUGH = (1e-8, 100, 1_000)
FINE = (1e-15, 500, 20_000)

# The stages of a fit. They are NumPy integers because numba compiles a callee anew for each
# Python integer that it is passed.
CONDITIONAL, EXACT, POLISH = cast(list[int], np.arange(3))


@compiled(**INNER)
def clear(model: Model) -> None:
    """Set the model to white noise about the sample mean."""
    for i in range(MAX_PARAMETERS):
        model.parameters[i] = 0.0
    for lag in range(MAX_ORDER):
        model.ar[lag] = model.ma[lag] = 0.0


@compiled(**INNER)
def estimate(series: FloatArray, model: Model, scratch: Scratch, first: int, last: int) -> bool:
    """Take a model through the stages CONDITIONAL, EXACT and POLISH, from first to last.

    Each stage starts where the one before ended. Returns whether all of them succeeded.
    """
    for stage in range(first, last + 1):
        if stage == EXACT and not _to_partials(model, scratch):
            return False
        model.exact = stage != CONDITIONAL
        tolerance, iterations, steps = FINE if stage == POLISH else ROUGH
        converged = minimise(series, model, scratch, tolerance, iterations)
        if not -math.inf < model.cost < math.inf:
            return False
        if last == CONDITIONAL:
            break
        if stage == CONDITIONAL and not converged:
            clear(model)
        if not roots_exceed(model.ma, model.q, 1.0, 1.0, scratch.partials):
            invert_ma(model, steps)
    return True


@compiled(**INNER)
def _to_partials(model: Model, scratch: Scratch) -> bool:
    """Turn AR coefficients into the exact likelihood's parameters, if they are stationary."""
    if not roots_exceed(model.ar, model.p, -1.0, 1.0, scratch.partials):
        return False
    for lag in range(model.p):
        model.parameters[lag] = math.atanh(scratch.partials[lag])
    return True


@compiled(**ENTRY)
def estimate_each(series: FloatArray, models: Records, spare: Records, scratch: Scratch) -> None:
    """Fit models (n,) of given orders to series (n, T), from two starts, and keep the better."""
    for i in range(series.shape[0]):
        best = math.inf
        spare[0] = models[i]
        model = spare[0]
        for first in range(CONDITIONAL, EXACT + 1):
            clear(model)
            if estimate(series[i], model, scratch, first, POLISH) and model.cost < best:
                best = model.cost - ROUGH[0]
                models[i] = model
        models[i].fallback = best == math.inf
