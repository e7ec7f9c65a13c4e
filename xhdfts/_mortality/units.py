"""What a variable's name and attributes say about its numbers: their kind, and their scale.

A scale stands in ``units`` as a number that the values are to be multiplied by: ``"1e-3"`` for
rates per 1,000, and ``"1000"`` for counts in thousands.
"""

import math
import re
from typing import Literal, cast

import xarray as xr

from xhdfts._labels.variables import Same

COUNTS = ("deaths", "exposure")
PER_YEAR = "year-1"

_WORDS = {
    "%": 1e-2,
    "percent": 1e-2,
    "‰": 1e-3,
    "permille": 1e-3,
    "thousands": 1e3,
    "millions": 1e6,
}
_SCALE = re.compile(r"(?P<per>per|/)?(?P<number>\d+(\.\d*)?(e[-+]?\d+)?)")
_PROBABILITY_NAMES = re.compile(r"n?q_?(x|\(x\))", re.IGNORECASE)
_PROBABILITY_WORDS = re.compile(r"probabilit\w+ of d(ying|eath)|death probabilit", re.IGNORECASE)
_RATE_NAMES = re.compile(r"rate|n?mx|(crude|death|mortality)_rates?", re.IGNORECASE)
_RATE_WORDS = re.compile(r"(death|mortality) rate", re.IGNORECASE)
_LOGARITHM = re.compile(r"\b(log|ln|logit|logarithm)\b", re.IGNORECASE)


def mortality_kind(data: xr.DataArray) -> Literal["rate", "probability"] | None:
    """Tell death rates and probabilities of dying by their names, never by their values."""
    name, words = str(data.name), str(data.attrs.get("long_name", ""))
    if _LOGARITHM.search(words):
        return None
    # Arithmetic can keep a description that is no longer true, so the name counts first.
    if _RATE_NAMES.fullmatch(name):
        return "rate"
    if _PROBABILITY_NAMES.fullmatch(name) or _PROBABILITY_WORDS.search(words):
        return "probability"
    return "rate" if _RATE_WORDS.search(words) else None


def scale_of(data: xr.DataArray) -> float:
    """Give the factor that turns the values into single persons, or into rates per person.

    >>> units = ("1e-3", "per 100,000", "%", "year-1", "1000")
    >>> [scale_of(xr.DataArray(1, attrs={"units": x})) for x in units]
    [0.001, 1e-05, 0.01, 1.0, 1.0]
    """
    text = str(data.attrs.get("units", "")).lower()
    text = re.sub(r"^deaths|^1(?=\s*/)|[\s,]", "", text)
    scale = _WORDS.get(text, 1.0)
    if (found := _SCALE.match(text)) and 0 < (number := float(found["number"])) < math.inf:
        scale = 1 / number if found["per"] else number
    # Dividing counts can leave their units on a rate, so each kind has one direction.
    return max(scale, 1.0) if data.name in COUNTS else min(scale, 1.0)


def per_person(data: Same) -> Same:
    """Undo the stated scale of an array, or of a Dataset's counts, rates and probabilities."""
    if isinstance(data, xr.Dataset):
        scaled = {
            name: per_person(array)
            for name, array in data.data_vars.items()
            if (name in COUNTS or mortality_kind(array)) and scale_of(array) != 1
        }
        return cast(Same, data.assign(scaled)) if scaled else data
    array = cast(xr.DataArray, data)
    if (scale := scale_of(array)) == 1:
        return data
    result = array * scale
    result.attrs = {key: x for key, x in array.attrs.items() if key != "units"}
    if mortality_kind(array) == "rate":
        result.attrs["units"] = PER_YEAR
    return cast(Same, result)
