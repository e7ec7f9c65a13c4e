"""A backtest's work inside one chunk of populations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.running import add
from xhdfts._errors import InputError, option
from xhdfts._evaluation import formulas
from xhdfts._labels.cells import BadCellsError
from xhdfts._types import Arrays, FloatArray

BY_LEVEL = ("interval_score", "coverage", "lower", "upper")


class InfiniteActualError(BadCellsError):
    """The data to score against hold an infinite value."""


def finite_or_missing(actual: NDArray[Any]) -> NDArray[Any]:
    """Check the values to score against."""
    if np.isinf(actual).any():
        raise InfiniteActualError("The data to score against hold infinite values.")
    # R's NA is a signalling NaN, on which arithmetic warns.
    missing = np.isnan(actual)
    return np.where(missing, np.nan, actual) if missing.any() else actual


def sum_scores(
    predicted: Arrays,
    values: NDArray[Any],
    *counts: NDArray[Any],
    origin: int,
    levels: tuple[float, ...],
    log: bool,
) -> Arrays:
    """Sum one origin's scores over ages, into (population, [level,] horizon).

    ``counts`` are the deaths and the exposures, if there are any.
    """
    rates = predicted["forecast"]
    actual = _following(values, origin, rates.shape)
    if log:
        predicted, actual = _logarithms(predicted), np.log(actual)
    point = predicted["forecast"]
    present = ~np.isnan(actual) & ~np.isnan(point)
    cells = formulas.point_scores(point, actual)
    sums = {key: x.sum(axis=-1, where=present) for key, x in cells.items()}
    sums["n_scored"] = present.sum(axis=-1)
    if levels:
        limits = predicted["lower"], predicted["upper"], actual[:, None]
        penalty = formulas.interval_penalty(*limits, np.array(levels)[:, None, None])
        sums["interval_score"] = penalty.sum(axis=-1, where=present[:, None])
        sums["coverage"] = formulas.is_covered(*limits).sum(axis=-1, where=present[:, None])
    if counts:
        deaths, exposure = (_following(x, origin, rates.shape) for x in counts)
        counted = (exposure > 0) & ~np.isnan(deaths) & ~np.isnan(rates)
        deviance = formulas.poisson_deviance(rates * exposure, deaths)
        sums["deviance"], sums["n_counted"] = deviance.sum(-1, where=counted), counted.sum(-1)
    return sums


def mean_scores(by_origin: list[Arrays]) -> Arrays:
    """Turn the origins' sums into means; NaN where nothing was scored."""
    sums: Arrays = add(by_origin)
    count, counted = sums.pop("n_scored"), sums.pop("n_counted", None)
    means = {}
    for key, total in sums.items():
        divisor = counted if key == "deviance" and counted is not None else count
        divisor = np.where(divisor > 0, divisor, np.nan)
        means[key] = total / (divisor[:, None] if key in BY_LEVEL else divisor)
    return means | {"n_scored": count}


def stack(rows: list[Arrays]) -> Arrays:
    """Stack arrays name by name, along a new dimension after the population's."""
    return {key: np.stack([row[key] for row in rows], axis=1) for key in rows[0]}


def _following(values: NDArray[Any], origin: int, shape: tuple[int, ...]) -> FloatArray:
    """Take the times that a forecast of this shape is for, with NaN beyond the data."""
    found = np.full(shape, np.nan)
    known = values[:, origin : origin + shape[1]]
    found[:, : known.shape[1]] = known
    return found


def _logarithms(predicted: Arrays) -> Arrays:
    if any((x <= 0).any() for x in predicted.values()):
        raise InputError(
            option("score", "log") + " needs forecasts and limits above zero, and some are not.",
            "Fit with " + option("transform", "log") + ".",
        )
    return {key: np.log(x) for key, x in predicted.items()}
