"""Age labels as numbers."""

import math
import re
import unicodedata
from collections.abc import Hashable

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, in_xarray
from xhdfts._types import FloatArray

# The words of age labels in the main European languages and Japanese, without their accents.
_YEARS = (
    r"years?|yrs?|jahre?n?|j\S{1,2}hrige[nr]?|ans?|anos?|ann[io]|anys?|ani|ar[as]?|jaar|jaren|"
    r"jarigen?|lata?|roku?|let|leta?|leti|roky|rokov|ev|eves|vuotta|vuotiaat|v|aastat?|godin[ae]|"
    r"лет|года?|ετων|ετος|ετους"
)
_YOUNGER = (
    r"under|less|below|younger|unter|junger|weniger|moins|menos|menor|menores|meno|inferiore|"
    r"jonger|minder|yngre|mindre|alle|ponizej|mniej|mene|sub|младше|моложе|κατω"
)
_OLDER = (
    r"over|plus|older|above|more|up|upwards?|mehr|a?elter|alter|uber|daruber|mas|mayores|mes|oltre|"
    r"piu|mais|meer|ouder|aldre|eldre|mer|derover|eldri|yli|wiecej|powyzej|vice|viac|vec|vise|"
    r"peste|felett|старше|более|ανω"
)
_AND = r"and|or|und|oder|et|ou|y|o|e|i|a|of|en|och|og|eller|ja|tai|lub|si|ali|es|и|και"
_TO = r"to|bis|tot|hasta|fino|jusqu|ate|till?|do|az|до"
_OTHER_WORDS = (
    r"age[ds]?|groups?|class|olds?|at|time|death|mother|last|birthday|completed|exact|than|from|"
    r"between|von|als|de|d|da|di|entre|revolus|edad|eta|idade|leeftijd|van|dan|met|alder|fra|od|"
    r"wiek|от|[atxy]"
)
_UNDER = rf"<|\b(?:lt|{_YOUNGER})\b|未満"
_UP_TO = rf"<=|≤|\ble\b|\b(?:{_AND}) (?:{_YOUNGER})\b(?!.*\d)|以下"
_FROM = rf"\+|>=|≥|-$|以上|\b(?:p|ge|inf|ab|vanaf|{_OLDER})\b"
_FILLER = rf"\b(?:{_YEARS}|{_AND}|{_TO}|{_OTHER_WORDS})\b|[-,:()\[\]<>'\u2019歳才]"
_AGE_WORDS = re.compile("|".join([_UP_TO, _FROM, _UNDER, _FILLER]))
_NUMBER = r"\d{1,6}(?:\.\d+)?"
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?")
_BIN = re.compile(rf"\((-?{_NUMBER}|-inf), ?(-?{_NUMBER}|inf)\]", re.IGNORECASE)


def age_span(label: str) -> tuple[float, float] | None:
    """Read the first and last age of a label, or give ``None`` if it is not an age in years.

    The last age is infinite for an open group, and NaN where the label is a single number, which
    does not tell how wide its group is.

    >>> [age_span(label) for label in ("1 to 4 years", "Y_LT1", "85 and over", "5", "3 days")]
    [(1.0, 4.0), (0.0, 0.0), (85.0, inf), (5.0, nan), None]
    >>> age_span("2.5E+01")
    (25.0, nan)
    """
    text = _spaced(label)
    if re.fullmatch(rf"-?{_NUMBER}(?:e[-+]\d\d?)?", text):
        return float(text), math.nan
    numbers = [float(number) for number in re.findall(_NUMBER, text)]
    if re.sub(_NUMBER, "", _AGE_WORDS.sub("", text)).strip():
        return None
    if len(numbers) == 1:
        return _one_sided(numbers[0], text)
    if len(numbers) != 2 or numbers[0] > numbers[1]:
        return None
    excludes_end = re.search(rf"{_UNDER}|^\[.*\)$|\btot (?!en met)", text)
    return numbers[0], max(numbers[0], numbers[1] - bool(excludes_end))


