"""A forecast inside its bands: at one time, or as a fan over time at one age."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._model.forecasting import LONG_NAMES
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View, chosen_scale
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.left_out import marked, on_axis, on_values
from xhdfts._plot.drawing.marks import frame, list_height, list_populations
from xhdfts._plot.drawing.style import BLUE, INK, tidy
from xhdfts._plot.futures.bands import limits, line_in_bands
from xhdfts._plot.observed.rainbow import is_wide
from xhdfts._plot.text import AS_TYPED, axis_label, name_of, spelt
from xhdfts._types import FloatArray

REMEDY = "Use the forecast as forecast() returned it."
# A longer history is cut down to this many times, or to this many horizons, so that the fan shows.
LONG_HISTORY, HORIZONS_BEFORE = 300, 5


def at_one_time(obj: xr.Dataset | xr.DataArray, yscale: str | None, view: View) -> Drawn:
    """Draw the last forecast, and beside it the last observation if there is history."""
    result = Result(obj, "forecast")
    time, age = result.dims.time, result.dims.age
    data, latest, start = _with_limits(result, timed=not result.derived), "", dict[Hashable, int]()
    if time in data.dims:
        ahead = data["is_forecast"].values
        if not ahead.any():
            raise ValueError(f"Every {time!r} left is observed. Select one that is forecast.")
        if not ahead.all():
            last = int(np.flatnonzero(~ahead)[-1])
            latest = f"observed, {spelt(data[time].values[last])}"
            data["latest"] = data["forecast"].variable.isel({time: last})
        data = data.isel({time: np.flatnonzero(ahead)})
        start[time] = data.sizes[time] - 1
    if age not in data.dims:
        return _listed(result, data, latest, start, view)
    shown = choose(Subject(data, _main(data), [age], _levels(data), start=start), view)
    wide = result.derived and is_wide(shown.data["forecast"])
    scale = chosen_scale(yscale, log=result.log or wide)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, age, _quantity(data), scale).positions
        drawn = line_in_bands(ax, at, panel)
        if latest:
            drawn[:0] = ax.plot(at, panel["latest"].values, "--", c=INK, lw=1.1, label=latest)
        return drawn

    return Picture(result.heading("Forecast"), draw).render(shown)


def _listed(
    result: Result, data: xr.Dataset, latest: str, start: dict[Hashable, int], view: View
) -> Drawn:
    """Draw what has no ages as a point and its intervals, in a row for each population."""
    rest = [dim for dim in data["forecast"].dims if dim not in (result.dims.time, *view.facets)]
    rows = ([dim for dim in result.dims.population if dim in rest] or rest or [""])[-1]
    data = data if rest else data.expand_dims({rows: [""]})
    shown = choose(Subject(data, _main(data), [rows], _levels(data), start=start), view)
    at = np.arange(shown.data.sizes[rows])

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        tidy(ax)
        ax.set_xlabel(_quantity(data), **AS_TYPED)
        list_populations(ax, panel, rows)
        if view.ax is not None:
            # The legend goes inside, and every row may be full.
            ax.set_ylim(1.4 * len(at), -0.7)
        bars = [
            ax.hlines(at, low, high, linewidth=7, **style) for low, high, style in limits(panel)
        ]
        dots = ax.plot(panel["forecast"].values, at, "o", color=BLUE, ms=5, label="forecast")
        if latest:
            dots[:0] = ax.plot(panel["latest"].values, at, "|", color=INK, ms=8, label=latest)
        return [*dots, *reversed(bars)]

    height = list_height(len(at))
    return Picture(result.heading("Forecast"), draw, panel_height=height).render(shown)


def over_time(obj: xr.Dataset | xr.DataArray, yscale: str | None, view: View) -> Drawn:
    """Draw the middle age's history, if there is any, and the fan that opens from its end."""
    result = Result(obj, "fan")
    time, age, scale = result.dims.time, result.dims.age, chosen_scale(yscale, log=result.log)
    data = result.with_left_out(_with_limits(result, timed=True))
    past = int((~data["is_forecast"].values).sum())
    kept = max(LONG_HISTORY, HORIZONS_BEFORE * (data.sizes[time] - past))
    cut = kept < past < data.sizes[time] and time not in view.selection
    data = data.isel({time: slice(past - kept, None)}) if cut else data
    start: dict[Hashable, int] = {age: data.sizes.get(age, 0) // 2}
    shown = choose(Subject(data, _main(data), [time], _levels(data), start=start), view)
    shown.notes.extend([f"last {kept:,} of {past:,} observed times"] * cut)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, time, _quantity(data), scale).positions
        values, known = panel["forecast"].values, _n_known(panel)
        drawn = _history(ax, at[:known], values[:known])
        if known < len(at):
            future = slice(known - (known > 0 and np.isfinite(values[known - 1])), None)
            drawn += line_in_bands(
                ax, at[future], panel.isel({time: future}), "--" if known else "-"
            )
        # A curve may lack only other ages than this one, but what is derived uses them all.
        skipped = marked(panel, "skipped", time) & (np.isnan(values) | result.derived)
        excluded = marked(panel, "excluded", time) & np.isfinite(values)
        drawn += on_axis(ax, at[skipped], "skipped")
        return drawn + on_values(ax, at[excluded], values[excluded], "excluded")

    alike = {*result.dims.population, "sex"} if result.derived else set(data.dims) - {age}
    share_y = set(shown.view.facets) <= alike
    return Picture(result.heading("Forecast"), draw, share_y=share_y).render(shown)


def _n_known(panel: xr.Dataset) -> int:
    """Count the times before the first uncertain one; a cohort's value is so before the end."""
    uncertain = panel["is_forecast"].values
    for lower, upper, _ in limits(panel):
        uncertain = uncertain | (upper - lower > 1e-9 * abs(upper))
    return int(uncertain.argmax()) if uncertain.any() else len(uncertain)


def _history(ax: Axes, at: FloatArray, values: FloatArray) -> list[Artist]:
    """Draw the observed line, with a dot for each value that has no neighbour to join."""
    if not len(at):
        return []
    seen = np.pad(np.isfinite(values), 1)
    alone = (seen[1:-1] & ~seen[:-2] & ~seen[2:]).tolist()
    dots: dict[str, Any] = {"marker": ".", "markevery": alone} if any(alone) else {}
    return list(ax.plot(at, values, color=INK, linewidth=1.2, label="observed", **dots))


def _with_limits(result: Result, *, timed: bool) -> xr.Dataset:
    """Take the forecast and any limits, with ``is_forecast`` whether or not there is history."""
    whole, time, age = result.dataset, result.dims.time, result.dims.age
    dims = [time] * (timed or time in whole.coords)
    dims += [age] * (age in whole.coords and not result.derived)
    data = result.take(["forecast"], dims, REMEDY)
    if "lower" in whole and "upper" in whole:
        both = result.take(["lower", "upper"], [*dims, "level"], REMEDY)
        data = both.assign(forecast=data["forecast"].variable)
    if time not in data.dims:
        return data
    ahead = whole["is_forecast"].values if "is_forecast" in whole.coords else True
    return data.assign_coords(is_forecast=(time, np.full(data.sizes[time], ahead, bool)))


def _main(data: xr.Dataset) -> str:
    return "lower" if "lower" in data else "forecast"


def _levels(data: xr.Dataset) -> list[Hashable]:
    return ["level"] if "lower" in data else []


def _quantity(data: xr.Dataset) -> str:
    """Name what is forecast, which the history shares."""
    name = name_of(data["forecast"]).removeprefix(LONG_NAMES["forecast"].format(""))
    return axis_label(data["forecast"], name)
