"""Refitting methods at past origins, and scoring their forecasts against what followed."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.layout import Layout
from xhdfts._engine.memory import require_room
from xhdfts._engine.panel import Panel, Window
from xhdfts._engine.progress import progress
from xhdfts._engine.running import totals
from xhdfts._errors import either, option
from xhdfts._evaluation import result, tallies
from xhdfts._evaluation.actual import matched_actual
from xhdfts._evaluation.panels import Panels
from xhdfts._evaluation.plan import Entrant, Plan, Request, make_plan
from xhdfts._intervals.base import Futures
from xhdfts._labels.cells import refuse
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.dims import Dims
from xhdfts._model.attributes import result_attrs
from xhdfts._model.forecasting import point_forecast
from xhdfts._model.starts import with_excess, with_jump
from xhdfts._preparing.prepared import readied
from xhdfts._preparing.source import checked_source
from xhdfts._types import Arrays

# One group's forecasts, by method and then origin.
Forecasts = Sequence[Sequence[Chunks[Arrays]]]


def backtest(
    given: xr.Dataset | xr.DataArray,
    name: Hashable | None,
    dims: Dims,
    request: Request,
    actual: xr.Dataset | xr.DataArray | None,
) -> xr.Dataset:
    """Score each method. All methods and origins share the last pass over the data."""
    source = checked_source(given, name, dims, skip=request.skips)
    data, dims = source.data, source.dims
    plan = make_plan(request, source)
    require_free_names(data, result.NAMES)
    if source.lone and isinstance(actual, xr.Dataset | xr.DataArray):
        actual = actual.expand_dims(dims.population[0])
    like = data if source.counts is None else data.rename("rate")
    truth = data if actual is None else matched_actual(actual, like, dims)
    layout = Layout.plan(dims, data.coords, [data.variable, truth.variable], plan.n_values)
    if request.return_forecasts and not layout.lazy:
        size = plan.n_values * len(plan.entrants) * len(plan.origins.spans)
        size *= layout.n_populations * len(layout.groups)
        require_room(
            size,
            "These forecasts",
            "Raise "
            + option("step")
            + either(python=", or call .chunk() for a lazy result.", command="."),
        )

    treatments = [entrant.treatment for entrant in plan.entrants.values()]
    panels = Panels(readied(source, layout), layout, treatments)
    data, panel = panels.plain.curves, panels.base
    truth = panels.scored(data if actual is None else layout.chunked(truth))
    outcomes = panel.inputs.values
    if truth is not data:
        outcomes = layout.split(truth.variable, (dims.time, dims.age))
    with panels.naming_bad_cells():
        by_method = [_forecasts(x, entrant, panels, plan) for x, entrant in plan.entrants.items()]
        by_group = list(zip(*by_method, strict=True))
        try:
            scores = _scores(by_group, outcomes, panel, plan)
        except tallies.InfiniteActualError:
            remedy = "Mark them as missing with actual.where(np.isfinite)."
            if actual is not None:
                refuse(abs(truth) == np.inf, truth.rename("actual"), "infinite", remedy)
            raise

    forecasts = [_stacked(group) for group in by_group if request.return_forecasts]
    found = result.labelled(plan, data, panel, scores, forecasts)
    own = {"initial": plan.origins.spans[0][1], "window": request.window, "step": request.step}
    found.attrs = result_attrs("backtest", dims.attrs | own, given)
    return source.as_given(found if layout.lazy else found.compute())


def _forecasts(
    label: str, entrant: Entrant, panels: Panels, plan: Plan
) -> list[list[Chunks[Arrays]]]:
    """Fit one method at every origin, and give its lazy forecasts by group and origin."""
    found: dict[Window, Chunks[Arrays]] = {}
    with progress(f"Fitting {label}"):
        for panel, windows in panels.at(entrant.treatment, plan.origins):
            found |= zip(windows, _from_windows(entrant, panel, windows, plan), strict=True)
    groups = range(len(panels.base.included))
    return [[found[Window(group, *span)] for span in plan.origins.spans] for group in groups]


def _from_windows(
    entrant: Entrant, panel: Panel, windows: Sequence[Window], plan: Plan
) -> list[Chunks[Arrays]]:
    method, intervals, horizon, log = (
        entrant.method,
        entrant.intervals,
        plan.origins.horizon,
        panel.log,
    )
    fits = with_excess(method, panel, windows, method.fits(panel, windows), entrant.recovery)
    fits = with_jump(method, panel, windows, fits, entrant.from_observed)
    points = [fit.map(point_forecast, method=method, horizon=horizon, log=log) for fit in fits]
    if intervals and plan.levels:
        futures = intervals.futures(method, panel, windows, fits, horizon)
        bounds = [part.map(Futures.bounds, levels=plan.levels, log=log) for part in futures]
        named = [x.map(tallies.named, y) for x, y in zip(points, bounds, strict=True)]
    else:
        named = [point.map(tallies.named) for point in points]
    if not panel.has_gaps:
        return named
    return [
        x.map(tallies.if_started, panel.observed(y)) for x, y in zip(named, windows, strict=True)
    ]


def _scores(
    by_group: Sequence[Forecasts],
    outcomes: Sequence[Chunks[NDArray[Any]]],
    panel: Panel,
    plan: Plan,
) -> list[Chunks[Arrays]]:
    """Compute each group's scores (population, method, ...), and keep them in their chunks."""
    groups = []
    for group, (forecasts, values) in enumerate(zip(by_group, outcomes, strict=True)):
        actual = panel.select(values, group).map(tallies.finite_or_missing)
        by_method = []
        for parts in forecasts:
            sums = [
                part.map(tallies.sum_scores, actual, origin=stop, levels=plan.levels)
                for part, (_, stop) in zip(parts, plan.origins.spans, strict=True)
            ]
            by_method.append(together(sums).map(tallies.mean_scores))
        groups.append(together(by_method).map(tallies.stack))
    with progress("Scoring"):
        kept = panel.keep(groups)
    # Under a cluster, keeping does not wait, and an error must surface here.
    totals([part.map(len) for part in kept])
    return kept


def _stacked(forecasts: Forecasts) -> Chunks[Arrays]:
    return together([together(parts).map(tallies.stack) for parts in forecasts]).map(tallies.stack)
