"""How labelled arrays are cut into chunks of populations, and put together again."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import dask.array
import numpy as np
import pandas as pd
import xarray as xr
from dask.array.core import normalize_chunks, slices_from_chunks
from dask.base import optimize
from dask.core import flatten
from dask.optimization import cull
from dask.typing import Key
from numpy.typing import DTypeLike, NDArray

from xhdfts._borrowed.from_xarray import is_on_disk
from xhdfts._engine.chunks import Call, Chunks, Rows, graph, unique_name
from xhdfts._engine.rechunking import rechunked
from xhdfts._labels.dims import Dims
from xhdfts._numerics.fpca.lanes import LANES

CHUNK_BYTES = 16 * 2**20
# The user's own chunks are kept unless they are this many times too large, or countless and tiny.
TOLERANCE = 4
MANY_CHUNKS = 1000
JOINED = "result"


@dataclass(frozen=True)
class Layout:
    """A group for each label of the other dimensions, cut alike along the population's."""

    dims: Dims
    sizes: Mapping[Hashable, int]
    cuts: tuple[tuple[int, ...], ...]
    lazy: bool
    coords: xr.Coordinates

    @classmethod
    def plan(
        cls, dims: Dims, coords: xr.Coordinates, variables: Sequence[xr.Variable], n_values: int = 0
    ) -> Layout:
        """Choose chunks for the variables, and for results of ``n_values`` a population."""
        sizes = {dim: size for variable in variables for dim, size in variable.sizes.items()}
        shape = tuple(sizes[dim] for dim in dims.population)
        n_values = max(
            n_values, *(x.size // math.prod(x.sizes[d] for d in dims.outer) for x in variables)
        )
        room = max(1, CHUNK_BYTES // (8 * n_values))
        room -= room % LANES if room > 2 * LANES else 0
        chunked = next((x for x in variables if x.chunks), None)
        if chunked is None:
            on_disk = sum(x.nbytes for x in variables if is_on_disk(x))
            lazy = on_disk > CHUNK_BYTES
            room = room if lazy else _balanced(math.prod(shape), room)
            return cls(dims, sizes, even_cuts(shape, room), lazy, coords)
        # zarr stores only chunks of one size.
        cuts = normalize_chunks(tuple(max(chunked.chunksizes[x]) for x in dims.population), shape)
        largest, count = math.prod(map(max, cuts)), math.prod(map(len, cuts))
        if largest > TOLERANCE * room or (count > MANY_CHUNKS and TOLERANCE * largest < room):
            cuts = even_cuts(shape, room)
        return cls(dims, sizes, cuts, True, coords)

    @property
    def groups(self) -> list[tuple[int, ...]]:
        """The position of each group along the other dimensions."""
        return list(np.ndindex(*(self.sizes[dim] for dim in self.dims.other)))

    @property
    def n_populations(self) -> int:
        """The populations in one group, masked ones included."""
        return math.prod(map(sum, self.cuts))

    def chunk(self, variable: xr.Variable) -> xr.Variable:
        """Give a variable this layout's chunks if the layout is lazy; otherwise load it."""
        if not self.lazy:
            return variable.compute()
        cuts: dict[Hashable, Any] = dict(zip(self.dims.population, self.cuts, strict=True))
        wanted = {dim: 1 if dim in self.dims.other else cuts.get(dim, -1) for dim in variable.dims}
        if not variable.chunks:
            return variable.chunk(wanted)
        return variable.copy(data=rechunked(variable.data, tuple(wanted.values())))

    def chunked(self, data: xr.DataArray) -> xr.DataArray:
        """Do the same for a labelled array."""
        return data.copy(deep=False, data=self.chunk(data.variable).data)

    def split(self, variable: xr.Variable, inner: Sequence[Hashable]) -> list[Chunks[NDArray[Any]]]:
        """Cut a variable into arrays (population, *inner), for each group."""
        variable = (self.chunk(variable) if self.lazy or variable.chunks else variable).transpose(
            *self.dims.outer, *inner
        )
        blocks: list[Chunks[Any]]
        if self.lazy:
            array = variable.data
            # Our own steps gain nothing from being fused, and each fusing slows them.
            if not array.name.startswith(f"{JOINED}-"):
                (array,) = optimize(array)
            keys = list(flatten(array.__dask_keys__()))
            # Optimising drops a cluster's futures, which must live as long as the results do.
            tasks, _ = cull({**variable.data.dask, **array.dask}, keys)
            count = len(keys) // len(self.groups)
            blocks = [Chunks(keys[at : at + count], tasks) for at in range(0, len(keys), count)]
        else:
            values = variable.values
            blocks = [Chunks.of(values[g + at] for at in self._slices()) for g in self.groups]
        shape = variable.shape[len(self.dims.outer) :]
        return [Rows.marking(part.map(_as_rows, shape=shape)) for part in blocks]

    def identities(self) -> Chunks[NDArray[np.uint64]]:
        """Give each population a number that depends on its labels alone."""
        numbers = np.zeros((), np.uint64)
        for dim in self.dims.population:
            own = pd.util.hash_array(self._names(dim))
            numbers = np.add.outer(numbers * np.uint64(1_000_003), own)
        return Rows.marking(Chunks.of(numbers[at].ravel() for at in self._slices()))

    def join(
        self,
        parts: Sequence[Chunks[NDArray[Any]]],
        inner: Mapping[Hashable, int],
        dtype: DTypeLike = np.float64,
    ) -> xr.Variable:
        """Put each group's arrays (population, *inner) together as one lazy variable."""
        name, tasks = unique_name(JOINED), graph(parts)
        places = itertools.product(*(enumerate(cut) for cut in self.cuts))
        for chunk, place in enumerate(places):
            index, shape = zip(*place, strict=True)
            call = Call(_as_block, shape=(1,) * len(self.dims.other) + shape)
            for group, part in zip(self.groups, parts, strict=True):
                key: Key = (name, *group, *index, *(0 for _ in inner))
                tasks[key] = (call, part.keys[chunk])
        chunks = [(1,) * self.sizes[dim] for dim in self.dims.other]
        chunks += [*self.cuts, *((size,) for size in inner.values())]
        meta = np.empty((0,) * len(chunks), dtype)
        return xr.Variable(
            (*self.dims.outer, *inner), dask.array.Array(tasks, name, chunks, meta=meta)
        )

    def _names(self, dim: str) -> NDArray[np.object_]:
        """Spell out a dimension's labels; a flattened MultiIndex has them in other coordinates."""
        keys = (
            [dim] if dim in self.coords else [k for k, x in self.coords.items() if x.dims == (dim,)]
        )
        columns = [np.atleast_1d(self.coords[key].values) for key in sorted(keys, key=str)]
        rows = zip(*(columns or [np.arange(self.sizes[dim])]), strict=True)
        return np.array(["|".join(map(str, row)) for row in rows], dtype=object)

    def _slices(self) -> list[tuple[slice, ...]]:
        return list(slices_from_chunks(self.cuts))


def even_cuts(shape: Sequence[int], room: int) -> tuple[tuple[int, ...], ...]:
    """Cut a grid into blocks of at most ``room`` cells, keeping its last dimensions whole."""
    steps = []
    for size in reversed(shape):
        steps.append(min(size, room))
        room = max(1, room // size)
    return tuple(normalize_chunks(tuple(reversed(steps)), tuple(shape)))


def _balanced(total: int, room: int) -> int:
    """Shrink chunks to one size, and to a count that leaves no core of two or four idle."""
    count = math.ceil(total / room)
    return room if count < 2 else math.ceil(total / (2 if count == 2 else count + -count % 4))


def _as_rows(block: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return np.asarray(block).reshape(-1, *shape)


def _as_block(rows: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    return rows.reshape(*shape, *rows.shape[1:])
