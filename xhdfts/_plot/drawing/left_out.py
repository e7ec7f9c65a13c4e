"""Marks for the times that a fit skipped or excluded, the same in every picture."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.drawing.style import INK, RED
from xhdfts._plot.text import AS_TYPED, labels_along
from xhdfts._types import BoolArray, FloatArray

STYLES: dict[str, dict[str, Any]] = {
    "skipped": {"marker": "|", "color": INK, "markersize": 7},
    "excluded": {"marker": "x", "color": RED, "markersize": 6, "markeredgewidth": 1.6},
}
MOST_SPANS = 4


def marked(panel: xr.Dataset, name: str, time: Hashable) -> BoolArray:
    """Tell which of a panel's times are ``"skipped"`` or ``"excluded"``."""
    if name not in panel.coords:
        return np.zeros(panel.sizes[time], bool)
    marks = panel[name].variable
    return np.asarray(marks.any([dim for dim in marks.dims if dim != time]).values)


def on_values(ax: Axes, at: FloatArray, values: FloatArray, name: str) -> list[Artist]:
    """Mark points of a line."""
    if not len(at):
        return []
    return list(ax.plot(at, values, linestyle="none", label=name, zorder=3, **STYLES[name]))


def on_axis(ax: Axes, at: FloatArray, name: str) -> list[Artist]:
    """Mark times along the foot of a panel."""
    if not len(at):
        return []
    style: dict[str, Any] = {
        "transform": ax.get_xaxis_transform(),
        "linestyle": "none",
        **STYLES[name],
    }
    return list(ax.plot(at, np.full(len(at), 0.025), label=name, scaley=False, **style))


def in_words(ax: Axes, panel: xr.Dataset, time: Hashable, marks: dict[str, BoolArray]) -> None:
    """Name the times in a corner of a panel that has no time axis."""
    labels = labels_along(panel, time)
    lines = [f"{name}: {_spans(labels, mask)}" for name, mask in marks.items() if mask.any()]
    if lines:
        place: dict[str, Any] = {"transform": ax.transAxes, "ha": "right", "va": "bottom"}
        ax.text(0.98, 0.02, "\n".join(lines), size="small", color=INK, **place, **AS_TYPED)


def _spans(labels: list[str], mask: BoolArray) -> str:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
    if len(edges) > MOST_SPANS:
        return f"{mask.sum():,} times"
    return ", ".join(labels[a] + f" to {labels[b - 1]}" * int(b - a > 1) for a, b in edges)
