"""Changing a dask array's chunks without loading its old ones whole."""

from __future__ import annotations

import itertools
from typing import Any, NoReturn

import dask.array
import numpy as np
from dask.array.core import normalize_chunks
from dask.core import flatten
from dask.local import get_sync
from numpy.typing import NDArray

from xhdfts._borrowed.from_xarray import file_sources
from xhdfts._engine.chunks import Call, unique_name

SMALL_BYTES = 64 * 2**20


def rechunked(array: Any, chunks: tuple[Any, ...]) -> Any:
    """Rechunk an array; one that comes straight from files is read anew in the new pieces.

    dask's own rechunk loads each old chunk. For one huge chunk, or a file a year, that is all the
    data at once.
    """
    chunks = normalize_chunks(chunks, array.shape)
    pieces = tuple(map(_common_pieces, array.chunks, chunks))
    if array.nbytes >= SMALL_BYTES and pieces != array.chunks:
        unread = _unread(array)
        if unread is not None:
            meta = np.empty((0,) * array.ndim, array.dtype)
            array = unread.rechunk(pieces, method="tasks").map_blocks(_read, meta=meta)
    return array.rechunk(chunks)


def _common_pieces(old: tuple[int, ...], new: tuple[int, ...]) -> tuple[int, ...]:
    edges = sorted({0, *itertools.accumulate(old), *itertools.accumulate(new)})
    return tuple(np.diff(edges).tolist())


def _unread(array: Any) -> Any:
    """Give the same array with chunks that are still on disk, or None if it is more than a read."""
    if not (sources := file_sources(getattr(array.dask, "layers", ()))):
        return None
    tasks, keys = dict(array.dask), list(flatten(array.__dask_keys__()))
    tasks |= {
        step: (Call(_OnDisk, source=get_sync({step: tasks[step]}, step)),) for step in sources
    }
    try:
        blocks = get_sync(tasks, keys)
    except _NeedsValuesError:
        return None
    name = unique_name("unread")
    unread = {
        (name, *key[1:]): (Call(_OnDisk, source=block.source),)
        for key, block in zip(keys, blocks, strict=True)
    }
    return dask.array.Array(unread, name, array.chunks, meta=array)


class _OnDisk:
    """Passes for an array with dask, so that slicing it only narrows what will be read."""

    def __init__(self, source: Any) -> None:
        self.source = source
        self.shape, self.dtype, self.ndim = source.shape, source.dtype, source.ndim

    def __getitem__(self, index: Any) -> _OnDisk:
        if not all(isinstance(part, slice | int | np.integer) for part in np.index_exp[index]):
            raise _NeedsValuesError
        return _OnDisk(self.source[index])

    def __array_function__(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise _NeedsValuesError

    __array__ = __array_function__


class _NeedsValuesError(Exception):
    pass


def _read(piece: _OnDisk) -> NDArray[Any]:
    return np.asarray(piece.source)
