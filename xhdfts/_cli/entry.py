"""Running a command, and turning whatever stops it into one line and an exit status."""

import io
import os
import shlex
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn

from xhdfts._cli.parsing.parser import parse
from xhdfts._cli.signals import Stopped, stoppable
from xhdfts._cli.wording import spelled
from xhdfts._errors import InputWarning

# Shells report a death by signal as this plus the signal's number.
SIGNALLED = 128


def console() -> NoReturn:
    """Be the program ``xhdfts``."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.unraisablehook = _unraisable
    status = main(sys.argv[1:])
    if status > SIGNALLED and os.name == "posix":
        # Dying by the signal stops a shell's loop, and does not wait for threads still at work.
        signal.signal(status - SIGNALLED, signal.SIG_DFL)
        signal.raise_signal(status - SIGNALLED)
    sys.exit(status)


def main(arguments: Sequence[str]) -> int:
    """Run a command line, and give its exit status."""
    try:
        given = parse(arguments)
    except SystemExit as stop:
        return int(stop.code or 0)
    try:
        with stoppable(), _plain_warnings():
            from xhdfts._cli.request import Request
            from xhdfts._cli.work.commands import run

            run(Request(line=shlex.join(["xhdfts", *arguments]), **given))
            sys.stdout.flush()
    except Stopped as stop:
        _tell("stopped")
        return SIGNALLED + stop.number
    except Exception as error:
        return _failure(error, given.get("running", {}))
    return 0


def _unraisable(lost: "sys.UnraisableHookArgs") -> None:
    """Deal with an exception in a destructor, which Python would print and then forget.

    A netCDF file that could not be written fails again each time that it is closed.
    """
    if isinstance(lost.exc_value, Stopped):
        threading.Timer(0.05, os.kill, (os.getpid(), lost.exc_value.number)).start()
    elif not isinstance(lost.exc_value, RuntimeError | OSError):
        sys.__unraisablehook__(lost)


def _failure(error: Exception, running: dict[str, Any]) -> int:
    if isinstance(error, BrokenPipeError) and os.name == "posix":
        # The reader, such as head, has all that it wants.
        return SIGNALLED + signal.SIGPIPE
    if running.get("traceback"):
        traceback.print_exception(error)
    _tell(f"error: {_explained(error)}")
    return 1


def _explained(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, ValueError | OSError | ImportError):
        return spelled(error)
    if isinstance(error, MemoryError):
        return "There is not enough memory. Ask for less, or for part of the input with --select."
    return f"Unexpected {type(error).__name__}: {spelled(error)}. Add --traceback to see where."


@contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *place: Any, **more: Any) -> None:
        # Some dependencies force their deprecations into view, though a user can do nothing.
        if not isinstance(message, DeprecationWarning):
            _tell(f"warning: {spelled(message)}")

    with warnings.catch_warnings():
        warnings.filterwarnings("default", category=InputWarning)
        warnings.filterwarnings("default", category=UserWarning, module="xhdfts")
        warnings.showwarning = show
        yield


def _tell(message: str) -> None:
    print(f"xhdfts: {message}", file=sys.stderr, flush=True)
