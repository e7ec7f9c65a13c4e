"""The attributes and times of a model's results, and the history that may go before them."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._labels.axes.times import next_times
from xhdfts._labels.netcdf.saving import saveable_labels
from xhdfts._model.stored import StoredModel
from xhdfts._mortality.units import mortality_kind, scale_of
from xhdfts._panel.panel import Panel

LEFT_OUT = {
    "skipped": "whether any cell of the curve was not observed",
    "excluded": "whether the curve was kept out of the fit",
}


def curve_name(model: StoredModel) -> str:
    """Give the name of the variable that was fitted."""
    return str(model.dataset.attrs.get("variable", "simulated"))


def described(
    model: StoredModel, long_name: str = "{}", *, alone: bool = True
) -> dict[Hashable, Any]:
    """Give curves the attributes that the other verbs read.

    A Dataset names the dimensions and the variable itself, so curves that are not ``alone`` do so
    only where they may be taken out of it for a life table.
    """
    attrs = {key: x for key, x in model.dataset.attrs.items() if key == "open_age"} | model.attrs
    kept = {key: attrs[key] for key in ("units", "open_age", "grid_mapping") if key in attrs}
    name = long_name.format(attrs.get("long_name", "the curves"))
    if alone:
        kept |= model.dims.attrs
    elif "open_age" in kept or mortality_kind(outline(model)) or curve_name(model) == "px":
        kept |= model.dims.attrs | {"variable": curve_name(model)}
    return dict(({"long_name": name} | kept).items())


def outline(model: StoredModel) -> xr.DataArray:
    """Give the fitted variable's name and attributes, even if its values have been dropped."""
    return xr.DataArray(name=curve_name(model), attrs=model.attrs)


def ceiling_of(curves: xr.DataArray, log: bool) -> float:
    """Give the most that a forecast can be: logarithms keep a probability above 0, not below 1."""
    return 1 / scale_of(curves) if log and mortality_kind(curves) == "probability" else np.inf


def new_times(model: StoredModel, horizon: int) -> xr.Variable:
    """Continue the model's times."""
    time = model.dataset[model.dims.time]
    attrs = {name: value for name, value in time.attrs.items() if name != "actual_range"}
    return saveable_labels(xr.Variable(time.dims, next_times(time, horizon), attrs))


def after_history(future: xr.Dataset, model: StoredModel, panel: Panel) -> xr.Dataset:
    """Put the observed curves first, as forecasts and limits that have no uncertainty."""
    time = model.dims.time
    panel.require_curves()
    observed = panel.layout.chunk(model.dataset.variables["observed"])
    # R's NA is a signalling NaN, on which arithmetic warns.
    observed = observed.where(observed.notnull()) if panel.skip else observed
    observed = observed.astype(np.float64, copy=False)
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


def with_left_out(result: xr.Dataset, model: StoredModel, panel: Panel) -> xr.Dataset:
    """Mark the history's skipped and excluded curves, in a result that still tells curves apart."""
    dims = model.dims
    for name, long_name in LEFT_OUT.items():
        if name not in model.dataset.data_vars or dims.time not in result.indexes:
            continue
        marks = model.dataset[name].reset_coords(drop=True)
        marks = panel.layout.chunked(marks)
        marks = marks.any(dims.age) if dims.age in marks.dims else marks
        outer = [dim for dim in marks.dims if dim != dims.time]
        if all(x in result.dims and marks.get_index(x).equals(result.get_index(x)) for x in outer):
            marks = marks.reindex({dims.time: result.indexes[dims.time]}, fill_value=False)
            marks = marks.chunk({dims.time: -1}) if marks.chunks else marks
            result = result.assign_coords(
                {name: (marks.dims, marks.data, {"long_name": long_name})}
            )
    return result
