"""The WHO Mortality Database's numbered columns, as columns headed by ages.

``Deaths1`` is the total and ``Deaths26`` the unknown. Between them are the ages 0 to 4 and then
five-year groups up to 95 and over. A row with fewer groups, as its ``Frmat`` says, has the sum of
each in its first column, and the others blank.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xhdfts._errors import option
from xhdfts._io.files.cells import typed
from xhdfts._io.report import Notes, counted
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.sheet.tiers import Column
from xhdfts._types import BoolArray

_AGES = np.array([0, 1, 2, 3, 4, *range(5, 100, 5)])


def with_ages(sheet: Sheet, notes: Notes) -> Sheet:
    """Put all rows in the format that keeps the most of them; other sheets pass as they are."""
    present = {name.lower(): name for name in sheet.body}
    stems = [s for s in ("deaths", "pop") if all(f"{s}{n}" in present for n in range(1, 27))]
    if "frmat" not in present or not stems:
        return sheet
    numbered = [present[f"{stems[0]}{n}"] for n in range(1, 27)]
    cells, formats = sheet.body[numbered[1:-1]], sheet.body[present["frmat"]]
    numbers = cells.apply(pd.to_numeric, errors="coerce")
    if (wrong := (numbers.isna() & (cells != "")).any(axis=1)).any():
        raise sheet.fault(
            "this row has text among its numbers.", "Correct it.", line=wrong.idxmax()
        )
    starts = (cells != "").groupby(formats.to_numpy()).transform("any").to_numpy(bool)
    chosen = max(np.unique(starts, axis=0), key=lambda own: _kept(starts, own))
    # The last group ends at a boundary past all the columns.
    edges = np.column_stack([starts, np.ones(len(starts), dtype=bool)])
    sums = np.where(starts, numbers.to_numpy(float), 0)
    infants = [name for key, name in present.items() if key.startswith("im_")]
    result = sheet.with_body(sheet.body.drop(columns=[*numbered, *infants, present["frmat"]]))
    columns = {name: column for name, column in sheet.columns.items() if name in result.body}
    for first, end in pairwise([*np.flatnonzero(chosen), len(_AGES)]):
        ages = f"{_AGES[first]}+" if end == len(_AGES) else f"{_AGES[first]}-{_AGES[end] - 1}"
        total = np.where(edges[:, first] & edges[:, end], sums[:, first:end].sum(axis=1), np.nan)
        column = Column((stems[0], ages))
        columns[column.name] = column
        texts = np.array(["" if np.isnan(x) else typed(x) for x in total], dtype=object)
        result = result.with_column(column.name, texts)
    notes.append(
        f"{sheet.name}: left out {numbered[0]!r}, the total, and {numbered[-1]!r}, unknown ages."
    )
    if (other := (starts != chosen).any(axis=1)).any():
        notes.append(
            (
                f"{sheet.name}: put {counted(int(other.sum()), 'row')} in the age groups of "
                f"{formats.name} {formats[~other].iloc[0]}, by summing finer groups and leaving "
                f"coarser ones missing.",
                "To read one format as it is, choose it, as in "
                + option("where", {formats.name: formats[other].mode().iloc[0]})
                + ".",
            )
        )
    return _with_subdivisions(replace(result, columns=columns), present)


def _kept(starts: BoolArray, own: BoolArray) -> int:
    """Count the cells of the rows that can be put wholly in a format."""
    return int(starts[:, own].all(axis=1).sum() * own.sum())


def _with_subdivisions(sheet: Sheet, present: dict[str, str]) -> Sheet:
    """Add to a country's code that of its part, for the rows that are not of the whole."""
    parts = [present[key] for key in ("admin1", "subdiv") if key in present]
    if "country" not in present or not parts:
        return sheet
    codes = sheet.body[[present["country"], *parts]].to_numpy()
    joined = np.array([" ".join(filter(None, row)) for row in codes], dtype=object)
    return sheet.with_body(sheet.body.drop(columns=parts)).with_column(present["country"], joined)
