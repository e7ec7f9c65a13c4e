"""Intervals from the errors that the whole method made when it was refitted at past origins."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.panel import Panel, Window
from xhdfts._engine.running import totals
from xhdfts._intervals.base import ALL, Futures, Intervals, sample_quantiles
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.uncertainty import calibration
from xhdfts._types import Arrays, FloatArray

# An error this small beside the curves is rounding, and must not shape the pooled profile.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Calibrated(Intervals):
    """Serves every method. Limits are in closed form; only samples and the radius are drawn."""

    name = "calibrated"

    def futures(
        self,
        method: Method,
        panel: Panel,
        windows: Sequence[Window],
        fits: Sequence[Fit],
        horizon: int,
    ) -> list[Chunks[Futures]]:
        """Refit, and pool the errors' profile now; each population's scales are left for later."""
        pasts = [_past_windows(window) for window in windows]
        errors = _errors_after(method, panel, list(dict.fromkeys(x for xs in pasts for x in xs)))
        histories = [together([errors[window] for window in past]) for past in pasts]
        profiles = totals([history.map(calibration.profile_sum) for history in histories])
        return [
            fit.map(_Scaled, history, method=method, profile=profile, horizon=horizon, kind=self)
            for fit, history, profile in zip(fits, histories, profiles, strict=True)
        ]


def _past_windows(window: Window) -> list[Window]:
    lengths = calibration.past_lengths(window.length)
    return [window._replace(stop=window.start + length) for length in lengths]


def _errors_after(
    method: Method, panel: Panel, windows: Sequence[Window]
) -> dict[Window, Chunks[FloatArray]]:
    """Give each window's errors once, as far ahead as any later window could use them."""
    steps = calibration.measured_steps(calibration.MAX_ORIGINS)
    return {
        window: fit.map(
            _errors, panel.curves(window), panel.curves(panel.after(window, steps)), method=method
        )
        for window, fit in zip(windows, method.fits(panel, windows), strict=True)
    }


def _errors(model: Arrays, past: FloatArray, actual: FloatArray, method: Method) -> FloatArray:
    """Give what followed less its forecast (population, step, age)."""
    errors = actual - method.predict(model, actual.shape[1])
    magnitude = np.abs(actual).max(axis=-1) + np.abs(past[:, -1:]).max(axis=-1)
    errors[np.abs(errors) <= ROUNDING * magnitude[..., None]] = 0.0
    return errors


class _Scaled(Futures):
    def __init__(
        self,
        model: Arrays,
        errors: list[FloatArray],
        method: Method,
        profile: FloatArray,
        horizon: int,
        kind: Intervals,
    ) -> None:
        self.point, self.n_samples = method.predict(model, horizon), kind.n_samples
        self._errors, self._horizon, self._kind = errors, horizon, kind
        self._scales = calibration.error_scales(errors, profile)

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        found = calibration.error_quantiles(self._scales, probabilities, self._horizon)
        found += self.point[:, None]
        return found

    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        draws: FloatArray = self._patterns(population) @ self._multipliers[..., samples]
        draws += self.point[population, ..., None]
        return draws

    def radius(self, probabilities: FloatArray, widths: FloatArray, log: bool) -> FloatArray:
        if log:
            return super().radius(probabilities, widths, log)
        # The draws' norms follow from the patterns' Gram matrix, without forming any curve.
        found = np.empty((len(self.point), len(probabilities), self._horizon))
        for population in range(len(found)):
            patterns = self._patterns(population)
            gram = (patterns.mT * widths) @ patterns
            squares = np.einsum("hos,hos->hs", gram @ self._multipliers, self._multipliers)
            found[population] = sample_quantiles(np.sqrt(np.abs(squares)), probabilities)
        return found

    @cached_property
    def _multipliers(self) -> FloatArray:
        kind = self._kind
        return calibration.multipliers(len(self._errors), self._horizon, kind.n_samples, kind.seed)

    def _patterns(self, population: int) -> FloatArray:
        """Give one population's patterns (horizon, age, pattern)."""
        errors = [each[population] for each in self._errors]
        patterns = calibration.error_patterns(errors, self._scales[population])
        return patterns[calibration.measured_step_of(self._horizon, len(patterns))]
