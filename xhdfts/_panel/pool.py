"""A sample of a very large panel, from which refits take what the populations share.

Refits that are too large to keep are made again by each pass over the data. With what they share
known beforehand, one pass is enough.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.fusing import BLOCK_BYTES
from xhdfts._engine.running import totals
from xhdfts._panel.panel import Inputs, Panel

LARGEST_WHOLE = 2048
POOL_SIZE = 512
# A sample of very long series could not be held.
POOL_BYTES = 2**29

Sample = list[NDArray[Any]]
Ranks = NDArray[np.uint64]


def for_refits(panel: Panel) -> Panel:
    """Give the same panel with a sample as its ``pool``, if it has very many populations."""
    size = 8 * panel.n_times * len(panel.ages) * sum(bool(x) for x in panel.inputs)
    if panel.layout.n_populations <= LARGEST_WHOLE or POOL_SIZE * size > POOL_BYTES:
        return panel
    return panel.cached("for refits", lambda: panel.pooled_by(_sample(panel)))


def _sample(panel: Panel) -> Panel:
    """Take the populations whose labels have the lowest hashes, whatever the chunks and order."""
    panel.require_curves()
    ranks = panel.layout.identities()
    lowest = totals([panel.select(ranks, x.group).map(_lowest) for x in panel.whole], _lowest_of)
    # The same rows in every group, since a method may fit the sexes together.
    wanted = np.unique(np.concatenate(lowest))
    present = [x for x in panel.inputs if x]
    parts = [
        together([x[group] for x in present]).map(_chosen, ranks, wanted=wanted)
        for group in range(len(lowest))
    ]
    samples = totals(parts, _joined)
    n_chunks = max(2, -(-max(x[0].nbytes for x in samples) // BLOCK_BYTES))
    arrays = iter(
        [Chunks.of(np.array_split(x, n_chunks)) for x in by_group]
        for by_group in zip(*samples, strict=True)
    )
    return Panel(
        replace(panel.layout, cuts=((len(wanted),),)),
        Inputs(*(next(arrays) if x else () for x in panel.inputs)),
        panel.ages,
        panel.n_times,
        log=panel.log,
        skip=panel.skip,
        step=panel.step,
    )


def _lowest(ranks: NDArray[Any]) -> Ranks:
    return np.sort(ranks)[:POOL_SIZE]


def _lowest_of(parts: list[Ranks]) -> Ranks:
    return _lowest(np.concatenate(parts))


def _chosen(arrays: Sample, ranks: Ranks, wanted: Ranks) -> Sample:
    rows = np.isin(ranks, wanted)
    return [x[rows] for x in arrays]


def _joined(parts: list[Sample]) -> Sample:
    return [np.concatenate(each) for each in zip(*parts, strict=True)]
