"""Records laid out on the grid of sex, population, time and age."""

import math
import unicodedata
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._errors import InputError, option
from xhdfts._io.grid.age_groups import settle_ages
from xhdfts._io.grid.records import DIMS, Records
from xhdfts._io.report import Notes, fault, left_out, quoted, some
from xhdfts._io.spelling.names import COUNTS
from xhdfts._labels.messages import show
from xhdfts._types import FloatArray, IntArray

Axes = Mapping[str, pd.Index]

SMALL_GRID = 1_000_000
MAX_CELLS_PER_VALUE = 100
MAX_CELLS = 250_000_000


def assemble(parts: Sequence[Records], notes: Notes) -> xr.Dataset:
    """Make one Dataset of records, with NaN in the cells that no record fills."""
    parts, open_age = settle_ages(parts, notes)
    axes = _axes(parts)
    by_variable: dict[str, list[Records]] = {}
    for part in parts:
        by_variable.setdefault(part.variable, []).append(part)
    _check_size(parts, axes, len(by_variable))
    notes += _lookalikes(parts[0].file, axes["population"])
    variables = {
        name: (tuple(axes), _fill(group, axes, notes), _attributes(group))
        for name, group in by_variable.items()
    }
    coords = {dim: np.array(labels.tolist()) for dim, labels in axes.items()}
    if axes["time"].dtype.kind == "M":
        coords["time"] = _dates(axes["time"], parts[0].file)
    if (coords["age"] % 1 == 0).all():
        coords["age"] = coords["age"].astype(np.int64)
    return xr.Dataset(variables, coords, {"open_age": open_age} if open_age else {})


def _attributes(parts: Sequence[Records]) -> Mapping[str, str]:
    for part in parts:
        if part.attrs.get("units") != parts[0].attrs.get("units"):
            raise InputError(
                f"{part.file} and {parts[0].file} have {part.variable!r} on different scales.",
                "Read them apart.",
            )
    return parts[0].attrs


def _dates(times: pd.Index, file: str) -> np.ndarray:
    try:
        return np.asarray(times.as_unit("ns"))
    except pd.errors.OutOfBoundsDatetime:
        raise InputError(
            f"{file} has dates outside the years 1678 to 2261.", "Give years."
        ) from None


def _axes(parts: Sequence[Records]) -> Axes:
    sexless = [part for part in parts if "sex" not in part.table or part.table["sex"].hasnans]
    if sexless and any("sex" in part.table for part in parts):
        raise InputError(
            f"{sexless[0].file} does not say which sex its {sexless[0].variable!r} is for, while "
            f"other numbers are by sex.",
            "Read them apart; choose a table's columns with " + option("values", ...) + ".",
        )
    if len({part.table["time"].dtype.kind for part in parts}) > 1:
        raise InputError(
            f"{parts[0].file} has years in some parts and dates in others.", "Read them apart."
        )
    return {
        dim: pd.Index(sorted({label for part in parts for label in part.table[dim].unique()}))
        for dim in DIMS
        if dim in parts[0].table
    }


def _lookalikes(file: str, populations: pd.Index) -> Notes:
    """Point out labels that may be one population, typed in two ways."""
    spelled = [unicodedata.normalize("NFKC", label).casefold().rstrip(".") for label in populations]
    alike = populations[pd.Index(spelled).duplicated(keep=False)]
    if alike.empty:
        return []
    return [f"{file}: read {some(alike)} as different populations. If not, spell them alike."]


def _check_size(parts: Sequence[Records], axes: Axes, variables: int) -> None:
    cells = variables * math.prod(map(len, axes.values()))
    values = sum(len(part.table) for part in parts)
    if cells > min(MAX_CELLS, max(SMALL_GRID, MAX_CELLS_PER_VALUE * values)):
        sizes = ", ".join(f"{dim} {len(labels):,}" for dim, labels in axes.items())
        raise ValueError(
            f"{parts[0].file}: {values:,} values would spread over a grid of {cells:,} cells "
            f"({sizes}), past the limit of {MAX_CELLS_PER_VALUE} cells a value and {MAX_CELLS:,} "
            f"in all. Check which columns hold the labels, or read fewer populations."
        )


