"""Ctrl-C and its kin as an exception, so that the command tidies up before it stops."""

import signal
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NoReturn

_STOPS = [x for x in signal.Signals if x.name in ("SIGINT", "SIGTERM", "SIGHUP")]


class Stopped(KeyboardInterrupt):
    """A signal asked the command to stop."""

    def __init__(self, number: int) -> None:
        super().__init__(number)
        self.number = number


def stoppable() -> AbstractContextManager[None]:
    """Raise ``Stopped`` inside the block when a signal comes."""

    def stop(number: int, frame: object) -> NoReturn:
        raise Stopped(number)

    return _handled_by(stop)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Make a signal wait for the end of the block."""
    waiting: list[int] = []
    try:
        with _handled_by(lambda number, frame: waiting.append(number)):
            yield
    finally:
        if waiting:
            signal.raise_signal(waiting[0])


@contextmanager
def _handled_by(handler: Callable[[int, object], None]) -> Iterator[None]:
    # A signal that is ignored, as under nohup, stays so.
    heeded = [number for number in _STOPS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, handler) for number in heeded}
    try:
        yield
    finally:
        for number, old in previous.items():
            signal.signal(number, old)
