"""A cell as a number, with either decimal mark, thousands separators and flags."""

import math
import re
import unicodedata

from xhdfts._io.spelling.labels import is_missing

_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_FLAG = re.compile(
    r"(?<=\d)(?: ?[abcdefinprsuvx]{1,3}| ?[a-z]{0,3} ?[@|][a-z]| ?[*†‡]+| ?\([a-z ]+\)|"
    r" ?\[[a-z][\w ]*\])$"
)


def _digits(decimal: str, thousands: str) -> str:
    # Groups of two before the last three are how India writes large numbers.
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    fraction = rf"[{decimal}]\d*"
    return rf"[-+]?(?:(?:\d+|{grouped})(?:{fraction})?|{fraction}\d)(?:[eE][-+]?\d+)?"


# For each decimal mark, the pattern of a number with nothing attached.
BARE = {".": _digits(".", ","), ",": _digits(",", ".")}
_GRAMMARS = {mark: re.compile(rf"{bare}(?: ?%)?|[-+]?inf", re.ASCII) for mark, bare in BARE.items()}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return bool(cell) and bool(_PLAIN.fullmatch(cell) or decimal_marks(cell))


def is_flagged(cell: str) -> bool:
    """Tell whether a number has a flag after it."""
    return bool(_FLAG.search(cell.lower()))


def decimal_marks(cell: str) -> str:
    """Give the decimal marks with which a cell can be read."""
    text = _unflagged(cell)
    return "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text))


def read_number(cell: str, mark: str) -> float | None:
    """Read a cell; a marker of a missing value gives NaN, and other text ``None``."""
    text = _unflagged(cell)
    if not _GRAMMARS[mark].fullmatch(text):
        return math.nan if is_missing(text) else None
    number = float(re.sub(rf"[^-+\d{mark}einf]", "", text).replace(",", "."))
    return number / 100 if text.endswith("%") else number


def _unflagged(cell: str) -> str:
    unmarked = re.sub("[¹²³⁴⁵]+$", "", cell)
    text = unicodedata.normalize("NFKC", unmarked).lower().replace("\u2212", "-")
    return _FLAG.sub("", text)
