"""Simulated futures over time: a few of them, inside the quantiles of all."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.choosing.arrays import VALUES, time_and_age, values_of
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View, chosen_scale
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import frame
from xhdfts._plot.drawing.style import INK
from xhdfts._plot.futures.bands import line_in_bands
from xhdfts._plot.text import axis_label, name_of
from xhdfts._types import FloatArray

LEVELS = np.array([80, 95])
MOST_PATHS = 12


def samples(
    obj: xr.Dataset | xr.DataArray,
    variable: Hashable | None,
    time: Hashable | None,
    yscale: str | None,
    view: View,
) -> Drawn:
    """Draw the paths of the middle age, if there are ages. With no samples, draw the one path."""
    time, age = time_and_age(obj, time)
    data, scale = values_of(obj, variable, {"time_dim": [time]}), chosen_scale(yscale, log=False)
    many = "sample" in data.dims
    start = {age: data.sizes.get(age, 0) // 2}
    shown = choose(Subject(data, VALUES, [time, *["sample"] * many], start=start), view)
    label = axis_label(data[VALUES], name_of(data[VALUES]).removeprefix("simulated future of "))

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at, paths = (
            frame(ax, panel, time, label, scale).positions,
            panel[VALUES].transpose(time, ...),
        )
        if not many:
            ax.plot(at, paths.values, color=INK, marker="o" if len(at) == 1 else "none")
            return []
        first = paths.values[:, :MOST_PATHS]
        words = f"{first.shape[1]} of {paths.sizes['sample']:,} samples"
        lines = ax.plot(at, first, color=INK, linewidth=0.5, alpha=0.6, label=words)
        return [*line_in_bands(ax, at, _quantiles(paths.values), label="median"), lines[0]]

    heading = "Simulated futures" if many else f"Values by {name_of(data[time])}"
    return Picture(heading, draw, share_y=age not in shown.view.facets).render(shown)


def _quantiles(paths: FloatArray) -> xr.Dataset:
    """Summarise paths (time, sample) as a forecast's variables."""
    lower, upper = (np.quantile(paths, 0.5 + side * LEVELS / 200, axis=1) for side in (-1, 1))
    dims = ("level", "time")
    median = ("time", np.median(paths, axis=1))
    variables = {"forecast": median, "lower": (dims, lower), "upper": (dims, upper)}
    return xr.Dataset(variables, {"level": LEVELS})
