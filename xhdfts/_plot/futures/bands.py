"""A forecast's line, over its nested bands."""

from typing import Any

import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.drawing.style import BLUE, band_colour
from xhdfts._types import FloatArray

Band = tuple[FloatArray, FloatArray, dict[str, Any]]


def limits(panel: xr.Dataset) -> list[Band]:
    """Give each level's lower and upper limits, and their colour and label; the widest first."""
    levels = sorted(panel["level"].values, reverse=True) if "lower" in panel else []
    return [
        (
            panel["lower"].sel(level=level).values,
            panel["upper"].sel(level=level).values,
            {"color": band_colour(number, len(levels)), "label": f"{level:g}% interval"},
        )
        for number, level in enumerate(levels)
    ]


def line_in_bands(
    ax: Axes, at: FloatArray, panel: xr.Dataset, linestyle: str = "-", label: str = "forecast"
) -> list[Artist]:
    """Draw the line over its bands, the widest underneath. A lone point gets bars instead."""
    bands: list[Artist] = [
        ax.fill_between(at, lower, upper, linewidth=0, **style)
        if len(at) > 1
        else ax.vlines(at, lower, upper, linewidth=10, **style)
        for lower, upper, style in limits(panel)
    ]
    marker = "o" if len(at) == 1 else "none"
    values = panel["forecast"].values
    line = ax.plot(at, values, color=BLUE, linestyle=linestyle, marker=marker, label=label)
    return [*line, *reversed(bands)]
