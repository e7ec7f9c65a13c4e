"""Telling a table's rows of data from its totals and notes, and reading their labels."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xhdfts._errors import InputError, option
from xhdfts._io.files.cells import factorized
from xhdfts._io.report import Notes, left_out, quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import is_aggregate, read_ages, read_sexes
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.text import is_prose
from xhdfts._io.spelling.times import year_of

_SEX_CODES = {"1": "male", "2": "female"}
_EXAMPLES = {
    "time": "a year such as '2020' or '2015-2019', or a date",
    "age": "an age in years such as '0', '1-4' or '85+'",
    "sex": "a sex such as 'female', 'M' or 'both'",
}
_MOST_LABELS_SHOWN = 12


def read_labels(role: str, labels: Collection[str]) -> Mapping[str, Any]:
    """Read the distinct labels of a column, with ``None`` for any that cannot be read."""
    if role == "time":
        return {label: year_of(label) for label in labels}
    return read_ages(labels) if role == "age" else read_sexes(labels)


def each(column: pd.Series, read: Callable[[str], object], dtype: type = object) -> NDArray[Any]:
    """Apply a function to a column, once for each distinct cell."""
    codes, distinct = factorized(column)
    results: NDArray[Any] = np.fromiter(map(read, distinct), dtype, len(distinct))[codes]
    return results


def fill_down(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    """Repeat the labels that are written only once, at the head of their block of rows."""
    # CDC WONDER leaves a label blank where the row is a total over it.
    if sheet.body.columns[0].lower() == "notes":
        return sheet
    for name in columns:
        cells = sheet.body[name].to_numpy()
        blank = ~cells.astype(bool)
        if name not in sheet.columns or not blank.any():
            continue
        with_data = sheet.counts["filled"].loc[sheet.body.index].to_numpy() > 1
        given = cells[~blank]
        if 5 * (blank & with_data).sum() < 2 * with_data.sum() or (given[1:] == given[:-1]).any():
            continue
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(cells))))
        sheet = sheet.with_column(name, np.where(with_data, cells[above], cells))
    return sheet


def spell_out_sexes(sheet: Sheet, column: str, notes: Notes) -> Sheet:
    """Replace the numbers that stand for sexes."""
    present = set(factorized(sheet.body[column])[1])
    if not present & _SEX_CODES.keys() or "0" in present:
        return sheet
    notes.append(
        f"{sheet.name}: read the codes in {quoted(column)} by ISO 5218, where 1 is male and "
        f"2 is female. Check that the provider does the same."
    )
    meanings = {**_SEX_CODES, "9": "unknown"}
    return sheet.with_column(column, each(sheet.body[column], lambda x: meanings.get(x, x)))


def readable(body: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Mark, for each role, the rows whose label can be read."""
    marks = {}
    for role, name in columns.items():
        codes, distinct = factorized(body[name])
        read = read_labels(role, distinct).values()
        marks[role] = np.array([label is not None for label in read], dtype=bool)[codes]
    return pd.DataFrame(marks, index=body.index)


def account_for_rest(
    sheet: Sheet,
    read: pd.DataFrame,
    columns: Mapping[str, str],
    values: Sequence[str],
    notes: Notes,
) -> None:
    """Report the rows with a label not ``read`` that are totals, and refuse the senseless."""
    is_data = read.all(axis=1).to_numpy()
    if is_data.all():
        return
    rest, read, data = sheet.body[~is_data], read[~is_data], sheet.body.index[is_data]
    labels = rest[list(columns.values())].set_axis(list(columns), axis=1)
    remarks = _are_remarks(sheet, rest)
    odd = ~read & ~_each_cell(labels, is_aggregate)
    numeric = _each_cell(rest[list(values)], is_number).any(axis=1) & ~remarks
    totals = ~odd.any(axis=1) & (numeric | read.any(axis=1))
    first = rest.iloc[:, 0]
    if first.name not in columns.values():
        # CDC WONDER marks its totals in a column of notes.
        totals |= numeric & first.eq("Total") & (labels == "").any(axis=1)
    inside = (rest.index > data.min()) & (rest.index < data.max())
    _refuse_second_header(sheet, rest[rest.index > data.min()], list(columns.values()))
    if (senseless := numeric & ~totals).any():
        role = odd.loc[senseless.idxmax()].idxmax()
        raise _unreadable(
            sheet, labels[role][odd[role] & ~remarks], senseless.idxmax(), role, columns[role]
        )
    for role, name in columns.items():
        if len(lines := rest.index[totals & ~read[role]]):
            reason = f"whose {quoted(name)} is {some(labels[role][lines])}"
            notes.append(left_out(sheet.name, lines, reason))
            totals[lines] = False
    # Titles and footnotes are no loss, but text among the data, or with a label, may be.
    labelled = read.any(axis=1) & ~remarks & (len(columns) > 1)
    if (stray := ~numeric & odd.any(axis=1) & (inside | labelled)).any():
        notes.append(left_out(sheet.name, rest.index[stray], "of text without numbers"))


