"""Exponential smoothing with additive errors, by statsmodels."""

from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from xhdfts._forecasters.base import (
    FALLBACK,
    VARIANCE,
    Forecaster,
    is_straight,
    own_responses,
    quietly,
)
from xhdfts._labels.fields import Field
from xhdfts._types import Arrays, FloatArray

# Trend, damping, and the number of parameters with the variance.
CANDIDATES = ((None, False, 3), ("add", False, 5), ("add", True, 6))


class Ets(Forecaster):
    """No trend, a trend or a damped trend, whichever has the lowest AICc."""

    fields: ClassVar[dict[str, Field]] = {
        "ets_level": Field((), "last level"),
        "ets_trend": Field((), "last trend"),
        "ets_alpha": Field((), "smoothing of the level"),
        "ets_beta": Field((), "smoothing of the trend"),
        "ets_damping": Field((), "damping of the trend: 0 for no trend, 1 for no damping"),
        "ets_variance": VARIANCE,
        "fallback": FALLBACK,
    }

    def fit(self, series: FloatArray) -> Arrays:
        """Fit the series one by one."""
        found = np.zeros((len(self.fields), *series.shape[:2]))
        for batch, row in np.ndindex(series.shape[:2]):
            found[:, batch, row] = _fit_one(series[batch, row])
        return dict(zip(self.fields, found, strict=True)) | {"fallback": found[-1] > 0}

    def forecast(self, series: FloatArray, parameters: Arrays, horizon: int) -> FloatArray:
        """Add the damped trend to the level."""
        growth = parameters["ets_trend"][..., None] * _damped_steps(parameters, horizon)
        future: FloatArray = parameters["ets_level"][..., None] + growth
        return future

    def _after(self, parameters: Arrays, steps: int) -> Arrays:
        level = self.forecast(np.empty(0), parameters, steps)[..., -1]
        trend = parameters["ets_trend"] * parameters["ets_damping"] ** steps
        return parameters | {"ets_level": level, "ets_trend": trend}

    def responses(self, parameters: Arrays, horizon: int) -> FloatArray:
        """Follow a shock through the level and the trend."""
        alpha, beta = parameters["ets_alpha"][..., None], parameters["ets_beta"][..., None]
        later = alpha + beta * _damped_steps(parameters, horizon - 1)
        weights = np.concatenate([np.ones_like(alpha), later], axis=-1)
        return own_responses(weights, parameters["ets_variance"])

    def describe(self, parameters: Arrays) -> NDArray[np.str_]:
        """Use the usual letters for error, trend and season."""
        damping = parameters["ets_damping"]
        cases = [parameters["fallback"], damping == 0, damping == 1]
        return np.select(cases, ["drift fallback", "ETS(A,N,N)", "ETS(A,A,N)"], "ETS(A,Ad,N)")


def _damped_steps(parameters: Arrays, horizon: int) -> FloatArray:
    return np.cumsum(parameters["ets_damping"][..., None] ** np.arange(1, horizon + 1), axis=-1)


def _fit_one(series: FloatArray) -> tuple[float, ...]:
    """Give the values of ``Ets.fields`` for one series; failing all else, those of a drift."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    steps = np.diff(series)
    drift = (series[-1], steps.mean(), 1.0, 0.0, 1.0, steps.var())
    if is_straight(series):
        return (*drift, False)
    # The optimiser stops loosely, so it must see the same numbers whatever the units and chunks.
    centre, scale = series.mean(), series.std()
    standard = np.round((series - centre) / scale, 7)
    with quietly():
        fits = [
            ETSModel(standard, trend=trend, damped_trend=damped).fit(disp=False)
            for trend, damped, size in CANDIDATES
            if len(series) > size + 1
        ]
        best = min((x for x in fits if np.isfinite(x.aicc)), key=lambda x: x.aicc, default=None)
    if best is None:
        return (*drift, True)
    level, variance = centre + scale * best.level[-1], scale**2 * best.mse
    if not best.has_trend:
        return level, 0.0, best.alpha, 0.0, 0.0, variance, False
    damping = best.phi if best.damped_trend else 1.0
    return level, scale * best.slope[-1], best.alpha, best.beta, damping, variance, False
