"""Point forecasts and their error weights, from series and their stored fits alone."""

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.arima.differencing import MAX_DIFFERENCES, rescale
from xhdfts._numerics.arima.likelihood import evaluate
from xhdfts._numerics.arima.records import (
    ENTRY,
    MAX_ORDER,
    MODEL,
    SCRATCH,
    ArimaFit,
    Records,
    Scratch,
)
from xhdfts._types import FloatArray, IntArray


def forecast(series: FloatArray, fit: ArimaFit, horizon: int) -> FloatArray:
    """Forecast series (n, T) by their fits, and return (n, horizon)."""
    values, unit = rescale(series)
    ar, ma = np.asarray(fit.ar, np.float64), np.asarray(fit.ma, np.float64)
    differences, constant = np.asarray(fit.order)[:, 1], np.asarray(fit.constant) / unit
    state = np.zeros((len(values), MAX_ORDER))
    has_terms = ar.any(axis=1) | ma.any(axis=1)
    for d in np.unique(differences[has_terms]).tolist():
        rows = has_terms & (differences == d)
        centred = np.diff(values[rows], int(d), axis=1) - constant[rows, None]
        state[rows] = _final_state(centred, ar[rows], ma[rows])
    future = _run_on(state, ar, horizon) + constant[:, None]
    last = np.stack([values[:, -1], values[:, -1] - values[:, -2]], axis=1)
    return _integrate(future, differences, last) * unit[:, None]


def psi_weights(fit: ArimaFit, horizon: int) -> FloatArray:
    """Return the weights (n, horizon) of past errors in each series, from 1 at lag 0.

    The forecast's standard errors are ``sqrt(variance * cumsum(weights**2))``.
    """
    ar = np.asarray(fit.ar, np.float64)
    weights = np.ones((len(ar), horizon))
    weights[:, 1:] = _run_on(ar + np.asarray(fit.ma), ar, max(horizon - 1, 0))
    return _integrate(weights, np.asarray(fit.order)[:, 1], np.zeros((len(ar), MAX_DIFFERENCES)))


@compiled(**ENTRY)
def filter_each(series: FloatArray, models: Records, scratch: Scratch) -> None:
    """Evaluate models (n,) on centred series (n, T), for their costs and final states."""
    for i in range(series.shape[0]):
        models[i].cost = evaluate(series[i], models[i], scratch)


def _final_state(centred: FloatArray, ar: FloatArray, ma: FloatArray) -> FloatArray:
    """Filter series (n, T) of mean zero, and return the state (n, MAX_ORDER) that follows them."""
    models = np.zeros(len(centred), MODEL)
    models["p"], models["q"], models["exact"] = MAX_ORDER, MAX_ORDER, True
    models["parameters"][:, :MAX_ORDER] = np.arctanh(_partials(ar))
    models["parameters"][:, MAX_ORDER:-1] = ma
    filter_each(centred, models, np.zeros(1, SCRATCH)[0])
    state: FloatArray = models["state"]
    return state


def _partials(ar: FloatArray) -> FloatArray:
    """Return the partial autocorrelations (n, MAX_ORDER) of stationary autoregressions."""
    partials = ar.copy()
    for lag in range(MAX_ORDER - 1, 0, -1):
        last, lower = partials[:, lag, None], partials[:, :lag]
        partials[:, :lag] = (lower + last * lower[:, ::-1]) / (1 - last * last)
    return partials


def _run_on(state: FloatArray, ar: FloatArray, horizon: int) -> FloatArray:
    """Return the values (n, horizon) that follow a state (n, MAX_ORDER) when no errors come."""
    values = np.zeros((len(state), horizon + MAX_ORDER))
    values[:, :MAX_ORDER] = state
    with np.errstate(under="ignore"):
        for step in range(horizon):
            values[:, step + 1 : step + 1 + MAX_ORDER] += values[:, step, None] * ar
    return values[:, :horizon]


def _integrate(future: FloatArray, differences: IntArray, last: FloatArray) -> FloatArray:
    """Undo the differencing of (n, horizon), given the last value and the last step (n, 2)."""
    for level in reversed(range(MAX_DIFFERENCES)):
        summed = last[:, level, None] + future.cumsum(axis=1)
        future = np.where(differences[:, None] > level, summed, future)
    return future
