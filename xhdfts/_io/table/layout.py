"""A table of any layout as records: one row of labels and numbers for each cell of the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from xhdfts._errors import option
from xhdfts._io.grid.records import ONLY_POPULATION, Records
from xhdfts._io.report import Notes, left_out, quoted
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import read_sex, read_year
from xhdfts._io.table import rows
from xhdfts._io.table.header import Heading
from xhdfts._io.table.numbers import read_numbers
from xhdfts._io.table.options import Options
from xhdfts._io.table.quantities import long_name, missing_role, name_variables, value_columns
from xhdfts._io.table.roles import label_column, population_columns
from xhdfts._io.table.sheet import Sheet


@dataclass(frozen=True)
class Layout:
    """A sheet's rows of data, and the part that each of its columns plays."""

    sheet: Sheet
    labels: Mapping[str, str]
    population: Sequence[str]
    measure: str | None
    values: Mapping[str, Heading]

    @property
    def used(self) -> list[str]:
        """The columns that have a part."""
        measure = [self.measure] if self.measure else []
        return [*self.labels.values(), *self.population, *measure, *self.values]

    def populations(self) -> pd.Series:
        """Give each row's population; the labels of several columns are joined."""
        body = self.sheet.body
        if not self.population:
            return pd.Series(ONLY_POPULATION, index=body.index, dtype=object)
        joined = body[self.population[0]]
        for name in self.population[1:]:
            joined = joined + ", " + body[name]
        return joined


def find_layout(sheet: Sheet, options: Options, notes: Notes) -> Layout:
    """Work out what a sheet's columns are, and set aside the rows that are not data."""
    sheet, labels = _find_labels(rows.select(sheet, options), options, notes)
    is_data = rows.readable(sheet.body, labels).all(axis=1)
    # Without one readable row, the columns are still needed to say what is wrong.
    sample = sheet.body[is_data] if is_data.any() else sheet.body
    population = population_columns(sheet, sample, labels.get("age"), options)
    sheet = rows.fill_down(sheet, population)
    taken = [*labels.values(), *population]
    values = value_columns(sheet.with_body(sample), labels, taken, options)
    rows.account_for_rest(sheet, sheet.body.index[is_data], labels, list(values), notes)
    sheet = sheet.with_body(sheet.body[is_data])
    rows.check_widths(sheet, [*taken, *values])
    sheet = _without_blank_populations(sheet, population, notes)
    if sheet.body.empty:
        raise sheet.fault("no row below this header has a year, an age and a number.")
    return Layout(sheet, labels, population, _find_measure(sheet, values, taken, options), values)


def read_records(layout: Layout, options: Options, notes: Notes) -> list[Records]:
    """Read the labels and numbers of a sheet, one set of records for each variable."""
    sheet = layout.sheet
    numbers = read_numbers(sheet, list(layout.values), options.decimal, notes)
    labels = _row_labels(layout)
    blocks: dict[str, list[pd.DataFrame]] = {}
    for column, heading in layout.values.items():
        block = labels.assign(**_heading_labels(heading), value=numbers[column])
        if layout.measure is None:
            blocks.setdefault(heading.quantity, []).append(block)
            continue
        for measure, part in block.groupby(sheet.body[layout.measure].to_numpy(), sort=False):
            blocks.setdefault(measure, []).append(part)
    context = sheet.body.drop(columns=list(layout.values))
    variables = name_variables(sheet, list(blocks), layout.values, options)
    return [
        Records(sheet.name, name, long_name(name, quantity), pd.concat(blocks[quantity]), context)
        for quantity, name in variables.items()
    ]


def _find_labels(sheet: Sheet, options: Options, notes: Notes) -> tuple[Sheet, dict[str, str]]:
    if label_column(sheet, "sex", options) is None:
        sheet = rows.sex_from_sections(sheet)
    found = {role: label_column(sheet, role, options) for role in ("age", "time", "sex")}
    labels = {role: name for role, name in found.items() if name is not None}
    if not labels.keys() & {"time", "age"}:
        by_year = any((read_year(name) or 0) >= 1000 for name in sheet.body)
        raise missing_role(sheet, "age" if by_year else "time")
    if len(set(labels.values())) < len(labels):
        raise sheet.fault(
            option("time")
            + ", "
            + option("age")
            + " and "
            + option("sex")
            + " must each name a different column."
        )
    sheet = rows.fill_down(sheet, list(labels.values()))
    if "sex" in labels:
        sheet = rows.spell_out_sexes(sheet, labels["sex"], notes)
    return sheet, labels


def _without_blank_populations(sheet: Sheet, population: Sequence[str], notes: Notes) -> Sheet:
    blank = (sheet.body[list(population)] == "").any(axis=1)
    if blank.any():
        reason = f"with nothing in {' or '.join(map(quoted, population))}"
        notes.append(left_out(sheet.name, sheet.body.index[blank], reason))
    return sheet.with_body(sheet.body[~blank])


def _find_measure(
    sheet: Sheet, values: Mapping[str, Heading], taken: Sequence[str], options: Options
) -> str | None:
    """Find the column that says, row by row, what the numbers of an unnamed quantity are."""
    if any(names.variable_name(heading.quantity) != names.VALUE for heading in values.values()):
        return None
    free = sheet.with_body(sheet.body.drop(columns=[*taken, *values]))
    column = label_column(free, "measure", options)
    if column is None:
        return None
    measures = sheet.body[column].unique()
    is_named = len(measures) > 1 or names.variable_name(measures[0]) in names.LONG_NAMES
    return column if is_named else None


def _row_labels(layout: Layout) -> pd.DataFrame:
    body, columns = layout.sheet.body, layout.labels
    labels = pd.DataFrame({"population": layout.populations()})
    if "sex" in columns:
        labels["sex"] = rows.each(body[columns["sex"]], read_sex)
    if "time" in columns:
        labels["time"] = rows.each(body[columns["time"]], read_year, np.int64)
    if "age" in columns:
        codes, distinct = pd.factorize(body[columns["age"]])
        labels[["age", "last_age"]] = np.array([rows.age_of(label) for label in distinct])[codes]
    return labels


def _heading_labels(heading: Heading) -> dict[str, object]:
    labels: dict[str, object] = {}
    if heading.sex:
        labels["sex"] = heading.sex
    if heading.time:
        labels["time"] = read_year(heading.time)
    if heading.age and (span := rows.age_of(heading.age)):
        labels["age"], labels["last_age"] = span
    return labels
