"""What a fit or a backtest needs to know of folded data."""

from typing import Any

import numpy as np
import xarray as xr

from xhdfts._engine.layout import Layout
from xhdfts._errors import option
from xhdfts._labels.axes.calendars import DAY, Calendar
from xhdfts._labels.cells import refuse
from xhdfts._labels.dims import Dims
from xhdfts._series.grid import ELAPSED, SECOND, Grid, find_place, in_seconds, in_ticks
from xhdfts._series.resuming import LAGGED, lagged
from xhdfts._series.unfolding import unfold


def folded_dims(source: xr.Dataset | xr.DataArray) -> tuple[str, str] | None:
    """Name the dimensions of the periods and of the places, if the data are folded."""
    place = find_place(source)
    if place is None or place not in source.dims:
        return None
    return source[place].attrs["fold_time"], place


def for_fitting(
    data: xr.DataArray, dims: Dims, missing: str, *, resume: bool
) -> tuple[xr.DataArray, str]:
    """Give checked curves as a method must see them, and the treatment of their missing values.

    Places that had no stamp are always skipped. With ``resume``, each curve ends at the place of
    the last stamp; see ``resuming``. Data that are not folded are returned as they are.
    """
    if folded_dims(data) != (dims.time, dims.age):
        return data, missing
    time, place = dims.time, dims.age
    grid = Grid.from_attrs(data[place].attrs)
    # An hour that comes once a year cannot be forecast; the same hour of other days serves.
    regular = int((grid.places_of(data[place].values) < grid.n_places).sum())
    data = data.isel({place: slice(regular)}) if regular < data.sizes[place] else data
    calendar = Calendar.of(data[time])
    starts = calendar.ticks(data[time].values)
    possible = in_seconds(grid.elapsed(calendar, starts, grid.places_of(data[place].values)))
    if ELAPSED not in data.coords:
        data = data.assign_coords({ELAPSED: ((time, place), possible)})
    data = Layout.plan(dims.within(data), data.coords, [data.variable]).chunked(data)
    elapsed = data[ELAPSED].transpose(time, place).values
    stamped = ~np.isnan(elapsed)
    if resume and missing == "skip":
        stamped[-1, _places_seen(data, dims) :] = False
    rows, columns = np.nonzero(stamped)
    if not rows.size:
        return data, missing
    ends = starts[rows[[0, -1]]] + in_ticks(elapsed[rows[[0, -1]], columns[[0, -1]]])
    span = {"fold_first": ends[0] / SECOND, "fold_last": ends[1] / SECOND}
    if missing == "raise" and rows.size < elapsed.size:
        _refuse_missing_values(data, dims)
        missing = "skip"
    data = data.assign_coords({place: data[place].assign_attrs(span).variable})
    n_seen = int(columns[-1]) + 1
    if resume and rows[-1] == len(starts) - 1 and not np.isnan(possible[-1, n_seen:]).all():
        data = lagged(data, dims, n_seen, in_seconds(starts))
    return data, missing


def spread_exclusion(excluded: xr.DataArray, data: xr.DataArray) -> xr.DataArray:
    """Exclude both curves that hold a part of an excluded period, if the data were lagged."""
    found = folded_dims(data)
    if found is None or LAGGED not in data[found[1]].attrs:
        return excluded
    return excluded | excluded.shift({found[0]: 1}, fill_value=False)


def baselines(data: xr.DataArray, season: object) -> dict[str, dict[str, Any]]:
    """Give the entrants that a backtest of all methods lacks.

    ``"mean"`` is the climatology and ``"naive"`` the last period, so only days need last week.
    """
    found = folded_dims(data)
    if found is None or season is not None or data[found[1]].attrs["fold_period"] != "day":
        return {}
    ticks = Calendar.of(data[found[0]]).ticks(data[found[0]].values)
    days = int((ticks < ticks[0] + 7 * DAY).sum())
    return {"last week": {"method": "naive", "season": days}} if len(ticks) > 2 * days > 2 else {}


def _places_seen(data: xr.DataArray, dims: Dims) -> int:
    """Count the places up to the last value, since files are padded to the end of a period."""
    last = data.isel({dims.time: -1})
    seen = np.flatnonzero(last.notnull().any([dim for dim in last.dims if dim != dims.age]))
    return int(seen[-1]) + 1 if seen.size else data.sizes[dims.age]


def _refuse_missing_values(data: xr.DataArray, dims: Dims) -> None:
    """Refuse NaN at real stamps, but for series that are NaN throughout."""
    empty = data.isnull()
    holes = empty & data[ELAPSED].notnull() & ~empty.all([dims.time, dims.age])
    if holes.any():
        stamped = unfold(holes).rename(data.name)
        remedy = "Take them as not observed with " + option("missing", "skip") + "."
        refuse(stamped, stamped, "missing (NaN)", remedy)
