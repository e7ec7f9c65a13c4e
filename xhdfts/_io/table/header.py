"""Finding a table's header below its titles, and reading what each heading says."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import read_age, read_sex, read_year, without_footnote, words
from xhdfts._io.table.options import Options

Row = Sequence[str]

HEADER_ROWS = 200

_YEAR_IN_TEXT = re.compile(r"(?<!\d)[12]\d{3}(?:[-_\u2013]\d{4})?(?!\d)")


@dataclass(frozen=True)
class Header:
    """The position of a header's last row, and the headings with those above joined in."""

    last: int
    headings: tuple[str, ...]


@dataclass(frozen=True)
class Heading:
    """What a heading such as ``Male deaths 2019`` says about the numbers below it."""

    quantity: str
    sex: str | None = None
    time: str | None = None
    age: str | None = None


def find_header(rows: Sequence[Row], options: Options) -> Header | None:
    """Find the first row that tells where both years and ages are, and has data below it."""
    for position, row in enumerate(rows):
        if _label_columns(row, options):
            header = _with_neighbours(rows, position, options)
            if _is_complete(header.headings, options) and _has_data(rows, header, options):
                return header
    return None


def likeliest_header(rows: Sequence[Row], options: Options) -> Header:
    """Choose a row to show as the header of a table in which ``find_header`` found none."""
    filled = [sum(map(bool, row)) for row in rows]
    for position, row in enumerate(rows):
        if filled[position] > 1 and _label_columns(row, options):
            return Header(position, tuple(row))
    widest = max(filled)
    position = next(i for i, count in enumerate(filled) if count >= max(widest - 1, min(widest, 2)))
    return Header(position, tuple(rows[position]))


@lru_cache(maxsize=4096)
def read_heading(text: str, *, sex: bool, time: bool, age: bool) -> Heading:
    """Split a heading into a quantity and those labels that have no column of their own."""
    found_sex = found_time = found_age = None
    if len(text) > 200:
        return Heading(text)
    if sex:
        found_sex, text = _split_sex(text, age)
    if time:
        found_time, text = _split_year(text)
    if age:
        found_age, text = _split_age(text)
    return Heading(text, found_sex, found_time, found_age)


def _split_sex(text: str, initials: bool) -> tuple[str | None, str]:
    if whole := read_sex(text):
        return whole, ""
    if initials and (short := re.fullmatch(r"([mfMF])_?(\d.*)", text)):
        return read_sex(short[1]), short[2]
    found = [
        (sex, word)
        for word in re.finditer(r"(?i:both[ _]sexes)|[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])", text)
        if (sex := read_sex(word[0])) and (len(word[0]) > 1 or _is_initial(word, text))
    ]
    if not found:
        return None, text
    # In "Total male deaths" the sex is male.
    sex, word = min(found, key=lambda item: item[0] == "total")
    return sex, _without(text, word)


def _is_initial(word: re.Match[str], text: str) -> bool:
    """Tell the ``f`` of ``deaths_f`` from the ``m`` of ``m(x)``."""
    return word[0] in "fmFM" and bool(re.fullmatch(r"\w{2,}_[fmFM]|[fmFM]_\w{2,}", text))


def _split_year(text: str) -> tuple[str | None, str]:
    if 1000 <= (read_year(text) or 0) < 3000:
        return text, ""
    year = _YEAR_IN_TEXT.search(text)
    return (year[0], _without(text, year)) if year else (None, text)


def _split_age(text: str) -> tuple[str | None, str]:
    for start in (0, *(gap.end() for gap in re.finditer("[ _]", text))):
        span = read_age(text[start:])
        if span and span[0] < 1000:
            return text[start:], text[:start].strip(" _")
    return None, text


def _without(text: str, part: re.Match[str]) -> str:
    return f"{text[: part.start()].strip(' _.,')} {text[part.end() :].strip(' _.,')}".strip(" ()-:")


def _label_columns(row: Row, options: Options) -> dict[str, int]:
    """Find the columns of a row that are named as those of years and of ages."""
    found: dict[str, int] = {}
    for role in ("time", "age"):
        given = [words(name) for name in options.roles.get(role, ())]
        for column, cell in enumerate(row):
            if cell and not cell[0].isdigit() and names.rank(cell, role) and not given:
                found.setdefault(role, column)
            elif cell and given and words(cell) in given:
                found[role] = column
    return found


def _is_complete(headings: Row, options: Options) -> bool:
    columns = _label_columns(headings, options)
    time, age = "time" not in columns, "age" not in columns
    if time == age:
        return not time
    read = (read_heading(text, sex=True, time=time, age=age) for text in headings)
    return any(heading.time or heading.age for heading in read)


def _has_data(rows: Sequence[Row], header: Header, options: Options) -> bool:
    """Tell a header from a title that happens to hold the words ``year`` and ``age``."""
    columns = _label_columns(header.headings, options).values()
    for row in rows[header.last + 1 :]:
        if all(column < len(row) and re.search(r"\d", row[column]) for column in columns):
            return True
        if sum(map(bool, row)) > 1 and _is_complete(row, options):
            return False
    return False


def _with_neighbours(rows: Sequence[Row], position: int, options: Options) -> Header:
    """Join to a row those above and below it that add a sex, a year or a quantity."""
    headings, last = list(rows[position]), position
    labels = set(_label_columns(headings, options).values())
    for above in reversed(rows[max(position - 2, 0) : position]):
        if not _is_tier(above, labels):
            break
        headings = _joined([_unless_role(cell) for cell in above], headings)
    for below in rows[position + 1 : position + 3]:
        numeric = any(re.search(r"\d", cell) or cell in (".", "-") for cell in below)
        if not _is_tier(below, labels, ages=True) or (numeric and _is_complete(headings, options)):
            break
        headings, last = _joined(headings, below), last + 1
    return Header(last, tuple(headings))


def _is_tier(row: Row, labels: set[int], *, ages: bool = False) -> bool:
    """Tell whether a row holds nothing but parts of headings."""
    cells = {column: cell for column, cell in enumerate(row) if _unless_role(cell)}
    if not cells or min(cells) <= min(labels) or labels & cells.keys():
        return False
    return all(
        read_sex(cell)
        or _split_year(cell)[1] == ""
        or names.variable_name(cell) in names.LONG_NAMES
        or (ages and read_age(cell))
        for cell in cells.values()
    )


def _unless_role(cell: str) -> str:
    return "" if names.is_descriptive(cell) else cell


def _joined(upper: Row, lower: Row) -> list[str]:
    """Join two rows of headings; one in the upper row spans the blank cells to its right."""
    width = max(len(upper), len(lower))
    upper, lower = ([*row, *[""] * (width - len(row))] for row in (upper, lower))
    joined, spanning = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        spanning = _unless_role(without_footnote(top)) if top else spanning
        if names.has_role(bottom) and not (top and spanning):
            spanning = ""
        joined.append(f"{spanning} {bottom}".strip() if bottom else top)
    return joined
