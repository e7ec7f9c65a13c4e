"""Quantiles of a function of the futures, as a dask graph that never holds all the futures.

A function that keeps populations apart gets a few of them at a time, with all their samples. Any
other gets a few samples of every population, and only its values are kept.
"""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import dask.array
import numpy as np
import xarray as xr
from dask.array.core import slices_from_chunks

from xhdfts._derived import probing
from xhdfts._derived.blocks import BATCH_CELLS, Job, Once, Piece, Source
from xhdfts._derived.drawing import Drawing
from xhdfts._derived.life import are_plain_rates, life_expectancy, life_quantiles
from xhdfts._derived.probing import Region
from xhdfts._derived.quantity import Labels, Quantity
from xhdfts._engine.chunks import Call, Chunks, graph, together, unique_name
from xhdfts._engine.layout import Layout, even_cuts
from xhdfts._types import FloatArray

# The values that one pass over the samples may keep. More cells than that take more passes.
PASS_BYTES = 192 * 2**20
TASKS_IN_A_PASS = 20


class Route(NamedTuple):
    """Whether a function may be given several samples at once, and only some populations."""

    batches: bool
    blocks: bool


class Block(NamedTuple):
    """A few populations: their rows in a chunk, and their positions in the panel."""

    rows: slice
    region: Region


def find_route(
    quantity: Quantity, curves: xr.DataArray, centre: xr.DataArray, drawing: Drawing
) -> Route:
    """Choose the fastest way that gives the right values. ``centre`` is the curves' own."""
    layout, n_samples = drawing.panel.layout, drawing.n_samples
    populations = layout.dims.population
    if not set(populations) <= set(curves.dims):
        populations = ()
    if quantity.function is life_expectancy:
        return Route(batches=True, blocks=bool(populations))
    apart = probing.traced_apart(quantity, curves, populations)
    if "sample" not in apart:
        return Route(batches=False, blocks=False)
    if populations and set(populations) <= apart:
        regions = [x.region for chunk in _blocks(layout, curves.size, n_samples) for x in chunk]
        if probing.agrees(quantity, curves, centre, regions):
            return Route(batches=True, blocks=True)
    return Route(batches=probing.agrees(quantity, curves, centre, [{}]), blocks=False)


def limits(
    quantity: Quantity,
    route: Route,
    curves: xr.DataArray,
    centre: xr.DataArray,
    drawing: Drawing,
) -> dict[str, xr.Variable]:
    """Give the lazy ``lower`` and ``upper`` of a quantity, on ``level`` and its own dimensions.

    ``curves`` hold any history and the point forecast, and ``centre`` is their quantity.
    """
    if quantity.function is life_expectancy and drawing.panel.log and are_plain_rates(curves):
        found = life_quantiles(curves, centre, drawing)
    else:
        layout = drawing.panel.layout
        job = Job(
            quantity.frozen() if layout.lazy else quantity,
            layout.dims,
            Labels.of(curves),
            Labels.of(centre),
            drawing.n_samples,
            drawing.probabilities,
            singly=not route.batches,
            once=Once(),
        )
        sources = _sources(curves, drawing)
        found = (_by_blocks if route.blocks else _by_batches)(job, sources, layout)
    found, count = found.transpose("level", *centre.dims), len(drawing.levels)
    return {"lower": found[:count], "upper": found[count:]}


def _sources(curves: xr.DataArray, drawing: Drawing) -> Chunks[list[Source]]:
    """List each group's source in every chunk."""
    panel, dims = drawing.panel, drawing.panel.layout.dims
    dropped = [dim for dim in dims.population if dim not in curves.dims]
    whole = curves.variable.set_dims((*dropped, *curves.dims))
    known = panel.layout.split(whole, (dims.time, dims.age))
    return together(
        [
            futures.map(Source, *others, log=panel.log, ceiling=drawing.ceiling)
            for futures, *others in zip(drawing.futures, known, panel.included, strict=True)
        ]
    )


