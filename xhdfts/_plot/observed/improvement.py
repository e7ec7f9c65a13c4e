"""A heat map of improvement by year and age, on which a cohort is a diagonal."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._labels.arguments import whole_number
from xhdfts._labels.axes.times import years_per_step
from xhdfts._mortality.improvement import improvement as yearly_fall
from xhdfts._plot.choosing.arrays import VALUES, time_and_age
from xhdfts._plot.choosing.subjects import choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import heat_map, signed_colours
from xhdfts._plot.drawing.rulers import Ruler, in_order
from xhdfts._plot.drawing.style import FALL_IS_BLUE, INK
from xhdfts._plot.observed.rainbow import curves_of

# The noise of ages with few deaths would otherwise wash out the rest.
SATURATED = 0.85
COHORTS_APART = 20


def is_improvement(obj: xr.Dataset | xr.DataArray, variable: Hashable | None = None) -> bool:
    """Tell whether the values are those that ``improvement()`` gives."""
    if isinstance(obj, xr.DataArray):
        return obj.name == "improvement"
    return "improvement" in (variable, obj.attrs.get("of")) or list(obj) == ["improvement"]


def improvement(
    obj: xr.Dataset | xr.DataArray,
    variable: Hashable | None,
    window: int,
    time: Hashable | None,
    age: Hashable | None,
    view: View,
) -> Drawn:
    """Draw improvement as given, or work it out from the chosen populations' rates."""
    window, (time, age) = whole_number("window", window), time_and_age(obj, time, age)
    subject, _ = curves_of(obj, variable, time, age)

    def derive(chosen: xr.Dataset) -> xr.Dataset:
        values = (subject.derive(chosen) if subject.derive else chosen)[VALUES].compute()
        if not is_improvement(obj, variable):
            values = yearly_fall(values.rename("rate"), None, time, age)
        falls = in_order(in_order(values.to_dataset(name=VALUES), time), age)
        return falls if window == 1 else _averaged(falls, {time: window, age: window})

    shown = choose(replace(subject, derive=derive), view)
    shown.notes.extend([f"mean of {window} by {window} cells"] * (window > 1))
    label = "yearly fall in the rate"
    bar = signed_colours(shown.data[VALUES], label, SATURATED, FALL_IS_BLUE, percent=True)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        heat_map(ax, panel[VALUES], time, age, bar)
        return _cohorts(ax, panel, time, age) + _start_of_forecast(ax, obj, panel, time)

    return Picture("Improvement", draw, bar=bar, panel_height=4.6).render(shown)


def _averaged(falls: xr.Dataset, window: dict[Hashable, int]) -> xr.Dataset:
    """Take a running geometric mean, in which a rise and the fall back from it cancel."""
    kept = 1 - falls[VALUES]
    logs: xr.DataArray = np.log(kept.where(kept > 0))  # type: ignore[assignment]
    mean = logs.rolling(window, center=True, min_periods=1).mean().where(kept.notnull())
    return falls.assign({VALUES: -np.expm1(mean)})


def _cohorts(ax: Axes, panel: xr.Dataset, time: Hashable, age: Hashable) -> list[Artist]:
    """Rule a few diagonals, where the times are numbers of years."""
    if panel[time].dtype.kind not in "iuf" or not years_per_step(panel[time]):
        return []
    years, ages = Ruler(panel, time).edges, Ruler(panel, age).edges
    ax.set(xlim=years[[0, -1]], ylim=ages[[0, -1]])
    first = np.ceil((years[0] - ages[-1]) / COHORTS_APART) * COHORTS_APART
    label = f"cohorts born {COHORTS_APART} years apart, from {first:.0f}"
    style: dict[str, Any] = {"color": INK, "linestyle": ":", "linewidth": 0.6, "label": label}
    births = np.arange(first, years[-1] - ages[0], COHORTS_APART)
    lines: list[Artist] = [ax.axline((born, 0), slope=1, **style) for born in births]
    return lines[:1]


def _start_of_forecast(
    ax: Axes, obj: xr.Dataset | xr.DataArray, panel: xr.Dataset, time: Hashable
) -> list[Artist]:
    if "is_forecast" not in obj.coords:
        return []
    ahead = obj["is_forecast"].sel({time: panel[time].values}).values
    if ahead.all() or not ahead.any():
        return []
    edge = Ruler(panel, time).edges[ahead.argmax()]
    return [ax.axvline(edge, color=INK, linewidth=1, label="start of the forecast")]
