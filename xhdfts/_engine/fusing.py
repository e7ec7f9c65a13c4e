"""Many steps on a chunk as one task, which takes a few of its populations at a time.

The refits behind an interval pass through ten times their data's memory, and through a hundred
steps. Smaller chunks would cure the first and worsen the second. Steps that rest on anything but
``Rows`` and ``HeldFits`` cannot be cut, and stay as they are.
"""

from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.chunks import Call, Chunks, HeldFits, Rows, together
from xhdfts._engine.running import add
from xhdfts._numerics.fpca.lanes import LANES
from xhdfts._types import Arrays

Value = TypeVar("Value")

# Of the rows that one block of populations reads.
BLOCK_BYTES = 5 * 2**20


class _Step(NamedTuple):
    """A call on earlier values, by position, and the values that nothing needs after it."""

    call: Call
    arguments: list[int]
    spent: list[int]


def fused(parts: Sequence[Chunks[NDArray[Any]]]) -> list[Chunks[NDArray[Any]]]:
    """Give the same arrays, each with a row for every population, from one task for each chunk."""
    found = _fused(together(parts), _stacked)
    return [found.map(itemgetter(at)) for at in range(len(parts))] if found else list(parts)


def fused_sums(part: Chunks[Arrays]) -> Chunks[Arrays]:
    """Do the same for sums over populations."""
    return _fused(part, _added) or part


def _fused(part: Chunks[Value], joining: Callable[..., Value]) -> Chunks[Value] | None:
    inputs = sorted(part.inputs, key=lambda x: isinstance(x, HeldFits))
    n_rows = sum(isinstance(x, Rows) for x in inputs)
    if not n_rows or not all(isinstance(x, Rows | HeldFits) for x in inputs):
        return None
    made = {x: x.call for x in part.lineage() if x.call}
    places = {x: place for place, x in enumerate([*inputs, *made])}
    last_use = {parent: x for x in made for parent in x.parents}
    steps = [
        _Step(
            call,
            [places[parent] for parent in x.parents],
            [places[parent] for parent in x.parents if last_use[parent] is x],
        )
        for x, call in made.items()
    ]
    return inputs[0].map(joining, *inputs[1:], n_rows=n_rows, steps=steps)


def _stacked(*inputs: Any, n_rows: int, steps: list[_Step]) -> list[NDArray[Any]]:
    results: list[NDArray[Any]] = []
    for rows, found in _blocks(inputs[:n_rows], inputs[n_rows:], steps):
        results = results or [np.empty((len(inputs[0]), *x.shape[1:]), x.dtype) for x in found]
        for whole, block in zip(results, found, strict=True):
            whole[rows] = block
    return results


def _added(*inputs: Any, n_rows: int, steps: list[_Step]) -> Arrays:
    sums: Arrays = add([found for _, found in _blocks(inputs[:n_rows], inputs[n_rows:], steps)])
    return sums


def _blocks(
    arrays: Sequence[NDArray[Any]], fits: Sequence[Arrays], steps: list[_Step]
) -> Iterator[tuple[slice, Any]]:
    """Yield each block's rows, and the value of its last step."""
    count = len(arrays[0])
    size = LANES * max(1, BLOCK_BYTES * count // (LANES * sum(x.nbytes for x in arrays)))
    # Fits have no rows for masked populations, and so would be cut at other places.
    size = count if any(len(x) < count for fit in fits for x in fit.values()) else size
    for start in range(0, count, size):
        rows = slice(start, start + size)
        own = [{key: x[rows] for key, x in fit.items()} for fit in fits]
        yield rows, _run([*(x[rows] for x in arrays), *own], steps)


def _run(values: list[Any], steps: list[_Step]) -> Any:
    for call, arguments, spent in steps:
        values.append(call(*(values[place] for place in arguments)))
        for place in spent:
            values[place] = None
    return values[-1]
