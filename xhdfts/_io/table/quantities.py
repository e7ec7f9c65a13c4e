"""Choosing the columns that hold a table's numbers, and naming their variables."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace

import pandas as pd

from xhdfts._errors import InputError, either, option
from xhdfts._io.grid.records import DIMS
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.sheet.tiers import Column
from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import role_by_contents
from xhdfts._io.spelling.headings import Heading, read_headings
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.spelling.scales import without_scale
from xhdfts._io.spelling.text import without_numbers, words
from xhdfts._io.table.numbers import holds_numbers
from xhdfts._io.table.roles import PLURALS, ROLES
from xhdfts._labels.messages import unknown

_ACTUARIAL = {
    "ax": "present value of a life annuity",
    "Ax": "present value of a life insurance",
    **{symbol: f"commutation function {symbol}" for symbol in ("Cx", "Dx", "Mx", "Nx")},
}


def value_columns(
    sheet: Sheet, roles: Collection[str], taken: Collection[str], options: Options, notes: Notes
) -> dict[str, Heading]:
    """Find the columns of numbers, given the roles that have columns of their own."""
    chosen = {words(name) for name in options.values}
    free = {
        name: column.parts or ((name,) if not column.place else ())
        for name, column in sheet.columns.items()
        if name not in taken and (column.name or words(name) in chosen)
    }
    across = [role for role in ROLES if role not in roles]
    headings = read_headings(free, across)
    wide = {role: _across(sheet, headings, role) for role in ("time", "age") if role in across}
    for columns in wide.values():
        if columns:
            headings = {name: h for name, h in headings.items() if name in columns}
    if wide.get("time"):
        headings = _with_prefixes(sheet, headings, options)
    fixed: dict[str, str] = {
        role: _caption(sheet, role, taken, notes) for role in wide if not wide[role]
    }
    if "sex" in across and not any(heading.sex for heading in headings.values()):
        fixed["sex"] = sheet.captions.get("sex", "")
    if asked := {name: head for name, head in headings.items() if is_asked(name, head, options)}:
        headings = asked
    elif not any(wide.values()):
        headings = _measurements(sheet.body, headings, "time" in roles)
    if not headings:
        raise sheet.fault(
            f"none of the columns {some(sheet.body, 40)} holds numbers to read.",
            "Name one with " + option("values", ...) + ".",
        )
    return {name: replace(heading, **fixed) for name, heading in headings.items()}


def is_asked(column: str, heading: Heading, options: Options) -> bool:
    """Tell whether ``values`` names a column, or the quantity in its heading."""
    spellings = (words(column), words(heading.quantity))
    symbol = names.variable_name(heading.quantity)
    return any(words(x) in spellings or x == symbol != names.VALUE for x in options.values)


def name_variables(
    sheet: Sheet, quantities: list[str], columns: Mapping[str, Heading], options: Options
) -> dict[str, str]:
    """Give each quantity that is to be read the name of its variable."""
    aliases = {words(name): h.quantity for name, h in columns.items() if h.quantity != name}
    asked = {aliases.get(words(text), text): name for text, name in options.values.items()}
    given = _chosen(sheet, quantities, asked)
    named = {
        text: given.get(text) or _name(sheet, text, quantities) for text in given or quantities
    }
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


def long_name(variable: str, quantity: str, quantities: Collection[str]) -> str:
    """Describe a variable, saying so where a population stands in for the exposure."""
    if symbol := _actuarial(quantity, quantities):
        return _ACTUARIAL[symbol]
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


def _name(sheet: Sheet, quantity: str, quantities: Collection[str]) -> str:
    """Name a quantity by its heading, or if that does not say, by a caption that does."""
    name = _actuarial(quantity, quantities) or names.variable_name(quantity)
    # Over the column "Population (thousands)", the unit only shows that it holds no places.
    is_head_count = quantity in sheet.columns and names.role_of(names.before_brackets(quantity))
    if names.is_known(quantity) and not (names.is_renamed(quantity) or is_head_count):
        return names.identifier(quantity)
    caption = without_scale(without_numbers(sheet.captions.get("measure", "")))
    is_told = name == names.VALUE and names.is_known(caption)
    return names.variable_name(caption) if is_told else name


def _actuarial(quantity: str, quantities: Collection[str]) -> str | None:
    """Give the symbol of a column that, beside ``D(x)`` and ``N(x)``, is not a life table's."""
    symbols = {text: re.sub(r"[\W_]", "", text) for text in quantities}
    is_actuarial = {"Dx", "Nx"} <= set(symbols.values()) and symbols[quantity] in _ACTUARIAL
    return symbols[quantity] if is_actuarial and len(symbols) > 2 else None


def _across(sheet: Sheet, headings: Mapping[str, Heading], role: str) -> list[str]:
    """List the columns of a wide table that are headed by a year, or by an age."""
    wide = {name: heading for name, heading in headings.items() if getattr(heading, role)}
    counts = Counter(heading.quantity for heading in wide.values())
    # A lone "Change since 2010" is a remark on the table, not one of its years.
    return [
        name
        for name, heading in wide.items()
        if not heading.quantity or counts[heading.quantity] > 1 or names.is_known(heading.quantity)
    ] or [name for name in wide if len(wide) == 1 and _is_prefix(sheet.columns[name], wide[name])]


