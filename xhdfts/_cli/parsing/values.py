"""The text of a flag as a value. Whether the value makes sense is for the library to say."""

import math
import re
from argparse import ArgumentTypeError

_DATE = r"\d{4}-(?:0[1-9]|1[0-2])(?:-\d\d)?"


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


def numbers(text: str) -> int | float | list[int | float]:
    """Read one number, or a list of several."""
    found = list(map(number, names(text)))
    return found if len(found) > 1 else found[0]


def share(text: str) -> float:
    """Read a fraction, or a percentage that has its sign."""
    return number(text[:-1]) / 100 if text.endswith("%") else number(text)


def keyword(text: str) -> str:
    """Read a name that Python spells with underscores."""
    return text.replace("-", "_")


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
    found = numbers(text.strip("()"))
    return tuple(found) if isinstance(found, list) else found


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


def times(text: str) -> list[str | tuple[float, float] | tuple[str, str]]:
    """Read a list of years, dates, ranges of either, and ``shocks``."""
    return [part if part == "shocks" else _time_span(part) for part in names(text)]


def _time_span(text: str) -> tuple[float, float] | tuple[str, str]:
    if dates := re.fullmatch(rf"({_DATE})|({_DATE})?:({_DATE})?", text):
        alone, first, last = dates.groups("")
        if first and last and first[: len(last)] > last:
            raise ArgumentTypeError(f"{text!r} ends before it starts")
        return alone or first, alone or last
    if not re.fullmatch("[-\u2013:.\\d]+", text):
        raise ArgumentTypeError(
            f"{text!r} is not shocks, a year, a date, or a range such as 2020:2022"
        )
    return span(text if re.search("[-\u2013:]", text) else f"{text}:{text}")


def meaning(text: str) -> tuple[str, str | None]:
    """Read ``LABEL=MEANING``; the label may hold ``=``, and an empty meaning is none."""
    label, equals, meant = text.rpartition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not LABEL=MEANING, such as Infants=0")
    return label, meant or None


def pair(text: str) -> tuple[str, str]:
    """Read ``NAME=LABEL``."""
    name, equals, label = text.partition("=")
    if not name or not equals:
        raise ArgumentTypeError(f"{text!r} is not NAME=LABEL, such as sex=female")
    return name, label
