"""A backtest's work inside one chunk of populations."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.cleaning import has_data, with_masked
from xhdfts._engine.running import add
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
    return actual


def named(point: FloatArray, bounds: FloatArray | None = None) -> Arrays:
    """Put one origin's forecast and limits under their names in the result."""
    limits = {} if bounds is None else {"lower": bounds[:, 0], "upper": bounds[:, 1]}
    return {"forecast": point, **limits}


def if_started(predicted: Arrays, past: FloatArray) -> Arrays:
    """Give NaN for the populations that had not been observed by the origin."""
    started = has_data(past)
    return {key: with_masked(values[started], started) for key, values in predicted.items()}


def sum_scores(
    predicted: Arrays, values: NDArray[Any], origin: int, levels: tuple[float, ...]
) -> Arrays:
    """Sum one origin's scores over ages, into (population, [level,] horizon)."""
    point = predicted["forecast"]
    actual = np.full(point.shape, np.nan)
    known = values[:, origin : origin + point.shape[1]]
    actual[:, : known.shape[1]] = known
    present = ~np.isnan(actual) & ~np.isnan(point)
    sums = {
        "n_scored": present.sum(axis=-1),
        "mafe": formulas.absolute_error(point, actual).sum(axis=-1, where=present),
        "msfe": formulas.squared_error(point, actual).sum(axis=-1, where=present),
    }
    if levels:
        cells = predicted["lower"], predicted["upper"], actual[:, None]
        penalty = formulas.interval_penalty(*cells, np.array(levels)[:, None, None])
        sums["interval_score"] = penalty.sum(axis=-1, where=present[:, None])
        sums["coverage"] = formulas.is_covered(*cells).sum(axis=-1, where=present[:, None])
    return sums


def mean_scores(by_origin: list[Arrays]) -> Arrays:
    """Turn the origins' sums into means; NaN where nothing was scored."""
    sums: Arrays = add(by_origin)
    count = sums.pop("n_scored")
    divisor = np.where(count > 0, count, np.nan)
    means = {key: x / (divisor[:, None] if key in BY_LEVEL else divisor) for key, x in sums.items()}
    return means | {"n_scored": count}


def stack(rows: list[Arrays]) -> Arrays:
    """Stack arrays name by name, along a new dimension after the population's."""
    return {key: np.stack([row[key] for row in rows], axis=1) for key in rows[0]}
