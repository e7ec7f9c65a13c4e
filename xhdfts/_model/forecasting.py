"""Forecasts, samples, fitted values and residuals of a stored model, with their labels."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.memory import require_room
from xhdfts._engine.panel import Panel, in_units
from xhdfts._errors import either, option
from xhdfts._intervals import make_intervals
from xhdfts._intervals.base import Futures
from xhdfts._labels.arguments import Levels, flag, percentages, whole_number
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.saving import saveable_labels
from xhdfts._labels.times import next_times
from xhdfts._methods.base import Method
from xhdfts._model.attributes import derived_attrs, level_labels
from xhdfts._model.starts import is_from_observed, with_jump
from xhdfts._model.stored import StoredModel
from xhdfts._types import Arrays, FloatArray

LONG_NAMES = {
    "forecast": "forecast of {}",
    "lower": "lower prediction limit of {}",
    "upper": "upper prediction limit of {}",
    "radius": "radius of the prediction region of {}",
}


def forecast(
    model: StoredModel,
    horizon: int,
    level: Levels,
    kind: str | None,
    n_samples: int,
    seed: int,
    history: bool,
    jump_off: str,
) -> xr.Dataset:
    """Give the point forecast and its intervals on the next time labels."""
    horizon, levels = whole_number("horizon", horizon), percentages(level)
    history = flag("history", history)
    intervals = make_intervals(kind, model.method, n_samples, seed) if levels or kind else None
    time, age = model.dims.time, model.dims.age
    shape: dict[Hashable, int] = {time: horizon, age: model.dataset.sizes[age]}
    n_values = horizon * shape[age] * (1 + 2 * len(levels))
    panel, fits = model.open(n_values)
    _require_room(panel, n_values, "This forecast")
    fits = with_jump(model.method, panel, panel.whole, fits, is_from_observed(jump_off))
    points = [
        fit.map(point_forecast, method=model.method, horizon=horizon, log=model.log) for fit in fits
    ]
    variables = {"forecast": panel.join(points, shape)}
    own: dict[str, Any] = {}
    if intervals and levels:
        require_room(
            horizon * shape[age] * n_samples,
            "One population's draws",
            "Lower " + option("n_samples") + ".",
        )
        futures = intervals.futures(model.method, panel, panel.whole, fits, horizon)
        variables |= _limits(panel, futures, levels, shape)
        own = {
            "intervals": intervals.name,
            "n_samples": intervals.n_samples,
            "seed": intervals.seed,
        }
    own |= {} if jump_off == "fitted" else {"jump_off": jump_off}
    for name, variable in variables.items():
        variable.attrs = _described(model, LONG_NAMES[name])
    result = model.labelled(variables, _new_times(model, horizon))
    if levels:
        result = result.assign_coords(level=level_labels(levels))
    result = _computed(result, panel)
    result = _after_history(result, model, panel) if history else result
    result.attrs = derived_attrs("forecast", own, model.dataset.attrs)
    return result


def sample(
    model: StoredModel, horizon: int, kind: str | None, n_samples: int, seed: int, jump_off: str
) -> xr.DataArray:
    """Draw futures that are joint over populations, times and ages."""
    horizon = whole_number("horizon", horizon)
    intervals = make_intervals(kind, model.method, n_samples, seed)
    require_free_names(model.dataset, ["sample"])
    time, age = model.dims.time, model.dims.age
    n_values = intervals.n_samples * horizon * model.dataset.sizes[age]
    panel, fits = model.open(n_values)
    _require_room(panel, n_values, "These samples")
    fits = with_jump(model.method, panel, panel.whole, fits, is_from_observed(jump_off))
    futures = intervals.futures(model.method, panel, panel.whole, fits, horizon)
    shape: dict[Hashable, int] = {"sample": n_samples, time: horizon, age: len(panel.ages)}
    paths = panel.join([x.map(_paths, n_samples=n_samples, log=model.log) for x in futures], shape)
    paths.attrs = _described(model, "simulated future of {}")
    result = model.labelled({"paths": paths}, _new_times(model, horizon))
    numbers = xr.Variable("sample", np.arange(1, n_samples + 1), {"long_name": "simulated future"})
    result = _computed(result.assign_coords(sample=numbers), panel)
    return result["paths"].rename(model.dataset.attrs.get("variable", "simulated"))


def in_sample(model: StoredModel, *, residuals: bool) -> xr.DataArray:
    """Give the fitted curves, or what they leave of the observed ones, in the input's units."""
    panel, fits = model.open()
    parts = [
        fit.map(
            _in_sample,
            model.method.view(panel).filled(x),
            panel.observed(x),
            method=model.method,
            log=model.log,
            residuals=residuals,
        )
        for fit, x in zip(fits, panel.whole, strict=True)
    ]
    values = panel.join(parts, {model.dims.time: panel.n_times, model.dims.age: len(panel.ages)})
    name = "residuals" if residuals else "fitted"
    values.attrs = _described(model, "residual of {}" if residuals else "fitted {}")
    return _computed(model.labelled({name: values}), panel)[name]


