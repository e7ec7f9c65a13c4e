"""Checks on plain arguments, made once at the boundary."""

from collections.abc import Sequence
from numbers import Integral, Real

import numpy as np

from xhdfts._errors import InputError, Words, either, option

Levels = float | Sequence[float] | None
N_SAMPLES = 1000
RECOVERY = 0.5


def whole_number(name: Words, value: object, *, least: int = 1) -> int:
    """Check that an option, or what other words describe, is an integer of at least ``least``."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        what = option(name) if isinstance(name, str) and name.isidentifier() else name
        raise InputError(what + f" must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def is_number(value: object) -> bool:
    """Tell whether a value is a finite real number, and no bool."""
    return isinstance(value, Real) and not isinstance(value, bool) and np.isfinite(float(value))


def percentages(level: Levels) -> tuple[float, ...]:
    """Check the levels of prediction intervals; ``None`` asks for none."""
    if level is None:
        return ()
    levels = tuple(np.atleast_1d(level).tolist())
    if not levels or not all(is_number(value) and 1 < value < 100 for value in levels):
        examples = either(
            python="such as level=95 or level=(80, 95), or level=None for no intervals.",
            command="as in --level 80,95.",
        )
        raise InputError(
            option("level", level) + " is not valid.",
            "Give percentages above 1 and below 100, " + examples,
        )
    if len(set(levels)) < len(levels):
        raise InputError(option("level", level) + " repeats a level; give each once.")
    return levels


def flag(name: str, value: object) -> bool:
    """Check an option that is true or false; the text "no" would count as true."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False, not {value!r}.")
    return bool(value)
