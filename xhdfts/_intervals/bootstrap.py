"""The paper's bootstrap: past errors of the factor forecasts, plus whole residual curves."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, cast

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.running import in_parallel, totals
from xhdfts._forecasters.base import Forecaster
from xhdfts._intervals.base import ALL, Futures, Intervals, warn_of_no_errors
from xhdfts._methods.base import Fit, Method
from xhdfts._methods.hdfts import Hdfts, factor_series
from xhdfts._numerics.arrays import any_known
from xhdfts._numerics.uncertainty.records import at_every_age, at_every_time, records
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, BoolArray, FloatArray, IntArray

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
        factors, times = [factor_series(x.shared) for x in fits], _observed_times(panel, windows)
        draws = in_parallel(resample, list(zip(factors, times, strict=True)))
        if any(
            seen.any() and np.isnan(x.errors).any() for x, seen in zip(draws, times, strict=True)
        ):
            warn_of_no_errors()
        return [
            fit.map(
                _Resampled,
                method.view(panel).filled(window),
                panel.observed(window),
                method=method,
                drawn=drawn,
                horizon=horizon,
            )
            for fit, window, drawn in zip(fits, windows, draws, strict=True)
        ]

    def _resample(
        self, forecaster: Forecaster, horizon: int, series: tuple[FloatArray, BoolArray]
    ) -> Draws:
        factors, seen = series
        errors, known = past_errors(forecaster, factors, seen, horizon)
        drawn = np.empty((len(known), *factors.shape[:2], self.n_samples))
        for component, factor in np.ndindex(factors.shape[:2]):
            rng = np.random.default_rng([self.seed, component + 1, factor + 1])
            origins = np.full(self.n_samples, -1)
            for step, choices in enumerate(known):
                # A path keeps its origin for as long as that has errors, so it hangs together.
                fresh = choices[rng.integers(len(choices), size=self.n_samples)]
                origins = np.where(np.isin(origins, choices), origins, fresh)
                drawn[step, component, factor] = errors[origins, component, factor, step]
        rng = np.random.default_rng([self.seed, 0, 0])
        years = np.array([rng.integers(factors.shape[-1], size=self.n_samples) for _ in known])
        return Draws(drawn.reshape(len(known), -1, self.n_samples), years)


def past_errors(
    forecaster: Forecaster, factors: FloatArray, seen: BoolArray, horizon: int
) -> tuple[FloatArray, list[IntArray]]:
    """Forecast factors (component, factor, time) from each origin in their second half.

    An error counts only if both its time and its origin's last time were ``seen``.

    Returns
    -------
    errors : (origin, component, factor, step)
    known : list of arrays
        The origins that count, for each step that has enough errors.
    """
    n_times = factors.shape[-1]
    first = n_times // 2
    origins = np.linspace(first, n_times - 1, min(MAX_ORIGINS, n_times - first)).astype(int)
    times = origins + np.arange(n_times - first)[:, None]
    counted = np.append(seen, False)[np.minimum(times, n_times)] & seen[origins - 1]
    if not counted.any():
        return np.full((1, *factors.shape[:2], 1), np.nan), [np.zeros(1, int)]
    usable = np.flatnonzero(counted.sum(axis=1) >= MIN_ERRORS)
    usable = usable if len(usable) else np.flatnonzero(counted.any(axis=1))[:1]
    # Where gaps leave a step too few errors, it takes those of the next that has enough.
    sources = usable[np.searchsorted(usable, np.arange(min(horizon, usable[-1] + 1)))]
    errors = np.zeros((len(origins), *factors.shape[:2], sources[-1] + 1))
    for row, origin in zip(errors, origins, strict=True):
        past, actual = factors[..., :origin], factors[..., origin : origin + row.shape[-1]]
        size = actual.shape[-1]
        row[..., :size] = actual - forecaster.forecast(past, forecaster.fit(past), size)
    return errors[..., sources], [np.flatnonzero(counted[step]) for step in sources]


def _observed_times(panel: Panel, windows: Sequence[Window]) -> list[BoolArray]:
    """Mark the times at which any population was observed. At others the factors are made up."""
    if not panel.has_gaps:
        return [np.ones(window.length, bool) for window in windows]
    return [count > 0 for count in totals([panel.observed(x).map(_count) for x in windows])]


def _count(observed: FloatArray) -> IntArray:
    return np.asarray(any_known(observed).sum(axis=0))


class _Resampled(Futures):
    def __init__(
        self,
        model: Arrays,
        curves: FloatArray,
        observed: FloatArray,
        method: Method,
        drawn: Draws,
        horizon: int,
    ) -> None:
        self.point, self.n_samples = method.forecast(model, horizon), drawn.years.shape[1]
        self._model, self._drawn = model, drawn
        self._residuals = observed - method.reconstruct(model, curves)
        # Filled curves have no errors of their own, and an ended record is further ahead.
        record, steps = records(observed), np.arange(1, horizon + 1)
        self._widening = np.sqrt((1 + record.lag[:, None] / steps) / record.share[:, None])

    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        errors, years = (each[..., samples] for each in self._drawn)
        loadings, shapes = (self._model[x][population] for x in ("loadings", "eigenfunctions"))
        effects = (loadings[..., None] * shapes[:, None]).reshape(-1, shapes.shape[-1]).T
        residuals = np.ascontiguousarray(at_every_time(at_every_age(self._residuals[population])).T)
        point = self.point[population]
        draws = np.empty((*point.shape, years.shape[1]))
        for step, curves in enumerate(draws):
            if step < len(years):
                deviations = effects @ errors[step] + residuals.take(years[step], axis=1)
            growth = np.sqrt(max((step + 1) / len(years), 1))
            np.multiply(deviations, growth * self._widening[population, step], out=curves)
            curves += point[step, :, None]
        return draws
