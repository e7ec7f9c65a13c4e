"""From curves, forecasts and samples to timestamps."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError
from xhdfts._labels.axes.calendars import Calendar
from xhdfts._labels.fields import KIND
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._series.folding import Data
from xhdfts._series.gathering import relabelled, strung
from xhdfts._series.grid import ELAPSED, Grid, find_place, in_ticks
from xhdfts._series.stamps import Stamps
from xhdfts._types import IntArray

# These mean nothing at one stamp.
ABOUT_WHOLE_CURVES = ("radius", "skipped")


def unfold(data: Data) -> Data:
    """Put every variable that has the period or the place on the series' own stamps."""
    place = _require_folded(data)
    grid = Grid.from_attrs(data[place].attrs)
    time, is_result = grid.time, "fold_last" in data[place].attrs and ELAPSED not in data.coords
    data = data.expand_dims([dim for dim in (time, place) if dim not in data.dims])
    if not data.get_index(time).is_monotonic_increasing:
        data = data.sortby(time)
    if is_result:
        data = data.drop_vars(ABOUT_WHOLE_CURVES, errors="ignore")
    stamps, index = _stamps(data, grid, place)
    sizes = {time: data.sizes[time], place: data.sizes[place]}

    def unfolded(variable: xr.Variable) -> xr.Variable:
        if not sizes.keys() & set(variable.dims):
            return variable
        lacking = {dim: size for dim, size in sizes.items() if dim not in variable.dims}
        variable = variable.set_dims({**variable.sizes, **lacking}) if lacking else variable
        found = strung(variable, time, place, index)
        return found.transpose(time, ...) if is_result else found

    coords: dict[Hashable, Any] = {
        name: unfolded(x)
        for name, x in data.coords.variables.items()
        if name not in (time, place, ELAPSED)
    }
    coords[time] = (time, stamps.labels(), data[time].attrs)
    if is_result and "is_forecast" in coords:
        ahead = stamps.ticks > in_ticks(data[place].attrs["fold_last"])
        coords["is_forecast"] = xr.Variable(time, ahead, data["is_forecast"].attrs)
    if isinstance(data, xr.DataArray):
        found = relabelled(data, unfolded(data.variable), coords)
        return _for_cdo(found) if is_result else found
    whole = xr.Dataset({k: unfolded(x.variable) for k, x in data.items()}, coords, data.attrs)
    return _for_cdo(whole) if is_result else whole


def _for_cdo(result: Data) -> Data:
    """Describe a result. cdo opens no file whose stations' latitudes claim to be an axis."""
    result = conforming(result)
    for name, labels in result.coords.variables.items():
        if labels.ndim and name not in result.dims:
            labels.attrs.pop("axis", None)
    return result


def _require_folded(data: xr.Dataset | xr.DataArray) -> str:
    if (place := find_place(data)) is None:
        raise InputError(
            "These data have no dimension that fold() made, or its labels have lost their "
            "attributes.",
            "Unfold what .hdfts.fold() returns, or a forecast or samples of it.",
        )
    if (kind := data.attrs.get(KIND)) in ("model", "backtest"):
        raise InputError(
            f"A {kind} cannot be unfolded.",
            "Unfold a forecast, samples, or the result of .hdfts.fitted() or .hdfts.residuals().",
        )
    time = data[place].attrs["fold_time"]
    if time not in data.coords or data[time].ndim > 1 or not data[time].size:
        raise InputError(
            f"Unfolding needs the start of each period as the labels of {time!r}, and there are "
            f"none.",
            f"Unfold before you reduce or rename {time!r}.",
        )
    return place


def _stamps(data: xr.Dataset | xr.DataArray, grid: Grid, place: str) -> tuple[Stamps, IntArray]:
    """Give the stamps in order, and the cell of (time, place) that holds each."""
    calendar = Calendar.of(data[grid.time])
    starts, places = calendar.ticks(data[grid.time].values), grid.places_of(data[place].values)
    recorded = ELAPSED in data.coords
    if recorded:
        seconds = data[ELAPSED].variable.set_dims({grid.time: len(starts), place: len(places)})
        rows, columns = np.nonzero(~np.isnan(seconds.values))
        ticks = starts[rows] + in_ticks(seconds.values[rows, columns])
    else:
        elapsed = grid.elapsed(calendar, starts, places)
        rows, columns = np.nonzero(~np.isnan(elapsed))
        ticks = starts[rows] + elapsed[rows, columns].astype(np.int64)
    stamps = Stamps(calendar, ticks, places[columns] >= grid.n_places, grid.zone)
    index = rows * len(places) + columns
    if not recorded:
        stamps, sources = stamps.with_clock_changes()
        index = index[sources]
    order = stamps.order()
    if not recorded and "fold_last" in data[place].attrs:
        order = order[stamps.ticks[order] >= _beginning(data, place, starts)]
    return stamps._replace(ticks=stamps.ticks[order], again=stamps.again[order]), index[order]


def _beginning(data: xr.Dataset | xr.DataArray, place: str, starts: IntArray) -> int:
    """Give the tick at which a forecast begins, or at which its history does."""
    first, last = (int(in_ticks(data[place].attrs[x])) for x in ("fold_first", "fold_last"))
    has_history = "is_forecast" in data.coords or (starts[1:] <= last).any()
    return first if has_history else last + 1
