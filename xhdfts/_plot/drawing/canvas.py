"""The figure around the panels: its grid, titles, legend and colour bar."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.font_manager import FontProperties
from numpy.typing import NDArray

from xhdfts._plot.choosing.subjects import Shown
from xhdfts._plot.drawing.style import GREY
from xhdfts._plot.text import AS_TYPED, wrapped

Drawn = Axes | NDArray[Any]
# Draws one panel, and gives the artists that its legend names.
Draw = Callable[[Axes, xr.Dataset], Sequence[Artist]]
# Sizes of a panel, in inches.
ALONE, OF_TWO, AMONG_OTHERS = (7.0, 4.4), (4.5, 3.6), (3.5, 2.8)
NARROW = 4.5


@dataclass(frozen=True)
class ColourBar:
    """A colour scale that all panels share; ``mark`` names its axis."""

    colours: ScalarMappable
    mark: Callable[[Axis], object]
    extend: str = "neither"


@dataclass(frozen=True)
class Picture:
    """How to draw. ``above`` fills a second, smaller Axes over each panel."""

    heading: str
    draw: Draw
    above: Draw | None = None
    bar: ColourBar | None = None
    share_y: bool = True
    panel_height: float = 0
    panel_width: float = 0

    def render(self, shown: Shown) -> Drawn:
        """Draw every panel, and give the Axes, or their grid if there are several."""
        grid = self._grid(shown)
        panels = list(shown.panels())
        axes, tops, entries = list(grid.flat[: len(panels)]), [], dict[str, Artist]()
        for ax, (_, values) in zip(axes, panels, strict=True):
            entries |= {str(x.get_label()): x for x in self.draw(ax, values)}
            tops.append(ax if self.above is None else _draw_above(ax, self.above, values))
            if all(x.isnull().all() for x in values.data_vars.values()):
                ax.text(0.5, 0.5, "no data", color=GREY, ha="center", transform=ax.transAxes)
        for spare in grid.flat[len(panels) :]:
            spare.set_visible(False)
        _label_edges(axes, grid.shape[1])
        if self.above is not None:
            _label_edges(tops, grid.shape[1])
        self._entitle(tops, [title for title, _ in panels], shown.notes)
        _legend(axes[0], entries, outside=shown.view.ax is None)
        if self.bar is not None:
            bar = axes[0].figure.colorbar(
                self.bar.colours, ax=axes, extend=self.bar.extend, aspect=25 * len(grid) ** 0.5
            )
            self.bar.mark(bar.ax.yaxis)
            _wrap_label(bar.ax.yaxis)
        return grid if grid.size > 1 else axes[0]

    def _grid(self, shown: Shown) -> NDArray[Any]:
        if shown.view.ax is not None:
            if self.above is not None and shown.view.ax.get_subplotspec() is None:
                raise ValueError("This plot splits its Axes in two. Give one from plt.subplots().")
            return np.array([[shown.view.ax]])
        import matplotlib.pyplot as plt

        rows, columns = shown.view.grid(shown.data.sizes)
        width, height = {(1, 1): ALONE, (1, 2): OF_TWO}.get((rows, columns), AMONG_OTHERS)
        width, height = max(width, self.panel_width), max(height, self.panel_height)
        size = max(ALONE[0], columns * width), max(3.0, rows * height) + 0.6
        figure = plt.figure(figsize=size, layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, sharey=self.share_y, squeeze=False)
        for ax in grid.flat:
            ax.tick_params(labelbottom=True)
        return np.asarray(grid)

    def _entitle(self, axes: Sequence[Axes], titles: Sequence[str], notes: list[str]) -> None:
        if len(axes) == 1:
            text = f"{self.heading}\n{', '.join(filter(None, [*titles, *notes]))}"
            width = _inches(axes[0])[0]
            size = "large" if width > NARROW else "medium"
            axes[0].set_title(_fitted(text, width, size), size=size, **AS_TYPED)
            return
        figure = axes[0].figure
        text = _fitted(
            f"{self.heading}\n{', '.join(notes)}", figure.bbox.width / figure.dpi, "large"
        )
        figure.suptitle(text, **AS_TYPED)
        for ax, title in zip(axes, titles, strict=True):
            ax.set_title(_fitted(title, AMONG_OTHERS[0] - 0.4, "medium"), size="medium", **AS_TYPED)


def _draw_above(ax: Axes, draw: Draw, values: xr.Dataset) -> Axes:
    place: Any = ax.get_subplotspec()
    parts = place.subgridspec(2, 1, height_ratios=(2, 3))
    ax.set_subplotspec(parts[1])
    top: Axes = ax.figure.add_subplot(parts[0], sharex=ax)
    top.tick_params(labelbottom=False)
    draw(top, values)
    return top


def _label_edges(axes: Sequence[Axes], columns: int) -> None:
    """Keep the names of the axes on the left and at the bottom alone."""
    for number, ax in enumerate(axes):
        ax.yaxis.label.set_visible(number % columns == 0)
        ax.xaxis.label.set_visible(number + columns >= len(axes))
        _wrap_label(ax.yaxis)


def _wrap_label(axis: Axis) -> None:
    label, height = axis.label, _inches(axis.axes)[1]
    label.set(text=_fitted(label.get_text(), height, label.get_fontsize()), **AS_TYPED)


def _inches(ax: Axes) -> tuple[float, float]:
    return ax.bbox.width / ax.figure.dpi, ax.bbox.height / ax.figure.dpi


def _fitted(text: str, inches: float, size: float | str) -> str:
    return wrapped(text.strip(), inches, FontProperties(size=size).get_size_in_points())


def _legend(ax: Axes, entries: Mapping[str, Artist], *, outside: bool) -> None:
    if not entries:
        return
    # A legend drops labels that start with an underscore, so the real ones go in afterwards.
    handles, blanks = list(entries.values()), ["?"] * len(entries)
    options: dict[str, Any] = {"edgecolor": "none", "handlelength": 2.6}
    if not outside:
        options["fontsize"] = "small"
    else:
        fitting = int(12 * ax.figure.bbox.width / ax.figure.dpi) // (max(map(len, entries)) + 7)
        rows = -(-len(entries) // max(1, fitting))
        options |= {"loc": "outside lower center", "ncols": -(-len(entries) // rows)}
    legend = (ax.figure if outside else ax).legend(handles, blanks, **options)
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set(text=label, **AS_TYPED)
