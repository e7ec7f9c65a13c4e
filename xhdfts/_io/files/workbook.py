"""The sheet of an Excel workbook that holds the table, as a grid of text."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from xhdfts._errors import InputError, option
from xhdfts._extras import require
from xhdfts._io.files.cells import check_extent, tidy
from xhdfts._io.files.sources import check_size, unpacking
from xhdfts._io.report import some
from xhdfts._io.table.header import HEADER_ROWS, find_header
from xhdfts._io.table.options import Options
from xhdfts._labels.messages import unknown


def workbook_cells(data: bytes, name: str, options: Options) -> pd.DataFrame:
    """Read the named sheet, or the only one that holds a table of years and ages."""
    openpyxl = require("openpyxl", extra="excel", purpose="Reading an Excel workbook")
    with unpacking(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_size(name, size)
    with _parsing(name):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(book):
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        rows = _rows(sheets[_choose_sheet(sheets, name, options)], name)
    width = max(map(len, rows), default=0)
    padded = [row + [""] * (width - len(row)) for row in rows]
    return pd.DataFrame(padded, index=range(1, len(rows) + 1), dtype=object)


@contextmanager
def _parsing(name: str) -> Iterator[None]:
    with warnings.catch_warnings():
        # Its remarks are on styles and extensions, which hold no data.
        warnings.filterwarnings("ignore", module="openpyxl")
        try:
            yield
        except Exception as error:  # openpyxl has no error of its own for a damaged workbook
            raise ValueError(
                f"{name} cannot be read as an Excel workbook ({error}). Save it again as xlsx "
                f"or as CSV."
            ) from error


def _choose_sheet(sheets: dict[str, Any], name: str, options: Options) -> str:
    if options.sheet is not None:
        if options.sheet not in sheets:
            raise ValueError(f"{name}: {unknown('sheet', options.sheet, sheets)}")
        return options.sheet
    starts = {title: _rows(sheet, name, HEADER_ROWS) for title, sheet in sheets.items()}
    tables = [title for title, rows in starts.items() if find_header(rows, options)]
    filled = [title for title, rows in starts.items() if any(rows)]
    choices = tables or filled or list(sheets)[:1]
    if len(choices) != 1:
        raise InputError(
            f"{name} has several sheets that could be meant: {some(choices, 30)}.",
            "Name one, as in " + option("sheet", choices[0]) + ".",
        )
    return choices[0]


def _rows(sheet: Any, name: str, most: int | None = None) -> list[list[str]]:
    # Some programs declare a wrong extent, and openpyxl would stop at it.
    sheet.reset_dimensions()
    source = islice(sheet.iter_rows(), most)
    rows: list[list[str]] = []
    width = 4
    while True:
        with _parsing(name):
            batch = [[_text(cell) for cell in row] for row in islice(source, 200)]
        if not batch:
            return rows
        for row in batch:
            while row and not row[-1]:
                row.pop()
        rows += batch
        width = max(width, *map(len, batch))
        check_extent(name, len(rows), width)


def _text(cell: Any) -> str:
    """Write a cell as it would be typed, in a way that leaves no doubt about a number."""
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else tidy(str(value))
    text = str(value) if isinstance(value, int) else np.format_float_positional(value, trim="-")
    if re.fullmatch("00+", cell.number_format or "") and text.isdigit():
        return text.zfill(len(cell.number_format))
    # With three decimals, the point could be taken for a thousands separator.
    return f"{text}0" if re.search(r"\.\d{3}$", text) else text
