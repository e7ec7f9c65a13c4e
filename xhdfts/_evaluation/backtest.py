"""Refitting methods at past origins, and scoring their forecasts against what followed."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.layout import Layout
from xhdfts._engine.memory import require_room
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed, totals
from xhdfts._errors import either, option
from xhdfts._evaluation import result, tallies
from xhdfts._evaluation.actual import matched_actual, positive, without_filled
from xhdfts._evaluation.forecasts import Predicted, predicted
from xhdfts._evaluation.panels import Panels
from xhdfts._evaluation.plan import Plan, Request, make_plan
from xhdfts._evaluation.quantities import Judge
from xhdfts._labels.cells import refuse
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.dims import Dims
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._model.attributes import result_attrs
from xhdfts._mortality.units import COUNTS
from xhdfts._panel.panel import Panel
from xhdfts._preparing.prepared import readied
from xhdfts._preparing.source import Source, checked_source
from xhdfts._types import Arrays

# One group's forecasts, by method and then origin.
Forecasts = Sequence[Sequence[Predicted]]


def backtest(
    given: xr.Dataset | xr.DataArray,
    name: Hashable | None,
    dims: Dims,
    request: Request,
    actual: xr.Dataset | xr.DataArray | None,
) -> xr.Dataset:
    """Score each method. All methods and origins share the last pass over the data."""
    source = checked_source(given, name, dims, skip=request.skips)
    dims, plan = source.dims, make_plan(request, source)
    require_free_names(source.data, [*result.NAMES, *["deviance"] * plan.has_counts])
    other = None if actual is None else matched_actual(actual, given, source)
    layout = _layout(source, other, plan)
    source = readied(source, layout)
    panels = Panels(source, layout, [entrant.treatment for entrant in plan.entrants.values()])
    data, panel = panels.plain.curves, panels.base
    truth = panels.scored(data if other is None else layout.chunked(other))
    if other is None:
        truth = without_filled(truth, source, unexposed=plan.quantity is None)
    if plan.log and (other is not None or not plan.has_counts):
        truth = positive(truth, dims.time, plan.origins.spans[0][1])
    counts = [] if source.counts is None else [panels.scored(source.counts[x]) for x in COUNTS]

    with panels.naming_bad_cells():
        by_method = [predicted(x, entrant, panels, plan) for x, entrant in plan.entrants.items()]
        by_group = list(zip(*by_method, strict=True))
        try:
            scores = _scores(by_group, [None if truth is data else truth, *counts], panel, plan)
        except tallies.InfiniteActualError:
            remedy = "Mark them as missing with actual.where(np.isfinite)."
            if other is not None:
                refuse(abs(truth) == np.inf, truth.rename("actual"), "infinite", remedy)
            raise

    keeps_curves = plan.return_forecasts and plan.quantity is None
    found = result.joined(
        plan, data, panel, scores, [_stacked(x) for x in by_group if keeps_curves]
    )
    found = source.as_given(found if layout.lazy else computed(found))
    own = dims.attrs | found.attrs | {"score": "log" if plan.log else "units"}
    attrs = data.attrs
    if plan.quantity:
        # The quantity sees the curves as it would from a model of the same data.
        shared = {key: x for key, x in given.attrs.items() if key == "open_age"}
        curves = data.copy(deep=False, data=truth.data).assign_attrs(shared | data.attrs)
        curves = curves.squeeze(dims.population[0]) if source.lone else curves
        judge = Judge(plan.quantity, curves, dims, plan)
        with progress("Scoring"):
            each = [judge.scores(*x) for x in zip(plan.entrants.values(), by_method, strict=True)]
        joined = xr.concat(each, "method", data_vars="all", coords="minimal", compat="override")
        found, own["score"], attrs = result.with_deviance(joined, found), judge.name, judge.attrs
        found = found.chunk() if layout.lazy else found
    found = result.described(found, plan, data[dims.time], attrs)
    own |= {"initial": plan.origins.spans[0][1], "window": request.window, "step": request.step}
    found.attrs = result_attrs("backtest", own | {"n_origins": len(plan.origins.spans)}, given)
    return conforming(found, dims)


def _layout(source: Source, actual: xr.DataArray | None, plan: Plan) -> Layout:
    data = source.data
    variables = [x.variable for x in (data, actual) if x is not None]
    layout = Layout.plan(source.dims, data.coords, variables, plan.n_values)
    if plan.return_forecasts and not layout.lazy and plan.quantity is None:
        size = plan.n_values * len(plan.entrants) * len(plan.origins.spans)
        lazily = either(python=", or call .chunk() for a lazy result.", command=".")
        size *= layout.n_populations * len(layout.groups)
        require_room(size, "These forecasts", "Raise " + option("step") + lazily)
    return layout


def _scores(
    by_group: Sequence[Forecasts], outcomes: Sequence[xr.DataArray | None], panel: Panel, plan: Plan
) -> list[Chunks[Arrays]]:
    """Compute each group's scores (population, method, ...), and keep them in their chunks.

    ``outcomes`` are the curves to score against (``None`` for the panel's own), and any counts.
    """
    inner = (panel.layout.dims.time, panel.layout.dims.age)
    parts = [
        panel.inputs.values if x is None else panel.layout.split(x.variable, inner)
        for x in outcomes
    ]
    groups = []
    for group, forecasts in enumerate(by_group):
        values, *counts = (panel.select(part[group], group) for part in parts)
        actual = values.map(tallies.finite_or_missing)
        by_method = []
        for origins in forecasts:
            sums = [
                x.curves.map(
                    tallies.sum_scores,
                    actual,
                    *counts,
                    origin=stop,
                    levels=plan.cell_levels,
                    log=plan.log,
                )
                for x, (_, stop) in zip(origins, plan.origins.spans, strict=True)
            ]
            by_method.append(together(sums).map(tallies.mean_scores))
        groups.append(together(by_method).map(tallies.stack))
    with progress("Scoring"):
        kept = panel.keep(groups)
    # Under a cluster, keeping does not wait, and an error must surface here.
    totals([part.map(len) for part in kept])
    return kept


def _stacked(forecasts: Forecasts) -> Chunks[Arrays]:
    by_method = [together([x.curves for x in origins]).map(tallies.stack) for origins in forecasts]
    return together(by_method).map(tallies.stack)
