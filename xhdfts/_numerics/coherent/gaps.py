"""Each population's gap from the common curves, in three layers, and its course from there.

The first layer is the mean gap over a long memory. Each further one is what a shorter memory
adds. All are shrunk, by the population's noise and by how far populations really differ in them.
"""

from typing import NamedTuple

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent.grid import Grid
from xhdfts._types import FloatArray

MEMORIES = (15.0, 4.0, 1.5)
# How much of each layer is there at once, and how much more of it is still to come.
PRESENT = np.array([1.0, 1.0, 0.8])
COMING = np.array([0.0, 0.7, 0.3])
# The share of what is to come that is left after each year.
COMING_FADING = 0.85
# The most that gaps close in a year.
FASTEST_CLOSING = 0.01


class Gaps(NamedTuple):
    """The gaps (label, population, age) now, and the moves that they have yet to make."""

    now: FloatArray
    coming: FloatArray


def combined(layers: FloatArray, detail: FloatArray) -> Gaps:
    """Add up smooth layers (layer, label, population, age) and the detail that they lack."""
    return Gaps(np.tensordot(PRESENT, layers, 1) + detail, np.tensordot(COMING, layers, 1))


def layer_weights(n_times: int, grid: Grid) -> FloatArray:
    """Give the weights (layer, time) that turn a series into its layers."""
    means = [grid.mean_weights(n_times, memory) for memory in MEMORIES]
    return np.diff(means, axis=0, prepend=0.0)


def course(variances: FloatArray, n_times: int, grid: Grid, n_leads: int) -> FloatArray:
    """Give the shares (lead, 2) of ``now`` and ``coming`` in the gap at each step ahead.

    Gaps close as an autoregression would whose layers had these ``variances`` (layer,). So gaps
    that have never moved stay as they are.
    """
    walk = grid.step * (np.cumsum(layer_weights(n_times, grid)[1]) ** 2).sum()
    closing = min(float(ratio(variances[1], 2 * walk * variances[0])), FASTEST_CLOSING)
    years = grid.step * np.arange(1, n_leads + 1)
    kept = (1 - closing) ** years
    return np.stack([kept, kept * (1 - COMING_FADING**years)], axis=1)
