"""Gao, Shang and Yang's method: dynamic FPCA, a factor model, and a forecast of each factor."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from operator import itemgetter
from typing import Any, Literal, NamedTuple

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.running import in_parallel, totals
from xhdfts._forecasters import make_forecaster
from xhdfts._forecasters.base import Forecaster
from xhdfts._labels.fields import Field
from xhdfts._methods import components
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.fpca import nested
from xhdfts._numerics.fpca.bandwidth import plug_in_bandwidth
from xhdfts._numerics.fpca.factors import compress, factor_model
from xhdfts._numerics.fpca.kernels import lag_weights
from xhdfts._numerics.padding import stack_padded
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray, ForecasterName, Kernel

FIELDS = components.FIELDS | {
    "bandwidth": Field(("population",), "bandwidth of the long-run covariance"),
    "loadings": Field(("population", "component", "factor"), "factor loading", coordinate=True),
    "factors": Field(("time", "component", "factor"), "common factor", coordinate=True),
    "factor_eigenvalues": Field(("component", "factor"), "eigenvalue of the factor"),
    "factor_explained": Field(("component", "factor"), "share of autocovariance in the factor"),
    "factors_kept": Field(("component",), "number of factors kept"),
}
KERNEL_WEIGHTS = Field(("kernel_lag",), "weight that the custom kernel gave the lag")


class _Pooled(NamedTuple):
    """One window's factor model, and the components of the populations that it was fitted to."""

    shared: Arrays
    projector: FloatArray
    components: Chunks[Arrays]


