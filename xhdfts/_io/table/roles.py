"""Choosing the columns that hold a table's labels: by their names, or else by what they hold."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from xhdfts._errors import InputError, option
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import role_by_contents
from xhdfts._io.spelling.headings import read_headings
from xhdfts._io.spelling.labels import is_aggregate
from xhdfts._io.spelling.text import words
from xhdfts._io.table.numbers import holds_numbers

ROLES = ("age", "time", "sex")
PLURALS = {"age": "ages", "time": "years", "sex": "sexes"}


def label_columns(sheet: Sheet, options: Options, notes: Notes) -> dict[str, str]:
    """Find the columns of ages, times and sexes, for those that do not run across the table."""
    found = {role: name for role in ROLES if (name := named_column(sheet, role, options))}
    if len(set(found.values())) < len(found):
        keywords = option("time") + ", " + option("age") + " and " + option("sex")
        raise sheet.fault(keywords + " must each name a different column.")
    values = {name: c.parts for name, c in sheet.columns.items() if name not in sheet.stub}
    # A rare name gives way to the years or ages that are told elsewhere.
    for role in {"time", "age"} & found.keys() - options.roles.keys():
        if not names.is_usual(found[role], role):
            across = sum(bool(getattr(h, role)) for h in read_headings(values, [role]).values())
            weak = names.axis_name(found[role]) or sheet.body[found[role]].nunique() == 1
            above = role in sheet.captions or (role == "time" and sheet.title_year in sheet.titles)
            if across > 1 or (weak and (across or above)):
                del found[role]
    missing = [role for role in ROLES if role not in found]
    headings = read_headings(values, missing).values()
    missing = [role for role in missing if not any(getattr(h, role) for h in headings)]
    free = [x for x in sheet.stub if not names.role_of(x) and not _is_taken(x, options)]
    contents = {name: _contents(sheet, name) for name in free} if missing else {}
    for role in missing:
        fitting = [name for name in free if contents[name] == role]
        if role == "sex":
            # One sex under an unknown name is not worth a guess, and becomes an attribute.
            fitting = [x for x in fitting if x in sheet.unnamed or sheet.body[x].nunique() > 1]
        if fitting:
            worded = [name for name in fitting if not holds_numbers(sheet.body[name])]
            found[role] = name = _one_of(sheet, role, worded or fitting)
            if name not in sheet.unnamed:
                notes.append(
                    (
                        f"{sheet.name}: took the column {quoted(name)} for the {PLURALS[role]}.",
                        "Name it, or the right one, with " + option(role, ...) + ".",
                    )
                )
    return {role: found[role] for role in ROLES if role in found}


def named_column(sheet: Sheet, role: str, options: Options) -> str | None:
    """Take the column that the caller names for a role, or the one with the plainest name."""
    if role in options.roles:
        return sheet.column(options.roles[role][0])
    ranked = _ranked(sheet, role, options)
    tied = [name for name in ranked if _rank(sheet, name, role) == _rank(sheet, ranked[0], role)]
    if len(tied) > 1 and role in ROLES:
        tied = [name for name in tied if _contents(sheet, name, named=False) == role] or tied
    return _one_of(sheet, role, tied) if tied else None


def population_columns(
    sheet: Sheet, labels: Collection[str], age: str | None, options: Options
) -> list[str]:
    """Take the columns named by the caller, or the one that names the smallest places."""
    if "population" in options.roles:
        return [sheet.column(name) for name in options.roles["population"]]
    data = sheet.body
    ranked = [name for name in _ranked(sheet, "population", options) if name not in labels]
    places = [name for name in ranked if not _is_head_count(data, name, age, ranked)]
    others = _unnamed_groups(sheet, labels, options)
    usual = [name for name in places if names.is_usual(name, "population")]
    doubtful = [name for name in places if name not in usual] + others
    if usual and doubtful and not _tell_apart(data, [*labels, *usual], doubtful):
        places, others = usual, []
    places = [name for name in places if not names.is_code(name)] or places
    if not places:
        return _finest(data, others) or _wonder_groups(data, options) or _keyed(sheet)
    for place in places:
        if all(other == place or determines(data[place], data[other]) for other in places):
            return [place, *(x for x in others if not determines(data[place], data[x]))]
    raise _ask(sheet, "population", places)


def unnamed_measure(sheet: Sheet, taken: Collection[str]) -> str | None:
    """Find a column without a heading whose labels are quantities."""
    free = (name for name in _unheaded(sheet) if name not in taken)
    return next((name for name in free if _names_quantities(sheet.body[name])), None)


def determines(labels: pd.Series, other: pd.Series) -> bool:
    """Tell whether each label goes with just one value of another column."""
    (codes, distinct), values = pd.factorize(labels), other.to_numpy()
    some_value = np.empty(len(distinct), dtype=object)
    some_value[codes] = values
    return bool((some_value[codes] == values).all())


def counts_rows(column: pd.Series) -> bool:
    """Tell whether a column holds the row numbers that R and pandas write."""
    is_first = words(column.name) in ("column 1", "unnamed 0", "index")
    return bool(is_first and "".join(column.tolist()).isdecimal() and column.is_unique)


def _tell_apart(data: pd.DataFrame, columns: list[str], more: list[str]) -> bool:
    """Tell whether ``more`` columns distinguish any rows that are alike in ``columns``."""
    return bool(data.duplicated(columns).sum() > data.duplicated(columns + more).sum())


def _contents(sheet: Sheet, name: str, named: bool | None = None) -> str | None:
    column = sheet.body[name]
    counts = column.value_counts().iloc[:2000].to_dict()
    role = role_by_contents(counts, named=name not in sheet.unnamed if named is None else named)
    if role == "age" and counts_rows(column):
        varying = (x for x in sheet.stub if x != name and sheet.body[x].nunique() > 1)
        return None if any(varying) else role
    return role


def _one_of(sheet: Sheet, role: str, columns: Sequence[str]) -> str:
    """Take the first of several columns, if they say the same."""
    if not all(determines(sheet.body[columns[0]], sheet.body[other]) for other in columns[1:]):
        raise _ask(sheet, role, columns)
    return columns[0]


def _is_taken(name: str, options: Options) -> bool:
    given = [*options.values, *(name for group in options.roles.values() for name in group)]
    return words(name) in map(words, given)


def _is_code(sheet: Sheet, name: str) -> bool:
    """Tell a column of codes by its name, or as ``MEASURE`` is told beside ``Measure``."""
    role = names.role_of(name)
    # Of REGION and Region, the first labels the populations, and the other is a coordinate.
    if role == "population":
        return names.is_code(name)
    others = (x for x in sheet.body if not x.isupper() and role and names.role_of(x) == role)
    twins = (x for x in others if names.rank(x, role) == names.rank(name, role))
    is_twin = name.isupper() and any((sheet.body[x].iloc[:1000] != "").any() for x in twins)
    return names.is_code(name) or is_twin


def _rank(sheet: Sheet, name: str, role: str) -> tuple[bool, object]:
    return _is_code(sheet, name), names.rank(name, role)


def _ranked(sheet: Sheet, role: str, options: Options) -> list[str]:
    fitting = [x for x in sheet.body if names.rank(x, role) and not _is_taken(x, options)]
    filled = [name for name in fitting if any(sheet.body[name].to_numpy())]
    return sorted(filled, key=lambda name: _rank(sheet, name, role))


def _is_head_count(data: pd.DataFrame, name: str, age: str | None, places: Sequence[str]) -> bool:
    """Tell which of its two meanings a column named ``population`` has.

    Numbers cannot be the labels if another column names the place, or if they differ by age.
    """
    if names.variable_name(names.before_brackets(name)) != "population_size":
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


def _unheaded(sheet: Sheet) -> list[str]:
    """List the columns of labels that have no heading, those made of sections' heads first."""
    sections = [name for name in sheet.stub if name not in sheet.columns]
    return sections + [name for name in sheet.stub if name in sheet.unnamed]


