"""Forecasting from the middle of a period.

If the data stop at 13:00, the curves that are fitted run from 14:00 to 13:00: each takes its later
places from the period before. The last curve is then complete, so every method and every kind of
interval carries on from the last stamp as it would from any other. Results are put back on whole
periods, and begin with the one that is under way.
"""

import functools
from collections.abc import Callable, Hashable

import numpy as np
import xarray as xr

from xhdfts._labels.axes.calendars import Calendar
from xhdfts._labels.dims import Dims
from xhdfts._series.folding import Data
from xhdfts._series.gathering import relabelled
from xhdfts._series.grid import ELAPSED, find_place, in_seconds
from xhdfts._types import FloatArray

LAGGED = "fold_lagged_from"


def lagged(data: xr.DataArray, dims: Dims, n_seen: int, starts: FloatArray) -> xr.DataArray:
    """Move the places after the first ``n_seen`` one period on. ``starts`` are in seconds."""
    time, place = dims.time, dims.age
    late = xr.Variable(place, np.arange(data.sizes[place]) >= n_seen)
    lengths = xr.Variable(time, np.diff(starts, prepend=np.nan))
    elapsed = data[ELAPSED].variable
    elapsed = elapsed.where(~late, elapsed.shift({time: 1}) - lengths)
    values = data.variable.where(~late, data.variable.shift({time: 1}))
    others = [name for name, x in data.coords.items() if {time, place} <= set(x.dims)]
    places = data[place].assign_attrs({LAGGED: data[place].values[n_seen].item()})
    found = data.copy(deep=False, data=values.data).drop_vars(others)
    return found.assign_coords(
        {place: places.variable, ELAPSED: (elapsed.dims, elapsed.data, data[ELAPSED].attrs)}
    )


def steps_needed(model: xr.Dataset, horizon: int) -> int:
    """Count the curves that reach to the end of ``horizon`` whole periods."""
    return horizon + (_lagged_place(model) is not None)


def on_whole_periods(result: Data, model: xr.Dataset) -> Data:
    """Undo ``lagged`` in a model's forecast, samples or fitted values; leave any others alone.

    The places of the current period that were seen hold their observed values.
    """
    if (place := _lagged_place(result)) is None:
        return result
    attrs = dict(result[place].attrs)
    time, first_late = attrs["fold_time"], attrs.pop(LAGGED)
    late = xr.Variable(place, result[place].values >= first_late)
    labels, current = result[time].values, model[time].values[-1:]
    if labels[-1] == current[0]:
        return _in_sample(result, time, late).assign_coords(
            {place: (place, result[place].data, attrs)}
        )
    seen = None if labels[0] <= current[0] else _last_curves(model, result, time)
    labels = labels if seen is None else np.concatenate([current.astype(labels.dtype), labels])

    def moved(variable: xr.Variable) -> xr.Variable:
        later = variable.isel({time: slice(1, None)}) if seen is None else variable
        if place not in variable.dims:
            return later
        earlier = variable.isel({time: slice(-1)})
        if seen is not None:
            first = seen.set_dims({**variable.sizes, time: 1}).transpose(*variable.dims)
            earlier = xr.Variable.concat([first, earlier], time, combine_attrs="drop")
        values = later.where(late, earlier)
        values = values.chunk(later.chunksizes) if later.chunks else values.compute()
        return xr.Variable(variable.dims, values.data, variable.attrs, variable.encoding)

    coords: dict[Hashable, xr.Variable] = {
        name: x.isel({time: slice(-1)}, missing_dims="ignore")
        for name, x in result.coords.variables.items()
        if time not in x.dims or seen is None
    }
    if "is_forecast" in coords:
        coords["is_forecast"] = moved(result["is_forecast"].variable)
    coords[time] = xr.Variable(time, labels[:-1], result[time].attrs, result[time].encoding)
    coords[place] = xr.Variable(place, result[place].values, attrs, result[place].encoding)
    if isinstance(result, xr.DataArray):
        return relabelled(result, moved(result.variable), coords)
    return xr.Dataset({k: moved(x.variable) for k, x in result.items()}, coords, result.attrs)


def given_whole_periods(
    function: Callable[[xr.DataArray], xr.DataArray], model: xr.Dataset
) -> Callable[[xr.DataArray], xr.DataArray]:
    """Make a function of a model's curves see whole periods, so that a day's total is a day's."""
    if (place := _lagged_place(model)) is None:
        return function
    time = model[place].attrs["fold_time"]
    last = model[[x for x in ("observed", time) if x in model]].isel({time: [-1]}).compute()

    @functools.wraps(function)
    def on_periods(curves: xr.DataArray) -> xr.DataArray:
        return function(on_whole_periods(curves, last))

    return on_periods


def _lagged_place(data: xr.Dataset | xr.DataArray) -> str | None:
    place = find_place(data)
    return place if place in data.dims and LAGGED in data[place].attrs else None


def _last_curves(model: xr.Dataset, result: xr.Dataset | xr.DataArray, time: str) -> xr.Variable:
    """Give the last observed curves of the populations that a result holds."""
    if "observed" not in model:
        return xr.Variable(time, [np.nan])
    curves = model["observed"].isel({time: [-1]})
    fewer = [x for x in curves.dims if x != time and result.sizes[x] != curves.sizes[x]]
    return curves.sel({dim: result.indexes[dim] for dim in fewer}).variable.astype(np.float64)


def _in_sample(result: Data, time: str, late: xr.Variable) -> Data:
    marks = xr.DataArray(late)
    found = result.where(~marks, result.shift({time: -1}))
    if ELAPSED not in result.coords:
        return found
    starts = in_seconds(Calendar.of(result[time]).ticks(result[time].values))
    lengths = xr.Variable(time, np.diff(starts, append=np.nan))
    elapsed = result[ELAPSED].variable
    moved = elapsed.where(~late, elapsed.shift({time: -1}) + lengths)
    return found.assign_coords({ELAPSED: (elapsed.dims, moved.data, elapsed.attrs)})
