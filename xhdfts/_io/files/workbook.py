"""The sheets of an Excel workbook, as grids of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

import numpy as np

from xhdfts._extras import require
from xhdfts._io.files.cells import Cells, check_extent, typed
from xhdfts._io.files.sources import check_size, unpacking


@contextmanager
def worksheets(data: bytes, name: str) -> Iterator[dict[str, Any]]:
    """Open a workbook, and give its sheets by their titles."""
    openpyxl = require("openpyxl", extra="excel", purpose="Reading an Excel workbook")
    with unpacking(name), zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_size(name, size)
    with _parsing(name):
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    with closing(book):
        yield {sheet.title: sheet for sheet in book.worksheets}


def worksheet_cells(sheet: Any, name: str, most: int | None = None) -> Cells:
    """Read a sheet, or ``most`` rows of it."""
    rows = _rows(sheet, name, most)
    grid = np.full((len(rows), max(map(len, rows), default=0)), "", dtype=object)
    for cells, row in zip(grid, rows, strict=True):
        cells[: len(row)] = row
    return Cells.of(grid)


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


def _rows(sheet: Any, name: str, most: int | None) -> list[list[str]]:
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
    """Write a cell, with the leading zeros that it is shown with."""
    text = typed(cell.value)
    if text.isdigit() and cell.data_type == "n" and re.fullmatch("00+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text
