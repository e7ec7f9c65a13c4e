"""Hyndman and Ullah's method: ordinary FPCA for each population, and a forecast of each score."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xhdfts._forecasters import make_forecaster
from xhdfts._forecasters.base import Forecaster
from xhdfts._labels.fields import Field
from xhdfts._methods import components
from xhdfts._methods.base import Fit, Method
from xhdfts._panel.cleaning import has_data
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray, ForecasterName


@dataclass(frozen=True)
class ScoreMethod(Method):
    """A method that forecasts each population's own scores."""

    @property
    @abstractmethod
    def series_model(self) -> Forecaster:
        """The time series model of the scores (population, component, time)."""

    @property
    def fields(self) -> dict[str, Field]:
        """The components and the scores' time series models."""
        return components.FIELDS | self.series_model.fields_on("population", "component")

    @property
    def labels(self) -> dict[str, Sequence[Any]]:
        """The forecaster's labels."""
        return self.series_model.labels

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Forecast the scores, and turn them into curves."""
        future = self.series_model.forecast(model["scores"].mT, model, horizon)
        return components.compose(model, future.mT)

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Turn the scores into curves."""
        return components.compose(model, model["scores"])

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give a row for each component."""
        rows = [{"component": i + 1, "explained": x} for i, x in enumerate(model["explained"])]
        for row, share in zip(rows, model.get("fallback", ()), strict=False):
            row["fell back"] = share
        return rows

    def _fit_chunk(
        self, curves: FloatArray, widths: FloatArray, count: int, crossed: int = 0
    ) -> Arrays:
        """Fit all but the last ``crossed`` times, which the scores cross by their forecasts."""
        parts = components.decompose(curves[:, : curves.shape[1] - crossed], widths, None, count)
        forecaster, series = self.series_model, np.ascontiguousarray(parts["scores"].mT)
        series, parameters = forecaster.carried_on(series, forecaster.fit(series), crossed)
        return parts | parameters | ({"scores": series.mT} if crossed else {})


@dataclass(frozen=True)
class Independent(ScoreMethod):
    """The paper's rival. A count of ``None`` is chosen by ``fve``."""

    name = "independent"

    n_components: int | None = 3
    fve: float | None = None
    forecaster: ForecasterName = "arima"

    @property
    def series_model(self) -> Forecaster:
        """The forecaster that was asked for."""
        return make_forecaster(self.forecaster)

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit each chunk on its own."""
        counts = components.counts_for(self.n_components, self.fve, panel, windows)
        step = partial(self._fit_settled, widths=panel.widths)
        tails = [
            panel.following(y, x.stop - y.stop)
            for x, y in zip(windows, map(panel.settled, windows), strict=True)
        ]
        parts = components.decomposed(step, panel, windows, counts, tails)
        return [Fit({}, part) for part in parts]

    def _fit_settled(
        self, curves: FloatArray, tail: FloatArray, widths: FloatArray, count: int
    ) -> Arrays:
        """Keep invented last curves from choosing the models of the populations that have them."""
        if not tail.size or (seen := has_data(tail)).all():
            return self._fit_chunk(curves, widths, count)
        whole = self._fit_chunk(curves[seen], widths, count)
        cut = self._fit_chunk(curves[~seen], widths, count, tail.shape[1])
        order = np.argsort(np.argsort(~seen, kind="stable"))
        return {key: np.concatenate([whole[key], cut[key]])[order] for key in whole}
