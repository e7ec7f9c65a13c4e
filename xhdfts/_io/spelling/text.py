"""Text reduced to what it says, without case, accents or the marks of footnotes."""

import html
import re
import unicodedata
from functools import lru_cache

_MARKS = re.compile(r"(\s?([*†‡¹²³⁴⁵⁶⁷⁸⁹⁾]+|\[(note )?\w{1,2}\]|\(\w\)))+$", re.IGNORECASE)
_HALF_BRACKETS = re.compile(r"(( |(?<=[^\W\d]))\d\))+$")


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Reduce text to lower-case words without accents: ``AgeGrp`` and ``Âge_grp`` are alike."""
    text = unicodedata.normalize("NFKD", text[:300])
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("%", " percent ")
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@lru_cache(maxsize=4096)
def without_footnote(label: str) -> str:
    """Drop the marks that point from a label to a footnote; the ``(x)`` of ``m(x)`` is none."""
    if len(label) > 300 or re.fullmatch(r"\w{1,3} ?[(\[][xXtn][)\]]", label):
        return label
    bare = _MARKS.sub("", label)
    return (bare if re.search(r"[(\[]", bare) else _HALF_BRACKETS.sub("", bare)) or label


def without_numbers(label: str) -> str:
    """Drop the bare numbers after a label's last word, as some offices mark their footnotes."""
    return re.sub(r"(?<=[^\d\s])( \d\d?)+$", "", label) if len(label) < 300 else label


def meaning(label: str) -> str:
    """Give the second half of ``code: meaning``, as SDMX exports have it, without footnotes."""
    label = html.unescape(label)
    return without_footnote(label.rpartition(":")[2].strip() or label)


def is_prose(cell: str) -> bool:
    """Tell a sentence from a number or a short label."""
    return cell.count(" ") > 2 and len(re.findall(r"[^\W\d]{2,}", cell[:200])) > 3
