"""A table's labels of time: which are not like the others, and whether they are dates."""

import re
from collections.abc import Collection, Iterator, Mapping

import numpy as np
import pandas as pd

from xhdfts._errors import Words, either, option
from xhdfts._io.files.cells import factorized
from xhdfts._io.report import Notes, counted, left_out, quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.headings import Heading
from xhdfts._io.spelling.text import without_footnote
from xhdfts._io.spelling.times import YEAR_IN_TEXT, is_partial, moments, read_date, year_of


def without_odd_periods(sheet: Sheet, column: str, notes: Notes) -> Sheet:
    """Leave out the rows of years that any column marks as partial, and of periods among years."""
    for name in dict.fromkeys([column, *(x for x in sheet.body if names.rank(x, "time"))]):
        for labels, reason, remedy in _odd(
            sheet, factorized(sheet.body[name])[1], sums=name == column
        ):
            rows = sheet.body[name].isin(labels)
            left = left_out(sheet.name, sheet.body.index[rows], f"{reason} ({some(labels)})")
            notes.append((left, remedy))
            sheet = sheet.with_rows(~rows)
    return sheet


def odd_columns(sheet: Sheet, headings: Mapping[str, Heading], notes: Notes) -> list[str]:
    """Find and report the columns of partial years, and of periods among years."""
    odd = []
    times = {heading.time for heading in headings.values() if heading.time}
    for labels, reason, remedy in _odd(sheet, times, sums=True):
        columns = [name for name, heading in headings.items() if heading.time in labels]
        count = counted(len(columns), "column")
        notes.append((f"{sheet.name}: left out {count} {reason}: {some(columns)}.", remedy))
        odd += columns
    return odd


def read_times(sheet: Sheet, labels: Collection[str], owners: pd.DataFrame | None) -> pd.Series:
    """Give each label its year, or its date if any population has several within a year.

    ``owners`` has the ``population`` and the ``time`` label of each row, unless times run across.
    """
    years = pd.Series({label: _year(label) for label in labels}, dtype=np.int64)
    dates = {label: date for label in labels if (date := read_date(label))}
    if years[list({date: label for label, date in dates.items()}.values())].is_unique:
        return years
    if owners is not None:
        pairs = owners.drop_duplicates().astype(object)
        if not pairs.assign(time=pairs["time"].map(years)).duplicated().any():
            return years
    return read_dates(sheet, labels)


def read_dates(sheet: Sheet, labels: Collection[str]) -> pd.Series:
    """Give each label its date."""
    dates = {label: date for label in labels if (date := read_date(label))}
    if plain := [label for label in labels if label not in dates]:
        if not dates:
            raise sheet.fault(f"the times {some(plain, 3)} are no dates, such as 2024-12-31.")
        raise sheet.fault(
            f"{quoted(plain[0])} is no date, but other times are, such as {some(dates, 2)}.",
            "Leave out one kind, as with " + option("labels", {plain[0]: None}) + ".",
            labels=dict.fromkeys(plain),
        )
    readings = moments(dates.values())
    if len(readings) != 1:
        raise sheet.fault(
            f"the dates {some(dates, 3)} do not show whether the day or the month comes first.",
            "Write them as in 2024-12-31"
            + either(python=", or give a DataFrame in which pandas has parsed them.", command="."),
        )
    return pd.Series(np.array(readings[0], dtype="datetime64[s]"), index=list(dates))


def _year(label: str) -> int:
    year = year_of(label)
    return int(YEAR_IN_TEXT.findall(label)[0][:4]) if year is None else year


def _partial(sheet: Sheet, labels: Collection[str]) -> list[str]:
    """Find the labels that say so, or whose mark leads to a note that does; all alike are none."""
    notes = [line for line in (*sheet.titles, *sheet.foot) if is_partial(line)]
    dated = [label for label in labels if YEAR_IN_TEXT.search(label)]
    partial = []
    for label in dated:
        mark = re.escape(label.removeprefix(without_footnote(label)).strip())
        if is_partial(label) or (mark and any(re.match(rf"{mark}(?!\*)", x) for x in notes)):
            partial.append(label)
    return sorted(partial) if len(partial) < len(dated) else []


def _odd(
    sheet: Sheet, labels: Collection[str], *, sums: bool
) -> Iterator[tuple[list[str], str, Words]]:
    """Give the labels to leave out, with the reason and how to keep them."""
    if partial := _partial(sheet, labels):
        meaning = option("labels", {partial[0]: YEAR_IN_TEXT.findall(partial[0])[0]})
        yield partial, "for only a part of a year", "To keep it all the same, give " + meaning + "."
    periods = sorted(x for x in labels if sums and re.search(r"^\d{4}\D{1,6}\d{4}", x))
    single = {year_of(x) for x in labels if re.fullmatch(r"\d{4}\D*", x)}
    if any(year_of(period) in single for period in periods):
        yield periods, "for periods that stand among single years", ""
