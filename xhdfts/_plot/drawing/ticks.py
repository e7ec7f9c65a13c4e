"""Vertical axes that read as plain numbers: logarithmic ones, and percentages."""

from typing import Any

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis


def log_axis(ax: Axes) -> None:
    """Use a log scale with ticks such as 0.002, leaving gaps for values that it cannot show."""
    ax.set_yscale("log", nonpositive="mask")
    ax.yaxis.set_major_locator(_RoundLogLocator())
    ax.yaxis.set_major_formatter(ticker.FuncFormatter(_plain))
    ax.yaxis.set_minor_locator(ticker.NullLocator())


def percent_axis(axis: Axis) -> None:
    """Write shares as percentages."""
    axis.set_major_formatter(ticker.FuncFormatter(lambda share, _: f"{100 * share:g}%"))


def _plain(value: float, _position: object) -> str:
    return f"{value:.12f}".rstrip("0") if 1e-6 <= value < 1e-4 else f"{value:g}"


class _RoundLogLocator(ticker.LogLocator):
    """Powers of ten, and rounder steps where the axis spans too few of them."""

    def tick_values(self, vmin: float, vmax: float) -> Any:
        low, high = sorted((vmin, vmax))
        if high > 200 * low:
            return super().tick_values(low, high)
        if high > 4 * low:
            steps = (1, 2, 5) if high > 12 * low else (1, 2, 3, 5, 7)
            return ticker.LogLocator(subs=steps, numticks=9).tick_values(low, high)
        ticks: Any = ticker.MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
        return ticks[ticks > 0]
