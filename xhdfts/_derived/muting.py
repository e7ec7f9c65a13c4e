"""Silencing the warnings of one thread, which ``warnings.catch_warnings`` cannot do."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

_muted: ContextVar[bool] = ContextVar("muted", default=False)


class _MatchesWhileMuted(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return _muted.get()


class _Muted(Warning, metaclass=_MatchesWhileMuted):
    """The category of every warning inside ``muted``, and of none outside it."""


_FILTER = ("ignore", None, _Muted, None, 0)


@contextmanager
def muted() -> Iterator[None]:
    """Drop the warnings that this thread gives inside the block."""
    filters: Any = warnings.filters
    # The filter stays, since other threads may be using it; filterwarnings would lift it briefly.
    if filters[:1] != [_FILTER]:
        filters.insert(0, _FILTER)
    token = _muted.set(True)
    try:
        yield
    finally:
        _muted.reset(token)
