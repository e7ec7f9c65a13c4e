"""Feeding curves to compiled loops that run across many curves at once.

A tile is (age, lane), with one curve in each lane. It fits in the cache, and loops over its
lanes become vector instructions.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from xhdfts._types import FloatArray

LANES = 512


def over_tiles(
    function: Callable[..., FloatArray], size: int, rates: FloatArray, *others: FloatArray
) -> FloatArray:
    """Map rates (..., age) to (..., size), whatever their type and their layout in memory.

    ``others`` broadcast against the rates, but for their last axis. ``function`` takes a tile of
    each, which it must not change, and returns (size, lane).
    """
    shape = rates.shape[:-1]
    result = np.empty_like(rates, np.float64, shape=(*shape, size), subok=False)
    # The axis whose steps in memory are shortest runs fastest.
    order = (len(shape), *sorted(range(len(shape)), key=lambda axis: -abs(rates.strides[axis])))
    arrays = [np.broadcast_to(x, (*shape, x.shape[-1])).transpose(order) for x in (rates, *others)]
    target = result.transpose(order)
    for index in _tiles(target.shape[1:]) if result.size else ():
        tiles = [np.array(x[index], np.float64, order="C").reshape(len(x), -1) for x in arrays]
        target[index] = function(*tiles).reshape(target[index].shape)
    return result


def _tiles(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Yield plain indices into (age, *shape) that each take about ``LANES`` curves."""
    axis, inner = len(shape) - 1, 1
    while axis >= 0 and inner * shape[axis] <= LANES:
        axis, inner = axis - 1, inner * shape[axis]
    if axis < 0:
        yield (...,)
        return
    step = LANES // inner
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (slice(None), *outer, slice(start, start + step))
