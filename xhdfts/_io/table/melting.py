"""A table of any layout as records: one row of labels and a number for each cell of the grid."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from xhdfts._errors import option
from xhdfts._io.files.cells import factorized
from xhdfts._io.grid.records import Records
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, quoted
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import read_ages, read_sex, read_sexes
from xhdfts._io.spelling.text import without_numbers
from xhdfts._io.table import units
from xhdfts._io.table.layout import Layout
from xhdfts._io.table.numbers import read_numbers
from xhdfts._io.table.quantities import long_name, name_variables
from xhdfts._io.table.times import read_times


def read_records(layout: Layout, options: Options, notes: Notes) -> list[Records]:
    """Read the labels and numbers of a sheet, one set of records for each variable."""
    sheet = layout.sheet
    numbers = read_numbers(sheet, list(layout.values), options.decimal, notes)
    down = _row_labels(layout)
    across = _column_labels(layout, down)
    # Each quantity is in some columns of some rows.
    blocks: dict[str, tuple[list[str], units.Rows]] = {}
    if layout.measure is None:
        for column, heading in layout.values.items():
            blocks.setdefault(heading.quantity, ([], slice(None)))[0].append(column)
    else:
        codes, measures = factorized(sheet.body[layout.measure])
        blocks = {name: (list(layout.values), codes == i) for i, name in enumerate(measures)}
    context = sheet.body.drop(columns=list(layout.values))
    variables = name_variables(sheet, list(blocks), layout.values, options)
    present = [names.variable_name(quantity) for quantity in blocks]
    records = []
    for quantity, name in variables.items():
        columns, rows = blocks[quantity]
        parts = [down.assign(**across[x], value=numbers[x]).iloc[rows] for x in columns]
        said = quantity or layout.values[columns[0]].prefix
        attrs = {"long_name": long_name(name, said, list(blocks))}
        attrs |= units.attributes(layout, said, columns, rows, present)
        records.append(
            Records(sheet.name, name, attrs, pd.concat(parts) if parts[1:] else parts[0], context)
        )
    return records


def _row_labels(layout: Layout) -> pd.DataFrame:
    """Read the labels that run down the table; those of text are categories."""
    body, columns = layout.sheet.body, layout.labels
    labels = pd.DataFrame({"population": _categories(layout.populations())}, index=body.index)
    if "sex" in columns:
        cells = _categories(body[columns["sex"]])
        sexes = read_sexes(cells.categories)
        codes, distinct = pd.factorize(np.array(list(sexes.values()), dtype=object))
        labels["sex"] = pd.Categorical.from_codes(codes[cells.codes], distinct)
    if "time" in columns:
        labels["time"] = cells = _categories(body[columns["time"]])
        times = read_times(layout.sheet, cells.categories, labels[["population", "time"]])
        labels["time"] = times.to_numpy()[cells.codes]
    if "age" in columns:
        cells = _categories(body[columns["age"]])
        spans = np.array(list(read_ages(cells.categories).values()))
        labels["age"], labels["last_age"] = (ends[cells.codes] for ends in spans.T)
    return labels


def _categories(column: pd.Series) -> pd.Categorical:
    return pd.Categorical.from_codes(*factorized(column))


def _column_labels(layout: Layout, down: pd.DataFrame) -> Mapping[str, dict[str, object]]:
    """Read the labels that each heading gives to its column."""
    sheet, headings = layout.sheet, layout.values.values()
    times = read_times(sheet, list(dict.fromkeys(h.time for h in headings if h.time)), None)
    spans = read_ages({heading.age for heading in headings if heading.age})
    labels: dict[str, dict[str, object]] = {}
    for name, heading in layout.values.items():
        own = labels[name] = {}
        if place := sheet.without_note(sheet.columns[name].place):
            rows = down["population"]
            joined = [f"{label}, {place}" for label in rows.cat.categories]
            own["population"] = rows.cat.rename_categories(joined) if layout.population else place
        if heading.sex:
            own["sex"] = read_sex(without_numbers(heading.sex))
        if heading.time:
            own["time"] = times[heading.time]
        if heading.age:
            if (span := spans[heading.age]) is None:
                raise sheet.fault(
                    f"the heading {quoted(name)} is not an age group, as the others are.",
                    "Leave it out with " + option("labels", {name: None}) + ".",
                    labels={name: None},
                )
            own["age"], own["last_age"] = span
    return labels