def point_forecast(model: Arrays, method: Method, horizon: int, log: bool) -> FloatArray:
    """Forecast one chunk (population, horizon, age) in the input's units."""
    return in_units(method.forecast(model, horizon), log)


def _limits(
    panel: Panel,
    futures: Sequence[Chunks[Futures]],
    levels: tuple[float, ...],
    shape: dict[Hashable, int],
) -> dict[str, xr.Variable]:
    bounds = [part.map(Futures.bounds, levels=levels, log=panel.log) for part in futures]
    radius = [
        part.map(_radius, levels=levels, widths=panel.widths, log=panel.log) for part in futures
    ]
    shape = {"level": len(levels), **shape}
    return {
        "lower": panel.join([part.map(side, index=0) for part in bounds], shape),
        "upper": panel.join([part.map(side, index=1) for part in bounds], shape),
        "radius": panel.join(radius, dict(list(shape.items())[:2])),
    }


def side(bounds: FloatArray, index: int) -> FloatArray:
    """Take the lower (0) or upper (1) limits of ``Futures.bounds``."""
    return bounds[:, index]


def _radius(futures: Futures, levels: Sequence[float], widths: FloatArray, log: bool) -> FloatArray:
    return futures.radius(np.array(levels) / 100, widths, log)


def _paths(futures: Futures, n_samples: int, log: bool) -> FloatArray:
    paths = np.empty((len(futures.point), n_samples, *futures.point.shape[1:]))
    for population, own in enumerate(paths):
        own[:] = in_units(futures.draws(population), log).transpose(2, 0, 1)
    return paths


def _in_sample(
    model: Arrays,
    curves: FloatArray,
    observed: FloatArray,
    method: Method,
    log: bool,
    residuals: bool,
) -> FloatArray:
    fitted = in_units(method.reconstruct(model, curves), log)
    return in_units(observed, log) - fitted if residuals else fitted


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


def _computed(result: xr.Dataset, panel: Panel) -> xr.Dataset:
    return result if panel.layout.lazy else result.compute()


def _described(model: StoredModel, long_name: str) -> dict[Hashable, Any]:
    attrs = model.attrs
    kept: dict[Hashable, Any] = {
        name: attrs[name] for name in ("units", "open_age") if name in attrs
    }
    return {"long_name": long_name.format(attrs.get("long_name", "the curves")), **kept}


def _new_times(model: StoredModel, horizon: int) -> xr.Variable:
    time = model.dataset[model.dims.time]
    attrs = {name: value for name, value in time.attrs.items() if name != "actual_range"}
    return saveable_labels(xr.Variable(time.dims, next_times(time, horizon), attrs))


def _after_history(future: xr.Dataset, model: StoredModel, panel: Panel) -> xr.Dataset:
    """Put the observed curves first, as forecasts and limits that have no uncertainty."""
    time = model.dims.time
    panel.require_curves()
    observed = panel.layout.chunk(model.dataset.variables["observed"]).astype(np.float64)
    joined = {}
    for name, ahead in future.data_vars.items():
        past = abs(0 * observed.isel({model.dims.age: 0})) if name == "radius" else observed
        past = past.set_dims({**ahead.sizes, time: panel.n_times})
        joined[name] = xr.Variable.concat([past, ahead.variable], time, combine_attrs="drop")
        joined[name].attrs, joined[name].encoding = ahead.attrs, {}
        if panel.layout.lazy:
            joined[name] = joined[name].chunk({**ahead.chunksizes, time: -1})
    before, after = model.dataset[time].values, future[time].values
    # The new labels' type reaches furthest: NumPy's choice, nanoseconds, would wrap round in 2262.
    labels = np.concatenate([before.astype(after.dtype), after])
    is_forecast = np.arange(len(labels)) >= panel.n_times
    coords = dict(future.drop_vars(time).coords.variables)
    coords[time] = xr.Variable(time, labels, future[time].attrs)
    coords["is_forecast"] = xr.Variable(
        time, is_forecast, {"long_name": "whether the time is forecast"}
    )
    return xr.Dataset(joined, coords)
