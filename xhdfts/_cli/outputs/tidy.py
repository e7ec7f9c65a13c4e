"""A result as one table: a row for each cell, and a column for each label, variable and level."""

import itertools
import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.running import computed
from xhdfts._labels.dims import Dims
from xhdfts._numerics.batches import batches

Cells = NDArray[np.object_]

_DESCRIBING = ("grid_mapping", "bounds")


class Tidy:
    """The table of a result, which holds one chunk of populations at a time.

    Attributes
    ----------
    columns : dict
        The attributes of each column, by its name.
    """

    def __init__(self, result: xr.Dataset) -> None:
        # A projection or a cell's bounds describe the grid, and are no column.
        named = [x.attrs.get(key) for x in result.variables.values() for key in _DESCRIBING]
        table = _by_level(result.drop_vars([x for x in named if x], errors="ignore"))
        dims = Dims.from_attrs(result.attrs)
        inner = (*dims.population, "method", "horizon", dims.time, dims.age)
        last = [dim for dim in inner if dim in table.dims]
        self._order = [*(dim for dim in table.dims if dim not in last), *last]
        self._table = table.assign_coords({dim: table[dim] for dim in self._order})
        names = [*self._order, *(x for x in table.coords if x not in self._order), *table.data_vars]
        self.columns = {name: self._table[name].attrs for name in names}
        self.n_labels = len(self._order)
        self.n_rows = math.prod(table.sizes.values())

    def rows(self, spell: Callable[[NDArray[Any]], Cells]) -> Iterator[tuple[Any, ...]]:
        """Give each row, with ``spell`` to turn an array of values into as many cells."""
        # Labels are spelt once, so that dates have one form in all the chunks.
        labels = {name: (x.dims, spell(x.values)) for name, x in self._table.coords.items()}
        table = self._table.drop_vars(labels).assign_coords(xr.Coordinates(labels, indexes={}))
        for chunk in _chunks(table, self._order):
            sizes = {dim: chunk.sizes[dim] for dim in self._order}
            arrays = {x: chunk.variables[x].set_dims(sizes).values[None] for x in self.columns}
            for part in batches((1, *sizes.values(), len(arrays))):
                cells = [
                    x[part] if name in labels else spell(x[part]) for name, x in arrays.items()
                ]
                yield from zip(*(x.ravel().tolist() for x in cells), strict=True)


def _by_level(result: xr.Dataset) -> xr.Dataset:
    """Turn ``lower`` on ``level`` into ``lower_80`` and ``lower_95``."""
    if "level" not in result.dims:
        return result
    columns = {}
    for at, level in enumerate(result["level"].values):
        for name, values in result.items():
            if "level" in values.dims:
                column = columns[f"{name}_{level:.15g}"] = values.variable.isel(level=at)
                long_name = f"{values.attrs.get('long_name', name)} ({level:g}% interval)"
                column.attrs = values.attrs | {"long_name": long_name}
    return result.drop_dims("level").assign(columns)


def _chunks(table: xr.Dataset, order: list[Hashable]) -> Iterator[xr.Dataset]:
    cuts = next(iter(table.values())).variable.chunksizes
    edges = [np.cumsum([0, *cuts.get(dim, [table.sizes[dim]])]) for dim in order]
    for spans in itertools.product(*map(itertools.pairwise, edges)):
        yield computed(table.isel({dim: slice(*x) for dim, x in zip(order, spans, strict=True)}))
