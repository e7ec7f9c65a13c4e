"""Telling a table's rows of data from its totals and notes, and reading their labels."""

import math
import re
from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from xhdfts._errors import Words, option
from xhdfts._io.report import Notes, left_out, quoted, some
from xhdfts._io.spelling.labels import is_aggregate, read_age, read_sex, read_year
from xhdfts._io.table.numbers import is_number
from xhdfts._io.table.options import Options
from xhdfts._io.table.sheet import Sheet
from xhdfts._labels.messages import unknown

# Eurostat's open group, which starts wherever the single ages of a country and year end.
OPEN_AGE = "Y_OPEN"

_NOTE = re.compile(r"[#*†©]|(data )?(source|note|footnote|quelle|copyright|last update)", re.I)
_SEX_CODES = {"1": "male", "2": "female"}
_EXAMPLES = {
    "time": "a year such as '2020' or '2015-2019'",
    "age": "an age in years such as '0', '1-4' or '85+'",
    "sex": "a sex such as 'female', 'M' or 'both'",
}


def age_of(label: str) -> tuple[float, float] | None:
    """Read an age label; an open group that does not say where it starts has NaN for that."""
    return (math.nan, math.inf) if label.startswith(OPEN_AGE) else read_age(label)


_READERS: dict[str, Callable[[str], object]] = {"time": read_year, "age": age_of, "sex": read_sex}


def each(column: pd.Series, read: Callable[[str], object], dtype: type = object) -> pd.Series:
    """Apply a function to a column, once for each distinct cell."""
    codes, distinct = pd.factorize(column)
    results: np.ndarray = np.fromiter(map(read, distinct), dtype=dtype, count=len(distinct))
    return pd.Series(results[codes], index=column.index, dtype=dtype)


def fill_down(sheet: Sheet, columns: Sequence[str]) -> Sheet:
    """Repeat the labels that are written only once, at the head of their block of rows."""
    body = sheet.body.copy(deep=False)
    # CDC WONDER leaves a label blank where the row is a total over it.
    if body.columns[0].lower() == "notes":
        return sheet
    for name in columns:
        blank = body[name] == ""
        given = body[name][~blank]
        if blank.mean() < 0.4 or (given == given.shift()).any():
            continue
        with_data = (body.to_numpy() != "").sum(axis=1) > 1
        above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(body))))
        body[name] = body[name].where(~with_data, body[name].to_numpy()[above])
    return sheet.with_body(body)


def select(sheet: Sheet, options: Options) -> Sheet:
    """Keep the rows that ``where`` asks for."""
    columns = [sheet.column(name) for name in options.where]
    body = fill_down(sheet, columns).body
    for name, labels in zip(columns, options.where.values(), strict=True):
        present = body[name].unique().tolist()
        for label in labels:
            if label not in present:
                raise sheet.fault(f"in {quoted(name)}: {unknown('label', label, present[:30])}")
        body = body[body[name].isin(labels)]
    return sheet.with_body(body)


def sex_from_sections(sheet: Sheet) -> Sheet:
    """Add a ``sex`` column to a table in which rows such as ``Males`` head the sections."""
    cells = sheet.body.to_numpy()
    alone = np.flatnonzero((cells != "").sum(axis=1) == 1)
    heads = {row: sex for row in alone if (sex := read_sex("".join(cells[row])))}
    if 0 not in heads or "sex" in sheet.body:
        return sheet
    starts = np.array(list(heads))
    section = np.searchsorted(starts, np.arange(len(cells)), side="right") - 1
    sexes = np.array(list(heads.values()), dtype=object)[section]
    body = pd.concat([pd.Series(sexes, sheet.body.index, object, "sex"), sheet.body], axis=1)
    return sheet.with_body(body.drop(body.index[starts]))


def spell_out_sexes(sheet: Sheet, column: str, notes: Notes) -> Sheet:
    """Replace the codes for sex whose meaning depends on the codes beside them."""
    present = set(sheet.body[column])
    meanings: Mapping[str, str] = {}
    if {"H", "M"} <= present:
        meanings = {"H": "male", "M": "female"}
    elif present & _SEX_CODES.keys() and "0" not in present:
        meanings = {**_SEX_CODES, "9": "unknown"}
        notes.append(
            f"{sheet.name}: read the codes in {quoted(column)} by ISO 5218, where 1 is male and "
            f"2 is female. Check that the provider does the same."
        )
    body = sheet.body.copy(deep=False)
    body[column] = each(body[column], lambda label: meanings.get(label, label))
    return sheet.with_body(body)


