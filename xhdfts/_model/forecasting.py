"""Forecasts and simulated futures of a stored model."""

from collections.abc import Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xhdfts._derived import streaming
from xhdfts._derived.drawing import Drawing
from xhdfts._derived.quantity import Quantity
from xhdfts._engine.chunks import Chunks
from xhdfts._engine.fusing import fused
from xhdfts._engine.memory import require_room
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed
from xhdfts._errors import either, option
from xhdfts._intervals import make_intervals
from xhdfts._intervals.base import Futures, Intervals
from xhdfts._labels.arguments import Levels, flag, percentages, whole_number
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.netcdf.saving import saveable
from xhdfts._methods.base import Fit, Method
from xhdfts._model.attributes import derived_attrs, level_labels
from xhdfts._model.labelling import (
    after_history,
    ceiling_of,
    curve_name,
    described,
    new_times,
    outline,
    with_left_out,
)
from xhdfts._model.plausibility import warn_if_implausible
from xhdfts._model.starts import is_from_observed, with_jump
from xhdfts._model.stored import StoredModel
from xhdfts._panel.cleaning import in_units
from xhdfts._panel.panel import Panel
from xhdfts._series.resuming import given_whole_periods, on_whole_periods, steps_needed
from xhdfts._types import Arrays, FloatArray

LONG_NAMES = {
    "forecast": "forecast of {}",
    "lower": "lower prediction limit of {}",
    "upper": "upper prediction limit of {}",
    "radius": "radius of the prediction region of {}",
}


class Request(NamedTuple):
    """The options that ``forecast`` and ``sample`` share, as the user gave them."""

    horizon: int
    intervals: str | None
    n_samples: int
    seed: int
    jump_off: str


class Outlook(NamedTuple):
    """A model, opened for so many steps."""

    model: StoredModel
    panel: Panel
    fits: list[Fit]
    horizon: int

    @classmethod
    def open(cls, model: StoredModel, request: Request, copies: int, what: str) -> "Outlook":
        """Cut the model into chunks that suit a result of so many ``copies`` of each curve."""
        horizon = steps_needed(model.dataset, whole_number("horizon", request.horizon))
        from_observed = is_from_observed(request.jump_off)
        n_values = copies * horizon * model.dataset.sizes[model.dims.age]
        panel, fits = model.open(n_values)
        _require_room(panel, n_values, what)
        fits = with_jump(model.method, panel, panel.whole, fits, from_observed)
        return cls(model, panel, list(fits), horizon)

    @property
    def shape(self) -> dict[Hashable, int]:
        """The sizes of one population's forecast."""
        return {self.model.dims.time: self.horizon, self.model.dims.age: len(self.panel.ages)}

    @property
    def ceiling(self) -> float:
        """The most that a value can be."""
        return ceiling_of(outline(self.model), self.model.log)

    def check(self, intervals: Intervals | None) -> None:
        """Refuse draws that cannot fit in memory, and warn of a forecast that cannot be right."""
        n_values = self.horizon * len(self.panel.ages) * (intervals.n_samples if intervals else 0)
        require_room(n_values, "One population's draws", "Lower " + option("n_samples") + ".")
        # A lazy point forecast reads nothing until it is asked, and then warns inside its chunks.
        now = bool(intervals) or not self.panel.layout.lazy
        self.fits[:] = warn_if_implausible(self.model, self.fits, self.horizon, now=now)

    def point(self) -> xr.Variable:
        """Give the lazy point forecast."""
        method, log = self.model.method, self.model.log
        parts = [
            x.map(point_forecast, method=method, horizon=self.horizon, log=log) for x in self.fits
        ]
        return self.panel.join(parts, self.shape)

    def futures(self, intervals: Intervals) -> list[Chunks[Futures]]:
        """Do the refits that the intervals need, and give each group's distribution."""
        method, panel = self.model.method, self.panel
        return intervals.futures(method, panel, panel.whole, self.fits, self.horizon)

    def labelled(self, variables: dict[str, xr.Variable], history: bool = False) -> xr.Dataset:
        """Put curves on the next times, after any history; computed, unless the model is lazy."""
        if self.ceiling < np.inf:
            capped = {k: x.clip(max=self.ceiling) for k, x in variables.items() if k != "radius"}
            variables = variables | {k: variables[k].copy(data=x.data) for k, x in capped.items()}
        result = self.model.labelled(variables, new_times(self.model, self.horizon))
        result = result if self.panel.layout.lazy else computed(result)
        return after_history(result, self.model, self.panel) if history else result


@progress("Forecasting")
def forecast(
    model: StoredModel, request: Request, level: Levels, history: bool, of: object
) -> xr.Dataset:
    """Give the point forecast and intervals of the curves, or of a quantity that rests on them."""
    levels, history = percentages(level), flag("history", history)
    quantity = None if of is None else Quantity.named(of, "of")
    intervals = _intervals(model, request) if levels or request.intervals else None
    intervals = intervals if levels else None
    outlook = Outlook.open(model, request, 1 + 2 * len(levels), "This forecast")
    outlook.check(intervals)
    own: dict[str, Any] = {}
    if quantity is None:
        result = _of_curves(outlook, intervals, levels, history)
    else:
        result, own = _of_quantity(outlook, intervals, levels, history, quantity)
    if intervals:
        result = result.assign_coords(level=level_labels(levels))
        own |= {"intervals": intervals.name, "n_samples": intervals.n_samples}
        own |= {"seed": intervals.seed}
    own |= {} if request.jump_off == "fitted" else {"jump_off": request.jump_off}
    result = with_left_out(result, model, outlook.panel) if history else result
    result.attrs = derived_attrs("forecast", own, model.dataset.attrs)
    return conforming(result, model.dims)


