"""One file's table as text under its headings."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from xhdfts._errors import InputError, Words, option
from xhdfts._io.files.cells import text_cells
from xhdfts._io.files.decoding import decode
from xhdfts._io.files.sources import ZIP_MAGIC, Source
from xhdfts._io.files.workbook import workbook_cells
from xhdfts._io.report import Notes, fault, quoted, some
from xhdfts._io.spelling.labels import words
from xhdfts._io.spelling.names import with_life_table_case
from xhdfts._io.table.header import HEADER_ROWS, find_header, likeliest_header
from xhdfts._io.table.options import Options
from xhdfts._labels.messages import unknown


@dataclass(frozen=True)
class Sheet:
    """The rows below a header, indexed by line number."""

    name: str
    body: pd.DataFrame
    widths: pd.Series
    header_line: int
    unnamed: tuple[str, ...]
    delimiter: str | None
    guessed_encoding: str | None

    def column(self, given: str) -> str:
        """Find the column that the caller names, whatever its case and spacing."""
        if given in self.body:
            return given
        alike = [name for name in self.body if words(name) == words(given)]
        if len(alike) != 1:
            raise self.fault(unknown("column", given, self.body.columns[:40]))
        return str(alike[0])

    def fault(self, problem: Words, remedy: Words = "", *, line: object = None) -> InputError:
        """Make the error for a problem on a line, by default the header's."""
        return fault(self.name, self.header_line if line is None else line, problem, remedy)

    def doubts_on_encoding(self, labels: Iterable[str]) -> Notes:
        """Show the labels that depend on a guess at the code page."""
        accented = [label for label in labels if not label.isascii()]
        if not (self.guessed_encoding and accented):
            return []
        return [
            (
                f"{self.name} was read as {self.guessed_encoding}, which is a guess.",
                f"If the labels {some(accented, 3)} are wrong, save it as UTF-8, or give "
                + option("encoding", ...)
                + ".",
            )
        ]

    def with_body(self, body: pd.DataFrame) -> "Sheet":
        """Give the same sheet with other rows or columns."""
        return replace(self, body=body)


def load_sheet(source: Source, options: Options) -> Sheet:
    """Read a file of any supported kind, and find its header."""
    cells, delimiter, guess = _load_cells(source, options)
    widths = cells.notna().sum(axis=1)
    cells = cells.where(cells.notna(), "")
    cells = cells[(cells.to_numpy() != "").any(axis=1)]
    if cells.empty:
        raise ValueError(f"{source.name} is empty. Download or save it again.")
    start = cells.iloc[:HEADER_ROWS].to_numpy().tolist()
    header = find_header(start, options) or likeliest_header(start, options)
    line, body = cells.index[header.last], cells.iloc[header.last + 1 :]
    # Files joined end to end repeat their header.
    body = body[(body.to_numpy() != np.array(start[header.last], dtype=object)).any(axis=1)]
    if body.empty:
        raise fault(source.name, line, "there are no rows below this header. Is it cut short?")
    headings = with_life_table_case(header.headings)
    if (widths[body.index] == widths[line] + 1).all() and _counts_rows(body[0]):
        # R writes no heading above its row names.
        headings = ["", *headings[:-1]]
        widths[line] += 1
    body, unnamed = _name_columns(body, headings, source.name, line)
    return Sheet(source.name, body, widths, line, unnamed, delimiter, guess)


def _load_cells(source: Source, options: Options) -> tuple[pd.DataFrame, str | None, str | None]:
    data = source.read()
    if data.startswith(ZIP_MAGIC):
        return workbook_cells(data, source.name, options), None, None
    if options.sheet is not None:
        raise InputError(
            f"{source.name} is not an Excel workbook.", "Leave out " + option("sheet") + "."
        )
    text, guess = decode(data, source.name, options.encoding)
    del data
    return *text_cells(text, source.name, options), guess


def _counts_rows(column: pd.Series) -> bool:
    """Tell whether a column holds the row numbers that R and pandas write."""
    return len(column) > 1 and column.is_unique and bool(column.str.isdecimal().all())


def _name_columns(
    body: pd.DataFrame, headings: list[str], name: str, line: int
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """Put the headings on the columns; one without is ``column 3``, or dropped if empty."""
    kept = [i for i, heading in enumerate(headings) if heading or (body[i] != "").any()]
    labels = [headings[i] or f"column {i + 1}" for i in kept]
    heading, count = Counter(labels).most_common(1)[0]
    if count > 1:
        raise fault(
            name,
            line,
            f"{count} columns are headed {quoted(heading)}. Give each its own heading; tables "
            f"that stand side by side go in separate files.",
        )
    unnamed = tuple(label for i, label in zip(kept, labels, strict=True) if not headings[i])
    return body[kept].set_axis(pd.Index(labels, dtype=object), axis=1), unnamed
