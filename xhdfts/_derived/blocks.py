"""The work inside one task: labelled futures, a function's values on them, and their quantiles."""

import math
import threading
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from xhdfts._derived.quantity import Labels, Quantity
from xhdfts._errors import option, warn
from xhdfts._intervals.base import Futures
from xhdfts._labels.dims import Dims
from xhdfts._types import BoolArray, FloatArray

# Cells in one call of the function: enough to outweigh xarray's work on the labels.
BATCH_CELLS = 4_000_000
# NumPy is slow along a last axis that is shorter than this.
LONG_AXIS = 32


class Source(NamedTuple):
    """What one chunk of one group needs to draw its curves.

    Attributes
    ----------
    known : (population, time, age)
        Any history and then the point forecast, in the input's units, for every population.
    included : (population,)
        Which of them ``futures`` holds.
    """

    futures: Futures
    known: FloatArray
    included: BoolArray
    log: bool
    ceiling: float

    def draw(self, rows: slice, samples: slice, out: FloatArray) -> None:
        """Fill (*population, time, age, sample) with some rows' history and futures."""
        known, included = self.known[rows], self.included[rows]
        first = int(self.included[: rows.start].sum())
        paths = self.futures.paths(slice(first, first + int(included.sum())), samples)
        if not included.all():
            paths, drawn = np.zeros((len(included), *paths.shape[1:])), paths
            paths[included] = drawn
        past = known.shape[1] - paths.shape[1]
        known = known.reshape(out.shape[:-1])
        paths = paths.reshape(*out.shape[:-3], *paths.shape[1:])
        out[..., :past, :, :] = known[..., :past, :, None]
        ahead = out[..., past:, :, :]
        (np.exp if self.log else np.positive)(paths, out=ahead)
        if self.ceiling < np.inf:
            np.minimum(ahead, self.ceiling, out=ahead)
        ahead[np.isnan(known[..., past:, :])] = np.nan


class Piece(NamedTuple):
    """Some rows of a chunk, with a source for each group, and their place among populations."""

    sources: Sequence[Source]
    rows: slice
    place: tuple[slice, ...]


@dataclass(frozen=True)
class Job:
    """What all the tasks of one forecast share. ``curves`` and ``result`` are the point's."""

    quantity: Quantity
    dims: Dims
    curves: Labels
    result: Labels
    n_samples: int
    probabilities: FloatArray
    singly: bool
    once: "Once"

    def values(self, pieces: Sequence[Piece], samples: range) -> Iterator[tuple[slice, FloatArray]]:
        """Give the function's values (*result, sample) by batches, and each batch's place."""
        size = max(1, BATCH_CELLS // math.prod(self.curves.sizes.values()))
        size = math.ceil(len(samples) / math.ceil(len(samples) / size))
        for start in range(0, len(samples), size):
            batch = samples[start : start + size]
            futures = self._futures(pieces, batch)
            if self.singly:
                each = [self.quantity.values(self.curves.on(x), self.result) for x in futures]
                found = np.stack(each, axis=-1)
            else:
                found = self.quantity.values(self.curves.on(futures), self.result)
            yield slice(start, start + len(batch)), found

    def quantiles(self, values: FloatArray) -> FloatArray:
        """Give quantiles (..., probability) of values (..., sample), sorting them in place."""
        values.sort()
        count = np.full((*values.shape[:-1], 1), values.shape[-1])
        if np.isnan(values[..., -1]).any():
            count = (~np.isnan(values)).sum(axis=-1, keepdims=True)
            if ((count > 0) & (count < values.shape[-1])).any() and self.once.claim():
                warn(
                    option(self.quantity.keyword) + " gives NaN in some simulated futures but "
                    "not in others. The limits there rest on the others alone, and may be biased.",
                    "Let the function give a number in every future, as with .fillna().",
                )
        position = self.probabilities * np.maximum(count - 1, 0)
        below, above = (
            np.take_along_axis(values, x.astype(int), axis=-1)
            for x in (np.floor(position), np.ceil(position))
        )
        with np.errstate(invalid="ignore"):
            between = np.minimum(below + (position % 1) * (above - below), above)
        return np.where((below == above) | np.isinf(below), below, between)

    def _futures(self, pieces: Sequence[Piece], samples: range) -> FloatArray:
        """Draw curves (sample, ...) with their dimensions in the user's order."""
        dims, sizes = self.dims, self.curves.sizes
        order: list[Hashable] = [*dims.outer, dims.time, dims.age]
        shape = [sizes.get(dim, 1) for dim in order]
        if self.singly or len(samples) < LONG_AXIS:
            values = np.moveaxis(np.empty((len(samples), *shape)), 0, -1)
        else:
            values = np.empty((*shape, len(samples)))
        for sources, rows, place in pieces:
            for group, source in zip(np.ndindex(*shape[: len(dims.other)]), sources, strict=True):
                source.draw(rows, slice(samples.start, samples.stop), values[group + place])
        whole = xr.Variable((*order, "sample"), values)
        dropped = [dim for dim in order if dim not in sizes]
        return np.asarray(whole.squeeze(dropped).transpose("sample", *sizes))


class Once:
    """Lets one of a process's tasks give a warning."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Any, ...]:
        return Once, ()

    def claim(self) -> bool:
        """Tell whether the caller is the first."""
        return self._lock.acquire(blocking=False)
