"""The search for shocks in checked counts or curves, a chunk of populations at a time."""

from collections.abc import Hashable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.layout import Layout
from xhdfts._engine.running import computed, persist, totals
from xhdfts._errors import option
from xhdfts._labels.cells import BadCellsError, refuse
from xhdfts._mortality.units import COUNTS
from xhdfts._numerics.shocks import indices, pooling
from xhdfts._preparing.source import Source


def search(source: Source, *, log: bool) -> xr.Dataset:
    """Give ``shock`` and ``size``, without coordinates; lazily if the source is large."""
    data, dims = source.data, source.dims
    arrays = [data] if source.counts is None else [source.counts[name] for name in COUNTS]
    layout = Layout.plan(dims, data.coords, [x.variable for x in arrays])
    groups = zip(*(layout.split(x.variable, (dims.time, dims.age)) for x in arrays), strict=True)
    reduced = [first.map(_indices, *rest, log=log) for first, *rest in groups]
    times: dict[Hashable, int] = {dims.time: data.sizes[dims.time]}
    starts = pooling.search_starts(times[dims.time])
    try:
        series = persist([x.map(pooling.own_shocks, start=at) for at in starts for x in reduced])
    except BadCellsError:
        _name_bad_cells(arrays, log=log)
        raise
    searches = _pooled(series)
    verdicts = [
        together(searches[at :: len(reduced)]).map(pooling.joined) for at in range(len(reduced))
    ]
    found = xr.Dataset(
        {
            "shock": layout.join([x.map(itemgetter(0)) for x in verdicts], times, bool),
            "size": layout.join([x.map(itemgetter(1)) for x in verdicts], times),
        }
    )
    return found if layout.lazy else computed(found)


def _indices(*arrays: NDArray[Any], log: bool) -> indices.Indices:
    """Check and reduce one chunk of curves, or of deaths and exposures."""
    values = [np.ascontiguousarray(x, dtype=np.float64) for x in arrays]
    for array in values:
        least, most = np.fmin.reduce(array, axis=None), np.fmax.reduce(array, axis=None)
        if np.isinf([least, most]).any() or (least < 0 and (log or len(values) == 2)):
            raise BadCellsError("The data hold infinite or negative values.")
    if len(values) == 2:
        return indices.of_counts(*values)
    return indices.of_curves(*values, log=log)


def _name_bad_cells(arrays: Sequence[xr.DataArray], *, log: bool) -> None:
    """Raise for the first value that is infinite, or negative where none can be."""
    correct = "Correct them, or mark them as missing (NaN)."
    for data in arrays:
        refuse(abs(data) == np.inf, data, "infinite", correct)
        if len(arrays) == 2:
            refuse(data < 0, data, "negative", correct)
        elif log:
            logarithms = "If they are logarithms, leave out " + option("transform") + "."
            refuse(data < 0, data, "negative", logarithms)


def _pooled(series: Sequence[Chunks[pooling.Series]]) -> list[Chunks[Any]]:
    """Add to each group's own shocks those that most of its populations share."""
    commons = list(map(pooling.common_runs, totals([x.map(pooling.step_sums) for x in series])))
    if any(common.bar.any() for common in commons):
        ballots = [x.map(pooling.votes, common=c) for x, c in zip(series, commons, strict=True)]
        commons = list(map(pooling.carried, commons, totals(ballots)))
    return [x.map(pooling.verdicts, common=c) for x, c in zip(series, commons, strict=True)]
