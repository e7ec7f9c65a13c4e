"""Cells as numbers, with either decimal mark, thousands separators, flags and markers."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from xhdfts._errors import either, option
from xhdfts._io.report import Notes, quoted, some
from xhdfts._io.spelling.labels import is_missing
from xhdfts._io.table.sheet import Sheet

_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_FLAG = re.compile(r"(?<=\d)(?: [bcdefinprsuvx]{1,3}| ?[*†‡]+| ?\([a-z ]+\)| ?\[[a-z][\w ]*\])$")
_DASHES = ("-", "\u2013", "\u2014", "\u2212")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    # Groups of two before the last three are how India writes large numbers.
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands} '\u2019]\d{{3}})+|[1-9]\d?(?:,\d\d)+,\d{{3}}"
    fraction = rf"[{decimal}]\d*"
    number = rf"(?:{grouped}|\d+)(?:{fraction})?|{fraction}\d"
    return re.compile(rf"[-+]?(?:(?:{number})(?:e[-+]?\d+)?(?: ?%)?|inf)", re.ASCII)


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number with either decimal mark."""
    return bool(_PLAIN.fullmatch(cell) or _marks(cell))


def holds_numbers(column: pd.Series) -> bool:
    """Tell whether a column is mostly numbers; codes such as ``01`` are not."""
    cells = [cell for cell in column.unique()[:1000] if not is_missing(cell)]
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return False
    return sum(map(is_number, cells)) > len(cells) / 2


def read_numbers(
    sheet: Sheet, columns: Sequence[str], decimal: str | None, notes: Notes
) -> pd.DataFrame:
    """Read columns as floats, with NaN for markers; one decimal mark holds for them all."""
    cells = sheet.body[list(columns)]
    codes, distinct = pd.factorize(cells.to_numpy().ravel())
    mark = decimal or _decimal_mark(sheet, cells, distinct)
    numbers = [_read(cell, mark) for cell in distinct]
    if None in numbers:
        cell = distinct[numbers.index(None)]
        line, column = _find(cells, cell)
        raise sheet.fault(
            f"{quoted(cell)} in column {quoted(column)} is not a number with the decimal mark "
            f"{mark!r}. Correct it, or empty the cell if the value is missing.",
            line=line,
        )
    notes += _remarks(sheet, cells, distinct)
    values = np.array(numbers, dtype=np.float64)[codes].reshape(cells.shape)
    return pd.DataFrame(values, index=cells.index, columns=cells.columns)


def _bare(cell: str) -> str:
    unmarked = re.sub("[¹²³⁴⁵]+$", "", cell)
    text = unicodedata.normalize("NFKC", unmarked).lower().replace("\u2212", "-")
    return _FLAG.sub("", text)


def _marks(cell: str) -> str:
    """Give the decimal marks with which a cell can be read."""
    text = _bare(cell)
    return "".join(mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text))


def _read(cell: str, mark: str) -> float | None:
    if mark == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    text = _bare(cell)
    if not _GRAMMARS[mark].fullmatch(text):
        return np.nan if is_missing(text) else None
    number = float(re.sub(rf"[^-+\d{mark}einf]", "", text).replace(",", "."))
    return number / 100 if text.endswith("%") else number


def _decimal_mark(sheet: Sheet, cells: pd.DataFrame, distinct: Iterable[str]) -> str:
    """Find the mark that some cell proves; ``1,234`` alone proves nothing."""
    doubtful = []
    for cell in distinct:
        if "." in cell or "," in cell:
            marks = _marks(cell)
            if len(marks) == 1:
                return marks
            doubtful += [cell] * bool(marks)
    if not doubtful or sheet.delimiter in (",", None):
        return "."
    # Outside files with semicolons, a point in every number is a decimal point.
    if sheet.delimiter != ";" and not any("," in cell for cell in doubtful):
        columns = cells.loc[:, cells.isin(doubtful).any()]
        if not any(cell.isdigit() and int(cell[:9]) for cell in pd.unique(columns.values.ravel())):
            return "."
    line, column = _find(cells, doubtful[0])
    raise sheet.fault(
        f"{quoted(doubtful[0])} in column {quoted(column)} could hold a decimal mark or a "
        f"thousands separator, and no other number tells which.",
        "Say " + option("decimal", ".") + " or " + option("decimal", ",") + ".",
        line=line,
    )


def _find(cells: pd.DataFrame, cell: str) -> tuple[int, str]:
    row, column = np.argwhere(cells.to_numpy() == cell)[0]
    return cells.index[row], cells.columns[column]


def _remarks(sheet: Sheet, cells: pd.DataFrame, distinct: Sequence[str]) -> Notes:
    """Say where a cell held more than the number that stands for it."""
    remarks: Notes = []
    if dash := next((cell for cell in _DASHES if cell in distinct), None):
        remarks.append(
            (
                f"{sheet.name}: read {dash!r} as missing, first on line {_find(cells, dash)[0]}.",
                "If the provider means zero by it, "
                + either(python="use .fillna(0).", command="write 0 in its place."),
            )
        )
    unusual = (cell for cell in distinct if cell and not cell[-1].isdigit())
    if flagged := [cell for cell in unusual if _FLAG.search(cell.lower())]:
        remarks.append(
            f"{sheet.name}: kept the numbers but not the flags of {some(flagged, 3)}; the first "
            f"is on line {_find(cells, flagged[0])[0]}."
        )
    return remarks
