"""A backtest's arrays as a labelled Dataset."""

from collections.abc import Hashable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.panel import Panel
from xhdfts._evaluation import formulas
from xhdfts._evaluation.plan import Entrant, Plan
from xhdfts._evaluation.tallies import BY_LEVEL
from xhdfts._model.attributes import level_labels, method_attrs
from xhdfts._preparing.exclusion import finds_shocks
from xhdfts._types import Arrays

SCORES = {key: formulas.LONG_NAMES[key] for key in ("mafe", "msfe", "interval_score", "coverage")}
SCORES["n_scored"] = "number of values scored"
FORECASTS = {
    "forecast": "forecast",
    "lower": "lower prediction limit",
    "upper": "upper prediction limit",
}
NAMES = (*SCORES, *FORECASTS, "method", "options", "origin", "horizon", "level")


def labelled(
    plan: Plan,
    data: xr.DataArray,
    panel: Panel,
    scores: Sequence[Chunks[Arrays]],
    forecasts: Sequence[Chunks[Arrays]],
) -> xr.Dataset:
    """Join each group's scores, and its forecasts if there are any."""
    dims = panel.layout.dims
    coords = _coordinates(plan, data[dims.time]) | dict(data.coords.variables)
    variables = {}
    for groups, long_names, inner in (
        (scores, SCORES, ("method", "level", "horizon")),
        (forecasts, FORECASTS, ("method", "origin", "level", "horizon", dims.age)),
    ):
        for key, long_name in long_names.items():
            if groups and (plan.levels or key not in BY_LEVEL):
                kept: list[Hashable] = [x for x in inner if x != "level" or key in BY_LEVEL]
                sizes = {x: coords[x].size for x in kept}
                parts = [part.map(itemgetter(key)) for part in groups]
                variables[key] = panel.join(parts, sizes, int if key == "n_scored" else float)
                variables[key].attrs = {"long_name": long_name, **_units(key, data)}
    used = {dim for variable in variables.values() for dim in variable.dims}
    result = xr.Dataset(variables, {k: x for k, x in coords.items() if set(x.dims) <= used})
    return result.transpose("method", "level", "origin", "horizon", ..., missing_dims="ignore")


def _coordinates(plan: Plan, time: xr.DataArray) -> dict[Any, xr.Variable]:
    last_seen = time.values[[stop - 1 for _, stop in plan.origins.spans]]
    steps = np.arange(1, plan.origins.horizon + 1)
    options = [_spelt(entrant) for entrant in plan.entrants.values()]
    return {
        "method": xr.Variable("method", list(plan.entrants), {"long_name": "method"}),
        "options": xr.Variable("method", options, {"long_name": "options of the method"}),
        "level": level_labels(plan.levels),
        "origin": xr.Variable("origin", last_seen, {"long_name": "last time that the method saw"}),
        "horizon": xr.Variable("horizon", steps, {"long_name": "steps ahead"}),
    }


def _spelt(entrant: Entrant) -> str:
    options = method_attrs(entrant.method) | ({"transform": "log"} if entrant.treatment.log else {})
    _, skip, exclude = entrant.treatment
    options |= {"missing": "skip"} if skip else {}
    if exclude is not None:
        how = "shocks" if finds_shocks(exclude) else "given"
        options |= {"exclude": how, "recovery": entrant.recovery}
    options |= {"jump_off": "observed"} if entrant.from_observed else {}
    if entrant.intervals:
        options["intervals"] = entrant.intervals.name
    return ", ".join(f"{option}={value}" for option, value in options.items())


def _units(key: str, data: xr.DataArray) -> dict[Hashable, str]:
    units = "1" if key in ("coverage", "n_scored") else data.attrs.get("units")
    if units is None:
        return {}
    return {"units": f"({units})^2" if key == "msfe" and units != "1" else units}