def readable(body: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Mark, for each role, the rows whose label can be read."""
    marks = {role: each(body[name], _READERS[role]).notna() for role, name in columns.items()}
    return pd.DataFrame(marks, index=body.index)


def account_for_rest(
    sheet: Sheet, data: pd.Index, columns: Mapping[str, str], values: Sequence[str], notes: Notes
) -> None:
    """Report the rows outside ``data`` that are totals, and refuse those that make no sense."""
    if len(data) == len(sheet.body):
        return
    rest = sheet.body.drop(data)
    labels = rest[list(columns.values())].set_axis(list(columns), axis=1)
    read, remarks = readable(rest, columns), _are_remarks(sheet, rest)
    odd = ~read & ~labels.map(is_aggregate).astype(bool)
    numeric = rest[list(values)].map(is_number).astype(bool).any(axis=1) & ~remarks
    totals = ~odd.any(axis=1) & (numeric | read.any(axis=1))
    totals |= numeric & rest.iloc[:, 0].ne("") & each(rest.iloc[:, 0], is_aggregate, bool)
    inside = (rest.index > data.min()) & (rest.index < data.max())
    _refuse_second_header(sheet, rest[inside], list(columns.values()))
    if (senseless := numeric & ~totals).any():
        line = senseless.idxmax()
        role = odd.loc[line].idxmax()
        raise _unreadable(sheet, line, role, columns[role])
    for role, name in columns.items():
        if len(lines := rest.index[totals & ~read[role]]):
            reason = f"whose {quoted(name)} is {some(labels[role][lines])}"
            notes.append(left_out(sheet.name, lines, reason))
            totals[lines] = False
    # Titles and footnotes are no loss, but text among the data, or with a label, may be.
    labelled = read.any(axis=1) & ~remarks & (len(columns) > 1)
    if (stray := ~numeric & odd.any(axis=1) & (inside | labelled)).any():
        notes.append(left_out(sheet.name, rest.index[stray], "of text without numbers"))


def _refuse_second_header(sheet: Sheet, rest: pd.DataFrame, labels: Sequence[str]) -> None:
    headers = rest.isin(labels).sum(axis=1) >= len(labels)
    if headers.any():
        raise sheet.fault(
            "a second table starts here, with other headings. Save each table in its own file.",
            line=headers.idxmax(),
        )


def _are_remarks(sheet: Sheet, rest: pd.DataFrame) -> pd.Series:
    """Mark the notes, whose commas may have spilled a number into a column of values."""
    first = pd.Series([next(filter(None, row), "") for row in rest.to_numpy()], rest.index, object)
    short = sheet.widths[rest.index] < sheet.widths[sheet.header_line]
    prose = each(first, lambda text: len(text.split()) > 3, bool)
    return each(first, lambda text: bool(_NOTE.match(text)), bool) | (short & prose)


def _unreadable(sheet: Sheet, line: int, role: str, column: str) -> ValueError:
    label = sheet.body[column][line]
    remedy: Words = (
        "Correct it, leave its rows out with "
        + option("where", ...)
        + ", or name another column with "
        + option(role, ...)
        + "."
    )
    if role == "age" and re.fullmatch(r"\d+-[A-Za-z]{3}|[A-Za-z]{3}-\d+|\d+([-/])\d+\1\d+", label):
        remedy = "A spreadsheet seems to have turned an age group into a date; type it as text."
    return sheet.fault(
        f"{quoted(label)} in column {quoted(column)} is not {_EXAMPLES[role]}.", remedy, line=line
    )


def check_widths(sheet: Sheet, used: Sequence[str]) -> None:
    """Refuse a row with cells too few or too many, whose numbers may be in the wrong columns."""
    widths, expected = sheet.widths[sheet.body.index], sheet.widths[sheet.header_line]
    last_used = sheet.body[max(used, key=sheet.body.columns.get_loc)]
    wrong = (widths < expected) & ((last_used == "") | (sheet.delimiter == " "))
    surplus = [name for name in sheet.unnamed if int(name.split()[1]) > expected]
    wrong |= (sheet.body[surplus] != "").any(axis=1)
    if wrong.any():
        line = wrong.idxmax()
        raise sheet.fault(
            f"the row has {widths[line]} cells, but the header has {expected}. See whether the "
            f"file is cut short, a cell is lost, or a cell with the delimiter in it lacks quotes.",
            line=line,
        )
