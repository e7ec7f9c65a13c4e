"""One table as text under its headings."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from xhdfts._errors import InputError, Words, option
from xhdfts._io.files.cells import HEADER_ROWS, Cells, Texts
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, fault, quoted, some
from xhdfts._io.sheet.captions import captions, year_in_titles
from xhdfts._io.sheet.header import find_header, header_at, likeliest_header, names_an_axis
from xhdfts._io.sheet.sections import foot_start, section_labels
from xhdfts._io.sheet.tiers import Column, Header, Row
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.spelling.text import without_numbers, words
from xhdfts._io.spelling.times import is_calendar
from xhdfts._labels.messages import unknown
from xhdfts._types import BoolArray, IntArray


@dataclass(frozen=True)
class Sheet:
    """The rows below a header, indexed by line number, and the text around them.

    ``columns`` are those that the file has; the body may have more, made of the labels of sections
    or of ``captions``. ``counts`` has the ``width`` of each line and how many cells are ``filled``.
    ``names_an_axis`` if a heading, just as it is written, is a name for years or ages, and
    ``headed_by_sex`` if the one sex of the captions stands over the numbers, as a heading does.
    """

    name: str
    body: pd.DataFrame
    columns: Mapping[str, Column]
    stub: tuple[str, ...]
    counts: pd.DataFrame
    header_line: int
    header_width: int
    delimiter: str | None
    captions: Mapping[str, str] = field(default_factory=dict)
    titles: tuple[str, ...] = ()
    foot: tuple[str, ...] = ()
    title_year: str | None = None
    guessed_encoding: str | None = None
    names_an_axis: bool = False
    headed_by_sex: bool = False

    @property
    def unnamed(self) -> list[str]:
        """The columns without a heading."""
        return [name for name, column in self.columns.items() if not column.name]

    def column(self, given: str) -> str:
        """Find the column that the caller names, in any case; one without a heading, by a label."""
        if given in self.body:
            return given
        for spelling in (given, without_numbers(given)):
            alike = [name for name in self.body if words(name) == words(spelling)]
            if len(alike) == 1:
                return str(alike[0])
        holding = [name for name in self.unnamed if (self.body[name] == given).any()]
        if len(holding) == 1 and holding[0] in self.stub:
            return holding[0]
        raise self.fault(unknown("column", given, self.body.columns[:40]))

    def joined(self, columns: Sequence[str]) -> pd.Series:
        """Join the labels of columns, row by row."""
        labels = self.body[columns[0]]
        for name in columns[1:]:
            labels = labels + ", " + self.body[name]
        return labels

    def fault(
        self, problem: Words, remedy: Words = "", *, line: object = None, **fix: object
    ) -> InputError:
        """Make the error for a problem on a line, by default the header's."""
        return fault(self.name, self.header_line if line is None else line, problem, remedy, **fix)

    def without_note(self, label: str) -> str:
        """Drop the numbers after a label that are those of notes at the foot."""
        bare = without_numbers(label)
        notes = {line.partition(" ")[0] for line in self.foot}
        others = {without_numbers(c.place) for c in self.columns.values() if c.place != label}
        return bare if set(label[len(bare) :].split()) <= notes and bare not in others else label

    def doubts_on_encoding(self, labels: Iterable[str]) -> Notes:
        """Show the labels that depend on a guess at the code page."""
        accented = [label for label in labels if not label.isascii()]
        if not (self.guessed_encoding and accented):
            return []
        guess = f"{self.name} was read as {self.guessed_encoding}, which is a guess."
        remedy = f"If the labels {some(accented, 3)} are wrong, save it as UTF-8, or give "
        return [(guess, remedy + option("encoding", ...) + ".")]

    def with_body(self, body: pd.DataFrame) -> "Sheet":
        """Give the same sheet with other rows or columns."""
        return replace(self, body=body)

    def with_rows(self, keep: BoolArray | pd.Series) -> "Sheet":
        """Give the same sheet with only some of its rows."""
        return self if keep.all() else self.with_body(self.body[np.asarray(keep)])

    def with_column(self, name: str, cells: Texts | str) -> "Sheet":
        """Give the same sheet with a column added or replaced."""
        body = self.body.copy(deep=False)
        body[name] = pd.Series(cells, body.index, object)
        return self.with_body(body)


