"""Moving values between one dimension and two, chunk by chunk."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import dask.array
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._borrowed.from_xarray import file_sources, is_on_disk
from xhdfts._engine.layout import CHUNK_BYTES, even_cuts
from xhdfts._engine.rechunking import rechunked
from xhdfts._types import IntArray

# A file that has time first is read nearly whole for each slab, so slabs are few and large.
SLAB_BYTES = 64 * 2**20
ABSENT = -1


def spread(
    variable: xr.Variable, time: Hashable, place: Hashable, index: IntArray, *, blank: bool = True
) -> xr.Variable:
    """Lay a series out on (time, place), where ``index`` gives each cell's position in it.

    Each row of ``index`` follows the one before. Cells that are ``ABSENT`` become NaN if ``blank``,
    and otherwise take any value, which keeps the type.
    """
    axis = variable.get_axis_num(time)
    dims = (*variable.dims[: axis + 1], place, *variable.dims[axis + 1 :])
    dtype = _with_room_for_nan(variable.dtype) if blank and (index == ABSENT).any() else None
    values = _in_strips(variable, axis, index.size)
    if not isinstance(values, dask.array.Array):
        return _like(variable, dims, _take(np.asarray(values), index, axis, dtype))
    # Each cut moves to the start of its period.
    firsts = np.concatenate([[0], np.cumsum((index != ABSENT).sum(axis=1))])
    rows = np.searchsorted(firsts, np.cumsum(values.chunks[axis][:-1]), side="right") - 1
    rows = np.unique([0, *rows[firsts[rows] > 0], len(index)])
    values = values.rechunk({axis: tuple(np.diff(firsts[rows]).tolist())})
    counts = np.diff(rows)
    within = np.where(
        index == ABSENT, ABSENT, index - np.repeat(firsts[rows[:-1]], counts)[:, None]
    )
    pieces = dask.array.from_array(within, (tuple(counts.tolist()), -1))
    return _like(variable, dims, _taken(values, pieces, axis, 1, dtype))


def strung(variable: xr.Variable, time: Hashable, place: Hashable, index: IntArray) -> xr.Variable:
    """Undo ``spread``. ``index`` counts the cells of (time, place), one time after another."""
    dims = [dim for dim in variable.dims if dim != place]
    axis, n_places = dims.index(time), variable.sizes[place]
    if not variable.chunks and is_on_disk(variable) and variable.nbytes > CHUNK_BYTES:
        variable = variable.chunk({dim: -1 if dim == place else "auto" for dim in variable.dims})
    values = variable.transpose(*dims[: axis + 1], place, *dims[axis + 1 :]).data
    if not isinstance(values, dask.array.Array):
        return _like(variable, dims, _take(np.asarray(values), index, axis, None, 2))
    values = values.rechunk({axis + 1: -1})
    edges = np.cumsum([0, *values.chunks[axis]])
    counts = np.diff(np.searchsorted(index // n_places, edges))
    within = index - np.repeat(edges[:-1] * n_places, counts)
    pieces = dask.array.from_array(within, (tuple(counts.tolist()),))
    found = _taken(values, pieces, axis, 2, None)
    # zarr stores only chunks of one size.
    return _like(variable, dims, found.rechunk({axis: max(1, counts.max())}))


def relabelled(
    data: xr.DataArray, values: xr.Variable, coords: Mapping[Hashable, Any]
) -> xr.DataArray:
    """Give values an array's name, and keep their encoding."""
    found = xr.DataArray(values, coords, name=data.name)
    found.encoding = values.encoding
    return found


def _like(variable: xr.Variable, dims: Sequence[Hashable], values: Any) -> xr.Variable:
    """Keep the attributes, and a projection, which xarray may hold in the encoding."""
    encoding = {key: x for key, x in variable.encoding.items() if key == "grid_mapping"}
    return xr.Variable(dims, values, variable.attrs, encoding)


def _in_strips(variable: xr.Variable, axis: int, n_cells: int) -> Any:
    """Give a variable's array; one that is still in a file, in chunks of whole series.

    A fit needs such chunks, and they cannot be had from others without holding all the data.
    """
    if variable.chunks and not file_sources(getattr(variable.data.dask, "layers", ())):
        return variable.data
    if not variable.chunks and not (is_on_disk(variable) and variable.nbytes > CHUNK_BYTES):
        return variable.values
    shape = variable.shape[:axis] + variable.shape[axis + 1 :]
    strips = even_cuts(shape, max(1, CHUNK_BYTES // (8 * n_cells)))
    series_bytes = variable.dtype.itemsize * variable.shape[axis]
    slabs = _grouped(strips, SLAB_BYTES // series_bytes)
    slabs, strips = ((*x[:axis], (variable.shape[axis],), *x[axis:]) for x in (slabs, strips))
    if variable.chunks:
        return rechunked(variable.data, slabs).rechunk(strips)
    return variable.chunk(dict(zip(variable.dims, slabs, strict=True))).data.rechunk(strips)


def _grouped(cuts: tuple[tuple[int, ...], ...], room: int) -> tuple[tuple[int, ...], ...]:
    """Join neighbouring chunks into blocks of at most ``room`` cells, last dimensions first."""
    joined = list(cuts)
    for axis, sizes in reversed(list(enumerate(cuts))):
        count = max(1, room // math.prod(map(max, joined)))
        joined[axis] = tuple(sum(sizes[at : at + count]) for at in range(0, len(sizes), count))
    return tuple(joined)


def _taken(values: Any, index: Any, axis: int, merged: int, dtype: np.dtype[Any] | None) -> Any:
    """Apply ``_take`` to dask arrays that have as many chunks along time as each other."""
    inputs = list(range(values.ndim))
    own = [axis, values.ndim][: index.ndim]
    outputs = [*inputs[:axis], *own, *inputs[axis + merged :]]
    return dask.array.blockwise(
        _take,
        outputs,
        *(values, inputs, index, own),
        axis=axis,
        blank=dtype,
        merged=merged,
        adjust_chunks={axis: index.chunks[0]},
        align_arrays=False,
        concatenate=True,
        meta=np.empty((0,) * len(outputs), dtype or values.dtype),
    )


def _take(
    values: NDArray[Any], index: IntArray, axis: int, blank: np.dtype[Any] | None, merged: int = 1
) -> NDArray[Any]:
    """Index ``merged`` neighbouring axes as one; with a type ``blank``, mark the absent cells."""
    size = math.prod(values.shape[axis : axis + merged])
    values = values.reshape(*values.shape[:axis], size, *values.shape[axis + merged :])
    found: NDArray[Any] = values.take(index, axis)
    if blank is not None:
        found = found.astype(blank, copy=False)
        found[(slice(None),) * axis + (index == ABSENT,)] = "NaT" if blank.kind in "mM" else np.nan
    return found


def _with_room_for_nan(dtype: np.dtype[Any]) -> np.dtype[Any]:
    if dtype.kind in "fcmM":
        return dtype
    return np.promote_types(dtype, np.float32) if dtype.kind in "iub" else np.dtype(object)
