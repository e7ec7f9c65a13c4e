"""A table's columns as numbers, with the one decimal mark that holds for them all."""

import io
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from xhdfts._errors import either, option
from xhdfts._io.report import Notes, quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling.labels import is_missing
from xhdfts._io.spelling.numbers import BARE, decimal_marks, is_flagged, is_number, read_number
from xhdfts._types import FloatArray

_LONG_COLUMN = 5000
_DASHES = ("-", "\u2013", "\u2014", "\u2212")
# These run over a whole column at once, with one cell to a line.
_THREE_PLACES = r"-?[1-9]\d{0,2}[.,]\d{3}"
_DOUBTFUL = re.compile(rf"^{_THREE_PLACES}$", re.MULTILINE)
_MAY_PROVE = re.compile(rf"^(?!{_THREE_PLACES}$)[^\n.,]*[.,].*$", re.MULTILINE)
_UNUSUAL = {
    mark: re.compile(rf"^(?!{bare}$).*$", re.MULTILINE | re.ASCII) for mark, bare in BARE.items()
}


def holds_numbers(column: pd.Series) -> bool:
    """Tell whether a column is mostly numbers; codes such as ``01`` are not."""
    sample = pd.concat([column.iloc[:1000], column.iloc[1000 :: len(column) // 1000 + 1]])
    cells = [cell for cell in sample.unique() if not is_missing(cell)]
    cells = cells or [cell for cell in column.unique()[:1000] if not is_missing(cell)]
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):
        return False
    return sum(map(is_number, cells)) > len(cells) / 2


def read_numbers(
    sheet: Sheet, columns: Sequence[str], decimal: str | None, notes: Notes
) -> dict[str, FloatArray]:
    """Read columns as floats, with NaN for markers."""
    texts = {name: "\n".join(sheet.body[name].tolist()) for name in columns}
    mark = decimal or _decimal_mark(sheet, texts)
    unusual: dict[str, float | None] = {}
    numbers = {name: _column(sheet.body[name], texts[name], mark, unusual) for name in columns}
    if wrong := [cell for cell, number in unusual.items() if number is None]:
        line, column = _find(sheet, columns, wrong[0])
        markers = dict.fromkeys(wrong) if not re.search(r"\d", "".join(wrong)) else {}
        raise sheet.fault(
            f"{quoted(wrong[0])} in column {quoted(column)} is not a number with the decimal mark "
            f"{mark!r}.",
            "Correct it, or if it marks a missing value, say so with "
            + option("labels", {wrong[0]: None})
            + ".",
            line=line,
            **({"labels": markers} if 0 < len(markers) < 10 else {}),
        )
    notes += _remarks(sheet, columns, list(unusual))
    return numbers


def _column(
    column: pd.Series, text: str, mark: str, unusual: dict[str, float | None]
) -> FloatArray:
    """Read the short, plain numbers of a long column with pandas, and the rest with more care."""
    if len(column) < _LONG_COLUMN:
        return _carefully(column, text, mark, unusual)
    codes = np.frombuffer(f"{text}\n".encode(), np.uint8)
    ends = np.flatnonzero(codes == ord("\n"))
    lengths = np.diff(ends, prepend=-1)
    # pandas' parser is exact for up to 15 digits.
    plain = (lengths <= 16) & (codes[ends - 1] >= ord("0")) & (codes[ends - 1] <= ord("9"))
    is_foreign = np.ones(256, dtype=bool)
    is_foreign[list(f"0123456789{mark}-\n".encode())] = False
    plain[np.searchsorted(ends, np.flatnonzero(is_foreign[codes]))] = False
    lines = io.BytesIO(codes[np.repeat(plain, lengths)].tobytes())
    numbers = np.empty(len(column))
    try:
        read = pd.read_csv(lines, sep=";", decimal=mark, header=None, dtype=float, na_filter=False)
        numbers[plain] = read[0]
    except ValueError:
        plain[:] = False
    rest = column[~plain]
    numbers[~plain] = _carefully(rest, "\n".join(rest.tolist()), mark, unusual) if len(rest) else []
    return numbers


def _carefully(
    column: pd.Series, text: str, mark: str, unusual: dict[str, float | None]
) -> FloatArray:
    """Read bare numbers all at once, and add each other cell to ``unusual``."""
    cells = column.to_numpy()
    if mark == "." and not text.encode().translate(None, b"0123456789.-\n"):
        with suppress(ValueError):
            return np.asarray(cells, dtype=np.float64)
    others = dict.fromkeys(_UNUSUAL[mark].findall(text))
    unusual |= {cell: read_number(cell, mark) for cell in others if cell not in unusual}
    is_other = column.isin(others).to_numpy()
    numbers = np.empty(len(cells))
    numbers[is_other] = np.array([unusual[cell] for cell in cells[is_other]], dtype=np.float64)
    separators = " '\u2019" + ",.".replace(mark, "")
    digits = "\n".join(cells[~is_other].tolist())
    for separator in separators:
        digits = digits.replace(separator, "")
    numbers[~is_other] = list(map(float, digits.replace(",", ".").split()))
    return numbers


def _decimal_mark(sheet: Sheet, texts: Mapping[str, str]) -> str:
    """Find the mark that some cell proves; ``1,234`` alone proves nothing."""
    marked = {name: text for name, text in texts.items() if "." in text or "," in text}
    seen: dict[str, str] = {}
    for text in marked.values():
        for found in _MAY_PROVE.finditer(text):
            if (
                found[0] not in seen
                and len(seen.setdefault(found[0], decimal_marks(found[0]))) == 1
            ):
                return seen[found[0]]
    if sheet.delimiter in (",", None):
        return "."
    flagged = [cell for cell, marks in seen.items() if marks]
    doubtful = {name: _DOUBTFUL.findall(text) for name, text in marked.items()}
    cells = [*(cell for column in doubtful.values() for cell in column), *flagged]
    if not cells:
        return "."
    marks = set("".join(cells)) & set(".,")
    beside = "\n".join(texts[name] for name in marked if doubtful[name] or flagged)
    whole = re.findall(r"^[1-9]\d*$", beside, re.MULTILINE)
    # Whoever writes 1.230 for 1.23 writes 12.000 for 12, so beside a bare 12 it is thousands.
    if len(marks) == 1 and whole and max(map(len, whole)) < 4 and any(x[-1] == "0" for x in cells):
        return "," if marks == {"."} else "."
    # Outside files with semicolons, a point in every number is a decimal point.
    if sheet.delimiter != ";" and marks == {"."} and not whole:
        return "."
    line, column = _find(sheet, list(texts), cells[0])
    raise sheet.fault(
        f"{quoted(cells[0])} in column {quoted(column)} could hold a decimal mark or a "
        f"thousands separator, and no other number tells which.",
        "Say " + option("decimal", ".") + " or " + option("decimal", ",") + ".",
        line=line,
    )


def _find(sheet: Sheet, columns: Sequence[str], cell: str) -> tuple[int, str]:
    row, column = np.argwhere(sheet.body[list(columns)].to_numpy() == cell)[0]
    return sheet.body.index[row], columns[column]


def _remarks(sheet: Sheet, columns: Sequence[str], unusual: Sequence[str]) -> Notes:
    """Say where a cell held more than the number that stands for it."""
    remarks: Notes = []
    if dash := next((cell for cell in _DASHES if cell in unusual), None):
        line = _find(sheet, columns, dash)[0]
        zero = (
            either(python="use .fillna(0), or ", command="") + "give " + option("labels", {dash: 0})
        )
        remarks.append(
            (
                f"{sheet.name}: read {dash!r} as missing, first on line {line}.",
                "If the provider means zero by it, " + zero + ".",
            )
        )
    if flagged := [cell for cell in unusual if is_flagged(cell)]:
        remarks.append(
            f"{sheet.name}: kept the numbers but not the flags of {some(flagged, 3)}; the first "
            f"is on line {_find(sheet, columns, flagged[0])[0]}."
        )
    return remarks