def make_sheet(cells: Cells, name: str, options: Options, title: Mapping[str, str]) -> Sheet:
    """Find the header, the sections and the foot; ``title`` holds the labels in a sheet's name."""
    filled = cells.grid.astype(bool).sum(axis=1, dtype=np.int16)
    counts = pd.DataFrame({"width": cells.widths, "filled": filled}, index=cells.lines)
    if not filled.any():
        raise ValueError(f"{name} is empty. Download or save it again.")
    rows = np.flatnonzero(filled)
    start = cells.grid[rows[: HEADER_ROWS + max(options.header, default=0)]].tolist()
    header = _header(start, cells.lines[rows], name, options, list(title))
    line = int(cells.lines[rows[header.rows[-1]]])
    width = int(cells.widths[rows[header.rows[-1] : header.last + 1]].max())
    rows = rows[header.last + 1 :]
    rows = rows[~_repeat_header(cells.grid, rows, [start[i] for i in (*header.rows, header.last)])]
    if not len(rows):
        raise fault(name, line, "there are no rows below this header. Is it cut short?")
    columns, stub = _in_life_table_case(header.columns), header.stub
    if (cells.widths[rows] == width + 1).all() and _names_rows(cells.grid[rows, 0], columns):
        # R writes no heading above its row names.
        columns, width = [Column(), *columns[:-1]], width + 1
        stub = 1 if is_calendar(columns[1].name) else stub + 1
    grid = _take(cells.grid, rows)
    end = foot_start(grid, cells.lines[rows], stub)
    grid, foot, rows = grid[:end], grid[end:], rows[:end]
    titles = [row for i, row in enumerate(start[: header.last]) if i not in header.rows]
    labels = {**captions(start[: header.last + 1], header.rows), **title}
    year = year_in_titles(titles)
    above = {"time": year} | labels if year and year in _lines(titles[-1:]) else labels
    sections, heads = section_labels(grid, np.flatnonzero(filled[rows] == 1), stub, above)
    keep = np.delete(np.arange(len(rows)), heads)
    grid, lines = _take(grid, keep), cells.lines[rows[keep]]
    positions = _name_columns(grid, columns, name, line)
    data = {label: grid[:, i] for label, i in positions.items()}
    data |= {label: texts[keep] for label, texts in sections.items() if label not in data}
    return Sheet(
        name,
        pd.DataFrame(data, index=lines, dtype=object, copy=False),
        {label: columns[i] for label, i in positions.items()},
        tuple(label for label in data if positions.get(label, 0) < stub),
        counts,
        line,
        width,
        cells.delimiter,
        captions=labels,
        titles=_lines(titles),
        foot=_lines(foot.tolist()),
        title_year=year,
        names_an_axis=names_an_axis(start, header),
        headed_by_sex=_is_headed_by_sex(start, header),
    )


def _header(
    rows: list[Row], lines: IntArray, name: str, options: Options, known: Sequence[str]
) -> Header:
    if not options.header:
        return find_header(rows, options, known) or likeliest_header(rows, options)
    # A blank line or a title cannot be the header, so the next row with headings is meant.
    headed = [i for i, row in enumerate(rows) if any(row[1:])]
    block = [next((i for i in headed if lines[i] >= line), None) for line in options.header]
    if None in block:
        raise InputError(
            f"{name} has no headings on or below line {options.header[-1]}.",
            "Give " + option("header") + " the number of the header's line, counted from 1.",
        )
    return header_at(rows, sorted({i for i in block if i is not None}), options, exact=True)


def _is_headed_by_sex(rows: list[Row], header: Header) -> bool:
    near = [i for i in range(max(header.rows[0] - 1, 0), header.last + 1) if i not in header.rows]
    cells = (
        pair for i in near for pair in [*zip(rows[i], header.columns, strict=False)][header.stub :]
    )
    return any(
        read_sex(x) in ("female", "male") and not names.is_descriptive(below.name)
        for x, below in cells
    )


def _take(grid: Texts, rows: IntArray) -> Texts:
    """Take rows, without a copy if they are one run."""
    is_run = len(rows) and rows[-1] - rows[0] == len(rows) - 1
    return grid[rows[0] : rows[-1] + 1] if is_run else grid[rows]


def _lines(rows: Iterable[Row]) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, row)) for row in rows)


def _repeat_header(grid: Texts, rows: IntArray, header: list[Row]) -> BoolArray:
    """Mark the rows that repeat the header, as in files joined end to end."""
    repeats = np.zeros(len(grid), dtype=bool)
    for row in {tuple(row) for row in header if sum(map(bool, row)) > 1}:
        column = next(i for i, cell in enumerate(row) if cell)
        alike = np.flatnonzero(grid[:, column] == row[column])
        repeats[alike[(grid[alike] == np.array(row, dtype=object)).all(axis=1)]] = True
    return repeats[rows]


def _names_rows(cells: Texts, columns: Sequence[Column]) -> bool:
    """Tell whether a column holds the row numbers that R writes, or the ages of its matrix."""
    numbers = all(cell.isdecimal() for cell in cells) or is_calendar(columns[0].name)
    return len(cells) > 1 and numbers and len(set(cells)) == len(cells)


def _in_life_table_case(columns: Sequence[Column]) -> list[Column]:
    symbols = names.with_life_table_case([column.name for column in columns])
    return [
        column if symbol == column.name else replace(column, parts=(symbol,))
        for column, symbol in zip(columns, symbols, strict=True)
    ]


def _name_columns(grid: Texts, columns: list[Column], name: str, line: int) -> dict[str, int]:
    """Find each heading's column. One without is ``column 3``, or dropped if it is empty."""
    positions: dict[str, int] = {}
    for i, column in enumerate(columns):
        if not column.name and not (grid[:, i] != "").any():
            continue
        first = positions.setdefault(column.name or f"column {i + 1}", i)
        # Tables side by side may each have the same labels.
        if first != i and not (names.role_of(column.name) and (grid[:, i] == grid[:, first]).all()):
            count = Counter(other.name for other in columns)[column.name]
            raise fault(
                name,
                line,
                f"{count} columns are headed {quoted(column.name)}.",
                "Give each its own heading, or give "
                + option("header")
                + " all the lines that tell them apart.",
                **({"header": [line - 1, line]} if line > 1 else {}),
            )
    return positions
