"""A backtest's arrays as a labelled Dataset."""

from collections.abc import Hashable, Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._engine.chunks import Chunks
from xhdfts._evaluation import formulas
from xhdfts._evaluation.plan import Entrant, Plan
from xhdfts._evaluation.tallies import BY_LEVEL
from xhdfts._model.attributes import level_labels, method_attrs
from xhdfts._panel.panel import Panel
from xhdfts._preparing.exclusion import finds_shocks
from xhdfts._types import Arrays

SCORES = {key: name for key, name in formulas.LONG_NAMES.items() if key != "mnr"}
SCORES["n_scored"] = "number of values scored"
FORECASTS = {
    "forecast": "forecast",
    "lower": "lower prediction limit",
    "upper": "upper prediction limit",
}
# The names that a backtest of curves needs in any case.
NAMES = (
    *(set(SCORES) - {"deviance"}),
    *FORECASTS,
    "method",
    "options",
    "origin",
    "horizon",
    "level",
)


def joined(
    plan: Plan,
    data: xr.DataArray,
    panel: Panel,
    scores: Sequence[Chunks[Arrays]],
    forecasts: Sequence[Chunks[Arrays]],
) -> xr.Dataset:
    """Join each group's scores of the curves, and its forecasts if there are any."""
    dims = panel.layout.dims
    coords = _coordinates(plan, data[dims.time]) | dict(data.coords.variables)
    absent = [*BY_LEVEL * (not plan.cell_levels), *["deviance"] * (not plan.has_counts)]
    variables = {}
    for groups, keys, inner in (
        (scores, SCORES, ("method", "level", "horizon")),
        (forecasts, FORECASTS, ("method", "origin", "level", "horizon", dims.age)),
    ):
        for key in keys:
            if groups and key not in absent:
                kept: list[Hashable] = [x for x in inner if x != "level" or key in BY_LEVEL]
                sizes = {x: coords[x].size for x in kept}
                parts = [part.map(itemgetter(key)) for part in groups]
                variables[key] = panel.join(parts, sizes, int if key == "n_scored" else float)
    used = {dim for variable in variables.values() for dim in variable.dims}
    return xr.Dataset(variables, {k: x for k, x in coords.items() if set(x.dims) <= used})


def with_deviance(scores: xr.Dataset, of_curves: xr.Dataset) -> xr.Dataset:
    """Add the curves' deviance to a quantity's scores, averaged over the labels that those lack."""
    if "deviance" not in of_curves:
        return scores
    deviance = of_curves["deviance"]
    if "horizon" in scores.dims:
        deviance = deviance.sel(horizon=scores["horizon"].values)
    lost = [
        dim
        for dim in deviance.dims
        if dim != "method"
        and not (dim in scores.dims and scores.get_index(dim).equals(deviance.get_index(dim)))
    ]
    return scores.assign(deviance=deviance.mean(lost).variable)


def described(
    found: xr.Dataset, plan: Plan, time: xr.DataArray, attrs: Mapping[Hashable, Any]
) -> xr.Dataset:
    """Label the backtest's dimensions, and its variables by the ``attrs`` of what it scored."""
    own = {k: x for k, x in _coordinates(plan, time).items() if set(x.dims) <= set(found.dims)}
    if "horizon" in found.indexes:
        own["horizon"] = own["horizon"][found["horizon"].values - 1]
    long_names = SCORES | FORECASTS
    found = found.assign_coords(own)[[key for key in long_names if key in found]]
    for key, variable in found.data_vars.items():
        units = _units(str(key), attrs.get("units"), plan.log)
        variable.variable.attrs = {"long_name": long_names[str(key)], **units}
    return found.transpose("method", "level", "origin", "horizon", ..., missing_dims="ignore")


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


def _units(key: str, units: str | None, log: bool) -> dict[Hashable, str]:
    if key in ("coverage", "n_scored", "deviance") or (log and key in SCORES):
        return {"units": "1"}
    if units is None:
        return {}
    return {"units": f"({units})^2" if key == "msfe" and units != "1" else units}
