"""Refusing, before any work, a result that cannot fit in memory."""

import psutil
from dask.utils import format_bytes

from xhdfts._errors import InputError, Words

# A result is held twice while its chunks are joined.
COPIES = 2


def require_room(n_values: int, what: str, remedy: Words) -> None:
    """Raise if that many float64 values would not fit in this machine's memory."""
    size, memory = 8 * n_values, psutil.virtual_memory().total
    if COPIES * size > memory:
        raise TooLargeError(
            f"{what} would take {format_bytes(size)}, and twice that to assemble, but this machine "
            f"has {format_bytes(memory)} of memory.",
            remedy,
        )


class TooLargeError(InputError, MemoryError):
    """A request whose result cannot fit in memory."""
