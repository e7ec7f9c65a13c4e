"""The two baselines: every cell carries on from its last value."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xhdfts._labels.fields import Field
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics import seasons
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray


@dataclass(frozen=True)
class Drift(Method):
    """Each cell continues the line through its first and last values."""

    name = "drift"

    @property
    def fields(self) -> dict[str, Field]:
        """The last curve and its change per step."""
        return {
            "last_curve": Field(("population", "age"), "last observed curve", has_units=True),
            "slope": Field(("population", "age"), "change per time step", has_units=True),
        }

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit each chunk on its own."""
        return [Fit({}, panel.curves(window).map(self._fit_chunk)) for window in windows]

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Add the slope once for each step."""
        steps = np.arange(1.0, horizon + 1)[:, None]
        future: FloatArray = model["last_curve"][:, None] + steps * model["slope"][:, None]
        return future

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Forecast each curve from the one before; the first is its own fit."""
        return np.concatenate([curves[:, :1], curves[:, :-1] + model["slope"][:, None]], axis=1)

    def start(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Give the last curve."""
        return model["last_curve"]

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give one row."""
        return [{"mean change per step": model["slope"].mean()}]

    def _fit_chunk(self, curves: FloatArray) -> Arrays:
        return {"last_curve": curves[:, -1].copy(), "slope": self._slope(curves)}

    def _slope(self, curves: FloatArray) -> FloatArray:
        slope: FloatArray = (curves[:, -1] - curves[:, 0]) / (curves.shape[1] - 1)
        return slope


@dataclass(frozen=True)
class Naive(Drift):
    """The last curve, repeated."""

    name = "naive"

    @staticmethod
    def pattern(curves: FloatArray, season: int) -> FloatArray:
        """Take the last cycle, which makes this the seasonal naive forecast."""
        return seasons.last_pattern(curves, season)

    def _slope(self, curves: FloatArray) -> FloatArray:
        return np.zeros_like(curves[:, -1])
