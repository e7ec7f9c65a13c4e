"""Finding out whether a function may be given many samples at once, and a few populations.

Both are safe only if it keeps them apart. Trying it on some values cannot show that, since a cap
at twice the mean may bind in one future of a thousand. So it is first called on a dask array,
whose graph shows which inputs each output rests on. It is then tried on real curves, which shows
whether it depends on their number, position or labels. A function that fails either test, in any
way, is given one whole future at a time, which is always right.
"""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NoReturn

import dask.array
import numpy as np
import xarray as xr
from dask.core import flatten, get_dependencies, toposort
from dask.optimization import cull

from xhdfts._derived.muting import muted
from xhdfts._derived.quantity import Labels, Quantity

Region = dict[Hashable, slice]

# Enough to follow groups of populations, in a graph that is still small.
TRACED_CHUNKS = 64
TRIED_BLOCKS = 8


def traced_apart(
    quantity: Quantity, curves: xr.DataArray, populations: Sequence[Hashable]
) -> set[Hashable]:
    """Give those of ``sample`` and the population's dimensions along which nothing is mixed."""
    pieces = round(TRACED_CHUNKS ** (1 / max(len(populations), 1)))
    chunks = [-(-n // pieces) if dim in populations else n for dim, n in curves.sizes.items()]
    blank = dask.array.empty((2, *curves.shape), chunks=(1, *chunks))
    given = Labels.of(curves).on(blank.map_blocks(_not_for_computing, meta=np.empty((0,))))
    try:
        with muted():
            result = quantity.function(given.copy(deep=False))
        sources = _sources(result.data, given.data)
    except Exception:
        return set()
    return {
        dim
        for dim in ("sample", *populations)
        if result.variable.chunksizes.get(dim) == given.variable.chunksizes[dim]
        and all(
            source[given.dims.index(dim)] == block[result.dims.index(dim)]
            for block, found in sources.items()
            for source in found
        )
    }


def agrees(
    quantity: Quantity, curves: xr.DataArray, whole: xr.DataArray, blocks: Sequence[Region]
) -> bool:
    """Tell whether blocks of the curves, as samples, give their parts of the ``whole`` result."""
    tried = np.unique(np.linspace(0, len(blocks) - 1, TRIED_BLOCKS).round().astype(int))
    for region in (blocks[index] for index in tried):
        with muted():
            given, expected = curves.isel(region).compute(), whole.isel(region).compute()
        twice = Labels.of(given).on(np.stack([given.values] * 2))
        try:
            found = quantity.values(twice, Labels.of(expected))
        except Exception:
            return False
        wanted = expected.values[..., None]
        rounding = 1e-12 * np.abs(wanted).max(where=np.isfinite(wanted), initial=0)
        if not np.allclose(found, wanted, rtol=1e-9, atol=rounding, equal_nan=True):
            return False
    return True


def _sources(result: Any, given: Any) -> Mapping[tuple[int, ...], frozenset[tuple[int, ...]]]:
    """List, for each block of a dask array, the blocks of an earlier one that it rests on."""
    outputs = list(flatten(result.__dask_keys__()))
    tasks, _ = cull(dict(result.__dask_graph__()), outputs)
    needs = {key: get_dependencies(tasks, key) for key in tasks}
    found = {key: frozenset([key[1:]]) for key in flatten(given.__dask_keys__())}
    for key in toposort(tasks, dependencies=needs):
        if key not in found:
            found[key] = frozenset().union(*(found[x] for x in needs[key]))
    return {key[1:]: found[key] for key in outputs}


def _not_for_computing(block: Any) -> NoReturn:
    raise LookupError("These curves have no values; they only show what a function does.")
