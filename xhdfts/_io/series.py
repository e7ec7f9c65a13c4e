"""The reader of a plain time series: a table with a column of dates, and no ages."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from xhdfts._errors import option
from xhdfts._io.files.sources import PathLike, only_table
from xhdfts._io.options import Options, checked
from xhdfts._io.report import Notes, quoted, reporting, some
from xhdfts._io.sheet.loading import load_sheets
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.times import read_date
from xhdfts._io.table import roles, rows
from xhdfts._io.table.choices import relabel, select
from xhdfts._io.table.numbers import holds_numbers, read_numbers
from xhdfts._io.table.quantities import unused_name
from xhdfts._io.table.times import read_dates

# Clocks that go back repeat an hour a year; more than this share are other series.
_MOST_REPEATS = 0.1


def read_series(path: PathLike, keywords: Mapping[str, Any]) -> xr.Dataset:
    """Read each column of numbers on ``time``, and on ``population`` if a column names places.

    ``keywords`` are those of ``read_table``. Times are as the clock showed them, without a zone.
    """
    options = replace(checked(keywords), is_series=True)
    with reporting() as notes:
        sheet, *others = load_sheets(only_table(path), options, notes)
        if others:
            raise sheet.fault(
                "the series has several sheets.", "Name one with " + option("sheet") + "."
            )
        sheet = select(sheet, options)
        time = _time_column(sheet, options)
        sheet = relabel(sheet, {"time": time}, options)
        places = roles.population_columns(sheet, [time], None, options)
        values = _value_columns(sheet, [time, *places], options, notes)
        sheet = _dated_rows(sheet, time, values, notes)
        rows.check_widths(sheet, [time, *places, *values])
        numbers = read_numbers(sheet, values, options.decimal, notes)
        table = pd.DataFrame(numbers, _index(sheet, time, places))
    if places:
        table = table.unstack("population")
    dataset = xr.Dataset(coords={"time": table.index.get_level_values("time").to_numpy()})
    for heading in values:
        name = unused_name(names.identifier(heading), names.VALUE, ["time", "population", *dataset])
        own, dims = table[heading], ["time", "population"][: table[heading].ndim]
        dataset[name] = (dims, own.to_numpy(), {"long_name": heading})
        if places:
            dataset.coords["population"] = own.columns.to_numpy(str)
    return dataset


def _time_column(sheet: Sheet, options: Options) -> str:
    if "time" in options.roles:
        return sheet.column(options.roles["time"][0])
    starts = {name: sheet.body[name].iloc[:100].unique() for name in sheet.body}
    dated = [x for x, cells in starts.items() if sum(read_date(c) is not None for c in cells) > 1]
    dated = dated or [name for name in starts if names.role_of(name) == "time"]
    if not dated:
        raise sheet.fault(
            f"none of the columns {some(sheet.body, 40)} holds dates such as 2024-12-31 23:00.",
            "Give one that does, and name it with " + option("time", ...) + ".",
        )
    if read_date(dated[0]):
        raise sheet.fault("the series has no headings.", "Add a first line such as time,value.")
    return str(dated[0])


def _value_columns(sheet: Sheet, taken: list[str], options: Options, notes: Notes) -> list[str]:
    if options.values:
        return [sheet.column(name) for name in options.values]
    free = [x for x in sheet.body if x not in taken and not roles.counts_rows(sheet.body[x])]
    values = [x for x in free if holds_numbers(sheet.body[x]) and not names.is_descriptive(x)]
    if not values:
        raise sheet.fault(
            f"none of the columns {some(sheet.body, 40)} holds numbers to read.",
            "Name one with " + option("values", ...) + ".",
        )
    if rest := [name for name in free if name not in values]:
        notes.append(f"{sheet.name}: left out the columns {some(rest)}.")
    return values


def _dated_rows(sheet: Sheet, time: str, values: list[str], notes: Notes) -> Sheet:
    read = rows.readable(sheet.body, {"time": time})
    rows.account_for_rest(sheet, read, {"time": time}, values, notes)
    return sheet.with_rows(read["time"])


def _index(sheet: Sheet, time: str, places: list[str]) -> pd.MultiIndex:
    """Label the rows; ``turn`` tells apart the two passes through an hour that clocks repeat."""
    cells = sheet.body[time]
    labels = pd.DataFrame({"time": cells.map(read_dates(sheet, cells.unique()))})
    if places:
        labels["population"] = sheet.joined(places)
    labels.insert(1, "turn", labels.groupby(list(labels)).cumcount())
    if (repeats := labels["turn"] > 0).mean() > _MOST_REPEATS:
        raise sheet.fault(
            f"the time {quoted(cells[repeats.idxmax()])} comes again.",
            "Name the column that tells the series apart with "
            + option("population", ...)
            + ", or put the date and the hour in one column.",
            line=repeats.idxmax(),
        )
    return pd.MultiIndex.from_frame(labels)
