"""Choosing the columns that hold a table's numbers, and naming their variables."""

import re
from collections.abc import Collection, Iterable, Mapping

import pandas as pd

from xhdfts._errors import option
from xhdfts._io.grid.records import DIMS
from xhdfts._io.report import quoted, some
from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import words
from xhdfts._io.table.header import Heading, read_heading
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.options import Options
from xhdfts._io.table.sheet import Sheet
from xhdfts._labels.messages import unknown


def value_columns(
    sheet: Sheet, roles: Collection[str], taken: Collection[str], options: Options
) -> dict[str, Heading]:
    """Find the columns of numbers, given the roles that have columns of their own."""
    free = [name for name in sheet.body if name not in taken]
    chosen = {words(name) for name in options.values}
    free = [name for name in free if name not in sheet.unnamed or words(name) in chosen]
    headings = _read_headings(free, roles)
    for role in {"time", "age"} - set(roles):
        headings = _across(sheet, headings, role)
    if asked := {name: head for name, head in headings.items() if is_asked(name, head, options)}:
        return asked
    if {"time", "age"} <= set(roles):
        headings = _measurements(sheet.body, headings)
    if not headings:
        raise sheet.fault(
            f"none of the columns {some(sheet.body, 40)} holds numbers to read.",
            "Name one with " + option("values", ...) + ".",
        )
    return headings


def is_asked(column: str, heading: Heading, options: Options) -> bool:
    """Tell whether ``values`` names a column, or the quantity in its heading."""
    return any(words(name) in (words(column), words(heading.quantity)) for name in options.values)


def name_variables(
    sheet: Sheet, quantities: list[str], columns: Mapping[str, Heading], options: Options
) -> dict[str, str]:
    """Give each quantity that is to be read the name of its variable."""
    aliases = {words(name): h.quantity for name, h in columns.items() if h.quantity != name}
    asked = {aliases.get(words(text), text): name for text, name in options.values.items()}
    given = _chosen(sheet, quantities, asked)
    named = {text: given.get(text) or names.variable_name(text) for text in given or quantities}
    counts = {"Dx": "deaths", "Ex": "exposure"}
    if counts.keys() <= named.keys() and not {"qx", "lx"} & set(named.values()):
        named |= {text: given.get(text) or name for text, name in counts.items()}
    if "deaths" in named.values() and "exposure" not in named.values():
        sizes = [text for text, name in named.items() if name == "population_size"]
        named |= {text: given.get(text) or "exposure" for text in sizes[:1]}
    variables: dict[str, str] = {}
    for text, name in named.items():
        variables[text] = unused_name(name, text, [*DIMS, *variables.values()])
    return variables


def long_name(variable: str, quantity: str) -> str:
    """Describe a variable, saying so where a population stands in for the exposure."""
    found = names.variable_name(quantity)
    if variable == "exposure" and found == "population_size":
        return "population, taken as exposure to risk"
    # The heading "Ex" gives the name "ex" without meaning life expectancy.
    borrowed = len(variable) == 2 and variable == quantity.lower() != quantity
    if variable in names.LONG_NAMES and not borrowed:
        return names.LONG_NAMES[variable]
    return variable if found == names.VALUE else quantity


def unused_name(name: str, heading: str, used: Collection[str]) -> str:
    """Keep a name unless it is in use; then fall back on the heading, or add a number."""
    choices = (name, names.identifier(heading), *(f"{name}_{n}" for n in range(2, len(used) + 3)))
    return next(choice for choice in choices if choice and choice not in used)


def _read_headings(columns: Iterable[str], roles: Collection[str]) -> dict[str, Heading]:
    time, age = "time" not in roles, "age" not in roles
    headings = {
        name: read_heading(name, sex="sex" not in roles, time=time, age=age) for name in columns
    }
    # "Total" is a sex only beside a column of the same quantity for females or males.
    by_sex = {h.quantity for h in headings.values() if h.sex in ("female", "male")}
    return {
        name: h if h.quantity in by_sex else read_heading(name, sex=False, time=time, age=age)
        for name, h in headings.items()
    }


def _across(sheet: Sheet, headings: Mapping[str, Heading], role: str) -> dict[str, Heading]:
    """Keep the columns of a wide table that are headed by a year, or by an age."""
    wide = {name: heading for name, heading in headings.items() if getattr(heading, role)}
    counts = pd.Series([heading.quantity for heading in wide.values()], dtype=object).value_counts()
    # A lone "Change since 2010" is a remark on the table, not one of its years.
    wide = {
        name: heading
        for name, heading in wide.items()
        if not heading.quantity
        or counts[heading.quantity] > 1
        or names.variable_name(heading.quantity) in names.LONG_NAMES
    }
    if not wide:
        raise missing_role(sheet, role)
    return wide


def missing_role(sheet: Sheet, role: str) -> ValueError:
    """Make the error for a table whose years or ages cannot be found."""
    for name in sheet.body:
        if names.rank(name, role) and (sheet.body[name] == "").all():
            return sheet.fault(f"the column {quoted(name)} is empty. Is the file cut short?")
    return sheet.fault(
        f"cannot tell which of the columns {some(sheet.body, 40)} holds the "
        f"{'years' if role == 'time' else 'ages'}.",
        "Name it with " + option(role, ...) + ".",
    )


def _measurements(data: pd.DataFrame, headings: Mapping[str, Heading]) -> dict[str, Heading]:
    """Keep the columns of a long table that hold measurements, not codes or remarks."""
    variables = {name: names.variable_name(heading.quantity) for name, heading in headings.items()}
    known = {name for name in headings if variables[name] in (*names.LONG_NAMES, names.VALUE)}
    # Beside a column called "value", other numbers are about that value.
    if not any(variables[name] == names.VALUE and not headings[name].sex for name in known):
        others = (name for name in headings if name not in known and not names.is_descriptive(name))
        known |= {name for name in others if holds_numbers(data[name])}
    return {name: heading for name, heading in headings.items() if name in known}


def _may_name(quantity: str, name: str) -> bool:
    """Tell a name for a table's only quantity, such as ``Count``, from a misspelt column."""
    found = names.variable_name(quantity)
    return found == names.VALUE or (name in names.LONG_NAMES and found not in names.LONG_NAMES)


def _chosen(
    sheet: Sheet, quantities: list[str], values: Mapping[str, str | None]
) -> dict[str, str | None]:
    """Match what ``values`` asks for with the quantities of the table."""
    chosen = {}
    for asked, name in values.items():
        alike = [text for text in quantities if words(text) == words(asked)]
        if alike:
            chosen[asked if asked in alike else alike[0]] = name
        elif (
            len(values) == len(quantities) == 1 and name is None and _may_name(quantities[0], asked)
        ):
            chosen[quantities[0]] = asked
        else:
            raise sheet.fault(
                "in " + option("values") + f": {unknown('column', asked, quantities[:40])}"
            )
    for name in chosen.values():
        if name is not None and (name in DIMS or not re.fullmatch(r"\w[\w .-]{0,59}", name)):
            raise sheet.fault(
                f"{quoted(name)} cannot name a variable.",
                "Give another in " + option("values") + ".",
            )
    return chosen
