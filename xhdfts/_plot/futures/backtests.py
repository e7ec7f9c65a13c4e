"""A backtest's scores by horizon, with a line for each method."""

from collections.abc import Hashable

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._labels.messages import unknown
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Shown, Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import Series, frame, zero_line
from xhdfts._plot.drawing.style import INK
from xhdfts._plot.drawing.ticks import percent_axis
from xhdfts._plot.text import axis_label

ERRORS = ("mafe", "msfe", "interval_score", "bias", "deviance")
BY_LEVEL = ("interval_score", "coverage")
REMEDIES = dict.fromkeys(BY_LEVEL, "Run the backtest with level=(80, 95).") | {
    "deviance": "Run the backtest on deaths and exposures, naming no variable."
}


def errors(obj: xr.Dataset | xr.DataArray, score: Hashable, view: View) -> Drawn:
    """Draw one measure of error."""
    result = Result(obj, "errors")
    if score not in ERRORS:
        raise ValueError(unknown("measure of error", score, ERRORS))
    shown = _averaged(result, str(score), view)
    methods = Series(shown.data, "method")

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        steps = frame(ax, panel, "horizon", axis_label(panel[score]))
        if score == "bias":
            zero_line(ax)
        return methods.plot(ax, steps.positions, panel[score], markers=True)

    return Picture("Backtest error", draw).render(shown)


def coverage(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw the share of values inside the intervals, against the share that was promised."""
    shown = _averaged(Result(obj, "coverage"), "coverage", view)
    methods = Series(shown.data, "method")

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        steps = frame(ax, panel, "horizon", axis_label(panel["coverage"]))
        lines = methods.plot(ax, steps.positions, panel["coverage"], markers=True)
        percent_axis(ax.yaxis)
        nominal = float(panel["level"]) / 100
        return [*lines, ax.axhline(nominal, color=INK, linewidth=0.9, zorder=1, label="nominal")]

    return Picture("Backtest coverage", draw).render(shown)


def _averaged(result: Result, score: str, view: View) -> Shown:
    level = ["level"] if score in BY_LEVEL else []
    data = result.take([score], ["method", *level], REMEDIES.get(score, "Keep it in the backtest."))
    if "horizon" not in data.dims:
        # A score may be of something worked out from all the steps.
        data = data.expand_dims("horizon" if "horizon" in data.coords else {"horizon": ["all"]})
    pooled = result.dims.population
    return choose(Subject(data, score, ["horizon"], ["method"], pooled, spread=level), view)
