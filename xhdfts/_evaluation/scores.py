"""Scores of forecasts, as functions of labelled arrays."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from xhdfts._evaluation import formulas
from xhdfts._labels.arguments import percentages
from xhdfts._labels.messages import show, unknown
from xhdfts._labels.variables import require_dims

Dim = str | Sequence[Hashable] | None


def mafe(actual: xr.DataArray, forecast: xr.DataArray, *, dim: Dim = None) -> xr.DataArray:
    """Give the mean absolute forecast error.

    Examples
    --------
    >>> import xarray as xr
    >>> from xhdfts import scores
    >>> actual = xr.DataArray([1.0, 2.0, float("nan")], dims="age")
    >>> float(scores.mafe(actual, xr.DataArray([2.0, 5.0, 9.0], dims="age")))
    2.0
    """
    actual = _matched(actual, forecast)
    return _mean("mafe", formulas.absolute_error(forecast, actual), actual, dim)


def msfe(actual: xr.DataArray, forecast: xr.DataArray, *, dim: Dim = None) -> xr.DataArray:
    """Give the mean squared forecast error."""
    actual = _matched(actual, forecast)
    return _mean("msfe", formulas.squared_error(forecast, actual), actual, dim)


def mnr(
    actual: xr.DataArray, fitted: xr.DataArray, *, age: str = "age", dim: Dim = None
) -> xr.DataArray:
    """Give the mean norm of residuals: the root of each curve's sum of squares over ``age``."""
    actual = _matched(actual, fitted)
    require_dims(actual, {"age": [age]})
    squares = formulas.squared_error(fitted, actual).where(actual.notnull(), 0)
    norms = squares.sum(age, skipna=False) ** 0.5
    return _mean("mnr", norms, actual.sum(age, min_count=1), dim)


def interval_score(
    actual: xr.DataArray,
    lower: xr.DataArray,
    upper: xr.DataArray,
    *,
    level: float | None = None,
    dim: Dim = None,
) -> xr.DataArray:
    """Give the mean interval score: the width, plus 2 / alpha times any miss. Lower is better.

    ``level`` is a percentage, needed only if the limits have no coordinate of that name. The
    dimension ``level`` is kept.

    Examples
    --------
    >>> import xarray as xr
    >>> from xhdfts import scores
    >>> actual, lower, upper = map(xr.DataArray, (4.0, 1.0, 3.0))
    >>> float(scores.interval_score(actual, lower, upper, level=80))
    12.0
    """
    actual = _matched(actual, lower, upper)
    if level is not None:
        level, *more = percentages(level)
        if more:
            raise ValueError(
                "level takes one percentage. Leave it out to score all the levels of the limits."
            )
    if level is not None and "level" in lower.coords:
        if level not in np.atleast_1d(lower["level"]):
            raise ValueError(unknown("level", level, np.atleast_1d(lower["level"]).tolist()))
        lower, upper = (x.sel(level=level) if "level" in x.dims else x for x in (lower, upper))
    if level is None and "level" not in lower.coords:
        raise ValueError("The limits have no coordinate 'level'. Give theirs, as in level=80.")
    percent = lower["level"] if level is None else level
    penalty = formulas.interval_penalty(lower, upper, actual, percent)
    return _mean("interval_score", penalty, actual, dim)


def coverage(
    actual: xr.DataArray, lower: xr.DataArray, upper: xr.DataArray, *, dim: Dim = None
) -> xr.DataArray:
    """Give the share, from 0 to 1, of values within their limits. ``level`` is kept."""
    actual = _matched(actual, lower, upper)
    return _mean("coverage", formulas.is_covered(lower, upper, actual), actual, dim)


def _matched(actual: xr.DataArray, *forecasts: xr.DataArray) -> xr.DataArray:
    """Take the actual values at the forecast's labels, so that alignment drops no forecast."""
    for array in (actual, *forecasts):
        if not isinstance(array, xr.DataArray):
            raise ValueError(
                f"Scores take DataArrays, not a {type(array).__name__}. Choose a variable, as in "
                f"future['forecast']."
            )
    for forecast in forecasts:
        for dim in set(forecast.dims) & set(forecast.indexes) & set(actual.indexes):
            absent = forecast.get_index(dim).difference(actual.get_index(dim), sort=False)
            if len(absent):
                raise ValueError(
                    f"actual has no {dim}={show(absent[0])}. Select the same labels in "
                    f"both, or mark the rest as missing with actual.reindex_like(forecast)."
                )
        actual = xr.align(actual, forecast, join="right", copy=False)[0]
    return actual.astype(np.float64)


def _mean(name: str, cells: xr.DataArray, actual: xr.DataArray, dim: Dim) -> xr.DataArray:
    """Average where there is an actual value. A NaN forecast there gives NaN, not a free pass."""
    dims = [x for x in cells.dims if x != "level"] if dim is None else dim
    present = actual.notnull().broadcast_like(cells)
    count = present.sum(dims)
    mean = cells.where(present, 0).sum(dims, skipna=False) / count.where(count > 0)
    mean.attrs = {"long_name": formulas.LONG_NAMES[name]}
    return mean.rename(name)
