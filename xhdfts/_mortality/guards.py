"""Labelled errors for bad values: at once for arrays in memory, at compute for dask arrays."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, Words, warn
from xhdfts._labels.messages import called, show
from xhdfts._mortality.arranging import whole_along
from xhdfts._numerics.batches import batches
from xhdfts._types import BoolArray, FloatArray

TINY = float(np.finfo(np.float64).tiny)


class Rule(NamedTuple):
    """``marks`` finds the bad cells in curves (curve, age); ``fault`` may hold ``{s}``.

    A ``remedy`` that is a function is given the labels of the ages below all the bad cells.
    Blocks that lie wholly inside the open range ``safe`` are not searched.
    """

    marks: Callable[..., BoolArray]
    fault: str
    remedy: Words | Callable[[NDArray[Any]], Words]
    safe: tuple[float, float] = (TINY, np.inf)
    only_warns: bool = False


def guarded(
    data: xr.DataArray, age: Hashable, rules: Sequence[Rule], *others: xr.DataArray
) -> xr.DataArray:
    """Pass ``data`` through the rules, which also see the ``others`` on the same dimensions."""
    labels = {dim: data.coords[dim].variable for dim in data.dims if dim in data.coords}
    check = _Guard(data.name, data.dims, age, labels, rules).check
    arrays = [data, *(x.transpose(*data.dims) for x in others)]
    if all(x.chunks is None for x in arrays):
        check(*(x.values for x in arrays))
        return data
    import dask.array

    arrays = [whole_along(xr.DataArray(x.variable).chunk(), [age]) for x in arrays]
    blocks = [x.data for x in xr.unify_chunks(*arrays)]
    meta = np.empty((0,) * data.ndim, data.dtype)
    return data.copy(deep=False, data=dask.array.map_blocks(check, *blocks, meta=meta))


@dataclass
class _Finding:
    """How many cells break a rule, where the first is, and the youngest age among them."""

    count: int
    first: list[int]
    youngest: int


@dataclass(frozen=True)
class _Guard:
    name: Hashable
    dims: tuple[Hashable, ...]
    age: Hashable
    labels: dict[Hashable, xr.Variable]
    rules: Sequence[Rule]

    def check(self, *blocks: FloatArray, block_info: Any = None) -> FloatArray:
        if not blocks[0].size:
            return blocks[0]
        ends = np.array([(block.min(), block.max()) for block in blocks])
        rules = [x for x in self.rules if not ((x.safe[0] < ends) & (ends < x.safe[1])).all()]
        for number, finding in sorted(self._search(blocks, rules).items()):
            fault, remedy = self._words(rules[number], finding, block_info)
            if not rules[number].only_warns:
                raise InputError(fault, remedy)
            warn(fault, remedy)
        return blocks[0]

    def _search(self, blocks: Sequence[FloatArray], rules: list[Rule]) -> dict[int, _Finding]:
        curves = [np.moveaxis(block, self.dims.index(self.age), -1)[None] for block in blocks]
        found: dict[int, _Finding] = {}
        for batch in batches(curves[0].shape) if rules else ():
            parts = [x[batch] for x in curves]
            for number, rule in enumerate(rules):
                if (marks := rule.marks(*parts)).any():
                    rows, ages = np.nonzero(marks)
                    first = [*(index[rows[0]] for index in batch[1:]), ages[0]]
                    finding = found.setdefault(number, _Finding(0, first, ages[0]))
                    finding.count += rows.size
                    finding.youngest = min(finding.youngest, ages.min())
        return found

    def _words(self, rule: Rule, finding: _Finding, block_info: Any) -> tuple[str, Words]:
        order = [*(x for x in self.dims if x != self.age), self.age]
        position = dict(zip(order, finding.first, strict=True))
        amount, which = str(finding.count), "the first"
        if block_info:
            for dim, (start, _) in zip(self.dims, block_info[0]["array-location"], strict=True):
                position[dim] += start
            amount, which = f"at least {amount}", "one"
        where = ", ".join(
            f"{dim}={show(self.labels[dim].values[index] if dim in self.labels else index)}"
            for dim, index in position.items()
        )
        fault = rule.fault.format(s="s" * (finding.count > 1))
        remedy = rule.remedy
        if callable(remedy):
            ages = self.labels[self.age].values if self.age in self.labels else np.empty(0)
            remedy = remedy(ages[: finding.youngest])
        return f"{called(self.name)} has {amount} {fault}; {which} is at {where}.", remedy
