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
from xhdfts._labels.messages import show
from xhdfts._types import FloatArray

Axes = Mapping[str, pd.Index]

SMALL_GRID = 1_000_000
MAX_CELLS_PER_VALUE = 100
MAX_CELLS = 250_000_000

_COUNTS = ("deaths", "exposure", "population_size")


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
        name: (tuple(axes), _fill(group, axes, notes), {"long_name": group[0].long_name})
        for name, group in by_variable.items()
    }
    coords = {dim: np.array(labels.tolist()) for dim, labels in axes.items()}
    if (coords["age"] % 1 == 0).all():
        coords["age"] = coords["age"].astype(np.int64)
    return xr.Dataset(variables, coords, {"open_age": open_age} if open_age else {})


def _axes(parts: Sequence[Records]) -> Axes:
    sexless = [part for part in parts if "sex" not in part.table or part.table["sex"].hasnans]
    if sexless and any("sex" in part.table for part in parts):
        raise InputError(
            f"{sexless[0].file} does not say which sex its {sexless[0].variable!r} is for, while "
            f"other numbers are by sex.",
            "Read them apart; choose a table's columns with " + option("values", ...) + ".",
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
    table = pd.concat([part.table for part in parts], keys=range(len(parts)))
    shape = tuple(map(len, axes.values()))
    cells = np.ravel_multi_index([axes[dim].get_indexer(table[dim]) for dim in axes], shape)
    values = table["value"].to_numpy()
    if parts[0].variable in _COUNTS and (values < 0).any():
        raise _negative(parts, table, int((values < 0).argmax()))
    repeats = pd.Index(cells).duplicated()
    grid = np.full(math.prod(shape), np.nan)
    grid[cells[~repeats]] = values[~repeats]
    conflicts = (grid[cells] != values) & ~(np.isnan(grid[cells]) & np.isnan(values))
    if conflicts.any():
        second = int(conflicts.argmax())
        raise _conflict(parts, table, int((cells == cells[second]).argmax()), second)
    for position, repeated in table[repeats].groupby(level=0):
        reason = f"repeating other rows exactly, for {some(repeated['population'], 3)}"
        notes.append(left_out(parts[position].file, repeated.index.get_level_values(1), reason))
    return grid.reshape(shape)


def _cell(table: pd.DataFrame, row: int) -> str:
    labels = {dim: table[dim].iloc[row] for dim in DIMS if dim in table}
    return ", ".join(f"{dim}={show(label)}" for dim, label in labels.items()).removesuffix(".0")


def _negative(parts: Sequence[Records], table: pd.DataFrame, row: int) -> ValueError:
    position, line = table.index[row]
    return fault(
        parts[position].file,
        line,
        f"{parts[0].variable!r} is negative ({table['value'].iloc[row]:g}) at {_cell(table, row)}. "
        f"Correct it, or empty the cell if it marks a missing value.",
    )


def _conflict(parts: Sequence[Records], table: pd.DataFrame, first: int, second: int) -> ValueError:
    (earlier, earlier_line), (position, line) = table.index[first], table.index[second]
    part, values = parts[position], table["value"]
    place = f"line {earlier_line}" + (f" of {parts[earlier].file}" if earlier != position else "")
    remedy = (
        "Keep one of the two, or name the column that tells them apart with "
        + option("population", ...)
        + "."
    )
    if earlier == position and not part.context.empty:
        differ = part.context.columns[part.context.loc[line] != part.context.loc[earlier_line]]
        if len(differ):
            example = {differ[0]: part.context.loc[earlier_line, differ[0]]}
            remedy = (
                f"The rows differ in {some(differ)}. Name the columns that tell populations "
                f"apart with "
                + option("population", ...)
                + ", or choose rows, as in "
                + option("where", example)
                + "."
            )
    return fault(
        part.file,
        line,
        f"conflicting duplicates: {quoted(part.variable)} at {_cell(table, second)} is "
        f"{values.iloc[second]:.12g} here, but {values.iloc[first]:.12g} on {place}.",
        remedy,
    )
