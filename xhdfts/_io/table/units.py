"""What a file says of the scale of its numbers, and whether they are probabilities.

Numbers are never rescaled. A scale goes in the attribute ``units``, as the factor that gives
single persons or rates per person: ``1e-3`` for rates per 1,000 and ``1000`` for thousands.
"""

import re
from collections.abc import Collection, Iterable

import pandas as pd

from xhdfts._errors import option
from xhdfts._io.report import quoted, some
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling import names
from xhdfts._io.spelling.scales import Scale, speaks_of_dying, speaks_of_rates, stated_scale
from xhdfts._io.spelling.text import words
from xhdfts._io.table.layout import Layout
from xhdfts._types import BoolArray

Rows = BoolArray | slice

_UNIT_COLUMN = re.compile(
    r"(value |measure )?units?( (of )?measure(ment)?| name| label)?|uom|scalar factor|einheit|"
    r"unidad|unite|magnitude|単位"
)
_MULTIPLIER = re.compile(r"(unit )?mult(iplier)?\b.*|power code")
# At the foot, only a line that says that it is about the units is believed.
_ON_UNITS = re.compile(
    r"rates per: |rates are (\w+ed )?per |magnitude ?=|^(units?|einheit|unite|unidad(es)?) ?:", re.I
)
_COUNTS = {"deaths": "death", "exposure": "exposure|population", "population_size": "population"}
_DYING = names.LONG_NAMES["qx"]


def attributes(
    layout: Layout, quantity: str, columns: Collection[str], rows: Rows, others: Collection[str]
) -> dict[str, str]:
    """Give the ``units`` of a quantity, and the ``long_name`` of a probability of dying.

    Its numbers are in ``columns`` of ``rows``, and ``others`` are all the table's variables.
    """
    sheet = layout.sheet
    variable = names.variable_name(quantity)
    unnamed = variable == names.VALUE or names.is_unit(quantity)
    remarks = [text for name in columns for text in sheet.columns[name].remarks]
    own = [quantity, *remarks, *_unit_cells(layout, rows, quantity)]
    titles = [sheet.captions["measure"]] if "measure" in sheet.captions else sheet.titles
    about = words(" ".join(own))
    if unnamed and len(others) == 1:
        about = " ".join(map(words, [*own, *titles]))
    is_rate = variable in ("rate", "qx", "px") or speaks_of_rates(about) or speaks_of_dying(about)
    is_count = variable in _COUNTS
    scales = _scales(own, is_rate, is_count)
    if not scales and "lx" not in others and (unnamed or is_rate or is_count):
        foot = [line for line in sheet.foot if _ON_UNITS.search(line)]
        clauses = _clauses([*titles, *sheet.titles, *foot], variable)
        scales = _scales(clauses, is_rate and not unnamed, is_count, rates=is_rate)
    if not scales and is_count and _is_from_the_un(sheet):
        scales = {3}
    # A cell such as 12.5% has been read as 0.125.
    if scales == {-2} and any("%" in "".join(sheet.body[x].to_numpy()[rows]) for x in columns):
        scales = set()
    found = {"units": _spelt(scales.pop())} if len(scales) == 1 else {}
    others_named = re.search(r"expectanc|rates? and|and (\w+ )?(rates?|surviv)", about) and unnamed
    return found | ({"long_name": _DYING} if speaks_of_dying(about) and not others_named else {})


def _unit_cells(layout: Layout, rows: Rows, quantity: str) -> list[str]:
    """Give what the columns of units say of these rows, which must be on one scale."""
    sheet, said = layout.sheet, []
    for name in sheet.body.columns.difference(layout.used, sort=False):
        is_power = _MULTIPLIER.fullmatch(words(name))
        is_spare = name in sheet.unnamed and name in sheet.stub
        if not (
            is_power
            or is_spare
            or _UNIT_COLUMN.fullmatch(words(name))
            or names.rank(name, "measure")
        ):
            continue
        cells = [cell for cell in pd.unique(sheet.body[name].to_numpy()[rows])[:100] if cell]
        texts = [f"in {10 ** int(x[0])}" if is_power and re.match(r"\d\b", x) else x for x in cells]
        if is_spare and len(cells) > 1:
            continue
        if len(set(map(stated_scale, texts))) > 1:
            raise sheet.fault(
                f"the numbers of {quoted(quantity or names.VALUE)} are on several scales: "
                f"{quoted(name)} is {some(cells)}.",
                "Choose one with " + option("where", {name: cells[0]}) + ".",
                where={name: cells[0]},
            )
        said += texts[:1]
    return said


def _clauses(lines: Iterable[str], variable: str) -> list[str]:
    """Split titles where their subject may change, and drop the parts about other counts."""
    clauses = [part for line in lines for part in re.split(r";|[.,] (?=\D)", line)]
    if variable not in _COUNTS:
        return clauses
    return [
        clause
        for clause in clauses
        if re.search(_COUNTS[variable], clause, re.I)
        or not re.search("|".join(_COUNTS.values()), clause, re.I)
    ]


def _scales(texts: Iterable[str], is_rate: bool, is_count: bool, rates: bool = False) -> set[int]:
    """Give the powers of ten that texts state, and that can be this kind of number's."""
    powers = set()
    for scale in filter(None, map(stated_scale, dict.fromkeys(texts))):
        if scale.kind == "times":
            scale = Scale("per" if is_rate or rates else "in", scale.power)
        if scale.kind == "per" and not is_count and (scale.power > 2 or is_rate or rates):
            powers.add(-scale.power)
        elif scale.kind == "in" and not is_rate:
            powers.add(scale.power)
    return powers


def _is_from_the_un(sheet: Sheet) -> bool:
    """Tell the files of World Population Prospects, which do not say that they count thousands."""
    headings = set(map(words, sheet.body.columns))
    return "loc id" in headings and bool(headings & {"variant", "var id", "age grp start"})


def _spelt(power: int) -> str:
    return "1000" if power == 3 else f"1e{power}"
