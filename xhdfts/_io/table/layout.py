"""The part that each row and column of a sheet plays."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from xhdfts._io.grid.records import ONLY_POPULATION
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, left_out, quoted
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.sheet.who import with_ages
from xhdfts._io.spelling import names
from xhdfts._io.spelling.headings import Heading, read_headings
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.spelling.text import without_numbers
from xhdfts._io.table import roles, rows
from xhdfts._io.table.choices import relabel, select
from xhdfts._io.table.quantities import value_columns
from xhdfts._io.table.times import odd_columns, without_odd_periods


@dataclass(frozen=True)
class Layout:
    """A sheet's rows of data, and the part that each of its columns plays.

    ``remarks`` are the labels above the table that have no part, and are kept as attributes.
    """

    sheet: Sheet
    labels: Mapping[str, str]
    population: Sequence[str]
    measure: str | None
    values: Mapping[str, Heading]
    remarks: Mapping[str, str]

    @property
    def used(self) -> list[str]:
        """The columns that have a part."""
        measure = [self.measure] if self.measure else []
        return [*self.labels.values(), *self.population, *measure, *self.values]

    def populations(self) -> pd.Series:
        """Give each row's population; the labels of several columns are joined."""
        if not self.population:
            place = self.sheet.captions.get("population")
            label = self.sheet.without_note(place) if place else ONLY_POPULATION
            return pd.Series(label, index=self.sheet.body.index, dtype=object)
        return self.sheet.joined(self.population)


def find_layout(sheet: Sheet, options: Options, notes: Notes, *, alone: bool = False) -> Layout:
    """Work out what a sheet's columns are, and set aside the rows that are not data.

    A sheet is ``alone`` if no other is read with it.
    """
    sheet, labels = _find_labels(with_ages(select(sheet, options), notes), options, notes)
    is_plain = alone and _is_plain(sheet, labels, options)
    remarks: dict[str, str] = {}
    if is_plain:
        if "sex" in labels and not _tells(sheet, labels["sex"], "sex", options):
            del labels["sex"]
        kept = {
            role: x for role, x in sheet.captions.items() if role == "sex" and sheet.headed_by_sex
        }
        remarks, sheet = _remarks(sheet, [*labels, *kept]), replace(sheet, captions=kept)
    read = rows.readable(sheet.body, labels)
    is_data = read.all(axis=1) & (
        sheet.counts["filled"].loc[read.index] > 1 if not labels else True
    )
    # Without one readable row, the columns are still needed to say what is wrong.
    sample = sheet.with_rows(is_data) if is_data.any() else sheet
    population = roles.population_columns(sample, labels.values(), labels.get("age"), options)
    if is_plain:
        population = [x for x in population if _tells(sample, x, "population", options)]
    sheet = rows.fill_down(sheet, population)
    taken = [*labels.values(), *population]
    values = value_columns(sample, labels, taken, options, notes)
    odd = odd_columns(sheet, values, notes)
    values = {name: heading for name, heading in values.items() if name not in odd}
    rows.account_for_rest(sheet, read, labels, list(values), notes)
    sheet = sheet.with_rows(is_data)
    rows.check_widths(sheet, [*taken, *values])
    sheet = _without_blank_populations(sheet, population, notes)
    if sheet.body.empty:
        raise sheet.fault("no row below this header has a year, an age and a number.")
    sheet = sheet.with_body(sheet.body.drop(columns=odd)) if odd else sheet
    measure = _find_measure(sheet, values, taken, options)
    if is_plain and measure and not _tells(sheet, measure, "measure", options):
        measure = None
    return Layout(sheet, labels, population, measure, values, remarks)


def _is_plain(sheet: Sheet, labels: Mapping[str, str], options: Options) -> bool:
    """Tell whether a table stands by itself, so that a label on all of it is only a remark.

    It has a named column of years or ages, and takes neither from above. A life table with
    ``m(x)`` or ``T(x)`` is always labelled by its sex.
    """
    axes = {"time", "age"}
    is_named = sheet.names_an_axis or bool(axes & options.roles.keys())
    is_life_table = not {"m(x)", "T(x)"}.isdisjoint(sheet.columns)
    above = (axes - labels.keys()) & sheet.captions.keys()
    parts = {name: column.parts for name, column in sheet.columns.items() if name not in sheet.stub}
    across = read_headings(parts, above).values()
    is_own = all(any(getattr(heading, role) for heading in across) for role in above)
    return is_named and not is_life_table and is_own


def _remarks(sheet: Sheet, labels: Collection[str]) -> dict[str, str]:
    """Give the labels above a table, by the names of their attributes."""
    said = {role: sheet.without_note(x) for role, x in sheet.captions.items() if role not in labels}
    if "sex" in said:
        said["sex"] = read_sex(without_numbers(said["sex"])) or said["sex"]
    return {"place" if role == "population" else role: label for role, label in said.items()}


def _tells(sheet: Sheet, name: str, role: str, options: Options) -> bool:
    """Tell whether a column has its role; one with a single label needs the role's usual name."""
    if role in options.roles or not (names.rank(name, role) or name in sheet.unnamed):
        return True
    has_codes = role == "measure" and name != name.upper() and name.upper() in sheet.body
    is_usual = names.is_usual(name, role) and not has_codes
    return is_usual or sheet.body[name].nunique() > 1


def _find_labels(sheet: Sheet, options: Options, notes: Notes) -> tuple[Sheet, dict[str, str]]:
    labels = roles.label_columns(sheet, options, notes)
    unnamed = [name for name in sheet.stub if name in sheet.unnamed]
    sheet = relabel(rows.fill_down(sheet, [*labels.values(), *unnamed]), labels, options)
    labels = {role: name for role, name in labels.items() if name in sheet.body}
    if "sex" in labels:
        sheet = rows.spell_out_sexes(sheet, labels["sex"], notes)
    if "time" in labels:
        sheet = without_odd_periods(sheet, labels["time"], notes)
    return sheet, labels


def _without_blank_populations(sheet: Sheet, population: Sequence[str], notes: Notes) -> Sheet:
    for name in population:
        if (blank := ~sheet.body[name].to_numpy().astype(bool)).any():
            reason = f"with nothing in {quoted(name)}"
            notes.append(left_out(sheet.name, sheet.body.index[blank], reason))
            sheet = sheet.with_rows(~blank)
    return sheet


def _find_measure(
    sheet: Sheet, values: Mapping[str, Heading], taken: Sequence[str], options: Options
) -> str | None:
    """Find the column that says, row by row, what the numbers of an unnamed quantity are."""
    quantities = {heading.quantity for heading in values.values()}
    unnamed = all(names.variable_name(quantity) == names.VALUE for quantity in quantities)
    if not unnamed and not (len(quantities) == 1 and names.is_unit(*quantities)):
        return None
    free = sheet.with_body(sheet.body.drop(columns=[*taken, *values]))
    column = roles.named_column(free, "measure", options) or roles.unnamed_measure(sheet, taken)
    if column is None:
        return None
    measures = sheet.body[column].unique()
    return column if len(measures) > 1 or (unnamed and names.is_renamed(measures[0])) else None