@progress("Simulating")
def sample(model: StoredModel, request: Request) -> xr.DataArray:
    """Draw futures that are joint over populations, times and ages."""
    intervals = _intervals(model, request)
    require_free_names(model.dataset, ["sample"])
    outlook = Outlook.open(model, request, intervals.n_samples, "These samples")
    outlook.check(intervals)
    parts = [x.map(_paths, log=model.log) for x in outlook.futures(intervals)]
    paths = outlook.panel.join(parts, {"sample": intervals.n_samples, **outlook.shape})
    paths.attrs = described(model, "simulated future of {}")
    numbers = np.arange(1, intervals.n_samples + 1)
    result = outlook.labelled({"paths": paths})["paths"].rename(curve_name(model))
    result = result.assign_coords(sample=("sample", numbers, {"long_name": "simulated future"}))
    return conforming(on_whole_periods(result, model.dataset), model.dims)


def point_forecast(model: Arrays, method: Method, horizon: int, log: bool) -> FloatArray:
    """Forecast one chunk (population, horizon, age) in the input's units."""
    return in_units(method.forecast(model, horizon), log)


def _of_curves(
    outlook: Outlook, intervals: Intervals | None, levels: Sequence[float], history: bool
) -> xr.Dataset:
    panel, variables = outlook.panel, {"forecast": outlook.point()}
    if intervals:
        futures = enumerate(outlook.futures(intervals))
        lower, upper, radius = zip(
            *(_regions(x, panel, i, levels) for i, x in futures), strict=True
        )
        shape: dict[Hashable, int] = {"level": len(levels), **outlook.shape}
        variables["lower"] = panel.layout.join(lower, shape)
        variables["upper"] = panel.layout.join(upper, shape)
        variables["radius"] = panel.layout.join(radius, dict(list(shape.items())[:2]))
    for name, variable in variables.items():
        variable.attrs = described(outlook.model, LONG_NAMES[name], alone=False)
    return on_whole_periods(outlook.labelled(variables, history), outlook.model.dataset)


def _regions(
    futures: Chunks[Futures], panel: Panel, group: int, levels: Sequence[float]
) -> list[Chunks[FloatArray]]:
    """Give one group's lower limits, upper limits and radii."""
    bounds = futures.map(Futures.bounds, levels=levels, log=panel.log)
    radius = futures.map(_radius, levels=levels, widths=panel.widths, log=panel.log)
    parts = [bounds.map(_side, index=0), bounds.map(_side, index=1), radius]
    return fused([panel.with_masked(x, group) for x in parts])


def _of_quantity(
    outlook: Outlook,
    intervals: Intervals | None,
    levels: Sequence[float],
    history: bool,
    quantity: Quantity,
) -> tuple[xr.Dataset, dict[str, Any]]:
    """Give a quantity's forecast, and the attributes that name it."""
    model, panel = outlook.model, outlook.panel
    quantity = replace(quantity, function=given_whole_periods(quantity.function, model.dataset))
    curves = outlook.labelled({"forecast": outlook.point()}, history)["forecast"]
    curves = curves.rename(curve_name(model)).assign_attrs(described(model))
    # A function that cannot work fails here, before the refits.
    centre = quantity.of(curves)
    variables: dict[str, Any] = {"forecast": saveable(centre)}
    if intervals:
        require_free_names(model.dataset, ["sample"])
        futures = outlook.futures(intervals)
        drawing = Drawing(
            panel, futures, outlook.horizon, outlook.ceiling, intervals.n_samples, levels
        )
        route = streaming.find_route(quantity, curves, centre, drawing)
        variables |= streaming.limits(quantity, route, curves, centre, drawing)
    # The function may have turned probabilities into rates, or districts into provinces.
    own = {"of": quantity.name(centre, curves), "variable": str(centre.name or "function")}
    own |= {key: centre.attrs[key] for key in model.dims.attrs if key in centre.attrs}
    result = xr.Dataset(variables)
    attrs = quantity.attrs(centre, curves) | {"variable": own["variable"]}
    for name, variable in result.data_vars.items():
        variable.variable.attrs = attrs | {
            "long_name": LONG_NAMES[str(name)].format(attrs["long_name"])
        }
    return (result if panel.layout.lazy else computed(result)), own


def _intervals(model: StoredModel, request: Request) -> Intervals:
    return make_intervals(request.intervals, model.method, request.n_samples, request.seed)


def _side(bounds: FloatArray, index: int) -> FloatArray:
    return bounds[:, index]


def _radius(futures: Futures, levels: Sequence[float], widths: FloatArray, log: bool) -> FloatArray:
    return futures.radius(np.array(levels) / 100, widths, log)


def _paths(futures: Futures, log: bool) -> FloatArray:
    paths = np.empty((len(futures.point), futures.n_samples, *futures.point.shape[1:]))
    for population, own in enumerate(paths):
        own[:] = in_units(futures.draws(population), log).transpose(2, 0, 1)
    return paths


def _require_room(panel: Panel, n_values: int, what: str) -> None:
    if panel.layout.lazy:
        require_room(n_values, f"{what}, for one population,", "Ask for fewer steps or samples.")
    else:
        require_room(
            n_values * panel.layout.n_populations * len(panel.included),
            what,
            either(
                python="Ask for fewer steps or samples, or call .chunk() on the model for a lazy "
                "result.",
                command="Ask for less, or for part of the input with --select.",
            ),
        )