@dataclass(frozen=True)
class Hdfts(Method):
    """The paper's method. A count of ``None`` is chosen by ``fve``."""

    name = "hdfts"

    n_components: int | None = 3
    n_factors: int | tuple[int, ...] | Literal["ratio"] | None = 3
    fve: float | None = None
    kernel: Kernel = "bartlett"
    bandwidth: float | Literal["plug-in", "sqrt(T)"] = "sqrt(T)"
    lags: int = 5
    forecaster: ForecasterName = "arima"

    @property
    def series_model(self) -> Forecaster:
        """The time series model of the factors (component, factor, time)."""
        return make_forecaster(self.forecaster)

    @property
    def fields(self) -> dict[str, Field]:
        """The components, the factor model and the factors' time series models."""
        custom = {"kernel_weights": KERNEL_WEIGHTS} if callable(self.kernel) else {}
        return FIELDS | custom | self.series_model.fields_on("component", "factor")

    @property
    def labels(self) -> dict[str, Sequence[Any]]:
        """The forecaster's labels."""
        return self.series_model.labels

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Decompose each chunk, pool a summary of the scores, and give each chunk its loadings.

        Invented curves must not choose the factors' models. So last times that are mostly
        excluded are not fitted, and the factors cross them by their own forecasts.
        """
        pooled = panel.pool.cached_each(
            ("factors", self), windows, partial(self._shared, panel.pool)
        )
        parts = [x.components for x in pooled]
        if panel.pool is not panel:
            counts = [len(x.projector) for x in pooled]
            parts = self._components(panel, list(map(panel.pool.settled, windows)), counts)
        return [
            Fit(shared, part.map(_load, projector=projector, factors=factor_series(shared)))
            for part, (shared, projector, _) in zip(parts, pooled, strict=True)
        ]

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Forecast the factors, and turn them into curves."""
        known = model if "future_factors" in model else self.foreseen(model, horizon)
        return _curves(model, known["future_factors"][..., :horizon])

    def foreseen(self, shared: Arrays, horizon: int) -> Arrays:
        """Add the factors' forecast."""
        future = self.series_model.forecast(factor_series(shared), shared, horizon)
        return shared | {"future_factors": future}

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Turn the factors into curves."""
        return _curves(model, factor_series(model))

    def start(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Turn the last factors into curves."""
        return _curves(model, factor_series(model)[..., -1:])[:, 0]

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give a row for each component."""
        names = self.series_model.describe(model)
        return [
            {
                "component": index + 1,
                "explained": model["explained"][index],
                "factors": kept,
                "factors explain": model["factor_explained"][index].sum(),
                "factor models": _abridged(names[index, :kept].tolist()),
            }
            for index, kept in enumerate(model["factors_kept"].tolist())
        ]

    def _shared(self, panel: Panel, windows: Sequence[Window]) -> list[_Pooled]:
        settled = [panel.settled(window) for window in windows]
        counts = components.counts_for(self.n_components, self.fve, panel, settled, self._weights)
        parts = components.kept(self._components(panel, settled, counts), panel, settled, counts)
        summaries = totals([part.map(_summarise) for part in parts], _merge)
        jobs = [(summary, x.length) for summary, x in zip(summaries, windows, strict=True)]
        found = in_parallel(self._pool, jobs)
        return [_Pooled(*shared, part) for shared, part in zip(found, parts, strict=True)]

    def _components(
        self, panel: Panel, windows: Sequence[Window], counts: Sequence[int]
    ) -> list[Chunks[Arrays]]:
        """Decompose each window. Past ones that start together share their work, if they can."""
        parts, past = {}, defaultdict(list)
        for window, count in zip(windows, counts, strict=True):
            parts[window] = panel.curves(window).map(
                self._decompose, widths=panel.widths, count=count
            )
            if window.stop < panel.n_times and self.bandwidth != "plug-in":
                past[count].append(window)
        for count, alike in past.items():
            runs = panel.nested_runs(alike, nested.longest(len(panel.ages)))
            for run in (x for x in runs if len(x) >= nested.WORTHWHILE):
                lengths = [window.length for window in run]
                whole = panel.curves(run[-1]).map(
                    self._decompose_nested, widths=panel.widths, lengths=lengths, count=count
                )
                parts |= {window: whole.map(itemgetter(at)) for at, window in enumerate(run)}
        return [parts[window] for window in windows]

    def _decompose_nested(
        self, curves: FloatArray, widths: FloatArray, lengths: Sequence[int], count: int
    ) -> list[Arrays]:
        weights = [lag_weights(self.kernel, self._fixed_bandwidth(n), n) for n in lengths]
        return list(map(components.named, nested.nested_fpca(curves, widths, weights, count)))

    def _bandwidth(self, curves: FloatArray, widths: FloatArray) -> float | FloatArray:
        if self.bandwidth == "plug-in":
            return plug_in_bandwidth(curves, widths, str(self.kernel))
        return self._fixed_bandwidth(curves.shape[1])

    def _fixed_bandwidth(self, n_times: int) -> float:
        return float(np.sqrt(n_times) if isinstance(self.bandwidth, str) else self.bandwidth)

    def _weights(self, curves: FloatArray, widths: FloatArray) -> FloatArray:
        return lag_weights(self.kernel, self._bandwidth(curves, widths), curves.shape[1])

    def _decompose(self, curves: FloatArray, widths: FloatArray, count: int) -> Arrays:
        bandwidth = self._bandwidth(curves, widths)
        weights = lag_weights(self.kernel, bandwidth, curves.shape[1])
        parts = components.decompose(curves, widths, weights, count)
        return parts | {"bandwidth": np.full(len(curves), bandwidth)}

    def _pool(self, job: tuple[FloatArray, int]) -> tuple[Arrays, FloatArray]:
        """From summaries (component, row, time), give factors of a length, and their projector."""
        summaries, n_times = job
        rule: Any = self.fve if self.n_factors is None else self.n_factors
        rules = rule if isinstance(rule, tuple) else [rule] * len(summaries)
        models = [factor_model(x, self.lags, r) for x, r in zip(summaries, rules, strict=True)]
        shared: Arrays = {
            "factors": stack_padded([x.factors for x in models]).transpose(1, 0, 2),
            "factor_eigenvalues": stack_padded([x.eigenvalues for x in models]),
            "factor_explained": stack_padded([x.explained for x in models]),
            "factors_kept": np.array([x.n_kept for x in models]),
        }
        if callable(self.kernel):
            bandwidth = self._fixed_bandwidth(n_times)
            shared["kernel_weights"] = lag_weights(self.kernel, bandwidth, n_times)
        forecaster, series = self.series_model, factor_series(shared)
        series, parameters = forecaster.carried_on(
            series, forecaster.fit(series), n_times - series.shape[-1]
        )
        shared |= parameters | {"factors": series.transpose(2, 0, 1)}
        return shared, stack_padded([x.projector for x in models])


def factor_series(model: Arrays) -> FloatArray:
    """Give the factors as series (component, factor, time)."""
    return np.ascontiguousarray(model["factors"].transpose(1, 2, 0))


def _curves(model: Arrays, factors: FloatArray) -> FloatArray:
    scores = model["loadings"].transpose(1, 0, 2) @ factors
    return components.compose(model, scores.transpose(1, 2, 0))


def _summarise(part: Arrays) -> FloatArray:
    return compress(part["scores"].transpose(2, 0, 1))


def _merge(summaries: list[FloatArray]) -> FloatArray:
    return compress(np.concatenate(summaries, axis=1))


def _load(part: Arrays, projector: FloatArray, factors: FloatArray) -> Arrays:
    loadings = part["scores"].transpose(2, 0, 1) @ projector
    if (crossed := factors[..., projector.shape[1] :]).size:
        later = (loadings @ crossed).transpose(1, 2, 0)
        part = part | {"scores": np.concatenate([part["scores"], later], axis=1)}
    return part | {"loadings": loadings.transpose(1, 0, 2)}


def _abridged(names: list[str], most: int = 3) -> str:
    return ", ".join(names[:most]) + (", ..." if len(names) > most else "")
