"""A file as a grid of text."""

import csv
import datetime
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator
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
_BLOCK_BYTES = 2**22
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


def factorized(column: pd.Series) -> tuple[IntArray, Texts]:
    """Do as ``pandas.factorize``, but faster where equal cells are mostly one object, as parsed."""
    cells = column.to_numpy(dtype=object)
    objects, addresses = pd.factorize(np.frombuffer(cells.tobytes(), np.intp))
    some_row = np.empty(len(addresses), dtype=np.intp)
    some_row[objects] = np.arange(len(cells))
    codes, distinct = pd.factorize(cells[some_row])
    return codes[objects], distinct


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
    blocks = list(_blocks(data))
    # An empty line costs as much memory as a full one, so each counts as a row of a few cells.
    check_extent(name, data.count(b"\n"), 4)
    widths = np.concatenate([_widths(block, delimiter) for block in blocks])
    check_extent(name, len(widths), widths.max())
    grid = np.empty((len(widths), widths.max()), dtype=object, order="F")
    lines, start, offset = np.arange(1, len(grid) + 1), 0, 0
    for block in blocks:
        end = start + block.count(b"\n")
        try:
            cells = _parse(block, name, delimiter, grid.shape[1])
        except ValueError:
            break
        if len(cells) < end - start:
            break
        widths[start:end] -= _fill(grid[start:end], cells, block, delimiter)
        start, offset = end, offset + len(block)
    else:
        return grid, lines, widths
    # A cell has a line break in it, so from here on the text cannot be cut at any line's end.
    rest = data[offset:]
    cells = _parse(rest, name, delimiter, grid.shape[1], start)
    spans = 1 + _line_breaks(cells, name, delimiter, start)
    firsts, end = start + np.cumsum(spans) - spans, start + len(cells)
    lines[start:end], widths[start:end] = firsts + 1, np.add.reduceat(widths - 1, firsts) + 1
    widths[start:end] -= _fill(grid[start:end], cells, rest, delimiter)
    return grid[:end], lines[:end], widths[:end]


def _blocks(data: bytes) -> Iterator[bytes]:
    """Cut text into runs of whole lines that are small enough to stay in the processor's cache."""
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        yield data[start:end]
        start = end


def _widths(block: bytes, delimiter: str) -> IntArray:
    codes = np.frombuffer(block, np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    return np.diff(np.searchsorted(np.flatnonzero(codes == ord(delimiter)), ends), prepend=0) + 1


def _fill(grid: Texts, cells: pd.DataFrame, data: bytes, delimiter: str) -> IntArray:
    """Put tidied cells in a grid, and count each row's delimiters in quotes, which part nothing."""
    quoted = np.zeros(len(grid), dtype=np.int64)
    is_tidy = _is_tidy(data, delimiter)
    for column, (_, texts) in zip(grid.T, cells.items(), strict=True):
        column[:] = texts.to_numpy()
        whole = "" if is_tidy else "".join(column.tolist())
        if delimiter in whole or whole.encode().translate(None, _TIDY_BYTES):
            codes, distinct = pd.factorize(column)
            column[:] = np.array([tidy(cell) for cell in distinct], dtype=object)[codes]
            quoted += np.array([cell.count(delimiter) for cell in distinct])[codes]
    return quoted


def _is_tidy(data: bytes, delimiter: str) -> bool:
    """Tell whether text is plain ASCII without quotes, and has spaces only between words."""
    if b'"' in data or data.translate(None, _TIDY_BYTES + b" \n" + delimiter.encode()):
        return False
    codes = np.frombuffer(data, np.uint8)
    after_spaces = codes[np.flatnonzero(codes == ord(" ")) + 1]
    return not np.isin(after_spaces, list(f" \n{delimiter}".encode())).any()


def _parse(data: bytes, name: str, delimiter: str, width: int, skipped: int = 0) -> pd.DataFrame:
    try:
        # A first row of the full width keeps pandas from taking a title's width for the table's.
        return pd.read_csv(
            io.BytesIO(f"{delimiter * max(width - 1, 1)}\n".encode() + data),
            sep=delimiter,
            header=None,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,
        ).iloc[1:, :width]
    except pd.errors.ParserError as error:
        odd = (i for i, line in enumerate(data.split(b"\n"), skipped + 1) if line.count(b'"') % 2)
        if (line := next(odd, None)) is None:
            raise ValueError(f"{name} cannot be split into cells ({error}).") from error
        raise _open_quote(name, line) from error


def _line_breaks(cells: pd.DataFrame, name: str, delimiter: str, skipped: int) -> IntArray:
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
        raise _open_quote(name, skipped + row + breaks[:row].sum() + 1)
    return breaks


def _open_quote(name: str, line: object) -> ValueError:
    return fault(name, line, "a quotation mark is not closed. Close it, or take it out.")
