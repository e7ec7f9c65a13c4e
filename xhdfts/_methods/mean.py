"""The climatology: every cell stays at its mean."""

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
class Mean(Method):
    """Each cell's mean over the times at which it was observed."""

    name = "mean"

    @property
    def fields(self) -> dict[str, Field]:
        """The mean curve."""
        return {"mean_curve": Field(("population", "age"), "mean curve", has_units=True)}

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit each chunk on its own."""
        return [Fit({}, panel.observed(x).map(_fit_chunk, panel.curves(x))) for x in windows]

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Repeat the mean."""
        return np.repeat(model["mean_curve"][:, None], horizon, axis=1)

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Give the mean at every time."""
        return self.predict(model, curves.shape[1])

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give one row."""
        return [{"mean": model["mean_curve"].mean()}]

    @staticmethod
    def pattern(curves: FloatArray, season: int) -> FloatArray:
        """Give each place in the cycle its own mean, over all times."""
        return seasons.mean_pattern(curves, season)


def _fit_chunk(observed: FloatArray, filled: FloatArray) -> Arrays:
    """Average what was observed; only a cell that never was takes its filled values."""
    seen = ~np.isnan(observed)
    used = seen | ~seen.any(axis=1, keepdims=True)
    return {"mean_curve": filled.mean(axis=1, where=used)}
