"""A pandas DataFrame as a grid of text, as if it had been saved with its headings."""

import re

import numpy as np
import pandas as pd

from xhdfts._io.files.cells import Cells, Texts, check_extent, typed
from xhdfts._io.spelling.times import is_calendar

FRAME = "the DataFrame"


def frame_cells(frame: pd.DataFrame) -> Cells:
    """Write out a frame's headings, its index and its columns.

    The numbers from 0 that pandas gives to unnamed rows or columns are left out, unless the other
    axis holds years, so that they must be ages.
    """
    check_extent(FRAME, *frame.shape)
    numbered_rows = _is_default(frame.index) and not _holds_years(frame.columns)
    numbered_columns = _is_default(frame.columns) and not (
        any(frame.index.names) or _holds_years(frame.index.get_level_values(-1))
    )
    levels = [] if numbered_rows else list(range(frame.index.nlevels))
    columns = [frame.index.get_level_values(level) for level in levels]
    columns += [frame.iloc[:, position] for position in range(frame.shape[1])]
    head = [] if numbered_columns else _headings(frame, len(levels))
    grid = np.full((len(head) + len(frame), len(columns)), "", dtype=object)
    for row, headings in zip(grid, head, strict=False):
        row[:] = headings
    for cells, column in zip(grid.T, columns, strict=True):
        cells[len(head) :] = _texts(column)
    return Cells.of(grid)


def _is_default(index: pd.Index) -> bool:
    counts = index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))
    return bool(counts and index.name is None)


def _holds_years(index: pd.Index) -> bool:
    return len(index) > 0 and all(is_calendar(typed(label)) for label in index[:1000])


def _texts(column: pd.Series | pd.Index) -> Texts:
    codes, distinct = pd.factorize(column)
    # The code of a missing value is -1.
    texts: Texts = np.array([*map(typed, distinct.tolist()), ""], dtype=object)[codes]
    return texts


def _headings(frame: pd.DataFrame, levels: int) -> list[list[str]]:
    """Give a row for each level of the columns; the index has its names in the last."""
    tiers = range(frame.columns.nlevels)
    rows = [_as_in_the_file(_texts(frame.columns.get_level_values(i)).tolist()) for i in tiers]
    stub = [typed(name) for name in frame.index.names][:levels]
    return [[*[""] * levels, *row] for row in rows[:-1]] + [[*stub, *rows[-1]]]


def _as_in_the_file(headings: list[str]) -> list[str]:
    """Undo what pandas makes of a blank heading (``Unnamed: 3``) and a repeated one (``mx.1``)."""
    present, restored = set(headings), []
    for heading in headings:
        repeated = re.fullmatch(r"(.*[^\d.].*|\d{4})\.\d\d?", heading)
        if re.fullmatch(r"Unnamed: \d+(_level_\d+)?", heading):
            heading = ""
        restored.append(repeated[1] if repeated and repeated[1] in present else heading)
    return restored
