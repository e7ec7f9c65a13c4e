"""Finding a table's header below its titles: the first that tells where years and ages are."""

import re
from collections import Counter
from collections.abc import Collection, Sequence

from xhdfts._io.options import Options
from xhdfts._io.sheet.captions import captions, year_in_titles
from xhdfts._io.sheet.tiers import Header, Row, is_label, join_tiers
from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import role_by_contents
from xhdfts._io.spelling.headings import read_headings
from xhdfts._io.spelling.labels import is_aggregate, is_missing, read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.text import without_numbers, words
from xhdfts._io.spelling.times import is_calendar, read_date

_AXES = frozenset(("time", "age"))
_SAMPLE = 40
_MOST_CANDIDATES = 50
_MOST_TIERS = 4
_MOST_IN_STUB = 60


def find_header(rows: Sequence[Row], options: Options, known: Sequence[str] = ()) -> Header | None:
    """Find the header, given the roles that are ``known`` from elsewhere.

    A year in the titles serves only if no header has years of its own.
    """
    if options.is_series:
        return _above_dates(rows, options)
    candidates = _candidates(rows, options)
    for dated in (False, True):
        for position in candidates:
            if dated and not ("time" in known or year_in_titles(rows[:position])):
                continue
            header = header_at(rows, [position], options)
            if _is_title(rows[position : header.last + 1], options):
                continue
            given = {*known, "time"} if dated else set(known) - {"time"}
            if _is_complete(rows, header, options, given):
                return header
    return None


def _above_dates(rows: Sequence[Row], options: Options) -> Header | None:
    """Find the header of a series: the nearest full row above two dates in one column."""
    dated = [{i for i, x in enumerate(row[:_MOST_IN_STUB]) if read_date(x)} for row in rows]
    first = next((i for i in range(len(rows) - 1) if dated[i] & dated[i + 1]), 0)
    above = [i for i in range(max(first - 2, 0), first) if any(rows[i][1:])]
    if not above:
        return None
    # A row of units may follow the headings, with nothing over the dates.
    named = [i for i in above if any(rows[i][: min(dated[first]) + 1])]
    return header_at(rows, [(named or above)[-1]], options)


def _candidates(rows: Sequence[Row], options: Options) -> list[int]:
    """List the rows that may start a header. Below data, only names can show that one does."""
    candidates, with_numbers = [], 0
    for position, row in enumerate(rows[:-1]):
        if with_numbers <= _MOST_TIERS and _is_data(row):
            with_numbers += 1 if _is_tier(row, ()) else _MOST_TIERS + 1
        may_start = with_numbers <= _MOST_TIERS or _named_columns(row, options)
        if may_start and any(row[1:]):
            candidates.append(position)
    return candidates[:_MOST_CANDIDATES]


def likeliest_header(rows: Sequence[Row], options: Options) -> Header:
    """Choose a row to show as the header of a table in which ``find_header`` found none."""
    filled = [sum(map(bool, row)) for row in rows]
    named = (
        i
        for i in _candidates(rows, options)
        if _named_columns(rows[i], options)
        or (sum(map(is_calendar, rows[i])) > 1 and _is_tier(rows[i], ()))
    )
    widest = max(filled)
    full = next(i for i, count in enumerate(filled) if count >= max(widest - 1, min(widest, 2)))
    # Blank headings leave a header less full than the data below it.
    is_short = full and any(rows[full - 1][1:]) and not _is_tier(rows[full], ())
    return header_at(rows, [next(named, full - bool(is_short))], options)


def names_an_axis(rows: Sequence[Row], header: Header) -> bool:
    """Tell whether a heading, just as it is written, is a name for years or ages."""
    return any(names.role_of(cell) in _AXES for i in header.rows for cell in rows[i])