def _fill(parts: Sequence[Records], axes: Axes, notes: Notes) -> FloatArray:
    shape = tuple(map(len, axes.values()))
    cells = np.concatenate([_cells(part.table, axes) for part in parts])
    values = np.concatenate([part.table["value"].to_numpy() for part in parts])
    if parts[0].variable in COUNTS and (values < 0).any():
        raise _negative(*_row(parts, int((values < 0).argmax())))
    grid = np.full(math.prod(shape), np.nan)
    filled = np.zeros(len(grid), dtype=bool)
    grid[cells], filled[cells] = values, True
    if filled.sum() == len(cells):
        return grid.reshape(shape)
    repeats = pd.Index(cells).duplicated()
    grid[cells[~repeats]] = values[~repeats]
    conflicts = (grid[cells] != values) & ~(np.isnan(grid[cells]) & np.isnan(values))
    if conflicts.any():
        second = int(conflicts.argmax())
        raise _conflict(*_row(parts, int((cells == cells[second]).argmax())), *_row(parts, second))
    ends = np.cumsum([len(part.table) for part in parts])
    for part, own in zip(parts, np.split(repeats, ends[:-1]), strict=True):
        if own.any():
            reason = f"repeating other rows exactly, for {some(part.table['population'][own], 3)}"
            notes.append(left_out(part.file, part.table.index[own], reason))
    return grid.reshape(shape)


def _cells(table: pd.DataFrame, axes: Axes) -> IntArray:
    """Give each row's place in the flattened grid."""
    places = np.zeros(len(table), dtype=np.int64)
    for dim, labels in axes.items():
        codes, distinct = pd.factorize(table[dim])
        places *= len(labels)
        places += labels.get_indexer(distinct.tolist())[codes]
    return places


def _row(parts: Sequence[Records], position: int) -> tuple[Records, pd.Series]:
    """Find a row, named by its line, by its position among those of all the parts."""
    for part in parts:
        if position < len(part.table):
            break
        position -= len(part.table)
    return part, part.table.iloc[position]


def _cell(row: pd.Series) -> str:
    labels = {dim: row[dim] for dim in DIMS if dim in row}
    return ", ".join(f"{dim}={show(label)}" for dim, label in labels.items()).removesuffix(".0")


def _negative(part: Records, row: pd.Series) -> InputError:
    return fault(
        part.file,
        row.name,
        f"{part.variable!r} is negative ({row['value']:g}) at {_cell(row)}.",
        "Correct it, or empty the cell if it marks a missing value.",
    )


def _conflict(earlier: Records, first: pd.Series, part: Records, second: pd.Series) -> InputError:
    place = f"line {first.name}" + (f" of {earlier.file}" if earlier is not part else "")
    problem = (
        f"conflicting duplicates: {quoted(part.variable)} at {_cell(second)} is "
        f"{second['value']:.12g} here, but {first['value']:.12g} on {place}."
    )
    population = option("population", ...)
    differ, context = [], part.context
    if earlier is part and not context.empty:
        differ = list(context.columns[context.loc[second.name] != context.loc[first.name]])
    if not differ:
        remedy = "Keep one of the two, or name the column that tells them apart with " + population
        return fault(part.file, second.name, problem, remedy + ".")
    # Codes and row numbers differ too, but have as many labels or more.
    column = min(differ, key=lambda name: (context[name].nunique(), name.isupper()))
    example = {column: context.loc[first.name, column]}
    # A column that divides the populations, and does not cut across them, can take their place.
    within = part.table["population"].groupby(context[column].loc[part.table.index].to_numpy())
    divides = within.nunique().max() == 1
    return fault(
        part.file,
        second.name,
        problem,
        f"The rows differ in {some(differ)}. Name the columns that tell populations apart with "
        + population
        + ", or choose rows, as in "
        + option("where", example)
        + ".",
        **({"population": column} if divides else {"where": example}),
    )