def _names_quantities(column: pd.Series) -> bool:
    labels = [label for label in column.unique()[:100] if not is_aggregate(label)]
    return any(map(names.is_known, labels)) or (bool(labels) and all(map(names.is_unit, labels)))


def _is_numbers(column: pd.Series) -> bool:
    """Tell numbers from codes, which come again at each age."""
    return holds_numbers(column) and 2 * column.nunique() > len(column)


def _unnamed_groups(sheet: Sheet, labels: Collection[str], options: Options) -> list[str]:
    """List the labels without a heading that can only be those of populations."""
    free = [x for x in _unheaded(sheet) if x not in labels and not _is_taken(x, options)]
    body = sheet.body
    groups = [x for x in free if not _is_numbers(body[x]) and not _names_quantities(body[x])]
    return [name for name in groups if 2 * (body[name] == "").sum() < len(body)]


def _finest(data: pd.DataFrame, columns: list[str]) -> list[str]:
    """Drop the columns that follow from another, as a code does from its name."""
    for name in sorted(columns, key=lambda name: not "".join(data[name].unique()).isdecimal()):
        if any(other != name and determines(data[other], data[name]) for other in columns):
            columns = [other for other in columns if other != name]
    return columns


def _wonder_groups(data: pd.DataFrame, options: Options) -> list[str]:
    """Find what else a CDC WONDER export is grouped by: each ``Race`` has a ``Race Code``."""
    coded = {words(name).removesuffix(" code") for name in data if words(name).endswith(" code")}
    groups = [name for name in data if words(name) in coded]
    return [name for name in groups if not names.role_of(name) and not _is_taken(name, options)]


def _keyed(sheet: Sheet) -> list[str]:
    """Find places whose column is named in the cells of another, as in Destatis's flat files."""
    headings = list(sheet.body)
    for key, name in zip(headings, headings[2:], strict=False):
        if words(key).endswith(" label") and words(name).endswith(" label"):
            keys = sheet.body[key].unique()
            if len(keys) == 1 and names.rank(keys[0], "population") and key[:2] == name[:2]:
                return [name]
    return []


def _ask(sheet: Sheet, role: str, columns: Sequence[str]) -> InputError:
    several = ", or several to be joined," if role == "population" else ""
    fix: dict[str, object] = {role: list(columns) if several else columns[0]}
    if role == "measure":
        fix = {"where": {name: sheet.body[name].iloc[0] for name in columns[1:]}}
    return sheet.fault(
        f"the columns {some(columns)} could each be the {role}.",
        f"Name one{several} with " + option(next(iter(fix)), ...) + ".",
        **fix,
    )
