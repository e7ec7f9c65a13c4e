"""A heat map of each curve's excess over its course, with a dot on each shock."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import coloured_cells, list_height, list_populations, signed_colours
from xhdfts._plot.drawing.rulers import Ruler
from xhdfts._plot.drawing.style import INK
from xhdfts._plot.text import axis_label


def shocks(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw a row for each population."""
    result = Result(obj, "shocks")
    time, population = result.dims.time, result.dims.population[-1]
    data = result.take(["size", "shock"], [time], "Use the Dataset that find_shocks() returned.")
    if population not in data.dims:
        data = data.expand_dims(population if population in data.coords else {population: [""]})
    shown = choose(Subject(data, "size", [time, population], spread=["sex"]), view)
    bar = signed_colours(shown.data["size"], axis_label(data["size"]))

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        panel, times = panel.transpose(population, time), Ruler(panel, time)
        rows = np.arange(-0.5, panel.sizes[population], dtype=np.float64)
        coloured_cells(ax, times.edges, rows, panel["size"].values, bar)
        times.mark(ax.xaxis)
        list_populations(ax, panel, population)
        ax.set_ylim(rows[-1], rows[0])
        row, column = np.nonzero(panel["shock"].values)
        style: dict[str, Any] = {
            "markersize": 4,
            "markerfacecolor": "white",
            "markeredgecolor": INK,
        }
        return list(ax.plot(times.positions[column], row, "o", label="shock", **style))

    height = list_height(shown.data.sizes[population])
    return Picture("Shocks", draw, bar=bar, panel_height=height, panel_width=5.5).render(shown)
