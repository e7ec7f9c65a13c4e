"""Errors and warnings in parts, which Python and the command each spell in their own way.

>>> remedy = "Leave them out with " + option("missing", "skip") + "."
>>> print(InputError("'rate' has gaps.", remedy))
'rate' has gaps. Leave them out with missing="skip".
"""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

_PACKAGE = f"{Path(__file__).parent}{os.sep}"


class Option(NamedTuple):
    """A keyword that is also a flag. The value ``...`` is any, and ``NAME_ONLY`` shows none."""

    keyword: str
    value: Any


class Either(NamedTuple):
    """Words that differ altogether between Python and the command."""

    python: Text
    command: Text


@dataclass(frozen=True)
class Text:
    """Words and options, joined with ``+``. ``str`` gives Python's spelling; f-strings do too."""

    parts: tuple[str | Option | Either, ...] = ()

    @staticmethod
    def of(words: Words) -> Text:
        """Take plain words, or parts as they are."""
        return words if isinstance(words, Text) else Text((words,) if words else ())

    def __add__(self, other: Words) -> Text:
        return Text(self.parts + Text.of(other).parts)

    def __radd__(self, other: str) -> Text:
        return Text.of(other) + self

    def __str__(self) -> str:
        return "".join(map(_in_python, self.parts))


Words = str | Text
NAME_ONLY = NotImplemented


def option(keyword: str, value: Any = NAME_ONLY) -> Text:
    """Name an option: ``lags``, ``lags=...`` or ``lags=2``; to the command, ``--lags 2``."""
    return Text((Option(keyword, value),))


def either(*, python: Words, command: Words) -> Text:
    """Give each kind of user advice that they can follow. Either side may be empty."""
    return Text((Either(Text.of(python), Text.of(command)),))


def in_xarray(advice: str) -> Text:
    """Give a sentence, begun in lower case, that can only be followed in Python."""
    return either(python=advice[0].upper() + advice[1:], command=f"In xarray, {advice}")


def joined(separator: str, items: Iterable[Words]) -> Text:
    """Join words as ``str.join`` does."""
    text = Text()
    for index, item in enumerate(items):
        text += separator * bool(index) + Text.of(item)
    return text


class Explained(Exception):
    """Holds what is wrong and what to do about it, each as whole sentences."""

    def __init__(self, fault: Words, remedy: Words = "") -> None:
        self.fault, self.remedy = Text.of(fault), Text.of(remedy)
        super().__init__(f"{self.fault} {self.remedy}".strip())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.fault, self.remedy)


class InputError(Explained, ValueError):
    """Data or options that cannot be used."""


class InputWarning(Explained, UserWarning):
    """Something that was left out, or a result that cannot be right."""


def warn(fault: Words, remedy: Words = "") -> None:
    """Warn, on the first line outside this package."""
    if _on_a_worker():
        sys.modules["distributed"].warn(InputWarning(fault, remedy))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and (frame.f_code.co_filename.startswith(_PACKAGE) or _is_contextlib(frame)):
        frame, level = frame.f_back, level + 1
    warnings.warn(InputWarning(fault, remedy), stacklevel=level)


def _on_a_worker() -> bool:
    """Tell whether this is a cluster's task, whose warnings must be sent to the client."""
    try:
        sys.modules["distributed"].get_worker()
    except (KeyError, AttributeError, ValueError):
        return False
    return True


def _is_contextlib(frame: FrameType) -> bool:
    return frame.f_globals.get("__name__") == "contextlib"


def _in_python(part: str | Option | Either) -> str:
    if isinstance(part, str):
        return part
    if isinstance(part, Either):
        return str(part.python)
    keyword, value = part
    if value is NAME_ONLY:
        return keyword
    if value is ...:
        return f"{keyword}=..."
    plain = isinstance(value, str) and value.isprintable() and not {'"', "\\"} & set(value)
    return f'{keyword}="{value}"' if plain else f"{keyword}={value!r}"
