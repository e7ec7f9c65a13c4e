"""Choosing the columns that hold a table's labels, by their names."""

from collections.abc import Sequence

import pandas as pd

from xhdfts._errors import option
from xhdfts._io.report import some
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import words
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.options import Options
from xhdfts._io.table.sheet import Sheet


def label_column(sheet: Sheet, role: str, options: Options) -> str | None:
    """Take the column that the caller names for a role, or the one with the plainest name."""
    if role in options.roles:
        return sheet.column(options.roles[role][0])
    ranked = _ranked(sheet, role, options)
    tied = [name for name in ranked if names.rank(name, role) == names.rank(ranked[0], role)]
    if not all(determines(sheet.body[tied[0]], sheet.body[other]) for other in tied[1:]):
        raise _ask(sheet, role, tied)
    return ranked[0] if ranked else None


def population_columns(
    sheet: Sheet, data: pd.DataFrame, age: str | None, options: Options
) -> list[str]:
    """Take the columns named by the caller, or the one that names the smallest places."""
    if "population" in options.roles:
        return [sheet.column(name) for name in options.roles["population"]]
    ranked = _ranked(sheet.with_body(data), "population", options)
    places = [name for name in ranked if not _is_head_count(data, name, age, ranked)]
    places = [name for name in places if not names.is_code(name)] or places
    if not places:
        return _wonder_groups(data, options)
    for place in places:
        if all(determines(data[place], data[other]) for other in places):
            return [place]
    raise _ask(sheet, "population", places)


def determines(labels: pd.Series, other: pd.Series) -> bool:
    """Tell whether each label goes with just one value of another column."""
    return bool(other.groupby(labels.to_numpy(), dropna=False).nunique().le(1).all())


def _is_taken(name: str, options: Options) -> bool:
    given = [*options.values, *(name for group in options.roles.values() for name in group)]
    return words(name) in map(words, given)


def _ranked(sheet: Sheet, role: str, options: Options) -> list[str]:
    ranks = {
        name: rank
        for name in sheet.body
        if (rank := names.rank(name, role)) and not _is_taken(name, options)
        if (sheet.body[name] != "").any()
    }
    return sorted(ranks, key=ranks.__getitem__)


def _is_head_count(data: pd.DataFrame, name: str, age: str | None, places: Sequence[str]) -> bool:
    """Tell which of its two meanings a column named ``population`` has.

    Numbers cannot be the labels if another column names the place, or if they differ by age.
    """
    if names.variable_name(name) != "population_size":
        return False
    if not holds_numbers(data[name]):
        return False
    if any(not names.is_code(other) for other in places if other != name):
        return True
    if age is None or data[age].nunique() == 1:
        return False
    return bool(
        data[age].groupby(data[name].to_numpy()).nunique().median() <= data[age].nunique() / 2
    )


def _wonder_groups(data: pd.DataFrame, options: Options) -> list[str]:
    """Find what else a CDC WONDER export is grouped by: each ``Race`` has a ``Race Code``."""
    coded = {words(name).removesuffix(" code") for name in data if words(name).endswith(" code")}
    groups = [name for name in data if words(name) in coded]
    return [name for name in groups if not names.has_role(name) and not _is_taken(name, options)]


def _ask(sheet: Sheet, role: str, columns: Sequence[str]) -> ValueError:
    several = ", or several to be joined," if role == "population" else ""
    keyword = option("where" if role == "measure" else role, ...)
    return sheet.fault(
        f"the columns {some(columns)} could each be the {role}.",
        f"Name one{several} with " + keyword + ".",
    )
