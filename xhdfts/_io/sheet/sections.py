"""The rows of a table's body that are not data: the heads of its sections, and its foot."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from xhdfts._io.files.cells import Texts
from xhdfts._io.sheet.tiers import is_label
from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import is_age
from xhdfts._io.spelling.labels import is_missing, read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.text import is_prose, without_numbers
from xhdfts._io.spelling.times import is_calendar
from xhdfts._types import IntArray

_LONGEST_FOOT = 5000
_OTHER = "section"


def foot_start(grid: Texts, lines: IntArray, stub: int) -> int:
    """Find the row at which the notes below a table start; a numbered note is not an age."""
    start = len(grid)
    for position in reversed(range(max(len(grid) - _LONGEST_FOOT, 0), len(grid))):
        row = grid[position].tolist()
        cells = list(filter(None, row))
        numbered = len(cells) > 1 and re.fullmatch(r"\W?\d\d?\W?", row[0])
        explains_a_marker = (
            len(cells) == 2 and row[0] and is_missing(row[0]) and not is_number(cells[1])
        )
        is_note = explains_a_marker or (numbered and _is_note(cells, row, stub))
        if not is_note and any(is_number(x) or (x and is_missing(x)) for x in row[stub:]):
            return start
        apart = position and lines[position] > lines[position - 1] + 1
        # A label by itself is a row without numbers, or what is left of a file cut short.
        is_row = (
            is_label(cells[0]) and ":" not in cells[0] and (position == len(grid) - 1 or not apart)
        )
        if is_note or (len(cells) == 1 and not is_row) or (apart and any(row[stub:])):
            start = position
    return len(grid)


def _is_note(cells: list[str], row: list[str], stub: int) -> bool:
    """Tell a note's text from a long label: it is over the numbers, or no number follows it."""
    return is_prose(cells[1]) and (
        stub <= row.index(cells[1]) or not any(map(is_number, cells[2:]))
    )


def section_labels(
    grid: Texts, alone: IntArray, stub: int, above: Mapping[str, str]
) -> tuple[dict[str, Texts], list[int]]:
    """Turn the labels that head blocks of rows into columns, and give the rows that held them.

    ``alone`` are the rows with one cell. A kind of label counts if the first block has one, either
    among those rows or ``above`` the header.
    """
    levels = _levels(grid, alone, stub) if len(alone) < len(grid) else {}
    leading = int((alone == np.arange(len(alone))).sum())
    data = np.ones(len(grid), dtype=bool)
    data[alone] = False
    columns: dict[str, Texts] = {}
    used: list[int] = []
    for (kind, _), heads in sorted(levels.items(), key=lambda level: min(level[1])):
        first = above.get(kind, "")
        if min(heads) >= leading and not first:
            continue
        if kind == _OTHER and not _tell_rows_apart(grid[data, :stub]):
            continue
        # A label ends where the section around it does.
        outer = [row for row in used if row > min(heads)] if min(heads) < leading else []
        starts = dict(sorted((dict.fromkeys(outer, "") | {-1: first} | heads).items()))
        section = np.searchsorted(list(starts), np.arange(len(grid)), side="right") - 1
        name = f"{kind} {len(columns) + 1}" if kind in columns else kind
        columns[name] = np.array(list(starts.values()), dtype=object)[section]
        used += heads
    return columns, used


def _levels(grid: Texts, alone: IntArray, stub: int) -> dict[tuple[str, int], dict[int, str]]:
    """Group the lone labels by their kind, and those of no known kind by their column."""
    cells = {int(row): next((i, x) for i, x in enumerate(grid[row]) if x) for row in alone}
    sexes = {row: read_sex(without_numbers(x)) for row, (_, x) in cells.items() if len(x) > 1}
    by_sex = {"female", "male"} & set(sexes.values())
    data = grid[np.setdiff1d(np.arange(min(len(grid), len(alone) + 20)), alone)]
    levels: dict[tuple[str, int], dict[int, str]] = {}
    for row, (column, label) in cells.items():
        # "Total" just above a sex is a total of something else.
        if by_sex and sexes.get(row) and not (sexes[row] == "total" and sexes.get(row + 1)):
            level = ("sex", 0)
        elif column < stub and is_calendar(label):
            # In a column of times, it is only a time without numbers.
            if all(map(is_calendar, data[:20, column])):
                continue
            level = ("time", 0)
        elif column < stub and not is_age(label) and not names.is_imprint(label):
            level = (_OTHER, column)
        else:
            continue
        levels.setdefault(level, {})[row] = label
    return {key: heads for key, heads in levels.items() if key[0] != _OTHER or len(heads) > 1}


def _tell_rows_apart(stub: Texts) -> bool:
    """Tell whether labels come again, as they do not below heads such as Children and Adults."""
    return bool(pd.DataFrame(stub, dtype=object).duplicated().any())
