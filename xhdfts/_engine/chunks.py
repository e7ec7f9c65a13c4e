"""Lazy values, one for each chunk of populations, as a plain dask graph.

A backtest has thousands of small steps. dask.delayed would make each a graph layer, and merging
and culling layers costs more than the arithmetic.
"""

from __future__ import annotations

import uuid
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Generic, Self, TypeVar

from dask.typing import Key
from numpy.typing import NDArray

from xhdfts._engine.blas import one_blas_thread
from xhdfts._types import Arrays

Value = TypeVar("Value", covariant=True)
Result = TypeVar("Result")


class Chunks(Generic[Value]):
    """One lazy value for each chunk of populations. Nothing runs until it is computed.

    Where ``map`` made it, ``call`` gives each value from those of the ``parents``.
    """

    def __init__(
        self,
        keys: Sequence[Key],
        tasks: Mapping[Key, Any],
        parents: Sequence[Chunks[Any]] = (),
        call: Call | None = None,
    ) -> None:
        self.keys = list(keys)
        self.tasks = tasks
        self.parents = parents
        self.call = call

    @staticmethod
    def of(values: Iterable[Result]) -> Chunks[Result]:
        """Wrap values that are in memory."""
        name = unique_name("value")
        tasks: dict[Key, Any] = {(name, i): (Call(_same, value=x),) for i, x in enumerate(values)}
        return Chunks(list(tasks), tasks)

    def map(
        self, function: Callable[..., Result], /, *others: Chunks[Any], **constants: Any
    ) -> Chunks[Result]:
        """Call ``function(value, *other_values, **constants)`` in each chunk."""
        name = unique_name(getattr(function, "__name__", "step"))
        call, parents = Call(function, **constants), (self, *others)
        rows = zip(*(parent.keys for parent in parents), strict=True)
        tasks: dict[Key, Any] = {(name, i): (call, *row) for i, row in enumerate(rows)}
        return Chunks(list(tasks), tasks, parents, call)

    @property
    def inputs(self) -> list[Chunks[Any]]:
        """The values that these are mapped from, in the end."""
        return [part for part in self.lineage() if part.call is None]

    def lineage(self) -> list[Chunks[Any]]:
        """List the inputs and the steps that lead here, each after all that it needs."""
        ordered: dict[Chunks[Any], None] = {}
        self._add_to(ordered)
        return list(ordered)

    def _add_to(self, ordered: dict[Chunks[Any], None]) -> None:
        if self not in ordered:
            for parent in self.parents if self.call else ():
                parent._add_to(ordered)
            ordered[self] = None

    @classmethod
    def marking(cls, part: Chunks[Any]) -> Self:
        """Say that a part's values are of this subclass's kind, and make them an input."""
        return cls(part.keys, part.tasks, part.parents)


class Rows(Chunks[NDArray[Any]]):
    """Arrays with a row for each of their chunk's populations, masked ones included."""


class HeldFits(Chunks[Arrays]):
    """Named arrays in memory, with a row for each of their chunk's unmasked populations."""


class Call:
    """A function and its constants, which dask must not search for keys."""

    def __init__(self, function: Callable[..., Any], /, **constants: Any) -> None:
        self.function = function
        self.constants = constants

    def __call__(self, *values: Any) -> Any:
        """Run the function on the values of one chunk."""
        with one_blas_thread:
            return self.function(*values, **self.constants)


def together(parts: Sequence[Chunks[Result]]) -> Chunks[list[Result]]:
    """List the values of several parts in each chunk."""
    return parts[0].map(_listed, *parts[1:])


def graph(parts: Iterable[Chunks[Any]]) -> dict[Key, Any]:
    """Collect the tasks that the parts need, each once."""
    pending, seen, tasks = list(parts), set(), {}
    while pending:
        part = pending.pop()
        if part not in seen:
            seen.add(part)
            pending.extend(part.parents)
            tasks[id(part.tasks)] = part.tasks
    return {key: task for layer in tasks.values() for key, task in layer.items()}


def unique_name(step: str) -> str:
    """Name a step of the graph."""
    return f"{step.strip('_<>')}-{uuid.uuid4().hex}"


def _same(value: Result) -> Result:
    return value


def _listed(*values: Result) -> list[Result]:
    return list(values)
