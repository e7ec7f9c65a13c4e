"""The calls that compute. Each is one run of dask's current scheduler."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import dask.threaded
import xarray as xr
from dask.base import DaskMethodsMixin, is_dask_collection
from dask.optimization import cull
from dask.typing import Key

from xhdfts._engine.blas import one_blas_thread
from xhdfts._engine.chunks import Call, Chunks, graph, together, unique_name
from xhdfts._engine.progress import watched

Value = TypeVar("Value")
Result = TypeVar("Result")
Labelled = TypeVar("Labelled", xr.Dataset, xr.DataArray)

FAN_IN = 8


def add(values: Sequence[Any]) -> Any:
    """Sum arrays, or dictionaries of arrays name by name."""
    if isinstance(values[0], dict):
        return {name: add([value[name] for value in values]) for name in values[0]}
    return sum(values[1:], values[0])


def totals(
    parts: Sequence[Chunks[Value]], merge: Callable[[list[Value]], Value] = add
) -> list[Value]:
    """Merge each part's small summaries over its chunks, in one pass for all the parts."""
    if not parts:
        return []
    # One tree for all parts makes dask finish with a chunk before it reads many more.
    tree = together(parts)
    while len(tree.keys) > 1:
        name, call = unique_name("merge"), Call(_merge_each, merge=merge)
        tasks: dict[Key, Any] = {
            (name, start): (call, *tree.keys[start : start + FAN_IN])
            for start in range(0, len(tree.keys), FAN_IN)
        }
        tree = Chunks(list(tasks), tasks, [tree])
    return compute(tree)[0]


def in_parallel(function: Callable[[Value], Result], values: Sequence[Value]) -> list[Result]:
    """Call a function on each of some small values."""
    return compute(Chunks.of(values).map(function))


def compute(part: Chunks[Value]) -> list[Value]:
    """Bring every chunk's value to the caller."""
    with one_blas_thread, watched(_Collection(graph([part]), part.keys)) as collection:
        values: list[Value] = collection.compute()
    return values


def computed(data: Labelled) -> Labelled:
    """Compute whatever is lazy in a labelled result."""
    if not is_dask_collection(data):
        return data
    with one_blas_thread, watched(data) as running:
        loaded: Labelled = running.compute()
    return loaded


def persist(parts: Sequence[Chunks[Any]]) -> list[Chunks[Any]]:
    """Compute the parts and keep their values in chunks: on the workers, under a cluster."""
    keys = list(dict.fromkeys(key for part in parts for key in part.keys))
    with one_blas_thread, watched(_Collection(graph(parts), keys)) as collection:
        kept = collection.persist().tasks
    return [type(part)(part.keys, {key: kept[key] for key in part.keys}) for part in parts]


def _merge_each(*rows: list[Value], merge: Callable[[list[Value]], Value]) -> list[Value]:
    return [merge(list(column)) for column in zip(*rows, strict=True)]


class _Collection(DaskMethodsMixin):
    """The least that dask asks of a collection."""

    __dask_scheduler__ = staticmethod(dask.threaded.get)

    def __init__(self, tasks: Mapping[Key, Any], keys: list[Key], rename: object = None) -> None:
        self.tasks = tasks
        self.keys = keys

    @staticmethod
    def __dask_optimize__(tasks: Mapping[Key, Any], keys: list[Any], **options: Any) -> Any:
        return cull(dict(tasks), keys)[0]

    def __dask_graph__(self) -> Mapping[Key, Any]:
        return self.tasks

    def __dask_keys__(self) -> list[Key]:
        return self.keys

    def __dask_tokenize__(self) -> list[Key]:
        return self.keys

    def __dask_postcompute__(self) -> tuple[Any, tuple[()]]:
        return list, ()

    def __dask_postpersist__(self) -> tuple[Any, tuple[list[Key]]]:
        return _Collection, (self.keys,)
