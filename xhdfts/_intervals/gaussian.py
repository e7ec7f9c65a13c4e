"""Hyndman and Ullah's intervals: a normal distribution with the total variance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from xhdfts._engine.chunks import Chunks
from xhdfts._intervals.base import ALL, Futures, Intervals
from xhdfts._methods.base import Fit, Method
from xhdfts._methods.independent import ScoreMethod
from xhdfts._numerics.uncertainty.records import at_every_age, records
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray


@dataclass(frozen=True)
class Gaussian(Intervals):
    """The variances of the score forecasts, the residuals and the mean, added up."""

    name = "gaussian"
    serves = ScoreMethod

    def futures(
        self,
        method: Method,
        panel: Panel,
        windows: Sequence[Window],
        fits: Sequence[Fit],
        horizon: int,
    ) -> list[Chunks[Futures]]:
        """Leave all the work for later, since no population needs another."""
        return [
            fit.map(
                _Normal,
                method.view(panel).filled(window),
                panel.observed(window),
                panel.select(panel.layout.identities(), window.group),
                method=cast(ScoreMethod, method),
                intervals=self,
                horizon=horizon,
            )
            for fit, window in zip(fits, windows, strict=True)
        ]


class _Normal(Futures):
    def __init__(
        self,
        model: Arrays,
        curves: FloatArray,
        observed: FloatArray,
        identities: NDArray[np.uint64],
        method: ScoreMethod,
        intervals: Intervals,
        horizon: int,
    ) -> None:
        self.point, self.n_samples = method.forecast(model, horizon), intervals.n_samples
        self._identities, self._intervals = identities, intervals
        self._shapes = model["eigenfunctions"]
        record = records(observed)
        self._lags = record.lag
        responses = method.series_model.responses(model, horizon + int(record.lag.max(initial=0)))
        # Filled curves bring next to no surprise, and must not pass for a calm series.
        self._responses = responses / np.sqrt(record.share)[:, None, None, None]
        self._noise = _noise(observed - method.reconstruct(model, curves))

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        covariance = np.cumsum(self._responses @ self._responses.mT, axis=1)
        steps = self._lags[:, None] + np.arange(self.point.shape[1])
        covariance = covariance[np.arange(len(steps))[:, None], steps]
        shapes = self._shapes[:, None]
        variance = ((covariance @ shapes) * shapes).sum(axis=2)
        variance += np.square(self._noise).sum(axis=1)[:, None]
        spread = np.sqrt(np.maximum(variance, 0))[:, None] * ndtri(probabilities)[:, None, None]
        found: FloatArray = self.point[:, None] + spread
        return found

    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        point, responses = self.point[population], self._responses[population]
        n_samples, lag = self.n_samples, self._lags[population]
        # Seeded by label, so that neither chunks nor the order of populations matter.
        seed = [self._intervals.seed, int(self._identities[population])]
        rng = np.random.default_rng([*seed, 0])
        streams = [np.random.default_rng([*seed, k + 1]) for k in range(responses.shape[-1])]
        shocks = np.stack([x.standard_normal((lag + len(point), n_samples)) for x in streams], 1)
        shocks, noise = shocks[..., samples], self._noise[population]
        if len(noise) > noise.shape[1]:
            values, vectors = np.linalg.eigh(noise.T @ noise)
            noise = (vectors * np.sqrt(values * (values > 1e-12 * values[-1]))) @ vectors.T
        draws = np.empty((*point.shape, shocks.shape[-1]))
        for step, curves in enumerate(draws, lag):
            scores = np.tensordot(responses[step::-1], shocks[: step + 1], ([0, 2], [0, 1]))
            curves[:] = point[step - lag, :, None] + self._shapes[population].T @ scores
            curves += noise.T @ rng.standard_normal((len(noise), n_samples))[:, samples]
        return draws


def _noise(residuals: FloatArray) -> FloatArray:
    """Rescale residuals (population, time, age), which are NaN where nothing was observed.

    Their squares add up to the residual variance plus that of the estimated mean.
    """
    for population in np.flatnonzero(np.isnan(residuals).any(axis=(1, 2))):
        residuals[population] = at_every_age(residuals[population])
    seen = ~np.isnan(residuals)
    counts = seen.sum(axis=1, keepdims=True)
    return np.asarray(np.where(seen, residuals, 0) * (np.sqrt(counts + 1) / counts))
