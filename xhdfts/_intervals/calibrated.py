"""Intervals from the errors that the whole method made when it was refitted at past origins."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from xhdfts._engine.chunks import Chunks, HeldFits, together
from xhdfts._engine.fusing import fused_sums
from xhdfts._engine.running import totals
from xhdfts._intervals.base import Futures, Intervals, warn_of_no_errors
from xhdfts._intervals.scaled import Pooled, Scaled
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.uncertainty import calibration, growth, history, mixing
from xhdfts._numerics.uncertainty.history import History
from xhdfts._numerics.uncertainty.records import records
from xhdfts._panel.panel import KEEP_BYTES, Panel
from xhdfts._panel.pool import for_refits
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray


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
        panel = for_refits(panel)
        histories = sampled = _histories(method, panel.pool, windows)
        if panel.pool is not panel:
            histories = _histories(method, panel, windows)
        elif _worth_keeping(method, panel, windows):
            histories = sampled = panel.keep(histories)
        pools = [_pooled(x) for x in totals([fused_sums(x.map(_sums)) for x in sampled])]
        return [
            fit.map(
                _futures,
                past,
                panel.observed(window),
                method=method,
                pooled=pooled,
                horizon=horizon,
                kind=self,
            )
            for fit, window, past, pooled in zip(fits, windows, histories, pools, strict=True)
        ]


def _histories(method: Method, panel: Panel, windows: Sequence[Window]) -> list[Chunks[History]]:
    """Measure the errors at each window's past origins. Nested windows share theirs."""
    pasts = [_past_windows(window) for window in windows]
    origins = sorted({origin for past in pasts for origin in past})
    fits = dict(zip(origins, method.fits(panel, origins), strict=True))
    steps = history.measured_steps(max(map(len, pasts)))
    places: dict[Window, tuple[Chunks[FloatArray], int]] = {}
    for (group, _), nested in itertools.groupby(origins, lambda x: (x.group, x.start)):
        run = list(nested)
        errors = together([fits[x].local for x in run]).map(
            _errors,
            panel.observed(panel.whole[group]),
            shared={x.stop: method.foreseen(fits[x].shared, steps) for x in run},
            method=method,
            steps=steps,
        )
        places |= {origin: (errors, index) for index, origin in enumerate(run)}
    return [
        errors.map(history.history, first=first, n_origins=len(past))
        for past in pasts
        for errors, first in [places[past[0]]]
    ]


def _worth_keeping(method: Method, panel: Panel, windows: Sequence[Window]) -> bool:
    """Say whether to hold a forecast's errors between their two uses. A backtest has too many.

    From refits that are held, many errors are quicker to work out again than to find memory for.
    """
    refits = method.fits(panel, _past_windows(windows[0]))
    held = all(isinstance(x, HeldFits) for fit in refits for x in fit.local.inputs)
    n_origins = len(history.past_lengths(panel.n_times))
    each = 8 * (n_origins + 3) * history.measured_steps(n_origins) * len(panel.ages)
    size = each * panel.layout.n_populations * len(windows)
    return list(windows) == panel.whole and size <= (KEEP_BYTES // 16 if held else KEEP_BYTES)


def _past_windows(window: Window) -> list[Window]:
    lengths = history.past_lengths(window.length)
    return [window._replace(stop=window.start + length) for length in lengths]


def _errors(
    models: list[Arrays],
    observed: FloatArray,
    shared: dict[int, Arrays],
    method: Method,
    steps: int,
) -> FloatArray:
    """Give the errors (population, step, origin, age) of fits that stop at ``shared``'s keys."""
    # One layout, so that the loop is compiled once.
    observed, sizes = np.require(observed, requirements=["C", "W"]), history.magnitudes(observed)
    errors = np.empty((len(observed), steps, len(models), observed.shape[-1]))
    for origin, (local, stop) in enumerate(zip(models, shared, strict=True)):
        forecast = method.forecast(shared[stop] | local, min(steps, observed.shape[1] - stop))
        forecast = np.require(forecast, np.float64, ["C", "W"])
        history.write_errors(errors, origin, forecast, observed, sizes, stop)
    return errors


def _sums(past: History) -> Arrays:
    count = {"n_populations": np.array(len(past.typical))}
    return count | calibration.profile_sums(past) | mixing.pattern_sums(past)


def _pooled(sums: Arrays) -> Pooled:
    profile = calibration.pooled_profile(sums)
    if sums["n_populations"] and np.isnan(profile.usual_size):
        warn_of_no_errors()
    return Pooled(profile, growth.lasting_share(profile.by_cell), mixing.common_patterns(sums))


def _futures(
    model: Arrays,
    past: History,
    observed: FloatArray,
    method: Method,
    pooled: Pooled,
    horizon: int,
    kind: Intervals,
) -> Futures:
    point = method.forecast(model, horizon)
    walking = growth.walking_share(past) if method.bounds_gaps else np.ones(len(point))
    return Scaled(point, past, records(observed), pooled, walking, kind.n_samples, kind.seed)