def _each_cell(cells: pd.DataFrame, test: Callable[[str], bool]) -> pd.DataFrame:
    return pd.DataFrame({name: each(cells[name], test, bool) for name in cells}, cells.index)


def _refuse_second_header(sheet: Sheet, rest: pd.DataFrame, labels: Sequence[str]) -> None:
    headers = rest.isin(labels).sum(axis=1) >= len(labels)
    if headers.any():
        raise sheet.fault(
            "a second table starts here, with other headings.",
            "Save each table in its own file, or read the last with " + option("header", ...) + ".",
            header=int(headers.idxmax()),
            line=headers.idxmax(),
        )


def _are_remarks(sheet: Sheet, rest: pd.DataFrame) -> pd.Series:
    """Mark the notes, whose commas may have spilled a number into a column of values."""
    cells = rest.to_numpy()
    first = pd.Series(
        cells[np.arange(len(cells)), (cells != "").argmax(axis=1)], rest.index, object
    )
    short = sheet.counts["width"].loc[rest.index] < sheet.header_width
    return each(first, names.is_imprint, bool) | (short & each(first, is_prose, bool))


def _unreadable(sheet: Sheet, labels: pd.Series, line: int, role: str, column: str) -> InputError:
    label, unknown = labels[line], labels.unique().tolist()
    problem = f"{quoted(label)} in column {quoted(column)} is not {_EXAMPLES[role]}."
    if role == "age" and re.fullmatch(r"\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+|\d+([-/])\d+\1\d+", label):
        problem += " A spreadsheet seems to have turned an age group into a date."
    if role == "time" and re.fullmatch(r"[2-5]\d{4}", label):
        problem += " A spreadsheet seems to have saved a date as a number."
    if others := [other for other in unknown if other != label]:
        problem += f" Nor {'is' if len(others) == 1 else 'are'} {some(others)}."
    remedy = (
        "Say what it means with "
        + option("labels", {label: "..."})
        + ", which leaves out the rows of a label that is given no meaning; or name another "
        + "column with "
        + option(role, ...)
        + "."
    )
    fix = {"labels": dict.fromkeys(unknown)} if len(unknown) <= _MOST_LABELS_SHOWN else {}
    return sheet.fault(problem, remedy, line=line, **fix)


def check_widths(sheet: Sheet, used: Sequence[str]) -> None:
    """Refuse a row with cells too few or too many, whose numbers may be in the wrong columns."""
    expected = sheet.header_width
    if (sheet.counts["width"] == expected).all():
        return
    widths = sheet.counts["width"].loc[sheet.body.index]
    body = sheet.body[(widths != expected).to_numpy()]
    last_used = max((name for name in used if name in sheet.columns), key=body.columns.get_loc)
    wrong = (widths[body.index] < expected) & ((body[last_used] == "") | (sheet.delimiter == " "))
    surplus = [name for name in sheet.unnamed if int(name.split()[1]) > expected]
    wrong |= (body[surplus] != "").any(axis=1)
    if wrong.any():
        line = wrong.idxmax()
        raise sheet.fault(
            f"the row has {widths[line]} cells, but the header has {expected}.",
            "See whether the file is cut short, a cell is lost, or a cell with the delimiter in it "
            "lacks quotes.",
            line=line,
        )
