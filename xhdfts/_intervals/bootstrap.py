"""The paper's bootstrap: past errors of the factor forecasts, plus whole residual curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.panel import Panel, Window
from xhdfts._engine.running import in_parallel
from xhdfts._forecasters.base import Forecaster
from xhdfts._intervals.base import ALL, Futures, Intervals
from xhdfts._methods.base import Fit, Method
from xhdfts._methods.hdfts import Hdfts, factor_series
from xhdfts._types import Arrays, FloatArray, IntArray

MAX_ORIGINS = 50
# A step is resampled only if it has this many past errors; later steps are extrapolated.
MIN_ERRORS = 3


class Draws(NamedTuple):
    """What all populations share, for the steps that have enough past errors.

    Attributes
    ----------
    errors : (step, component * factor, sample)
    years : (step, sample)
        Which residual curve each sample adds.
    """

    errors: FloatArray
    years: IntArray


@dataclass(frozen=True)
class Bootstrap(Intervals):
    """Section 2.4 of the paper."""

    name = "bootstrap"
    serves = Hdfts

    def futures(
        self,
        method: Method,
        panel: Panel,
        windows: Sequence[Window],
        fits: Sequence[Fit],
        horizon: int,
    ) -> list[Chunks[Futures]]:
        """Refit the factors' models at past origins now; the curves are left for later."""
        resample = partial(self._resample, cast(Hdfts, method).series_model, horizon)
        draws = in_parallel(resample, [factor_series(fit.shared) for fit in fits])
        return [
            fit.map(_Resampled, panel.curves(window), method=method, drawn=x, horizon=horizon)
            for fit, window, x in zip(fits, windows, draws, strict=True)
        ]

    def _resample(self, forecaster: Forecaster, horizon: int, factors: FloatArray) -> Draws:
        errors, counts = past_errors(forecaster, factors, horizon)
        drawn = np.empty((len(counts), *factors.shape[:2], self.n_samples))
        for component, factor in np.ndindex(factors.shape[:2]):
            rng = np.random.default_rng([self.seed, component + 1, factor + 1])
            origins = np.full(self.n_samples, len(errors))
            for step, count in enumerate(counts):
                # A path keeps its origin for as long as that has errors, so it hangs together.
                fresh = rng.integers(count, size=self.n_samples)
                origins = np.where(origins < count, origins, fresh)
                drawn[step, component, factor] = errors[origins, component, factor, step]
        rng = np.random.default_rng([self.seed, 0, 0])
        years = np.array([rng.integers(factors.shape[-1], size=self.n_samples) for _ in counts])
        return Draws(drawn.reshape(len(counts), -1, self.n_samples), years)


def past_errors(
    forecaster: Forecaster, factors: FloatArray, horizon: int
) -> tuple[FloatArray, list[int]]:
    """Forecast factors (component, factor, time) from each origin in their second half.

    Returns
    -------
    errors : (origin, component, factor, step)
    counts : list of int
        How many of the origins, from the first on, reach each step that has enough errors.
    """
    n_times = factors.shape[-1]
    first = n_times // 2
    origins = np.linspace(first, n_times - 1, min(MAX_ORIGINS, n_times - first)).astype(int)
    reach = n_times - origins[MIN_ERRORS - 1] if len(origins) >= MIN_ERRORS else 1
    steps = min(horizon, int(reach))
    errors = np.zeros((len(origins), *factors.shape[:2], steps))
    for row, origin in zip(errors, origins, strict=True):
        past, actual = factors[..., :origin], factors[..., origin : origin + steps]
        size = actual.shape[-1]
        row[..., :size] = actual - forecaster.forecast(past, forecaster.fit(past), size)
    return errors, [int(np.sum(origins + step < n_times)) for step in range(steps)]


class _Resampled(Futures):
    def __init__(
        self, model: Arrays, curves: FloatArray, method: Method, drawn: Draws, horizon: int
    ) -> None:
        self.point, self.n_samples = method.predict(model, horizon), drawn.years.shape[1]
        self._model, self._drawn = model, drawn
        self._residuals = curves - method.fitted(model, curves)

    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        errors, years = (each[..., samples] for each in self._drawn)
        loadings, shapes = (self._model[x][population] for x in ("loadings", "eigenfunctions"))
        effects = (loadings[..., None] * shapes[:, None]).reshape(-1, shapes.shape[-1]).T
        residuals = np.ascontiguousarray(self._residuals[population].T)
        point = self.point[population]
        draws = np.empty((*point.shape, years.shape[1]))
        for step, curves in enumerate(draws):
            if step < len(years):
                deviations = effects @ errors[step] + residuals.take(years[step], axis=1)
                np.add(deviations, point[step, :, None], out=curves)
            else:
                curves[:] = point[step, :, None] + np.sqrt((step + 1) / len(years)) * deviations
        return draws