def _blocks(layout: Layout, n_cells: int, n_samples: int) -> list[list[Block]]:
    """Cut each chunk into blocks whose samples fill about one batch."""
    room = max(1, BATCH_CELLS * layout.n_populations // (n_cells * n_samples))
    chunks = []
    for outer in slices_from_chunks(layout.cuts):
        blocks, row = [], 0
        for inner in slices_from_chunks(even_cuts([x.stop - x.start for x in outer], room)):
            place = [
                slice(a.start + b.start, a.start + b.stop)
                for a, b in zip(outer, inner, strict=True)
            ]
            start, row = row, row + math.prod(x.stop - x.start for x in inner)
            blocks.append(
                Block(slice(start, row), dict(zip(layout.dims.population, place, strict=True)))
            )
        chunks.append(blocks)
    return chunks


def _by_blocks(job: Job, sources: Chunks[list[Source]], layout: Layout) -> xr.Variable:
    """Give the lazy quantiles, with a task for each block of populations."""
    shared, name, joined = Chunks.of([job]), unique_name("block"), unique_name("blocks")
    tasks: dict[Any, Any] = {}
    chunks = _blocks(layout, math.prod(job.curves.sizes.values()), job.n_samples)
    for chunk, (source, blocks) in enumerate(zip(sources.keys, chunks, strict=True)):
        keys = [(name, chunk, number) for number in range(len(blocks))]
        for key, block in zip(keys, blocks, strict=True):
            tasks[key] = (Call(_block_limits, block=block), *shared.keys, source)
        tasks[joined, chunk] = (Call(_concatenated), *keys)
    rows: Chunks[FloatArray] = Chunks(
        [(joined, x) for x in range(len(chunks))], tasks, [shared, sources]
    )
    inner = {dim: n for dim, n in job.result.sizes.items() if dim not in job.dims.population}
    ungrouped = replace(layout, dims=replace(job.dims, other=()))
    return ungrouped.join([rows], inner | {"level": len(job.probabilities)})


def _block_limits(job: Job, sources: list[Source], block: Block) -> FloatArray:
    """Give one block's quantiles (population, *the result's other dimensions, probability)."""
    job = replace(
        job, curves=job.curves.within(block.region), result=job.result.within(block.region)
    )
    piece = Piece(sources, block.rows, ())
    values = np.empty((*job.result.sizes.values(), job.n_samples))
    for place, found in job.values([piece], range(job.n_samples)):
        values[..., place] = found
    populations = job.dims.population
    ordered = xr.Variable((*job.result.sizes, "level"), job.quantiles(values))
    quantiles = ordered.transpose(*populations, ...).values
    return quantiles.reshape(
        block.rows.stop - block.rows.start, *quantiles.shape[len(populations) :]
    )


def _by_batches(job: Job, sources: Chunks[list[Source]], layout: Layout) -> xr.Variable:
    """Give the lazy quantiles, with a task for each share of the samples, in each pass."""
    shared = Chunks.of([job])
    turn, batch, part, name = map(unique_name, ("turn", "batch", "pass", "limits"))
    n_cells, room = math.prod(job.result.sizes.values()), max(1, PASS_BYTES // (8 * job.n_samples))
    size = max(
        math.ceil(job.n_samples / TASKS_IN_A_PASS),
        BATCH_CELLS // math.prod(job.curves.sizes.values()),
    )
    places, everyone = slices_from_chunks(layout.cuts), range(job.n_samples)
    tasks: dict[Any, Any] = graph([shared, sources])
    passes = [(part, first) for first in range(0, max(n_cells, 1), room)]
    for number, (_, first) in enumerate(passes):
        # Each pass waits for the one before, or dask would hold the values of all at once.
        tasks[turn, first] = (Call(_first), *shared.keys, *passes[:number][-1:])
        keys = [(batch, first, start) for start in everyone[::size]]
        for key in keys:
            samples, cells = everyone[key[2] : key[2] + size], slice(first, first + room)
            call = Call(_batch_values, places=places, samples=samples, cells=cells)
            tasks[key] = (call, (turn, first), *sources.keys)
        tasks[part, first] = (Call(_pass_limits), *shared.keys, *keys)
    sizes: dict[Hashable, int] = job.result.sizes | {"level": len(job.probabilities)}
    shape = tuple(sizes.values())
    tasks[(name, *(0 for _ in shape))] = (Call(_concatenated, shape=shape), *passes)
    meta = np.empty((0,) * len(shape))
    return xr.Variable(
        tuple(sizes), dask.array.Array(tasks, name, [(n,) for n in shape], meta=meta)
    )


def _first(job: Job, *awaited: object) -> Job:
    return job


def _batch_values(
    job: Job, *chunks: list[Source], places: list[tuple[slice, ...]], samples: range, cells: slice
) -> FloatArray:
    """Give some cells of the result (cell, sample), for some samples of every population."""
    pieces = [Piece(x, slice(0, None), place) for x, place in zip(chunks, places, strict=True)]
    values = np.empty((len(range(math.prod(job.result.sizes.values()))[cells]), len(samples)))
    for place, found in job.values(pieces, samples):
        values[:, place] = found.reshape(-1, found.shape[-1])[cells]
    return values


def _pass_limits(job: Job, *batches: FloatArray) -> FloatArray:
    # A few cells at a time, so that the values are not held twice.
    step = max(1, BATCH_CELLS // job.n_samples)
    starts = range(0, max(len(batches[0]), 1), step)
    return np.concatenate(
        [job.quantiles(np.hstack([x[at : at + step] for x in batches])) for at in starts]
    )


def _concatenated(*parts: FloatArray, shape: tuple[int, ...] | None = None) -> FloatArray:
    whole = np.concatenate(parts)
    return whole if shape is None else whole.reshape(shape)
