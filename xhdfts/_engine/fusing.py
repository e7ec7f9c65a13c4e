"""Many steps on a chunk as one task, which takes a few of its populations at a time.

The refits behind an interval pass through ten times their data's memory, and through a hundred
steps. Smaller chunks would cure the first and worsen the second.
"""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.chunks import Call, Chunks, Rows
from xhdfts._numerics.fpca.lanes import LANES

# Of the inputs of one block of populations.
BLOCK_BYTES = 5 * 2**20


class _Step(NamedTuple):
    """A call on earlier values, by position, and the values that nothing needs after it."""

    call: Call
    arguments: list[int]
    spent: list[int]


def fused(parts: Sequence[Chunks[NDArray[Any]]]) -> list[Chunks[NDArray[Any]]]:
    """Give the same arrays, each with a row for every population, from one task for each chunk.

    Parts that rest on anything but ``Rows``, such as kept fits, cannot be cut, and stay as they
    are.
    """
    ordered: dict[Chunks[Any], None] = {}
    for part in parts:
        _visit(part, ordered)
    inputs = [x for x in ordered if x.call is None]
    if not all(isinstance(x, Rows) for x in inputs):
        return list(parts)
    made = {x: x.call for x in ordered if x.call is not None}
    places = {x: place for place, x in enumerate([*inputs, *made])}
    last_use = {parent: x for x in made for parent in x.parents if parent not in parts}
    steps = [
        _Step(
            call,
            [places[parent] for parent in x.parents],
            [places[parent] for parent in x.parents if last_use.get(parent) is x],
        )
        for x, call in made.items()
    ]
    found = inputs[0].map(_in_blocks, *inputs[1:], steps=steps, wanted=[places[x] for x in parts])
    return [found.map(itemgetter(index)) for index in range(len(parts))]


def _visit(part: Chunks[Any], ordered: dict[Chunks[Any], None]) -> None:
    """Add a part after all that it needs."""
    if part not in ordered:
        for parent in part.parents if part.call else ():
            _visit(parent, ordered)
        ordered[part] = None


def _in_blocks(*inputs: NDArray[Any], steps: list[_Step], wanted: list[int]) -> list[NDArray[Any]]:
    count = len(inputs[0])
    size = LANES * max(1, BLOCK_BYTES * count // (LANES * sum(x.nbytes for x in inputs)))
    results: list[NDArray[Any]] = []
    for start in range(0, count, size):
        rows = slice(start, start + size)
        found = _run([x[rows] for x in inputs], steps, wanted)
        results = results or [np.empty((count, *x.shape[1:]), x.dtype) for x in found]
        for whole, block in zip(results, found, strict=True):
            whole[rows] = block
    return results


def _run(values: list[Any], steps: list[_Step], wanted: list[int]) -> list[NDArray[Any]]:
    for call, arguments, spent in steps:
        values.append(call(*(values[place] for place in arguments)))
        for place in spent:
            values[place] = None
    return [values[place] for place in wanted]
