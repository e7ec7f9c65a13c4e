"""A hash of all that is frozen into a compiled function's machine code."""

import hashlib
import inspect
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np


def fingerprint(root: Any) -> str:
    """Hash a function's code, options and constants, and those of all that it calls.

    The code is taken both as it was imported and from its file, which may have changed since.
    """
    digest = hashlib.sha256()
    functions = [root]
    for function in functions:
        plain = inspect.unwrap(function)
        digest.update(Path(plain.__code__.co_filename).read_bytes())
        options = getattr(function, "targetoptions", None)
        digest.update(_stable_bytes((plain.__code__, plain.__defaults__, options)))
        for value in _globals_used(plain):
            if not _is_callee(value, plain):
                digest.update(_stable_bytes(value))
            elif value not in functions:
                functions.append(value)
    return digest.hexdigest()


def _is_callee(value: object, caller: FunctionType) -> bool:
    """Tell compiled functions, and the caller's package's own, from those that numba supplies."""
    if not callable(value) or not isinstance(plain := inspect.unwrap(value), FunctionType):
        return False
    packages = {function.__module__.partition(".")[0] for function in (plain, caller)}
    return hasattr(value, "py_func") or len(packages) == 1


def _globals_used(function: FunctionType) -> Iterator[object]:
    """Yield the globals that a function names, and what it names inside modules."""
    names = list(_names(function.__code__))
    for value in (function.__globals__.get(name) for name in names):
        if isinstance(value, ModuleType):
            yield from (vars(value).get(name) for name in names)
        else:
            yield value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _stable_bytes(value: object) -> bytes:
    """Describe a constant in the same way in every process; other objects give nothing."""
    if isinstance(value, CodeType):
        return value.co_code + _stable_bytes((value.co_consts, value.co_names))
    if isinstance(value, np.ndarray):
        return _stable_bytes((value.dtype, value.shape)) + value.tobytes()
    if isinstance(value, dict):
        return _stable_bytes(tuple(sorted(value.items())))
    if isinstance(value, set | frozenset):
        return b"{%b}" % b",".join(sorted(map(_stable_bytes, value)))
    if isinstance(value, tuple):
        return b"(%b)" % b",".join(map(_stable_bytes, value))
    if isinstance(value, type):
        # A named tuple's fields are compiled to positions.
        return _stable_bytes((value.__name__, getattr(value, "_fields", None)))
    is_plain = isinstance(value, int | float | complex | str | np.generic | np.dtype)
    return repr(value).encode() if is_plain else b""
