"""What a run of labels, down a column or across a header, is seen to be without a name."""

import re
from collections.abc import Callable, Mapping

from xhdfts._io.spelling.labels import is_aggregate, read_age, read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.text import without_numbers
from xhdfts._io.spelling.times import is_calendar

_OLDEST = 150


def is_age(label: str) -> bool:
    """Tell whether a label is an age that could not well be a year or a code."""
    span = read_age(label)
    return span is not None and not span[0] > _OLDEST and not span[0] < 0


_FITS: dict[str, Callable[[str], object]] = {
    "sex": lambda label: read_sex(without_numbers(label)),
    "time": is_calendar,
    "age": is_age,
}


def role_by_contents(counts: Mapping[str, int], *, named: bool = False) -> str | None:
    """Tell sexes, times or ages, from how often each label is there.

    Under a name that means nothing to the reader, numbers alone may be anything, so labels that
    are ``named`` must say in words or signs what they are.
    """
    labels = {label: count for label, count in counts.items() if not is_aggregate(label)}
    for role, fits in _FITS.items():
        fitting = [label for label in labels if fits(label)]
        if named:
            fitting = [label for label in fitting if _is_telling(label)]
        if 2 * sum(labels[label] for label in fitting) > sum(labels.values()):
            telling = role != "sex" or any(fits(label) != "total" for label in fitting)
            several = len(fitting) > 1 or not named or (role == "sex" and len(fitting[0]) > 1)
            return role if telling and several else None
    return None


def _is_telling(label: str) -> bool:
    return not is_number(label) and not re.fullmatch(r"[A-Za-z]\d[\d.]*|< ?\d+", label)
