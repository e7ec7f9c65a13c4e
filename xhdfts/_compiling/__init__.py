"""The ``compiled`` decorator: numba's njit, free of the GIL, cached on disk, and lazy.

numba is imported by the first call, so decorating a function adds nothing to ``import xhdfts``.
"""

import functools
import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar, overload

import numpy as np

from xhdfts._borrowed.from_numba import cache_on_disk
from xhdfts._compiling.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULTS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_CACHED = ", once; the result is cached for later runs."
_UNWRITABLE = (
    ". No folder is writable, so it cannot be cached; set NUMBA_CACHE_DIR to keep it for later "
    "runs."
)
_UNKNOWN_NUMBA = ". It cannot be cached with this version of numba; upgrade xhdfts."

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

    def _build(self) -> Any:
        import numba

        if numba.config.DISABLE_JIT:
            # Compiled code says nothing of overflows or of division by zero.
            return np.errstate(all="ignore")(self.py_func)
        _teach_numba()
        dispatcher = numba.njit(**self.targetoptions)(self.py_func)
        try:
            version = f"{numba.__version__} {np.__version__} {fingerprint(self)}"
            if not cache_on_disk(dispatcher, version, lambda: _announce(_CACHED)):
                _announce(_UNKNOWN_NUMBA)
        except OSError:
            _announce(_UNWRITABLE)
        return dispatcher


@functools.cache
def _teach_numba() -> None:
    """Let compiled code call a ``_Compiled`` as it would the dispatcher."""
    from numba import typeof
    from numba.extending import typeof_impl

    typeof_impl.register(_Compiled)(lambda function, context: typeof(function.dispatcher))


def _announce(notice: str) -> None:
    if not _announced.is_set():
        _announced.set()
        print(f"xhdfts: compiling its numerical code{notice}", file=sys.stderr, flush=True)
