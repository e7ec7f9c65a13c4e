"""What becomes of the columns that are neither labels nor numbers."""

from collections.abc import Sequence

import pandas as pd
import xarray as xr

from xhdfts._errors import option
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, counted, some
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import is_aggregate
from xhdfts._io.table.layout import Layout
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.quantities import is_asked, unused_name
from xhdfts._io.table.roles import counts_rows, determines


def describe(
    dataset: xr.Dataset, layouts: Sequence[Layout], options: Options, notes: Notes
) -> xr.Dataset:
    """Keep a constant column as an attribute, and one that follows population as a coordinate.

    The rest are reported, unless the caller has chosen the columns to read.
    """
    chosen = any(is_asked(name, head, options) for x in layouts for name, head in x.values.items())
    spare: dict[str, list[Layout]] = {}
    for layout in layouts:
        for heading in layout.sheet.body.columns.difference(layout.used, sort=False):
            if not _is_redundant(heading, layout.sheet.body[heading], layout):
                spare.setdefault(heading, []).append(layout)
    lost, populations = [], dataset["population"].values.tolist()
    for heading, holders in spare.items():
        used = [*map(str, dataset.variables), *dataset.attrs, "sex", "open_age", "coordinates"]
        name = unused_name(names.identifier(heading) or "column", heading, used)
        cells = pd.concat([layout.sheet.body[heading] for layout in holders]).to_numpy()
        if _is_unread_numbers(heading, holders[0], chosen):
            lost.append(heading)
        elif (cells == cells[0]).all():
            dataset.attrs[name] = cells[0]
        elif len(layouts) == 1 and (lookup := _by_population(heading, layouts[0])).keys() >= {
            *populations
        }:
            labels = [lookup[label] for label in populations]
            dataset.coords[name] = ("population", labels, {"long_name": heading})
        else:
            lost.append(heading)
    if lost and not chosen:
        layout = spare[lost[0]][0]
        left = f"left out {counted(len(lost), 'column')} with no place in the result: {some(lost)}."
        wide = [
            x
            for x in lost
            if _is_wide(layout) and x not in layout.sheet.stub and not is_aggregate(x)
        ]
        remedy = "If a heading is a year or an age, say which with " + option("labels", ...) + "."
        notes.append((f"{layout.sheet.name}: {left}", remedy if wide else ""))
    dataset.attrs = {**layouts[0].remarks, **dataset.attrs}
    for role, name in layouts[0].labels.items():
        if meant := names.axis_name(name):
            dataset[role].attrs["long_name"] = meant
    return dataset


def _is_wide(layout: Layout) -> bool:
    return not {"time", "age"} <= layout.labels.keys()


def _by_population(heading: str, layout: Layout) -> dict[str, str]:
    """Give each population's entry in a column, or nothing if any has several."""
    body, populations = layout.sheet.body, layout.populations()
    if names.is_code(heading) and not determines(populations, body[heading]):
        # A place may be listed twice under two codes; its first rows are the ones kept.
        keys = [*layout.labels.values(), *layout.population, *filter(None, [layout.measure])]
        first = ~body.duplicated(keys)
        body, populations = body[first], populations[first]
    if not determines(populations, body[heading]):
        return {}
    return dict(zip(populations.to_numpy(), body[heading].to_numpy(), strict=True))


def _is_unread_numbers(heading: str, layout: Layout, chosen: bool) -> bool:
    """Tell whether a column is data passed over: not chosen, a total, or a misspelt age."""
    if names.is_descriptive(heading) or not holds_numbers(layout.sheet.body[heading]):
        return False
    return chosen or (
        _is_wide(layout) and heading not in layout.sheet.stub and _may_be_label(heading)
    )


def _may_be_label(heading: str) -> bool:
    return is_aggregate(heading) or any(map(str.isdigit, heading))


def _is_redundant(heading: str, column: pd.Series, layout: Layout) -> bool:
    """Tell whether a column is empty, numbers the rows, or spells a label another way."""
    if not any(column.to_numpy()) or counts_rows(column):
        return True
    body = layout.sheet.body
    return any(
        names.rank(heading, role)
        and determines(body[name], column)
        # One "Timestamp" for all the years is a remark, and so is the code of the only measure.
        and ((role != "measure" and names.is_usual(heading, role)) or column.nunique() > 1)
        for role, name in {**layout.labels, "measure": layout.measure}.items()
        if name
    )