def stands_alone(rows: Sequence[Row], options: Options) -> bool:
    """Tell whether a table names an axis, and takes neither years nor ages from its titles."""
    header = find_header(rows, options)
    if header is None or not (names_an_axis(rows, header) or _AXES & options.roles.keys()):
        return False
    named = _named_columns([column.name for column in header.columns], options)
    parts = {str(i): column.parts for i, column in enumerate(header.columns[header.stub :])}
    read = read_headings(parts, {"sex", *(_AXES - named.keys())}).values()
    return all(role in named or any(getattr(x, role) for x in read) for role in _AXES)


def header_at(
    rows: Sequence[Row], block: list[int], options: Options, *, exact: bool = False
) -> Header:
    """Make a header of the rows at ``block``, and unless ``exact``, of their neighbours."""
    rows = rows[: block[-1] + _SAMPLE]
    stub = min(_stub(rows[i], rows[block[-1] + 1 :], options) for i in block)
    for position in range(block[-1] + 1, min(len(rows) - 1, block[-1] + 1 + _MOST_TIERS)):
        if exact or not _continues(rows[position], stub):
            break
        block = [*block, position]
        stub = min(stub, _stub(rows[position], rows[position + 1 :], options))
    roles = {names.role_of(cell) for i in block for cell in rows[i] if names.is_descriptive(cell)}
    return join_tiers(rows, block, stub, {*options.roles, *filter(None, roles)}, exact=exact)


def _stub(row: Row, below: Sequence[Row], options: Options) -> int:
    """Count the columns before the first that has a heading of its own and numbers below it."""
    given = {words(name) for group in options.roles.values() for name in group}
    data = [other for other in below if any(map(is_number, other[1:_MOST_IN_STUB]))] or below
    has_names = any(map(names.role_of, row))
    for i, cell in enumerate(row[:_MOST_IN_STUB]):
        # The first column holds labels, unless its heading shows that they are on the right.
        is_first = has_names and not names.role_of(without_numbers(cell)) and is_label(cell)
        if cell and (i or is_first) and not names.is_descriptive(cell) and words(cell) not in given:
            cells = [other[i] for other in data[:12] if i < len(other) and other[i]]
            if 2 * sum(is_number(x) or (is_missing(x) and not read_sex(x)) for x in cells) >= len(
                cells
            ):
                return i
    return len(row)


def _continues(row: Row, stub: int) -> bool:
    """Tell whether a row below a header holds more headings, or units, rather than data."""
    if any(map(is_number, row)) or any(map(is_label, filter(None, row[:stub]))):
        return False
    texts = [cell for cell in row[stub:] if not is_missing(cell)]
    if any(map(names.is_descriptive, row[:stub])):
        return True
    return len(texts) > 1 or (bool(texts) and not any(row[:stub]))


def _is_data(row: Row) -> bool:
    return sum(map(is_number, row[:_MOST_IN_STUB])) > 1


def _named_columns(row: Row, options: Options) -> dict[str, list[int]]:
    """Find the columns of a row that are named as those of years and of ages."""
    found: dict[str, list[int]] = {}
    for role in _AXES:
        given = [words(name) for name in options.roles.get(role, ())]
        for i, cell in enumerate(row):
            if given:
                is_name = not is_label(cell) or names.role_of(without_numbers(cell))
                fits = words(cell or f"column {i + 1}") in given and bool(is_name)
            else:
                fits = cell != "" and not cell[0].isdigit() and bool(names.rank(cell, role))
                # After a row's labels, "x" marks a missing value.
                fits = fits and not (cell == "x" and any(map(is_label, row[:i])))
            if fits:
                found.setdefault(role, []).append(i)
    return found


