"""Making one age axis of the groups that records name."""

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from xhdfts._errors import option
from xhdfts._io.grid.records import Records
from xhdfts._io.report import Notes, fault, left_out, some
from xhdfts._io.spelling.labels import Span
from xhdfts._types import BoolArray

MAX_AGE_GROUPS = 1000


def settle_ages(parts: Sequence[Records], notes: Notes) -> tuple[list[Records], str | None]:
    """Leave out the groups that sum others; give what remains, and the open group's label."""
    parts = [_place_open_group(part) for part in parts]
    spans = _spans(parts)
    sums = [span for span in spans if _is_sum(span, spans)] if len(spans) <= MAX_AGE_GROUPS else []
    kept = sorted(set(spans) - set(sums), key=lambda span: (span[0], _last(span)))
    for before, after in pairwise(kept):
        # "1-5" may be followed by "5-10", but "5" and "5-9" are not one group.
        if before[0] == after[0] or _last(before) > after[0]:
            raise _overlap(parts, before, after)
    if gaps := [_label(a) for a, b in pairwise(kept) if a[1] + 1 < b[0]]:
        notes.append(
            f"{parts[0].file} has no ages just above the group {some(gaps)}. Only first ages are "
            f"kept, so later steps will take a group to reach to the next."
        )
    parts = [_without(part, sums, notes) for part in parts]
    return parts, _label(kept[-1]) if kept[-1][1] == math.inf else None


def _place_open_group(part: Records) -> Records:
    """Start an open group without a number just above the last age that its series has."""
    table = part.table
    unplaced = table["age"].isna().to_numpy()
    if not unplaced.any():
        return part
    last = np.fmax(table["age"], table["last_age"]).where(table["value"].notna() & ~unplaced)
    start = last.groupby(_series(table)).transform("max").to_numpy() + 1
    if not np.isfinite(start[unplaced & table["value"].notna().to_numpy()]).all():
        raise fault(
            part.file,
            table.index[unplaced & ~np.isfinite(start)][0],
            "the open age group has no closed groups below it to tell where it starts. Label it "
            "with its first age, such as '85+'.",
        )
    table = table.assign(age=np.where(unplaced, start, table["age"]))
    return replace(part, table=table[~unplaced | table["value"].notna().to_numpy()])


def _series(table: pd.DataFrame) -> np.ndarray:
    """Give each curve a number: each sex, population and year has one."""
    keys = [key for key in ("sex", "population", "time") if key in table]
    return np.asarray(table.groupby(keys, sort=False, dropna=False, observed=True).ngroup())


def _spans(parts: Sequence[Records]) -> list[Span]:
    """List the distinct groups; a bare ``0`` beside ``< 1`` is the same group."""
    pairs = pd.concat([part.table[["age", "last_age"]].drop_duplicates() for part in parts])
    if pairs.empty:
        raise ValueError(f"{parts[0].file} has no age but an open group without values.")
    pairs["last_age"] = pairs["last_age"].mask(pairs["last_age"] == pairs["age"])
    return [(first, last) for first, last in pairs.drop_duplicates().to_numpy().tolist()]


def _last(span: Span) -> float:
    return span[0] if math.isnan(span[1]) else span[1]


def _is_sum(span: Span, spans: Sequence[Span]) -> bool:
    """Tell whether other groups cover a group from end to end."""
    first, last = span
    if math.isnan(last):
        return False
    reached = first - 1
    for other in sorted(spans, key=lambda other: other[0]):
        if other is not span and first <= other[0] <= reached + 1 and _last(other) <= last:
            reached = max(reached, _last(other))
    return reached == last


def _label(span: Span) -> str:
    first, last = span
    if last == math.inf:
        return f"{first:g}+"
    return f"{first:g}" if math.isnan(last) else f"{first:g}-{last:g}"


def _rows_in(table: pd.DataFrame, span: Span) -> BoolArray:
    last = np.fmax(table["age"], table["last_age"])
    return np.asarray((table["age"] == span[0]) & (last == _last(span)))


def _overlap(parts: Sequence[Records], one: Span, other: Span) -> ValueError:
    (file, line), (other_file, other_line) = (
        next(
            (p.file, p.table.index[rows][0])
            for p in parts
            if (rows := _rows_in(p.table, span)).any()
        )
        for span in (one, other)
    )
    place = f"line {other_line}" + (f" of {other_file}" if other_file != file else "")
    return fault(
        file,
        line,
        f"the age group {_label(one)!r} overlaps {_label(other)!r} on {place}.",
        "Keep one grouping of ages; choose a table's rows with " + option("where", ...) + ".",
    )


def _without(part: Records, sums: Sequence[Span], notes: Notes) -> Records:
    """Drop the groups that sum others, unless a curve has nothing finer."""
    table = part.table
    found = {span: rows for span in sums if (rows := _rows_in(table, span)).any()}
    if not found:
        return part
    dropped, series = np.any(list(found.values()), axis=0), _series(table)
    for span, rows in found.items():
        finer = ~dropped & table["age"].between(*span).to_numpy()
        alone = rows & table["value"].notna().to_numpy() & ~np.isin(series, series[finer])
        if alone.any():
            raise fault(
                part.file,
                table.index[alone][0],
                f"this population and year has the age group {_label(span)!r}, which others "
                f"divide more finely.",
                "Read them apart; choose a table's rows with " + option("where", ...) + ".",
            )
    reason = f"for ages that finer groups also cover ({some(map(_label, found))})"
    notes.append(left_out(part.file, table.index[dropped], reason))
    return replace(part, table=table[~dropped])
