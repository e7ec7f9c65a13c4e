"""A result as a workbook: its table, and a sheet that says how it was made."""

import re
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._cli.outputs.text import FORMULA, texts
from xhdfts._cli.outputs.tidy import Cells, Tidy

MOST_ROWS = 2**20 - 1
# Spreadsheets disagree about earlier dates.
FIRST_DATE, LAST_DATE = np.datetime64("1900-03-01"), np.datetime64("9999-12-31")
# What XML cannot hold, or would change, has an escape in this format; so has that escape itself.
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_FIRST = {
    "quantity": "Contents",
    "title": "Kind of result",
    "history": "Made by",
    "preparation": "Preparation",
    "xhdfts_version": "Version of xhdfts",
    "method": "Method",
}
_FOR_PROGRAMS = re.compile(r"Conventions|format_version|xhdfts_result|\w+_dim(_\d+)?")
_UNITS = {"year": "years", "year-1": "per year", "1": ""}


def write_workbook(result: xr.Dataset, path: Path) -> None:
    """Write the sheets ``Results`` and ``About``, a row at a time."""
    from openpyxl import Workbook

    table = Tidy(result)
    if table.n_rows > MOST_ROWS:
        raise ValueError(
            f"The result has {table.n_rows:,} rows, and a workbook's sheet holds {MOST_ROWS:,}. "
            f"Give an --output ending in .csv or .nc, or ask for less."
        )
    book = Workbook(write_only=True)
    try:
        _results(book.create_sheet("Results"), table)
        _about(book.create_sheet("About"), table, result.attrs)
    finally:
        # Saving also removes the sheets' temporary files.
        book.save(path)


def _results(sheet: Any, table: Tidy) -> None:
    from openpyxl.utils import get_column_letter as letter

    headings = [_heading(name, attrs) for name, attrs in table.columns.items()]
    for at, heading in enumerate(headings):
        sheet.column_dimensions[letter(at + 1)].width = max(len(heading) + 5, 14)
    sheet.freeze_panes = f"{letter(table.n_labels + 1)}2"
    sheet.auto_filter.ref = f"A1:{letter(len(headings))}{table.n_rows + 1}"
    _append(sheet, headings, bold=True)
    for row in table.rows(_cells):
        _append(sheet, row)


def _about(sheet: Any, table: Tidy, attrs: Mapping[Hashable, Any]) -> None:
    for column, width in zip("ABC", (24, 100, 14), strict=True):
        sheet.column_dimensions[column].width = width
    sheet.freeze_panes = "A2"
    _append(sheet, ["How this was made"], bold=True)
    rest = {key: key for key in map(str, attrs) if not _FOR_PROGRAMS.fullmatch(key)}
    for key, name in (_FIRST | rest | _FIRST).items():
        for line in str(attrs.get(key, "")).splitlines():
            _append(sheet, [name, line], wrap=True)
    _append(sheet, [])
    _append(sheet, ["Column", "Meaning", "Units"], bold=True)
    for heading, own in table.columns.items():
        _append(sheet, [str(heading), str(own.get("long_name", "")), _units(own)], wrap=True)


def _heading(name: Hashable, attrs: Mapping[Hashable, Any]) -> str:
    return f"{name} ({units})" if (units := _units(attrs)) else str(name)


def _units(attrs: Mapping[Hashable, Any]) -> str:
    units = str(attrs.get("units", ""))
    return _UNITS.get(units, units)


def _append(sheet: Any, row: Iterable[object], **style: bool) -> None:
    sheet.append([_text(sheet, x, **style) if isinstance(x, str) else x for x in row])


def _text(sheet: Any, text: str, bold: bool = False, wrap: bool = False) -> Any:
    """Make a cell that stays text, even if it looks like a formula and is edited."""
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font

    if not text:
        return None
    cell = WriteOnlyCell(sheet, _UNWRITABLE.sub(lambda x: f"_x{ord(x[0]):04X}_", text))
    cell.data_type = "s"
    if FORMULA.match(text):
        cell.quotePrefix = True
    if bold:
        cell.font = Font(name="Calibri", size=11, bold=True)
    if wrap:
        cell.alignment = Alignment(wrap_text=True, vertical="top")
    return cell


def _cells(values: NDArray[Any]) -> Cells:
    """Keep numbers and dates as such, where a spreadsheet can. A missing value is empty."""
    if values.dtype.kind in "biuf":
        cells = values.astype(object)
        cells[np.isnan(values)] = None
        cells[np.isinf(values)] = values[np.isinf(values)].astype(str).tolist()
        return cells
    if values.dtype.kind == "M":
        days = values.astype("M8[D]")
        if ((days >= FIRST_DATE) & (days <= LAST_DATE)).all():
            return (days if (days == values).all() else values.astype("M8[us]")).astype(object)
    return np.array(texts(values), dtype=object).reshape(values.shape)
