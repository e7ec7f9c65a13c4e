"""A file as a grid of text, indexed by line number, with ``None`` past the end of a line."""

import csv
import io
import re
import unicodedata

import numpy as np
import pandas as pd

from xhdfts._io.report import fault
from xhdfts._io.table.header import HEADER_ROWS, find_header
from xhdfts._io.table.options import Options
from xhdfts._types import IntArray

MAX_COLUMNS = 16_384
MAX_TEXT_CELLS = 60_000_000

_DELIMITERS = "\t;|,"
# Columns lined up by hand: any gap parts them, or only a gap wider than that in "New York".
_GAPS = (re.compile(r"[^\S\n]+"), re.compile(r"[^\S\n]{2,}|\t"))
_EUROSTAT_HEADER = re.compile(r"(\w+(?:,\w+)+)\\\w+ *\t")


def text_cells(text: str, name: str, options: Options) -> tuple[pd.DataFrame, str]:
    """Split text into cells, and tell the delimiter; for lined-up columns that is a space."""
    if header := _EUROSTAT_HEADER.match(text):
        # Eurostat packs all the labels into the first column, with commas between them.
        text = (header[1] + text[header.end() - 1 :]).replace(",", "\t")
    filled = re.finditer(r"[^\n]+", text)
    sample = [line[0][:200_000] for _, line in zip(range(HEADER_ROWS), filled, strict=False)]
    delimiter = _choose_delimiter(sample, options)
    if isinstance(delimiter, str):
        return _split(text, name, delimiter), delimiter
    return _split(_tabbed(text, delimiter), name, "\t"), " "


def tidy(cell: str) -> str:
    """Drop padding, invisible characters, and the ``="01"`` that keeps Excel from a code."""
    cell = " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def check_extent(name: str, rows: int, columns: int) -> None:
    """Refuse a table with more cells than memory is likely to hold."""
    if columns > MAX_COLUMNS or rows * columns > MAX_TEXT_CELLS:
        raise ValueError(
            f"{name} has {rows:,} lines of up to {columns:,} cells, past the limit of "
            f"{MAX_COLUMNS:,} columns and {MAX_TEXT_CELLS:,} cells. Split it, or export less."
        )


def _tabbed(text: str, gap: re.Pattern[str]) -> str:
    return gap.sub("\t", "\n".join(line.strip() for line in text.split("\n")))


def _sample_rows(sample: list[str], delimiter: str | re.Pattern[str]) -> list[list[str]]:
    if not isinstance(delimiter, str):
        sample, delimiter = [_tabbed(line, delimiter) for line in sample], "\t"
    lines = (f"{line}\n" for line in sample)
    try:
        rows = list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return []
    return [[tidy(cell) for cell in row[:MAX_COLUMNS]] for row in rows]


def _choose_delimiter(sample: list[str], options: Options) -> str | re.Pattern[str]:
    """Take the delimiter that shows a header, or failing that, the one on most lines."""
    for delimiter in _DELIMITERS:
        if find_header(_sample_rows(sample, delimiter), options):
            return delimiter
    fits = {}
    for gap in _GAPS:
        rows = _sample_rows(sample, gap)
        if header := find_header(rows, options):
            fits[gap] = sum(len(row) == len(header.headings) for row in rows[header.last :])
    if fits:
        return max(fits, key=fits.__getitem__)
    lines = {mark: sum(mark in line for line in sample) for mark in _DELIMITERS}
    commonest = max(lines, key=lines.__getitem__)
    return commonest if 2 * lines[commonest] >= len(sample) else _GAPS[0]


def _split(text: str, name: str, delimiter: str) -> pd.DataFrame:
    text = text.rstrip("\n")
    # An empty line costs as much memory as a full one, so each counts as a row of a few cells.
    check_extent(name, text.count("\n") + 1, 4)
    widths = np.array([line.count(delimiter) + 1 for line in text.split("\n")])
    check_extent(name, len(widths), widths.max())
    cells = _parse(text, name, delimiter, widths.max())
    spans = np.ones(len(cells), dtype=np.int64)
    if len(cells) < len(widths):
        spans += _line_breaks(cells, name, delimiter)
    cells.index = np.cumsum(spans) - spans + 1
    widths = np.add.reduceat(widths - 1, cells.index.to_numpy() - 1) + 1
    grid = cells.to_numpy(copy=True)
    for column in grid.T:
        codes, distinct = pd.factorize(column)
        column[:] = np.array([tidy(cell) for cell in distinct], dtype=object)[codes]
        # Delimiters within quotes part nothing.
        widths -= np.array([cell.count(delimiter) for cell in distinct])[codes]
    grid[np.arange(grid.shape[1]) >= widths[:, None]] = None
    return pd.DataFrame(grid, index=cells.index, dtype=object)


def _parse(text: str, name: str, delimiter: str, width: int) -> pd.DataFrame:
    try:
        # A first row of the full width keeps pandas from taking a title's width for the table's.
        return pd.read_csv(
            io.BytesIO(f"{delimiter * width}\n{text}\n".encode(errors="replace")),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        ).iloc[1:, :width]
    except pd.errors.ParserError as error:
        odd = (i for i, line in enumerate(text.split("\n"), 1) if line.count('"') % 2)
        if (line := next(odd, None)) is None:
            raise ValueError(f"{name} cannot be split into cells ({error}).") from error
        raise _open_quote(name, line) from error


def _line_breaks(cells: pd.DataFrame, name: str, delimiter: str) -> IntArray:
    """Count the line breaks inside each row's cells, and see that none swallowed other rows."""
    breaks = np.zeros(len(cells), dtype=np.int64)
    swallowed = np.zeros(len(cells), dtype=bool)
    row_of_numbers = rf"(?:^|\n).*{re.escape(delimiter)} ?\"?[\d.]+\"?(?:{re.escape(delimiter)}|\n)"
    for column in cells:
        inside = cells[column].str.count("\n").to_numpy(dtype=np.int64)
        swallowed[inside > 0] |= (
            cells[column][inside > 0].str.contains(row_of_numbers).to_numpy(bool)
        )
        breaks += inside
    if swallowed.any():
        row = swallowed.argmax()
        raise _open_quote(name, row + breaks[:row].sum() + 1)
    return breaks


def _open_quote(name: str, line: object) -> ValueError:
    return fault(name, line, "a quotation mark is not closed. Close it, or take it out.")
