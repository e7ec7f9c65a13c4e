"""A file as a grid of text."""

import csv
import datetime
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xhdfts._io.report import fault
from xhdfts._types import IntArray

Texts = NDArray[np.object_]
# Given rows, the position of the last row of their header, if they have one.
HeaderFinder = Callable[[list[list[str]]], int | None]

HEADER_ROWS = 200
MAX_COLUMNS = 16_384
MAX_TEXT_CELLS = 60_000_000

_DELIMITERS = "\t;|,"
# Columns lined up by hand: any gap parts them, or only a gap wider than that in "New York".
_GAPS = (re.compile(r"[^\S\n]+"), re.compile(r"[^\S\n]{2,}|\t"))
_EUROSTAT_HEADER = re.compile(r"(\w+(?:,\w+)+)\\\w+ *\t")
_BLOCK = 2**16
_TIDY_BYTES = bytes(range(33, 127)).replace(b"=", b"")


@dataclass(frozen=True)
class Cells:
    """Text (row, column), with the line on which each row starts and the cells that it had."""

    grid: Texts
    lines: IntArray
    widths: IntArray
    delimiter: str | None = None

    @staticmethod
    def of(grid: Texts) -> "Cells":
        """Take the cells of a source whose rows are all of one width."""
        return Cells(grid, np.arange(1, len(grid) + 1), np.full(len(grid), grid.shape[1]))


def text_cells(text: str, name: str, find_header: HeaderFinder) -> Cells:
    """Split text into cells; the delimiter of lined-up columns is given as a space."""
    if header := _EUROSTAT_HEADER.match(text):
        # Eurostat packs all the labels into the first column, with commas between them.
        text = (header[1] + text[header.end() - 1 :]).replace(",", "\t")
    filled = re.finditer(r"[^\n]+", text)
    sample = [line[0][:200_000] for _, line in zip(range(HEADER_ROWS), filled, strict=False)]
    delimiter = _choose_delimiter(sample, find_header)
    if isinstance(delimiter, str):
        return Cells(*_split(text, name, delimiter), delimiter)
    return Cells(*_split(_tabbed(text, delimiter), name, "\t"), " ")


def tidy(cell: str) -> str:
    """Drop padding, invisible characters, and the ``="01"`` that keeps Excel from a code."""
    cell = " ".join(unicodedata.normalize("NFC", cell).replace("\u200b", "").split())
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def typed(value: object) -> str:
    """Write a value as it would be typed, in a way that leaves no doubt about a number."""
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat().removesuffix("T00:00:00")
    if not isinstance(value, float | np.floating):
        return "" if value is None else tidy(str(value))
    text = repr(float(value)).removesuffix(".0")
    # With three decimals, the point could be taken for a thousands separator.
    return f"{text}0" if text[-4:-3] == "." else text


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


def _choose_delimiter(sample: list[str], find_header: HeaderFinder) -> str | re.Pattern[str]:
    """Take the delimiter that shows a header, or failing that, the one that splits evenly."""
    for delimiter in _DELIMITERS:
        if find_header(_sample_rows(sample, delimiter)) is not None:
            return delimiter
    fits = {}
    for gap in _GAPS:
        rows = _sample_rows(sample, gap)
        if (last := find_header(rows)) is not None:
            fits[gap] = sum(len(row) == len(rows[last]) for row in rows[last:])
    cells = {mark: _even_cells(_sample_rows(sample, mark)) for mark in _DELIMITERS}
    likeliest = max(cells, key=cells.__getitem__)
    lines = sum(likeliest in line for line in sample)
    # Commas may be decimal marks, but other delimiters seldom stand on every line by chance.
    if fits and max(fits.values()) >= lines * (0.5 if likeliest == "," else 0.9):
        return max(fits, key=fits.__getitem__)
    return likeliest if 2 * lines >= len(sample) else _GAPS[0]


def _even_cells(rows: list[list[str]]) -> int:
    """Count the delimiters in the rows of whichever width has the most."""
    return max(((width - 1) * n for width, n in Counter(map(len, rows)).items()), default=0)


def _split(text: str, name: str, delimiter: str) -> tuple[Texts, IntArray, IntArray]:
    data = text.rstrip("\n").encode(errors="replace") + b"\n"
    # An empty line costs as much memory as a full one, so each counts as a row of a few cells.
    check_extent(name, data.count(b"\n"), 4)
    codes = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    marks = np.diff(np.searchsorted(np.flatnonzero(codes == ord(delimiter)), ends), prepend=0)
    check_extent(name, len(marks), marks.max() + 1)
    cells = _parse(data, name, delimiter, marks.max() + 1)
    spans = np.ones(len(cells), dtype=np.int64)
    if len(cells) < len(marks):
        spans += _line_breaks(cells, name, delimiter)
    lines = np.cumsum(spans) - spans + 1
    widths = np.add.reduceat(marks, lines - 1) + 1
    grid = cells.to_numpy(copy=True)
    for start in range(0, len(grid), _BLOCK):
        for column in grid[start : start + _BLOCK].T:
            # Delimiters within quotes part nothing.
            widths[start : start + _BLOCK] -= _tidy_in_place(column, delimiter)
    return grid, lines, widths


def _tidy_in_place(column: Texts, delimiter: str) -> IntArray | int:
    """Tidy cells, and count the delimiters in each."""
    whole = "".join(column.tolist())
    if delimiter not in whole and not whole.encode().translate(None, _TIDY_BYTES):
        return 0
    codes, distinct = pd.factorize(column)
    column[:] = np.array([tidy(cell) for cell in distinct], dtype=object)[codes]
    counts: IntArray = np.array([cell.count(delimiter) for cell in distinct])[codes]
    return counts


def _parse(data: bytes, name: str, delimiter: str, width: int) -> pd.DataFrame:
    try:
        # A first row of the full width keeps pandas from taking a title's width for the table's.
        return pd.read_csv(
            io.BytesIO(f"{delimiter * width}\n".encode() + data),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        ).iloc[1:, :width]
    except pd.errors.ParserError as error:
        odd = (i for i, line in enumerate(data.split(b"\n"), 1) if line.count(b'"') % 2)
        if (line := next(odd, None)) is None:
            raise ValueError(f"{name} cannot be split into cells ({error}).") from error
        raise _open_quote(name, line) from error


def _line_breaks(cells: pd.DataFrame, name: str, delimiter: str) -> IntArray:
    """Count the line breaks inside each row's cells, and see that none swallowed other rows."""
    breaks = np.zeros(len(cells), dtype=np.int64)
    swallowed = np.zeros(len(cells), dtype=bool)
    row_of_numbers = rf"(?:^|\n).*{re.escape(delimiter)} ?\"?[\d.]+\"?(?:{re.escape(delimiter)}|\n)"
    for column in cells:
        inside = np.array([cell.count("\n") for cell in cells[column].tolist()])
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
