"""The score of each cell, for NumPy and labelled arrays alike. A missing actual gives NaN."""

from typing import Any

import numpy as np

LONG_NAMES = {
    "mafe": "mean absolute forecast error",
    "msfe": "mean squared forecast error",
    "bias": "mean of forecast minus actual",
    "deviance": "mean Poisson deviance of the deaths",
    "mnr": "mean norm of residuals",
    "interval_score": "mean interval score",
    "coverage": "share of values inside the interval",
}


def absolute_error(forecast: Any, actual: Any) -> Any:
    """Give the size of the error."""
    return abs(actual - forecast)


def squared_error(forecast: Any, actual: Any) -> Any:
    """Give the square of the error."""
    return (actual - forecast) ** 2


def point_scores(forecast: Any, actual: Any) -> dict[str, Any]:
    """Give the cells of each score that a backtest takes of a point forecast."""
    return {
        "mafe": absolute_error(forecast, actual),
        "msfe": squared_error(forecast, actual),
        "bias": forecast - actual,
    }


def poisson_deviance(expected: Any, deaths: Any) -> Any:
    """Give twice the log-likelihood that is lost by expecting anything but the deaths seen."""
    # Imported late, since `import xhdfts` loads this module.
    from scipy.special import kl_div

    return 2 * kl_div(deaths, expected)


def interval_penalty(lower: Any, upper: Any, actual: Any, level: Any) -> Any:
    """Add 2 / alpha times any miss to the width, as Gneiting and Raftery do."""
    return upper - lower + 200 / (100 - level) * _miss(lower, upper, actual)


def is_covered(lower: Any, upper: Any, actual: Any) -> Any:
    """Give 1 inside the limits and 0 outside."""
    return 1 - np.sign(_miss(lower, upper, actual))


def _miss(lower: Any, upper: Any, actual: Any) -> Any:
    return np.maximum(np.maximum(lower - actual, actual - upper), 0)
