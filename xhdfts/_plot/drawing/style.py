"""Colours that colour-blind people tell apart, each backed by a line style or a marker."""

from typing import Any

from matplotlib.axes import Axes
from matplotlib.colors import to_rgb

# Okabe and Ito's palette, without the yellow that fades on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#555555")
DASHES = ("-", "--", "-.", ":", (0, (5, 1.2, 1, 1.2, 1, 1.2)), (0, (8, 2)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X", "*")
BLUE, RED, GREY, INK = COLOURS[0], COLOURS[1], "#8C8C8C", "#333333"
ORDERED, DIVERGING, FALL_IS_BLUE = "viridis", "RdBu_r", "RdBu"


def series_style(number: int, *, line: bool = True, marker: bool = False) -> dict[str, Any]:
    """Style one of several series."""
    return {
        "color": COLOURS[number % len(COLOURS)],
        "linestyle": DASHES[number % len(DASHES)] if line else "none",
        "marker": MARKERS[number % len(MARKERS)] if marker else "none",
        "markersize": 4.5,
    }


def band_colour(number: int, count: int) -> tuple[float, float, float]:
    """Shade nested bands, from the palest for the widest, which is number 0."""
    strength = 0.18 + 0.4 * number / count
    red, green, blue = (1 - strength * (1 - x) for x in to_rgb(BLUE))
    return red, green, blue


def tidy(ax: Axes) -> None:
    """Give a panel a faint grid and an open frame."""
    ax.grid(color=GREY, alpha=0.2, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
