"""What the name of a column says about its part in a table."""

import re
from collections.abc import Sequence
from functools import lru_cache

from xhdfts._io.spelling.labels import without_footnote, words

# Each role's names, the plainest first; for populations, the smallest areas first.
_ROLES = {
    "time": (
        r"years?|yr|jahr|annee|ano|anno|jaar|ar|rok|年|年次|西暦",
        r"(calendar|reference|registration|death|data) year|year (of (death|registration|"
        r"occurrence)|name|label)|time|times?( ?period)|periods?|periode|periodo|perioden|zeit|"
        r"ref date|date|dim time|時間軸.*|調査年",
    ),
    "age": (
        r"ages?|alter|edad|eta|idade|leeftijd|alder|wiek|年齢",
        r"((single|five|ten|5|10) years? (of )?)?ages? ?(groups?|grp|class|band|range|category|"
        r"interval|name|label|x|(in )?years|(at )?last birthday|at (time of )?death|"
        r"of (the )?(mother|deceased|decedent))?( name| label)?|"
        r"exact age|dim age|altersgruppen?|altersjahre|groupe d ?ages?|grupo de edad|年齢.*",
        r"age (grp |group )?(start|from|lower)|(start|lower) age",
    ),
    "sex": (r"(dim )?(sex|gender)( name| label)?|sexe|sexo|sesso|geschlecht|kon|性別?|男女別?",),
    "population": (
        r"population|pop ?name|population name",
        r"((residence|occurrence) )?(county|district|municipality|city|local authority|"
        r"departement|kreis|gemeinde|市区町村)( ?name)?",
        r"((residence|occurrence) )?(states?|province|provincia|prefecture|canton|bundesland|"
        r"territory|都道府県)( ?name)?|state or territory",
        r"(country|nation|location|geo|geography|area|place|entity|ref area|reference area|"
        r"geopolitical entity|land|pays|pais|地域)( ?name)?|(.* )?country or area|"
        r"country or territory.*|geo name short",
        r"((census|hhs) )?regions?( ?name)?|name",
        r"pop|cntry|iso ?3?|fips|station|site|code",
    ),
    "measure": (
        r"measure|indicator|element|variable|statistics?|characteristics|series|indic de|"
        r"(measure|indicator|series) name|gho|表章項目",
    ),
}
_CODE = re.compile(r"(^| )(codes?|id|fips|iso ?\d?|cd)$|コード$")
_BOOKKEEPING = re.compile(
    r"index|unnamed \d+|row ?names|sort order|notes?|footnotes?|comments?|.*flags?|.*status|"
    r"symbol|mid period|age (grp |group )?(span|width|end|interval n)|open interval|decimals|"
    r"coordinate|unit mult"
)

VALUE = "value"
LONG_NAMES = {
    "deaths": "deaths",
    "exposure": "exposure to risk",
    "rate": "death rate",
    "population_size": "population size",
    "mx": "death rate of the life table",
    "qx": "probability of dying",
    "px": "probability of surviving",
    "ax": "years lived in the age group by those who die in it",
    "lx": "survivors",
    "dx": "deaths of the life table",
    "Lx": "person-years lived in the age group",
    "Tx": "person-years remaining",
    "ex": "life expectancy",
}
_VARIABLES = {
    "deaths": r"((number|no|n|num) (of )?|total )?deaths?( counts?| number| n)?|dths?|deces|"
    r"gestorbene|sterbefalle|defunciones|decessi|obitos|死亡数",
    "exposure": r"exposures?( to risk)?( person years)?|expos?|person ?years|pyrs?",
    "rate": r"((age specific |central )?(death|mortality) ?)?rates?( mx| m x n)?|n? ?mx|m x|"
    r"nmx age specific death rate.*",
    "population_size": r"(mid ?year |total )?(population|pop)( size| counts?| estimates?)?|"
    r"bevolkerung|poblacion|人口",
    VALUE: r"(obs |observation )?values?|(fact value )?numeric|val|valeur|valor|wert",
}


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> tuple[bool, int] | None:
    """Rank a column for a role, lower being better, or give ``None`` if its name does not fit."""
    if name == "x":
        return (False, len(_ROLES[role])) if role == "age" else None
    bare = words(re.sub(r"[(\[\uff08].*|:.*", "", without_footnote(name)))
    stem = _CODE.sub("", bare) or bare
    for place, pattern in enumerate(_ROLES[role]):
        if re.fullmatch(pattern, stem):
            return is_code(name), place
    return None


def is_code(name: str) -> bool:
    """Tell whether a column holds codes, by a name such as ``Year Code`` or ``LocID``."""
    return bool(_CODE.search(words(name)))


def has_role(name: str) -> bool:
    """Tell whether a name is that of a column of labels."""
    return any(rank(name, role) for role in _ROLES)


def is_descriptive(name: str) -> bool:
    """Tell whether a column describes its rows, so that numbers in it are not measurements."""
    if variable_name(name) in LONG_NAMES:
        return False
    return is_code(name) or has_role(name) or bool(_BOOKKEEPING.fullmatch(words(name)))


@lru_cache(maxsize=4096)
def variable_name(heading: str) -> str:
    """Name the variable for a column; ``Rate per 1,000`` keeps its words and is not ``rate``."""
    heading = without_footnote(heading)
    # Case alone tells lx from Lx.
    if symbol := re.search(r"^n?([qpaldLTe])\(?x\)?($| - )|\(([qpaldLTe])x\)$", heading):
        return f"{symbol[1] or symbol[3]}x"
    text = words(heading.partition(": ")[2] or heading)
    for name, pattern in _VARIABLES.items():
        if re.fullmatch(pattern, text):
            return name
    return identifier(heading) or VALUE


def with_life_table_case(headings: Sequence[str]) -> list[str]:
    """Restore the case of a life table's symbols; of two columns ``LX``, the second is ``Lx``."""
    lowered = [heading.lower() for heading in headings]
    if "qx" not in lowered:
        return list(headings)
    symbols = {"qx": "qx", "px": "px", "ax": "ax", "dx": "dx", "tx": "Tx", "ex": "ex"}
    restored = [symbols.get(low, heading) for low, heading in zip(lowered, headings, strict=True)]
    twins = [column for column, low in enumerate(lowered) if low == "lx"]
    if len(twins) == 2 and headings[twins[0]] == headings[twins[1]]:
        restored[twins[0]], restored[twins[1]] = "lx", "Lx"
    return restored


def identifier(heading: str) -> str:
    """Turn a heading into a name that netCDF takes."""
    return words(heading).replace(" ", "_")[:60].strip("_")