def _is_complete(rows: Sequence[Row], header: Header, options: Options, known: set[str]) -> bool:
    """Tell whether a header has data below it, and a place for both years and ages."""
    headings = [column.name for column in header.columns]
    below = rows[header.last + 1 : header.last + _SAMPLE]
    named = _named_columns(headings, options)
    columns = {}
    for role, choices in named.items():
        if numbered := [i for i in choices if any(_has_digit(row, i) for row in below)]:
            columns[role] = numbered[0]
    usual = {role for role in named if any(names.is_usual(headings[i], role) for i in named[role])}
    if (usual | (_AXES & options.roles.keys())) - columns.keys():
        return False
    if _has_better(rows, header) or all(not x or names.is_descriptive(x) for x in headings):
        return False
    guessed = _by_contents(header, below, columns)
    columns = guessed | columns
    # A row of data is no header, whatever its numbers look like.
    if not all(_named_columns(rows[i], options) or _is_tier(rows[i], columns) for i in header.rows):
        return False
    own = [rows[header.last], *(rows[i] for i in header.rows[-1:])]
    cells = [row[i] for row in own for i in columns.values() if i < len(row) and row[i]]
    if any(is_label(x) and not names.role_of(without_numbers(x)) for x in cells):
        return False
    if guessed and any(map(is_aggregate, cells)):
        return False
    if guessed and any(_is_data(rows[i]) for i in range(header.last) if i not in header.rows):
        return False
    known = known | _in_sections(below) | set(captions(rows[: header.last + 1], header.rows))
    missing = _AXES - columns.keys()
    if not missing:
        return True
    others = {str(i): c.parts for i, c in enumerate(header.columns) if i not in columns.values()}
    read = read_headings(others, {"sex", *missing}).values()
    across = {role for role in missing if any(getattr(heading, role) for heading in read)}
    has_numbers = any(any(map(is_number, row[header.stub :])) for row in below)
    return missing <= across | known and bool(columns or (across and has_numbers))


def _is_tier(row: Row, columns: Collection[str]) -> bool:
    """Tell a tier from a row of data: its labels are of one kind, which has no column."""
    cells = [x for x in row[:_MOST_IN_STUB] if not names.role_of(without_numbers(x))]
    kinds = {role_by_contents({x: 1}) for x in cells if is_number(x) or is_label(x)}
    return len(kinds) <= 1 and kinds.isdisjoint({None, *columns})


def _has_digit(row: Row, i: int) -> bool:
    return i < len(row) and sum(map(bool, row)) > 1 and bool(re.search(r"\d", row[i]))


def _is_title(block: Sequence[Row], options: Options) -> bool:
    """Tell whether the first of these rows is a title, which its commas or spaces have split."""
    first, *rest = block
    below = max((len(_named_columns(row, options)) for row in rest), default=0)
    starts_with_words = bool(first[0]) and not names.is_descriptive(without_numbers(first[0]))
    return bool(below) and (starts_with_words or below == len(_named_columns(first, options)) == 2)


def _has_better(rows: Sequence[Row], header: Header) -> bool:
    """Tell whether a row that names years and ages follows, as after a title that names them."""
    for row in rows[header.last + 1 : header.last + _SAMPLE]:
        named = _named_columns(row, Options()) if sum(map(bool, row)) > 1 else {}
        if named and _is_tier(row, ()):
            return True
        if any(map(is_number, row[1:])):
            break
    return False


def _by_contents(header: Header, below: Sequence[Row], named: dict[str, int]) -> dict[str, int]:
    """Find the years and ages among the columns whose names do not tell."""
    found: dict[str, int] = {}
    data = [row for row in below if any(map(is_number, row[header.stub :][:_MOST_IN_STUB]))]
    for i, column in enumerate(header.columns[: min(header.stub, _MOST_IN_STUB)]):
        if not names.role_of(column.name) and named.keys() != _AXES:
            cells = Counter(row[i] for row in data if i < len(row))
            role = role_by_contents(cells, named=bool(column.name))
            if role and role in _AXES - named.keys():
                found.setdefault(role, i)
    return found


def _in_sections(below: Sequence[Row]) -> set[str]:
    """Tell whether the rows that head the first section give its year."""
    for row in below:
        cells = list(filter(None, row))
        if len(cells) != 1:
            break
        if is_calendar(cells[0]):
            return {"time"}
    return set()
