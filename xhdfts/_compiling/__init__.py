"""The ``compiled`` decorator: numba's njit, free of the GIL, cached on disk, and lazy.

numba is imported by the first call, so decorating a function adds nothing to ``import xhdfts``.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, overload

import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_CACHED = "xhdfts: compiling its numerical code, once; the result is cached for later runs."
_UNCACHED = (
    "xhdfts: compiling its numerical code. No folder is writable, so it cannot be cached; "
    "set NUMBA_CACHE_DIR to keep it for later runs."
)

_building = threading.RLock()
_announced = threading.Event()


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """Compile a module-level function on its first call, from Python or from compiled code.

    ``options`` go to ``numba.njit``. Division by zero follows NumPy, and does not raise.
    The plain Python function stays available as ``py_func``.
    """
    if function is None:
        return lambda function: _Compiled(function, options)
    return _Compiled(function, options)


class _Compiled:
    """Stands for a numba dispatcher, which it builds when first needed."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        functools.update_wrapper(self, function)
        self.py_func = function
        # numba reads `py_func` and `targetoptions` of a callee in order to inline it.
        self.targetoptions = _DEFAULTS | options
        self._dispatcher: Any = None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.dispatcher(*args, **kwargs)

    def __reduce__(self) -> str:
        return self.py_func.__qualname__

    @property
    def dispatcher(self) -> Any:
        if self._dispatcher is None:
            with _building:
                if self._dispatcher is None:
                    self._dispatcher = self._build()
        return self._dispatcher

    @property
    def _numba_type_(self) -> Any:
        return self.dispatcher._numba_type_

    def _build(self) -> Any:
        import numba

        dispatcher = numba.njit(**self.targetoptions)(self.py_func)
        dispatcher._cache = _Cache(self)
        return dispatcher


class _Cache:
    """numba's disk cache, keyed on callees too, and never a reason for a call to fail.

    numba calls it under its compiler lock, so one thread at a time.
    """

    def __init__(self, function: _Compiled) -> None:
        from numba.core.caching import FunctionCache, NullCache

        try:
            # Tries NUMBA_CACHE_DIR, then __pycache__, then the user's own cache folder.
            self._disk = FunctionCache(function.py_func)
            self._fingerprint = _fingerprint(function)
        except (RuntimeError, OSError):
            self._disk = NullCache()
            self._fingerprint = ""
        self.cache_path = self._disk.cache_path

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            found = self._disk.load_overload((signature, self._fingerprint), context)
        except (OSError, EOFError, pickle.UnpicklingError):
            found = None
            with contextlib.suppress(OSError):
                self.flush()
        if found is None and not _announced.is_set():
            _announced.set()
            print(_CACHED if self.cache_path else _UNCACHED, file=sys.stderr, flush=True)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(OSError):
            self._disk.save_overload((signature, self._fingerprint), result)

    def flush(self) -> None:
        self._disk.flush()


def _fingerprint(root: _Compiled) -> str:
    """Hash all that is frozen into the machine code: callees' files, options and constants."""
    digest = hashlib.sha256()
    functions = [root]
    for function in functions:
        digest.update(Path(function.py_func.__code__.co_filename).read_bytes())
        digest.update(_stable_bytes(function.targetoptions))
        for value in _globals_used(function.py_func):
            if not isinstance(value, _Compiled):
                digest.update(_stable_bytes(value))
            elif value not in functions:
                functions.append(value)
    return digest.hexdigest()


def _globals_used(function: Callable[..., Any]) -> Iterator[object]:
    """Yield the globals that a function names, and what it names inside modules."""
    names = function.__code__.co_names
    for value in (function.__globals__.get(name) for name in names):
        if isinstance(value, ModuleType):
            yield from (vars(value).get(name) for name in names)
        else:
            yield value


def _stable_bytes(value: object) -> bytes:
    """Describe a constant in the same way in every process; other objects give nothing."""
    if isinstance(value, np.ndarray):
        return value.tobytes()
    if isinstance(value, dict):
        return _stable_bytes(tuple(sorted(value.items())))
    if isinstance(value, set):
        return _stable_bytes(tuple(sorted(value)))
    if isinstance(value, tuple):
        return b"(%b)" % b",".join(map(_stable_bytes, value))
    return repr(value).encode() if isinstance(value, int | float | str | np.generic) else b""