def _spaced(label: str) -> str:
    """Spell a label in lower case, with plain dashes and spaces between words and numbers."""
    text = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", label).lower())
    text = unicodedata.normalize("NFC", text).replace("_", " ").strip()
    text = re.sub(r"[\u2010-\u2015\u2212\u301c~]", "-", text)
    text = re.sub(r"\b(?:infants?|(?:in )?(?:the )?first year(?: of life)?)\b", "< 1", text)
    text = re.sub(rf"\b(?:one|un|um|een|ett|eine?m?) (?=(?:{_YEARS})\b)", "1 ", text)
    # The first year of life is age 0.
    ordinal = r"(?:i[nm] )?(?:the )?([1-9]\d*)(?:(?:st|nd|rd|th) year(?: of life)?|\. lebensjahr)"
    if nth := re.fullmatch(ordinal, text):
        return "< 1" if nth[1] == "1" else str(int(nth[1]) - 1)
    # Bare numbers after the last word point to footnotes.
    text = re.sub(rf"(\d.*\b(?:{_YEARS}|{_OLDER}))(?: \d\d?)+$", r"\1", text)
    text = re.sub(r"^(\d+),(\d+)$", r"\1.\2", text)
    # R turns the heading "1-4" into "X1.4", and "85+" into "X85.".
    text = re.sub(r"^x(\d+)\.(\d*)$", r"\1-\2", text)
    if re.fullmatch(r"[\d.]+e[-+]\d+", text):
        return text
    text = re.sub(r"^age(?=lt|ge)", "", text)
    return re.sub(r"(?<=\d)(?=[^\W\d])|(?<=[^\W\d])(?=\d)", " ", text)


def _one_sided(number: float, text: str) -> tuple[float, float]:
    """Give the span of a label that holds one number."""
    if re.search(_UP_TO, text):
        return 0.0, number
    if re.search(_UNDER, text):
        return 0.0, max(number - 1, 0.0)
    if re.match(rf"(?:up )?(?:{_TO})\b|- ", text):
        return 0.0, max(number - bool(re.match("tot (?!en met)", text)), 0.0)
    if re.match(r">(?!=)|over|uber|(?:more|older) than|(?:plus|mas|mais) de", text):
        # "Over 84" follows the group 80-84, while "over 85" is loose talk for 85 and over.
        return number + (number % 5 == 4), math.inf
    return number, math.inf if re.search(_FROM, text) else math.nan


def lower_bound(label: str) -> float | None:
    """Read the first age of a label such as ``"1-4"``, ``"95+"`` or ``"< 1 year"``."""
    if span := age_span(label):
        return span[0]
    text = label.strip().lower()
    if text.startswith(("<", "under", "less than")):
        return 0.0
    number = re.search(r"(?:^-)?\d+(?:\.\d+)?", text)
    return float(number.group()) if number else None


def age_positions(age: xr.DataArray) -> FloatArray:
    """Give the position of each label on the curve's axis; text is read as lower bounds."""
    labels = age.values
    if labels.dtype.kind in "iuf":
        return labels.astype(np.float64)
    if labels.dtype.kind in "mM":
        return np.asarray((labels - labels.min()) / np.timedelta64(1, "h"), dtype=np.float64)
    if isinstance(dates := age.indexes.get(age.name), xr.CFTimeIndex):
        return np.asarray((dates.asi8 - dates.asi8.min()) / 3.6e9, dtype=np.float64)
    texts = [x.decode() if isinstance(x, bytes) else str(x) for x in labels]
    return np.array(clock_hours(texts) or _bin_starts(texts) or _lower_bounds(texts, age.name))


def clock_hours(texts: list[str]) -> list[float]:
    """Read times of day, if all the labels are such."""
    clocks = [found for text in texts if (found := _CLOCK.fullmatch(text))]
    hours = [int(x[1]) + int(x[2]) / 60 + int(x[3] or 0) / 3600 for x in clocks]
    return hours if len(hours) == len(texts) else []


def _bin_starts(texts: list[str]) -> list[float]:
    """Read the bins of ``groupby_bins``, if all the labels are such: (0, 4] starts at age 1."""
    bins = [(float(x[1]), float(x[2])) for text in texts if (x := _BIN.fullmatch(text))]
    whole = all(math.isinf(end) or end.is_integer() for _, end in bins)
    starts = [0.0 if math.isinf(x) else math.floor(x) + 1.0 if whole else x for x, _ in bins]
    return starts if len(starts) == len(texts) else []


def _lower_bounds(texts: list[str], name: Hashable) -> list[float]:
    remedy = f"give numbers with .assign_coords({name}=...)."
    bounds = []
    for text in texts:
        if (bound := lower_bound(text)) is None:
            raise InputError(
                f"The label {name}={text!r} holds no number.",
                in_xarray(f"drop it with .drop_sel(), or {remedy}"),
            )
        bounds.append(bound)
    # Numbers that are not years, such as days, compare only if all are in the same words.
    if odd := next((text for text in texts if not age_span(text)), None):
        for text in texts:
            if _unit(text) != _unit(odd):
                raise InputError(
                    f"The labels {name}={odd!r} and {text!r} seem to be in different units, so "
                    f"their order is unknown.",
                    in_xarray(f"to place them, {remedy}"),
                )
    return bounds


def _unit(label: str) -> str:
    return re.sub(r"[\W\d]|s\b", "", _AGE_WORDS.sub("", _spaced(label)))
