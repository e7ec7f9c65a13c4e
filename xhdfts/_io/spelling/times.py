"""The ways in which providers spell years, periods and dates."""

import re
import unicodedata
from collections.abc import Collection
from datetime import datetime
from functools import lru_cache
from typing import NamedTuple

from xhdfts._io.spelling.text import without_footnote

YEAR_IN_TEXT = re.compile(
    r"(?<![\d.,])(?:1[5-9]|2[0-3])\d\d(?: ?(?:[-_/\u2013]|to) ?[12]\d{3}|[-/\u2013]\d\d(?![-/]\d))?"
    r"(?!\d)"
)

_MONTHS = (
    "jan|januar[yi]?|janvier|enero|gennaio|janeiro",
    "feb|februar[yi]?|fevrier|febrero|febbraio|fevereiro",
    "mar|march|marz|mars|marzo|maart|marco",
    "apr|aprile?|avril|abril",
    "ma[yij]|mayo|maggio|mei|maio",
    "jun[ei]?|juin|junio|giugno|junho",
    "jul[yi]?|juillet|julio|luglio|julho",
    "aug|august(?:i|us)?|aout|agosto",
    "sept?|september|septembre|septiembre|settembre|setembro",
    "oct|o[ck]tober|octobre|octubre|ottobre|outubro",
    "nov|november|novembre|noviembre|novembro",
    "dec|de[cz]ember|decembre|diciembre|dicembre|dezembro",
)
_MONTH = "|".join(_MONTHS)
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?"
_CLOCK = r"(?:[ t](?P<clock>\d\d?:\d\d(?::\d\d)?)(?:\.0+)? ?(?P<half>[ap]m)?(?:z|[-+][\d:]+)?)?"
_DATES = [
    re.compile(pattern + _CLOCK)
    for pattern in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>(?:19|20)\d\d)(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)",
        r"(?P<day>\d\d?)(?P<either>[-/])(?P<month>\d\d?)[-/](?P<year>\d{4}|(?<=/)\d\d)",
        rf"(?:{_DAY}(?:[ -]| de ))?(?P<month>{_MONTH})(?:\.? |-| de )(?P<year>\d{{4}})",
        rf"{_DAY}[ -](?P<month>{_MONTH})[ -](?P<year>\d\d)",
        rf"(?P<month>{_MONTH})\.? {_DAY},? (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})(?:-|-?m| )(?P<month>\d\d|{_MONTH})",
        r"(?P<year>\d{4})[- ]?q(?P<quarter>[1-4])",
    )
]
_GROUPED = re.compile(r"^([12])[,. ](\d{3})$")
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}
_YEAR = re.compile(
    r"(?:x|y|yr|fy|cy|year|[a-z]{3,9}(?=[ -]\d{4}$))?[ _-]?(\d{1,4})(?:\.0+|年度?|\+|-)?"
    r"(?:\s?(?:[-/._ ]|tot?|till|bis|a)\s?(\d{2}|\d{4}))?"
    r"(?:\s?(?:[pre]|provisional|\([^\d()]*\)|\[[^\[\]]*\]))?(?:(?<=\d{4})(?: \d\d?)+)?"
)
_PARTIAL = re.compile(
    r"partial|part year|incomplet|\bytd\b|to date|so far|first half|\b(?!12)\d\d? months|"
    rf"\b(?:{_MONTHS[0]})\.? ?(?:-|to|through|bis|a) ?(?:{'|'.join(_MONTHS[1:-1])})\b|"
    rf"\((?:through|until|up to) (?:{'|'.join(_MONTHS[:-1])})\b|"
    r"partiel|parcial|parzial|teiljahr|unvollstandig|onvolledig"
)


class Date(NamedTuple):
    """A date's numbers; in ``01/02/2024``, the day and the month may be ``either`` way round."""

    year: int
    month: int
    day: int
    clock: tuple[int, ...]
    either: bool

    def moment(self, *, swap: bool = False) -> datetime | None:
        """Give the date, or ``None`` if the calendar has no such."""
        month, day = (self.day, self.month) if swap and self.either else (self.month, self.day)
        try:
            return datetime(self.year, month, day, *self.clock)  # type: ignore[arg-type]
        except ValueError:
            return None


@lru_cache(maxsize=4096)
def read_year(label: str) -> int | None:
    """Read the first year of a label such as ``2020 (provisional)``, ``1950-55`` or a day."""
    text = _GROUPED.sub(r"\1\2", _plain(label))
    if era := re.fullmatch(rf"({'|'.join(_ERAS)})(\d\d?|元)年", text):
        return _ERAS[era[1]] + int(era[2].replace("元", "1"))
    period = _YEAR.fullmatch(text)
    if period and not (period[2] and len(period[1]) < 4):
        return int(period[1])
    date = read_date(label)
    # A quarter, or a month in numbers, does not stand for its year.
    return date.year if date and not re.search(r"\d[- ]?[qm]\d", text) else None


@lru_cache(maxsize=4096)
def read_date(label: str) -> Date | None:
    """Read a day, with or without a time, or the start of a month or a quarter."""
    text = _plain(label)
    found = next((match for rule in _DATES if (match := rule.fullmatch(text))), None)
    if found is None:
        return None
    parts = found.groupdict()
    year, month = int(parts["year"]), parts.get("month") or str(3 * int(parts["quarter"]) - 2)
    if len(parts["year"]) == 2:
        year += 1900 if year >= 69 else 2000
    named = (number for number, rule in enumerate(_MONTHS, 1) if re.fullmatch(rule, month))
    clock = [int(number) for number in re.findall(r"\d+", parts["clock"] or "")]
    if parts["half"] and clock:
        clock[0] = clock[0] % 12 + 12 * (parts["half"] == "pm")
    number = int(month) if month.isdigit() else next(named)
    date = Date(year, number, int(parts.get("day") or 1), tuple(clock), "either" in parts)
    return date if date.moment() or date.moment(swap=True) else None


def year_of(label: str) -> int | None:
    """Give the year in which any label of time starts."""
    year, date = read_year(label), read_date(label)
    return date.year if year is None and date else year


def is_calendar(label: str) -> bool:
    """Tell whether a label is a date, or a year that could not well be an age or a code."""
    starts_as_a_time = label[:1].isdigit() or read_date(label)
    return (
        bool(starts_as_a_time)
        and 1500 <= (year_of(label) or 0) < 2400
        and not _GROUPED.fullmatch(label)
    )


@lru_cache(maxsize=4096)
def is_partial(label: str) -> bool:
    """Tell whether words say that only a part of a year is covered."""
    return bool(_PARTIAL.search(_plain(label)))


def moments(dates: Collection[Date]) -> list[list[datetime]]:
    """Give the readings of dates that stand together: days first, months first, both or none."""
    readings = [[date.moment(swap=swap) for date in dates] for swap in (False, True)]
    distinct = readings[:1] if readings[0] == readings[1] else readings
    return [list(filter(None, reading)) for reading in distinct if all(reading)]


def _plain(label: str) -> str:
    text = unicodedata.normalize("NFKD", without_footnote(label)[:300]).lower()
    return re.sub(r"[\u2010-\u2015\u2212\u301c~]", "-", re.sub("[\u0300-\u036f]", "", text))
