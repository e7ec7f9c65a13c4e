"""From labelled counts or curves to labelled shocks, a chunk of populations at a time."""

from collections.abc import Hashable, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.layout import Layout
from xhdfts._engine.running import persist, totals
from xhdfts._errors import option
from xhdfts._labels.cells import BadCellsError, refuse
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.dims import Dims
from xhdfts._model.attributes import result_attrs
from xhdfts._model.options import is_log
from xhdfts._mortality.inputs import COUNTS
from xhdfts._numerics.shocks import indices, pooling
from xhdfts._preparing.source import checked_source


def find_shocks(
    source: xr.Dataset | xr.DataArray, variable: Hashable | None, dims: Dims, transform: str | None
) -> xr.Dataset:
    """Give ``shock`` and ``size`` on every dimension but age; lazily if the source is large."""
    log = is_log(transform)
    checked = checked_source(source, variable, dims, skip=True)
    data, dims, counted = checked.data, checked.dims, checked.counts is not None
    arrays = [data] if checked.counts is None else [checked.counts[name] for name in COUNTS]
    require_free_names(data, ("shock", "size"))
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
    result = xr.Dataset(
        {
            "shock": layout.join([x.map(itemgetter(0)) for x in verdicts], times, bool),
            "size": layout.join([x.map(itemgetter(1)) for x in verdicts], times),
        },
        {name: x for name, x in data.coords.items() if dims.age not in x.dims},
    )
    result = result if layout.lazy else result.compute()
    result["shock"].attrs = {"long_name": "whether the curve stands far out of its course"}
    result["size"].attrs = _size_attrs(data, log or counted)
    own = {"transform": "log" if log or counted else "none", **dims.attrs}
    result.attrs = result_attrs("shocks", own, source)
    if result.sizes[dims.time] > source.sizes[dims.time]:
        result = result.isel(
            {dims.time: result.get_index(dims.time).isin(source[dims.time].values)}
        )
    return checked.as_given(result)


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


def _size_attrs(data: xr.DataArray, log: bool) -> dict[str, str]:
    if log:
        return {"long_name": "log of the ratio to the course"}
    units = {"units": data.attrs["units"]} if "units" in data.attrs else {}
    return {"long_name": "excess over the course", **units}
