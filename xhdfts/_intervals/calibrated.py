"""Intervals from the errors that the whole method made when it was refitted at past origins."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.panel import Panel, Window
from xhdfts._engine.running import add, totals
from xhdfts._intervals.base import Futures, Intervals, warn_of_no_errors
from xhdfts._intervals.scaled import Pooled, Scaled, in_batches
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.uncertainty import calibration, growth, mixing
from xhdfts._numerics.uncertainty.records import any_known, records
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
        """Refit, and pool what the errors share now; each population's own is left for later."""
        histories = _histories(method, panel, windows)
        pools = [_pooled(x) for x in totals([history.map(_sums) for history in histories])]
        return [
            fit.map(
                _futures,
                history,
                panel.observed(window),
                method=method,
                pooled=pooled,
                horizon=horizon,
                kind=self,
            )
            for fit, window, history, pooled in zip(fits, windows, histories, pools, strict=True)
        ]


def _histories(
    method: Method, panel: Panel, windows: Sequence[Window]
) -> list[Chunks[list[FloatArray]]]:
    """List the errors at each window's past origins. Nested windows share theirs."""
    pasts = [_past_windows(window) for window in windows]
    origins = list(dict.fromkeys(origin for past in pasts for origin in past))
    steps = calibration.measured_steps(calibration.MAX_ORIGINS)
    errors = {
        x: fit.map(_errors, panel.observed(x), panel.following(x, steps), method=method)
        for x, fit in zip(origins, method.fits(panel, origins), strict=True)
    }
    return [together([errors[origin] for origin in past]) for past in pasts]


def _past_windows(window: Window) -> list[Window]:
    lengths = calibration.past_lengths(window.length)
    return [window._replace(stop=window.start + length) for length in lengths]


def _errors(model: Arrays, past: FloatArray, actual: FloatArray, method: Method) -> FloatArray:
    """Give what followed less its forecast (population, step, age), or NaN."""
    errors = actual - method.forecast(model, actual.shape[1])
    magnitude = _largest(actual) + _largest(past[:, -1:])
    errors[np.abs(errors) <= ROUNDING * magnitude[..., None]] = 0.0
    # That would be a longer forecast from an earlier origin, which is counted there.
    errors[~any_known(past[:, -1])] = np.nan
    return errors


def _largest(curves: FloatArray) -> FloatArray:
    return np.asarray(np.fmax.reduce(np.abs(curves), axis=-1))


def _sums(errors: list[FloatArray]) -> Arrays:
    each = [calibration.profile_sums(x) | mixing.pattern_sums(x) for _, x in in_batches(errors)]
    sums: Arrays = add(each)
    return sums | {"n_populations": np.array(len(errors[0]))}


def _pooled(sums: Arrays) -> Pooled:
    profile, size = calibration.pooled_profile(sums)
    if sums["n_populations"] and np.isnan(size):
        warn_of_no_errors()
    return Pooled(profile, size, growth.lasting_share(profile), mixing.common_patterns(sums))


def _futures(
    model: Arrays,
    errors: list[FloatArray],
    observed: FloatArray,
    method: Method,
    pooled: Pooled,
    horizon: int,
    kind: Intervals,
) -> Futures:
    point = method.forecast(model, horizon)
    return Scaled(point, errors, records(observed), pooled, kind.n_samples, kind.seed)
