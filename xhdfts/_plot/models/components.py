"""A model's components: their shapes, and their shares of the variation."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import Series, frame, zero_line
from xhdfts._plot.drawing.style import BLUE, INK, series_style
from xhdfts._plot.drawing.ticks import percent_axis
from xhdfts._plot.text import axis_label, name_of

REMEDY = (
    'Fit with method="hdfts", "independent", "lee-carter" or "li-lee", which have components. '
    "plot.residuals() and plot.rainbow() draw any model."
)
# More bars than this leave no room for their numbers.
MOST_NUMBERED = 8


def components(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw the mean curve over the eigenfunctions."""
    model = Result(obj, "components")
    age, own = model.dims.age, ["component"]
    common = [name for name in ["common_pattern"] if name in model.dataset]
    data = model.take(["eigenfunctions", "mean_curve", *common], [age, *own], REMEDY)
    shown = choose(Subject(data, "eigenfunctions", [age], series=own, ranked=own), view)
    series = Series(shown.data, "component", "own factor" if common else "component {}")
    curves = model.dataset.get("observed", data["mean_curve"].drop_attrs().rename("curve"))
    mean_label = axis_label(curves, f"{'geometric ' * model.log}mean of {name_of(curves)}")

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        ages = frame(ax, panel, age, axis_label(panel["eigenfunctions"]))
        zero_line(ax)
        lines = series.plot(ax, ages.positions, panel["eigenfunctions"])
        for name in common:
            pattern = panel[name].values.ravel()
            lines += ax.plot(ages.positions, pattern, label="common factor", **series_style(1))
        return lines

    def draw_mean(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        ages = frame(ax, panel, age, mean_label, "log" if model.log else "linear")
        ax.set_xlabel("")
        mean = panel["mean_curve"].values.ravel()
        ax.plot(ages.positions, np.exp(mean) if model.log else mean, color=INK)
        return []

    heading = model.heading("Mean curve and eigenfunctions")
    return Picture(heading, draw, above=draw_mean, panel_height=5.2).render(shown)


def explained(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw each component's share of the variation as a bar, and the running total."""
    model = Result(obj, "explained")
    data = model.take(["explained"], ["component"], REMEDY)
    shown = choose(Subject(data, "explained", ["component"], pooled=model.dims.population), view)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, "component", "share of variation").positions
        shares = panel["explained"].values
        bars = ax.bar(at, shares, width=0.6, color=BLUE)
        bars[0].set_label("each component")
        if len(at) <= MOST_NUMBERED:
            words = [f"{x:.1%}" if np.isfinite(x) else "" for x in shares]
            ax.bar_label(bars, words, padding=9, size="small")
        total = ax.plot(at, shares.cumsum(), label="running total", **series_style(1, marker=True))
        ax.set(ylim=(0, 1.12), xlim=(at.min() - 0.8, at.max() + 0.8))
        percent_axis(ax.yaxis)
        return [bars[0], *total]

    return Picture(model.heading("Variation explained"), draw).render(shown)
