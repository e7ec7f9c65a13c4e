"""The interface that every forecaster has."""

import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from xhdfts._labels.fields import Field
from xhdfts._types import Arrays, FloatArray

VARIANCE = Field((), "variance of the one-step error")
FALLBACK = Field((), "whether a simpler model stood in for one that could not be fitted")

_warning_filters = threading.Lock()


class Forecaster(ABC):
    """Fits series (batch, series, time). Only the series of one batch may inform each other.

    Every parameter array starts with (batch, series), and all zeros is the model of a zero series.
    """

    fields: ClassVar[dict[str, Field]]
    labels: ClassVar[dict[str, Sequence[Any]]] = {}

    def fields_on(self, batch: str, series: str) -> dict[str, Field]:
        """Name the first two dimensions of the parameters."""
        return {name: field.on(batch, series) for name, field in self.fields.items()}

    @abstractmethod
    def fit(self, series: FloatArray) -> Arrays:
        """Estimate the parameters."""

    @abstractmethod
    def forecast(self, series: FloatArray, parameters: Arrays, horizon: int) -> FloatArray:
        """Continue the series (batch, series, horizon)."""

    def carried_on(
        self, series: FloatArray, parameters: Arrays, steps: int
    ) -> tuple[FloatArray, Arrays]:
        """Lengthen the series by their own forecasts, which then go on as they would have."""
        if not steps:
            return series, parameters
        ahead = self.forecast(series, parameters, steps)
        return np.concatenate([series, ahead], axis=-1), self._after(parameters, steps)

    def _after(self, parameters: Arrays, steps: int) -> Arrays:
        """Move on any state that the parameters hold."""
        return parameters

    @abstractmethod
    def responses(self, parameters: Arrays, horizon: int) -> FloatArray:
        """Give the effect of a standard normal shock after each lag (batch, lag, series, shock)."""

    @abstractmethod
    def describe(self, parameters: Arrays) -> NDArray[np.str_]:
        """Name each series' model (batch, series)."""


def own_responses(weights: FloatArray, variance: FloatArray) -> FloatArray:
    """Arrange weights (batch, series, lag) of series that feel only their own shocks."""
    scaled = (weights * np.sqrt(variance)[..., None]).mT
    responses: FloatArray = scaled[..., None] * np.eye(variance.shape[-1])
    return responses


def is_straight(series: FloatArray) -> bool:
    """Tell whether a series is a straight line, to rounding: a likelihood has no maximum then."""
    return bool(np.ptp(np.diff(series)) <= 1e-9 * np.abs(series).max())


@contextmanager
def quietly() -> Iterator[None]:
    """Hold back statsmodels' remarks on candidates. Filters are global, so threads take turns."""
    with _warning_filters, warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield
