"""A forecast inside its bands: over age at one time, or as a fan over time at one age."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._model.forecasting import LONG_NAMES
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View, chosen_scale
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import frame
from xhdfts._plot.drawing.style import BLUE, INK, band_colour
from xhdfts._plot.text import axis_label, name_of, spelt
from xhdfts._types import FloatArray

REMEDY = "Use the forecast as forecast() returned it."


def over_age(obj: xr.Dataset | xr.DataArray, yscale: str | None, view: View) -> Drawn:
    """Draw the last forecast curve, and beside it the last observed one if there is history."""
    result = Result(obj, "forecast")
    time, age, scale = result.dims.time, result.dims.age, chosen_scale(yscale, log=result.log)
    data, latest = _with_limits(result), ""
    ahead = data["is_forecast"].values
    if not ahead.any():
        raise ValueError(f"Every {time!r} left is observed. Select one that is forecast.")
    if not ahead.all():
        last = int(np.flatnonzero(~ahead)[-1])
        latest = f"observed, {spelt(data[time].values[last])}"
        data["latest"] = data["forecast"].isel({time: last}, drop=True)
    data = data.isel({time: np.flatnonzero(ahead)})
    start: dict[Hashable, int] = {time: data.sizes[time] - 1}
    shown = choose(Subject(data, _main(data), [age], _levels(data), start=start), view)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, age, _quantity(data), scale).positions
        drawn = _forecast(ax, at, panel)
        if latest:
            drawn[:0] = ax.plot(at, panel["latest"].values, "--", c=INK, lw=1.1, label=latest)
        return drawn

    return Picture(result.heading("Forecast"), draw).render(shown)


def over_time(obj: xr.Dataset | xr.DataArray, yscale: str | None, view: View) -> Drawn:
    """Draw the middle age's history, if there is any, and the fan that opens from its end."""
    result = Result(obj, "fan")
    time, age, scale = result.dims.time, result.dims.age, chosen_scale(yscale, log=result.log)
    data = _with_limits(result)
    start: dict[Hashable, int] = {age: data.sizes[age] // 2}
    shown = choose(Subject(data, _main(data), [time], _levels(data), start=start), view)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, time, _quantity(data), scale).positions
        past, drawn = int((~panel["is_forecast"].values).sum()), list[Artist]()
        if past:
            values = panel["forecast"].values[:past]
            drawn += ax.plot(at[:past], values, color=INK, linewidth=1.2, label="observed")
        if past < len(at):
            future = slice(max(past - 1, 0), None)
            drawn += _forecast(ax, at[future], panel.isel({time: future}), "--" if past else "-")
        return drawn

    share_y = age not in shown.view.facets
    return Picture(result.heading("Forecast"), draw, share_y=share_y).render(shown)


def _with_limits(result: Result) -> xr.Dataset:
    """Take the forecast and any limits, with ``is_forecast`` whether or not there is history."""
    whole, time = result.dataset, result.dims.time
    data = result.take(["forecast"], [time, result.dims.age], REMEDY)
    if "lower" in whole and "upper" in whole:
        limits = result.take(["lower", "upper"], [time, result.dims.age, "level"], REMEDY)
        data = limits.assign(forecast=data["forecast"].variable)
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


def _forecast(ax: Axes, at: FloatArray, panel: xr.Dataset, linestyle: str = "-") -> list[Artist]:
    """Draw the line over its bands, the widest underneath. A lone point gets bars instead."""
    bands: list[Artist] = []
    levels = sorted(panel["level"].values, reverse=True) if "lower" in panel else []
    for number, level in enumerate(levels):
        lower, upper = (panel[name].sel(level=level).values for name in ("lower", "upper"))
        colour, label = band_colour(number, len(levels)), f"{level:g}% interval"
        if len(at) > 1:
            bands.append(ax.fill_between(at, lower, upper, color=colour, linewidth=0, label=label))
        else:
            bands.append(ax.vlines(at, lower, upper, colors=[colour], linewidth=10, label=label))
    marker = "o" if len(at) == 1 else "none"
    values = panel["forecast"].values
    line = ax.plot(at, values, color=BLUE, linestyle=linestyle, marker=marker, label="forecast")
    return [*line, *reversed(bands)]
