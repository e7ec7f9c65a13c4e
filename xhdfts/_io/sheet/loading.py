"""The tables of a text file, a workbook or a DataFrame."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from xhdfts._errors import InputError, option
from xhdfts._io.files.cells import HEADER_ROWS, Cells, text_cells
from xhdfts._io.files.decoding import decode
from xhdfts._io.files.frames import FRAME, frame_cells
from xhdfts._io.files.sources import ZIP_MAGIC, Source
from xhdfts._io.files.workbook import worksheet_cells, worksheets
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, RefusalError, counted, some
from xhdfts._io.sheet.captions import captions
from xhdfts._io.sheet.header import find_header, stands_alone
from xhdfts._io.sheet.sheet import Sheet, make_sheet
from xhdfts._io.spelling.headings import Heading, read_headings
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.times import is_partial
from xhdfts._labels.messages import unknown


def load_sheets(source: Source | pd.DataFrame, options: Options, notes: Notes) -> list[Sheet]:
    """Read the table of a source; a workbook may have it in parts, such as one for each period."""
    if isinstance(source, pd.DataFrame):
        _refuse_sheet(FRAME, options)
        return [make_sheet(_respelt(frame_cells(source), options), FRAME, options, {})]
    data = source.read()
    if data.startswith(ZIP_MAGIC):
        with worksheets(data, source.name) as sheets:
            return _parts(sheets, source.name, options, notes)
    _refuse_sheet(source.name, options)
    text, guess = decode(data, source.name, options.encoding)
    del data

    def header_end(rows: list[list[str]]) -> int | None:
        meant = [[_meaning(cell, options) for cell in row] for row in rows if any(row)]
        header = find_header(meant, options)
        return header.last if header else None

    cells = _respelt(text_cells(text, source.name, header_end), options)
    return [replace(make_sheet(cells, source.name, options, {}), guessed_encoding=guess)]


def _refuse_sheet(name: str, options: Options) -> None:
    if options.sheet is not None:
        raise InputError(f"{name} is not an Excel workbook.", "Leave out " + option("sheet") + ".")


def _meaning(cell: str, options: Options) -> str:
    """Spell a cell as ``labels`` has it. A number waits until its column's part is known."""
    meant = options.labels.get(cell)
    return cell if meant is None or is_number(cell) else meant


def _respelt(cells: Cells, options: Options) -> Cells:
    changes = {x: meant for x in options.labels if (meant := _meaning(x, options)) != x}
    for where, meant in [(cells.grid == label, meant) for label, meant in changes.items()]:
        cells.grid[where] = meant
    return cells


def _parts(sheets: Mapping[str, Any], name: str, options: Options, notes: Notes) -> list[Sheet]:
    """Read the sheet that is named, or the only one with a table, or those that make one table."""
    if options.sheet is not None and options.sheet not in sheets:
        raise ValueError(f"{name}: {unknown('sheet', options.sheet, sheets)}")
    titles = read_headings({x: (_meaning(x, options),) for x in sheets}, ("sex", "time"))
    starts = {
        title: _respelt(worksheet_cells(sheet, name, HEADER_ROWS), options)
        for title, sheet in sheets.items()
        if options.sheet in (None, title) and options.labels.get(title, title) is not None
    }
    found = {title: _labels(start, titles[title], options) for title, start in starts.items()}
    tables = {title: labels for title, labels in found.items() if labels is not None}
    filled = [title for title, start in starts.items() if (start.grid != "").any()]
    chosen = list(tables) or filled or list(starts)[:1]
    if len(chosen) != 1:
        whole = [title for title in tables if stands_alone(_rows(starts[title]), options)]
        chosen = whole if len(whole) == 1 else _of_one_table(tables, titles)
        if not chosen:
            choices = list(tables) or filled
            raise RefusalError(
                f"{name} has several sheets that could be meant: {some(choices, 30)}.",
                "Name one with " + option("sheet", ...) + ".",
                **({"sheet": choices[0]} if choices else {}),
            )
        wanted = [title for title in filled if title in tables or _in_title(titles[title])]
        if others := [title for title in wanted if title not in chosen]:
            left = f"{name}: left out {counted(len(others), 'sheet')}: {some(others)}."
            notes.append((left, "Read one with " + option("sheet", ...) + "."))
        if partial := [title for title in chosen if is_partial(title)][: len(chosen) - 1]:
            notes.append(f"{name}: left out {some(partial)}, for only a part of a year.")
            chosen = [title for title in chosen if title not in partial]
    parts = []
    for title in chosen:
        cells = starts[title]
        if len(cells.grid) == HEADER_ROWS:
            cells = _respelt(worksheet_cells(sheets[title], name), options)
        place = name if len(chosen) == 1 else f"{name}, sheet {title!r}"
        parts.append(make_sheet(cells, place, options, _in_title(titles[title])))
    return parts


def _rows(cells: Cells) -> list[list[str]]:
    return [row for row in cells.grid.tolist() if any(row)]


def _in_title(title: Heading) -> dict[str, str]:
    return {role: label for role, label in (("sex", title.sex), ("time", title.time)) if label}


def _labels(start: Cells, title: Heading, options: Options) -> dict[str, str] | None:
    """Give the labels that hold for all of a sheet's table, or ``None`` if it has no table."""
    rows = _rows(start)
    header = find_header(rows, options, list(_in_title(title)))
    if header is None:
        return None
    return {**captions(rows[: header.last + 1], header.rows), **_in_title(title)}


def _of_one_table(tables: Mapping[str, dict[str, str]], titles: Mapping[str, Heading]) -> list[str]:
    """Find the sheets whose labels tell them apart, and whose titles differ in nothing else."""
    labelled = {title: labels for title, labels in tables.items() if labels}
    keys = {
        tuple(sorted((role, read_sex(x) or x) for role, x in labels.items()))
        for labels in labelled.values()
    }
    roles = {frozenset(labels) for labels in labelled.values()}
    subjects = {titles[title].quantity for title in labelled if _in_title(titles[title])}
    are_parts = len(keys) == len(labelled) and len(roles) == 1 and len(subjects) <= 1
    return list(labelled) if are_parts and len(labelled) > 1 else []
