"""Fit series of any scale: difference and standardise them, estimate, and restore their units."""

from collections.abc import Callable

import numpy as np

from xhdfts._numerics.arima.differencing import (
    MAX_DIFFERENCES,
    count_differences,
    is_flat,
    rescale,
    standardise,
)
from xhdfts._numerics.arima.estimation import estimate_each
from xhdfts._numerics.arima.forecasting import filter_each
from xhdfts._numerics.arima.records import MAX_ORDER, MODEL, SCRATCH, ArimaFit, Records
from xhdfts._numerics.arima.stepwise import candidates, search_each
from xhdfts._types import FloatArray, IntArray


def search(series: FloatArray) -> ArimaFit:
    """Choose and fit an ARIMA model for each of series (n, T), as R's auto.arima does."""
    values, unit = rescale(series)
    differences = count_differences(values)
    models = np.zeros(len(values), MODEL)
    for d in np.unique(differences).tolist():
        rows = differences == d
        models[rows] = _search_differenced(np.diff(values[rows], d, axis=1), d)
    return _report(models, differences, values.shape[1], unit)


def fit_order(series: FloatArray, order: tuple[int, int, int]) -> ArimaFit:
    """Fit ARIMA(p, d, q) to each of series (n, T), with a mean if d is 0 and a drift if d is 1.

    Series with no more differenced values than coefficients fall back to (0, d, 0).
    """
    p, d, q = order
    if not (0 <= p <= MAX_ORDER and 0 <= q <= MAX_ORDER and 0 <= d <= MAX_DIFFERENCES):
        raise ValueError(
            f"an ARIMA order needs p and q from 0 to {MAX_ORDER} and d from 0 to "
            f"{MAX_DIFFERENCES}, not {order}"
        )
    values, unit = rescale(series)
    length = values.shape[1]
    taken = min(d, length - 1)
    differenced = np.diff(values, taken, axis=1)
    models = _white_noise(differenced, taken)
    if taken < d or (p + q > 0 and length - d <= p + q + (d < 2)):
        models["fallback"] = True
    elif p + q > 0:
        simple = models.copy()
        models["p"], models["q"] = p, q
        _estimate_varying(differenced, models, _estimate_given)
        simple["fallback"] = True
        models = np.where(models["fallback"], simple, models)
    return _report(models, np.full(len(values), taken), length, unit)


def _estimate_given(series: FloatArray, models: Records) -> None:
    estimate_each(series, models, np.zeros(1, MODEL), np.zeros(1, SCRATCH)[0])


def _search_differenced(differenced: FloatArray, d: int) -> Records:
    def choose(series: FloatArray, models: Records) -> None:
        search_each(series, d, models, candidates(), np.zeros(1, SCRATCH)[0])

    models = _white_noise(differenced, d)
    _estimate_varying(differenced, models, choose)
    return models


def _white_noise(differenced: FloatArray, d: int) -> Records:
    """Fit (0, d, 0), which has a closed form, to differenced series (n, T - d)."""
    models = np.zeros(len(differenced), MODEL)
    if d < 2:
        models["has_mean"], models["centre"] = 1, differenced.mean(axis=1)
    # A lone value is all that is known about the size of the errors.
    errors = differenced - models["centre"][:, None] if differenced.shape[1] > 1 else differenced
    models["mean_square"] = (errors * errors).mean(axis=1)
    models["cost"] = 0.5 * np.log(np.maximum(models["mean_square"], np.finfo(float).eps ** 2))
    return models


def _estimate_varying(
    differenced: FloatArray, models: Records, kernel: Callable[[FloatArray, Records], None]
) -> None:
    """Let a kernel replace the models (n,) of those differenced series (n, T - d) that vary."""
    varying = ~is_flat(differenced)
    if not varying.any():
        return
    standard = standardise(differenced[varying])
    rounded = standard.rounded()
    fitted = models[varying]
    fitted["offset"] = rounded.offset
    kernel(rounded.values, fitted)
    fitted["offset"] = standard.offset
    filter_each(standard.values, fitted, np.zeros(1, SCRATCH)[0])
    fitted["centre"] = standard.scale * (fitted["centre"] + standard.offset)
    fitted["mean_square"] *= standard.scale**2
    fitted["cost"] += np.log(np.abs(standard.scale))
    models[varying] = fitted


def _report(models: Records, differences: IntArray, length: int, unit: FloatArray) -> ArimaFit:
    """Describe models (n,) of series that were divided by ``unit`` (n,) in their own units."""
    size = length - differences
    count = models["p"] + models["q"] + models["has_mean"]
    loglik = -size * (models["cost"] + np.log(unit) + 0.5 * (1 + np.log(2 * np.pi)))
    spare = size - count - 2
    correction = np.where(spare > 0, size / np.maximum(spare, 1), 1.0)
    with np.errstate(over="ignore", under="ignore"):
        variance = models["mean_square"] * size / np.maximum(size - count, 1) * unit * unit
    return ArimaFit(
        order=np.stack([models["p"], differences, models["q"]], axis=1),
        ar=models["ar"].copy(),
        ma=models["ma"].copy(),
        constant=models["centre"] * unit,
        variance=variance,
        loglik=loglik,
        aicc=2 * (count + 1) * correction - 2 * loglik,
        fallback=models["fallback"].copy(),
    )
