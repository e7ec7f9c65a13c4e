"""One pass over a panel that may have gaps, for what the populations share."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.running import add, totals
from xhdfts._numerics import gaps
from xhdfts._types import BoolArray, FloatArray, IntArray


class Survey(NamedTuple):
    """One group's gaps. Nothing at one time rests on a later one.

    Attributes
    ----------
    course : (time, age)
        The common course, with NaN where no population was observed.
    mostly_excluded : (time,)
        Whether more populations are excluded than observed.
    """

    course: FloatArray
    mostly_excluded: BoolArray


def surveyed(
    observed: Sequence[Chunks[FloatArray]], excluded: Sequence[Chunks[BoolArray]]
) -> list[Survey]:
    """Survey each group's curves and marks, if it has any; give nothing if all are complete."""
    parts = [x.map(_summary, *excluded[group : group + 1]) for group, x in enumerate(observed)]
    found = totals(parts, _merged)
    if not any(links.n_missing for links, _ in found):
        return []
    return [Survey(gaps.chained(links), balance > 0) for links, balance in found]


def _summary(curves: FloatArray, excluded: BoolArray | None = None) -> tuple[gaps.Links, IntArray]:
    """Give the links, and how many more populations are excluded than observed at each time."""
    links = gaps.links(curves)
    return links, (0 if excluded is None else excluded.sum(axis=0)) - links.n_seen


def _merged(parts: list[tuple[gaps.Links, IntArray]]) -> tuple[gaps.Links, IntArray]:
    links, balances = zip(*parts, strict=True)
    return gaps.merge_links(list(links)), np.asarray(add(balances))
