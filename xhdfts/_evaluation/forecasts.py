"""Each method's lazy forecasts from every origin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.progress import progress
from xhdfts._evaluation.panels import Panels
from xhdfts._evaluation.plan import Entrant, Plan
from xhdfts._intervals.base import Futures
from xhdfts._model.forecasting import point_forecast
from xhdfts._model.labelling import ceiling_of
from xhdfts._model.starts import from_observed, with_excess
from xhdfts._panel.cleaning import has_data, with_masked
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray


class Predicted(NamedTuple):
    """What one method foresaw for one group, from one origin.

    Attributes
    ----------
    curves : Chunks
        ``forecast`` (population, horizon, age) in the input's units. If intervals of the curves
        themselves are scored, also ``lower`` and ``upper``, with ``level`` after the population.
    """

    curves: Chunks[Arrays]
    futures: Chunks[Futures] | None
    panel: Panel


def predicted(label: str, entrant: Entrant, panels: Panels, plan: Plan) -> list[list[Predicted]]:
    """Fit one method at every origin, and give its forecasts by group and origin."""
    found: dict[Window, Predicted] = {}
    ceiling = ceiling_of(panels.plain.curves, entrant.treatment.log)
    with progress(f"Fitting {label}"):
        for panel, windows in panels.at(entrant.treatment, plan.origins):
            each = _from_windows(entrant, panel, windows, plan, ceiling)
            found |= zip(windows, each, strict=True)
    groups = range(len(panels.base.included))
    return [[found[Window(group, *span)] for span in plan.origins.spans] for group in groups]


def _from_windows(
    entrant: Entrant, panel: Panel, windows: Sequence[Window], plan: Plan, ceiling: float
) -> list[Predicted]:
    method, horizon, log = entrant.method, plan.origins.horizon, panel.log
    fits = method.fits(panel, windows)
    fits = from_observed(method, panel, windows, fits) if entrant.from_observed else fits
    fits = with_excess(method, panel, windows, fits, entrant.recovery)
    futures: Sequence[Chunks[Futures] | None] = [None] * len(fits)
    if entrant.intervals and plan.levels:
        futures = entrant.intervals.futures(method, panel, windows, fits, horizon)
    found = []
    for fit, window, own in zip(fits, windows, futures, strict=True):
        point = fit.map(point_forecast, method=method, horizon=horizon, log=log)
        bounds = []
        if own and plan.cell_levels:
            bounds = [own.map(Futures.bounds, levels=plan.cell_levels, log=log)]
        curves = point.map(_named, *bounds, ceiling=ceiling)
        curves = curves.map(_if_started, panel.observed(window)) if panel.has_gaps else curves
        found.append(Predicted(curves, own, panel))
    return found


def _named(point: FloatArray, bounds: FloatArray | None = None, *, ceiling: float) -> Arrays:
    limits = {} if bounds is None else {"lower": bounds[:, 0], "upper": bounds[:, 1]}
    arrays = {"forecast": point, **limits}
    return arrays if np.isinf(ceiling) else {k: np.minimum(x, ceiling) for k, x in arrays.items()}


def _if_started(curves: Arrays, past: FloatArray) -> Arrays:
    """Give NaN for the populations that had not been observed by the origin."""
    started = has_data(past)
    return {key: with_masked(values[started], started) for key, values in curves.items()}
