"""What becomes of the columns that are neither labels nor numbers."""

import pandas as pd
import xarray as xr

from xhdfts._io.report import Notes, counted, some
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import is_aggregate, words
from xhdfts._io.table.layout import Layout
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.options import Options
from xhdfts._io.table.quantities import is_asked, unused_name
from xhdfts._io.table.roles import determines


def describe(dataset: xr.Dataset, layout: Layout, options: Options, notes: Notes) -> xr.Dataset:
    """Keep a constant column as an attribute, and one that follows population as a coordinate.

    The rest are reported, unless the caller has chosen the columns to read.
    """
    body = layout.sheet.body
    chosen = any(is_asked(name, heading, options) for name, heading in layout.values.items())
    lost = []
    for heading in body.columns.difference(layout.used, sort=False):
        if _is_redundant(heading, body[heading], layout):
            continue
        used = [*map(str, dataset.variables), *dataset.attrs, "sex", "open_age", "coordinates"]
        name = unused_name(names.identifier(heading) or "column", heading, used)
        if _is_unread_numbers(heading, layout, chosen):
            lost.append(heading)
        elif body[heading].nunique() == 1:
            dataset.attrs[name] = body[heading].iloc[0]
        elif lookup := _by_population(heading, layout):
            labels = [lookup[label] for label in dataset["population"].values.tolist()]
            dataset.coords[name] = ("population", labels, {"long_name": heading})
        else:
            lost.append(heading)
    if lost and not chosen:
        notes.append(
            f"{layout.sheet.name}: left out {counted(len(lost), 'column')} with no place in the "
            f"result: {some(lost)}."
        )
    return dataset


def _by_population(heading: str, layout: Layout) -> dict[str, str]:
    """Give each population's entry in a column, or nothing if any has several."""
    body, populations = layout.sheet.body, layout.populations()
    if names.is_code(heading):
        # A place may be listed twice under two codes; its first rows are the ones kept.
        keys = [*layout.labels.values(), *layout.population, *filter(None, [layout.measure])]
        first = ~body.duplicated(keys)
        body, populations = body[first], populations[first]
    if not determines(populations, body[heading]):
        return {}
    return dict(zip(populations, body[heading], strict=True))


def _is_unread_numbers(heading: str, layout: Layout, chosen: bool) -> bool:
    """Tell whether a column is data passed over: not chosen, a total, or a misspelt age."""
    if names.is_descriptive(heading) or not holds_numbers(layout.sheet.body[heading]):
        return False
    is_wide = not {"time", "age"} <= layout.labels.keys()
    return chosen or (is_wide and (is_aggregate(heading) or any(map(str.isdigit, heading))))


def _is_redundant(heading: str, column: pd.Series, layout: Layout) -> bool:
    """Tell whether a column is empty, numbers the rows, or spells a label another way."""
    if (column == "").all():
        return True
    if heading in layout.sheet.unnamed or words(heading) in ("unnamed 0", "index"):
        return column.is_unique and bool(column.str.isdecimal().all())
    body = layout.sheet.body
    return any(
        names.rank(heading, role) and determines(body[name], column)
        for role, name in layout.labels.items()
    )
