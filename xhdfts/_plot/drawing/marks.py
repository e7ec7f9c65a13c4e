"""What several plots put inside a panel: a line for each label, and a heat map."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from xhdfts._plot.drawing.canvas import ColourBar
from xhdfts._plot.drawing.rulers import Ruler, list_labels
from xhdfts._plot.drawing.style import DIVERGING, GREY, series_style, tidy
from xhdfts._plot.drawing.ticks import log_axis, percent_axis
from xhdfts._plot.text import labels_along, name_of
from xhdfts._types import FloatArray

MOST_NAMED = 60
INCHES_A_NAME = 0.16


def frame(ax: Axes, panel: xr.Dataset, x: Hashable, ylabel: str, yscale: str = "linear") -> Ruler:
    """Name and scale the axes of a panel of lines along ``x``."""
    tidy(ax)
    if yscale == "log":
        log_axis(ax)
    ax.set_ylabel(ylabel)
    ruler = Ruler(panel, x)
    ruler.mark(ax.xaxis)
    return ruler


class Series:
    """The labels of a dimension, each with a style that it keeps in every panel."""

    def __init__(self, data: xr.Dataset, dim: Hashable, template: str = "{}") -> None:
        self.dim, self.template = dim, template
        self.numbers = {label: number for number, label in enumerate(labels_along(data, dim))}

    def plot(
        self, ax: Axes, along: object, values: xr.DataArray, *, markers: bool = False
    ) -> list[Artist]:
        """Draw a line for each label that has values."""
        lines: list[Artist] = []
        for number, label, row in self.rows(values):
            style = series_style(number, marker=markers or row.size == 1)
            lines += ax.plot(np.asarray(along), row.values, label=label, **style)
        return lines

    def rows(self, values: xr.DataArray) -> list[tuple[int, str, xr.DataArray]]:
        """Give the style's number, the legend's words and the values of each label with any."""
        rows = zip(labels_along(values, self.dim), values.transpose(self.dim, ...), strict=True)
        return [(self.numbers[x], self.template.format(x), y) for x, y in rows if y.notnull().any()]


def zero_line(ax: Axes) -> None:
    """Mark where values change sign."""
    ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)


def signed_colours(
    values: xr.DataArray,
    label: str,
    saturated: float = 0.99,
    palette: str = DIVERGING,
    *,
    percent: bool = False,
) -> ColourBar:
    """Centre a colour scale on zero, and keep outliers beyond a quantile from washing it out."""
    sizes = np.abs(values.values[np.isfinite(values.values)])
    limit = float(np.quantile(sizes, saturated) or sizes.max() or 1)

    def mark(axis: Axis) -> None:
        axis.set_label_text(label)
        if percent:
            percent_axis(axis)

    colours = ScalarMappable(Normalize(-limit, limit), palette)
    return ColourBar(colours, mark, "both" if sizes.max() > limit else "neither")


def heat_map(ax: Axes, values: xr.DataArray, x: Hashable, y: Hashable, bar: ColourBar) -> None:
    """Colour a cell for each value, between axes that have its labels."""
    labels = values.coords.to_dataset()
    across, up = Ruler(labels, x), Ruler(labels, y)
    coloured_cells(ax, across.edges, up.edges, values.transpose(y, x).values, bar)
    across.mark(ax.xaxis)
    up.mark(ax.yaxis)


def coloured_cells(
    ax: Axes, x: FloatArray, y: FloatArray, values: FloatArray, bar: ColourBar
) -> None:
    """Fill the cells between edges; missing ones are grey, because white stands for zero."""
    ax.set_facecolor("0.75")
    mesh = ax.pcolormesh(x, y, values, rasterized=True)
    mesh.set(norm=bar.colours.norm, cmap=bar.colours.cmap)


def list_populations(ax: Axes, panel: xr.Dataset, population: Hashable) -> None:
    """Give each population a row, from the top down, and name as many as can be read."""
    count = panel.sizes[population]
    ax.set_ylabel(name_of(panel[population]))
    list_labels(ax.yaxis, panel, population, 20 if count > MOST_NAMED else MOST_NAMED)
    ax.tick_params(axis="y", labelsize="small")
    ax.set_ylim(count - 0.3, -0.7)


def list_height(count: int) -> float:
    """Give the inches that a list of populations needs."""
    return 5 if count > MOST_NAMED else 1.2 + INCHES_A_NAME * count