def _with_prefixes(
    sheet: Sheet, headings: Mapping[str, Heading], options: Options
) -> dict[str, Heading]:
    """Leave the numbers under ``Deaths 2019`` unnamed, unless the word tells them from others."""
    quantities = {heading.quantity for heading in headings.values()}
    prefixes = {h.quantity for name, h in headings.items() if _is_prefix(sheet.columns[name], h)}
    if len(prefixes) != 1 or "" in quantities or (options.values and len(quantities) > 1):
        return dict(headings)
    return {
        name: replace(h, quantity="", prefix=h.quantity) if h.quantity in prefixes else h
        for name, h in headings.items()
    }


def _is_prefix(column: Column, heading: Heading) -> bool:
    """Tell whether a quantity is one short word just before its year, as a month would be."""
    words_left = [word for word in column.name.split() if not read_sex(word)]
    pattern = r"(?<![A-Za-z])([A-Za-z]{3,9})[ -]\d{4}(?![-_\u2013]?\d)"
    starts = (re.search(pattern, text) for text in (column.name, " ".join(words_left)))
    return any(start and start[1] == heading.quantity for start in starts)


def _caption(sheet: Sheet, role: str, taken: Collection[str], notes: Notes) -> str:
    """Give the one year or age of a table that has none down or across it."""
    if role in sheet.captions:
        return sheet.captions[role]
    free = [name for name in sheet.body if name not in taken]
    counts = {name: sheet.body[name].value_counts().iloc[:500].to_dict() for name in free[:60]}
    fitting = [x for x in counts if not names.is_known(x) and role_by_contents(counts[x]) == role]
    fitting = [name for name in fitting if not _are_measured(counts[name])]
    # A column with a name for times is free only if it was taken for a remark.
    unnamed = [name for name in fitting if names.role_of(name) != role]
    if role == "time" and sheet.title_year and not unnamed and taken:
        notes.append(f"{sheet.name}: took the time {sheet.title_year!r} from the title.")
        return sheet.title_year
    raise _missing_role(sheet, role, fitting)


def _are_measured(counts: Mapping[str, int]) -> bool:
    """Tell numbers with decimals from those on a grid, which all come again equally often."""
    on_a_grid = len(counts) > 1 and len(set(counts.values())) == 1 and min(counts.values()) > 1
    return not on_a_grid and any(re.fullmatch(r"\d*[.,]\d+", label) for label in counts)


def _missing_role(sheet: Sheet, role: str, fitting: list[str]) -> InputError:
    for name in sheet.body:
        if names.role_of(name) in ("time", "age") and (sheet.body[name] == "").all():
            return sheet.fault(f"the column {quoted(name)} is empty.", "Is the file cut short?")
    return sheet.fault(
        f"cannot tell which of the columns {some(sheet.body, 40)} holds the {PLURALS[role]}.",
        "Name it with "
        + option(role, ...)
        + ". If they run across the top, say what the headings mean with "
        + option("labels", ...)
        + "; if the header is another line, give its number with "
        + option("header", ...)
        + "."
        + either(python="", command=" A plain time series needs --fold." * (role == "age")),
        **({role: fitting[0]} if fitting else {}),
    )


def _measurements(
    data: pd.DataFrame, headings: Mapping[str, Heading], has_years: bool
) -> dict[str, Heading]:
    """Keep the columns of a long table that hold measurements, not codes or remarks."""
    # Years of birth are a variable like any other, if they fit the same grid.
    births = has_years and not any(heading.sex for heading in headings.values())
    unnamed = [x for x, h in headings.items() if names.variable_name(h.quantity) == names.VALUE]
    known = {x for x, h in headings.items() if x in unnamed or names.is_renamed(h.quantity)}
    # An export with codes and labels has an empty twin after its column of values.
    twins = [name for name in unnamed if not headings[name].sex]
    known -= {name for name in twins[1:] if not any(data[name].to_numpy())}
    # Beside a column called "value", other numbers are about that value.
    if not twins:
        others = (name for name in headings if name not in known and _may_measure(name, births))
        known |= {name for name in others if holds_numbers(data[name])}
    return {name: heading for name, heading in headings.items() if name in known}


def _may_measure(name: str, births: bool) -> bool:
    """Tell whether a column that is not used for labels may be one of measurements."""
    axis = names.axis_name(name)
    return births if axis == names.BIRTH_YEAR else bool(axis) or not names.is_descriptive(name)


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
        if alike := [text for text in quantities if words(text) == words(asked)]:
            chosen[asked if asked in alike else alike[0]] = name
        elif meant := [text for text in quantities if names.variable_name(text) == asked]:
            chosen[meant[0]] = name or asked
        elif len(values) == len(quantities) == 1 and asked == names.VALUE:
            chosen[quantities[0]] = name or asked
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
