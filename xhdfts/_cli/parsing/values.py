"""The text of a flag as a value. Whether the value makes sense is for the library to say."""

import math
import re
from argparse import ArgumentTypeError


def number(text: str) -> int | float:
    """Read a finite number, keeping a whole one whole."""
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise ArgumentTypeError(f"{text!r} is not a number")
    return int(value) if value.is_integer() else value


def whole(text: str) -> int:
    """Read a whole number."""
    try:
        return int(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a whole number") from None


def names(text: str) -> list[str]:
    """Read a list with commas."""
    return [name.strip() for name in text.split(",")]


def name_or_none(text: str) -> str | None:
    """Read a name, or ``none``."""
    return None if text.lower() == "none" else text


def number_or_none(text: str) -> int | float | None:
    """Read a number, or ``none``."""
    return None if name_or_none(text) is None else number(text)


def levels(text: str) -> tuple[int | float, ...] | None:
    """Read percentages with commas, or ``none``."""
    if name_or_none(text) is None:
        return None
    return tuple(number(part.removesuffix("%")) for part in names(text))


def name_or_numbers(text: str) -> object:
    """Read a name, a number, or several numbers with commas."""
    if text[:1].isalpha():
        return text
    numbers = tuple(map(number, names(text.strip("()"))))
    return numbers if len(numbers) > 1 else numbers[0]


def span(text: str) -> tuple[float, float]:
    """Read ``FIRST:LAST`` or ``FIRST-LAST``; an end that is left out is infinite."""
    ends = text.split(":") if ":" in text else re.split("[-\u2013]", text)
    if len(ends) != 2:
        raise ArgumentTypeError(f"{text!r} is not FIRST:LAST, FIRST: or :LAST")
    first = number(ends[0]) if ends[0] else -math.inf
    last = number(ends[1]) if ends[1] else math.inf
    if first > last:
        raise ArgumentTypeError(f"{text!r} ends before it starts")
    return first, last


def pair(text: str) -> tuple[str, str]:
    """Read ``NAME=LABEL``."""
    name, equals, label = text.partition("=")
    if not name or not equals:
        raise ArgumentTypeError(f"{text!r} is not NAME=LABEL, such as sex=female")
    return name, label
