"""What the name of a column says about its part in a table."""

import re
from collections.abc import Sequence
from functools import lru_cache

from xhdfts._io.spelling.labels import is_aggregate
from xhdfts._io.spelling.scales import stated_scale, without_scale
from xhdfts._io.spelling.text import without_footnote, words

_COHORT = (
    r"(birth )?cohort|year of birth|birth year|geburtsjahr(gang)?|generation|"
    r"annee de naissance|ano de nacimiento|anno di nascita|geboortejaar"
)
_OTHER_AXIS = r"hour( of (the )?day| ending)?|time of day|maturity|tenor|term"
# Each role's names, the plainest first; for populations, the smallest areas first. A name marked
# as rare may as well be a remark, so it takes its role only where the table needs it to.
_ROLES = {
    "time": (
        r"years?|yr|jahr|annee|ano|anno|jaar|ar|rok|年|年次|西暦",
        r"(calendar|reference|registration|death|data) year|year (of (death|registration|"
        r"occurrence)|name|label)|time|times?( ?period)|periods?|periode|periodo|perioden|zeit|"
        r"ref date|date|dim time|時間軸.*|調査年",
        r"(?P<rare>jahre|annees|anos|any|aar|leto|vuosi|aasta|ev|год)",
        r"(?P<rare>ref(erence)? (period|date)|(observation|record) date|seleziona periodo|stichtag|"
        r"datum|fecha|tid|(berichts|kalender|sterbe)jahr|annee (civile|de deces)|mid year|"
        r"datetime|timestamp|day)",
        rf"(?P<rare>{_COHORT})",
    ),
    "age": (
        r"ages?|alter|edad|eta|idade|leeftijd|alder|wiek|年齢",
        r"((single|five|ten|5|10) years? (of )?)?ages? ?(groups?|grp|class|band|range|category|"
        r"interval|name|label|x|(in )?years|(at )?last birthday|at (time of )?death|"
        r"of (the )?(mother|deceased|decedent))?( name| label)?|"
        r"exact age|dim age|altersgruppen?|altersjahre|groupe d ?ages?|grupo de edad|年齢.*",
        r"age (grp |group )?(start|from|lower)|(start|lower) age",
        r"(?P<rare>edat|aldur|ika|vanus|vek|starost|varsta|eletkor|возраст)",
        r"(?P<rare>(groupes?|classes?|tranches?) d ?ages?|"
        r"grupos? (quinquenal(es)? )?de (edad|idade)|"
        r"class[ei] di eta|grupo etario|(vollendetes |lebens)alter|altersjahr|altersklassen?|"
        r"leeftijds(groep|klasse)|aldersgrupp(e|er)?|ikaryhma|grupy wieku|"
        r"(mother s|maternal|attained|completed|current|by) ages?( groups?)?|"
        r"(age|alter|edad|eta|leeftijd) (of|at|in|en|de|du|au|der|della|op|bij|exact|revolu|"
        r"atteint|simple)\b\D*)",
        rf"(?P<rare>{_OTHER_AXIS})",
    ),
    "sex": (
        r"(dim )?(sex|gender)( name| label)?|sexe|sexo|sesso|geschlecht|kon|性別?|男女別?",
        r"(?P<rare>geslacht|k(o|ø|jø)nn?|kyn|sukupuoli|sugu|p[lł]ec|pohlavi|spol|пол)",
    ),
    "population": (
        r"population|pop ?name|population name",
        r"((residence|occurrence) )?(county|district|municipality|city|local authority|"
        r"departement|kreis|gemeinde|市区町村|(?P<rare>la ?name ?\d*|kreise?( .*)?|gemeinden|"
        r"gemeente|kommune?|comune|commune|municipios?))( ?name)?",
        r"((residence|occurrence) )?(states?|province|provincia|prefecture|canton|bundesland|"
        r"territory|都道府県|(?P<rare>provincias|kanton|bundeslander|lan|fylke|wojewodztwo))"
        r"( ?name)?|state or territory",
        r"(country|nation|location|geo|geography|area|place|entity|ref area|reference area|"
        r"geopolitical entity|land|pays|pais|地域)( ?name)?|(.* )?country or area|"
        r"country or territory.*|geo name short|"
        r"(?P<rare>territorio|comunidad(es)? .*autonomas?|geographie)",
        r"((census|hhs) )?regions?( ?name)?|name|"
        r"(?P<rare>regione|regio( s)?|regiao|omrade|alue|gebiet)",
        r"pop|cntry|iso ?3?|fips|station|site|code|(?P<rare>zone)",
    ),
    "measure": (
        r"measure|indicator|element|variable|statistics?|characteristics|series|indic de|"
        r"(measure|indicator|series) name|gho|表章項目",
        r"(?P<rare>demographic indicator|(life table |biometric )?functions?|funciones|"
        r"funzioni biometriche|"
        r"tipo dato|indicat(ore|eur)|indi[ck]ator|indicador|onderwerp|topic|contents|information|"
        r"tabellinnehall|statistikkvariabel|caracteristiques|value variable label)",
    ),
}
_CODE = re.compile(r"(^| )(codes?|id|fips|iso ?\d?|cd)$|コード$")
_BOOKKEEPING = re.compile(
    r"index|unnamed \d+|row ?names|sort order|notes?|footnotes?|comments?|.*flags?|.*status|"
    r"symbol|mid period|age (grp |group )?(span|width|end|interval n)|open interval|decimals|"
    r"coordinate|unit mult(iplier)?"
)
_UNIT = re.compile(
    r"numbers?|no|n|counts?|total|persons|years|percent|anzahl|aantal|antall?|nombre|numero|"
    r"personas"
)
_IMPRINT = re.compile(
    r"[#*†©]|(data )?(source|note|footnote|quelle|fuente|fonte|bron|copyright|stand:|"
    r"last (update|modified)|"
    r"(release|export|publi|extract|download|update|print)\w* ?(date|on|:|\d))",
    re.IGNORECASE,
)

BIRTH_YEAR = "year of birth"
COUNTS = ("deaths", "exposure", "population_size")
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
    "rate": r"((age specific |central )?(death|mortality) ?)?rates?( mx| m x n)?|n? ?mx|n?m x|"
    r"nmx age specific death rate.*",
    "population_size": r"(mid ?year |total )?(population|pop)( size| counts?| estimates?|"
    r" persons| number)?|bevolkerung|poblacion|人口",
    VALUE: r"(obs |observation )?values?|(fact value )?numeric|val|valeur|valor|wert",
}


@lru_cache(maxsize=4096)
def rank(name: str, role: str) -> tuple[bool, float] | None:
    """Rank a column for a role, lower being better, or give ``None`` if its name does not fit."""
    if name == "x":
        # Below the usual names of ages, and above the rare ones.
        return (False, 2.5) if role == "age" else None
    if (role == "age" and is_aggregate(name)) or stated_scale(name):
        return None
    stem = _stem(name)
    for place, pattern in enumerate(_ROLES[role]):
        if re.fullmatch(pattern, stem):
            return is_code(name), place
    # The rest only qualifies: "Geography, place of residence", or Eurostat's "age\time".
    start = re.match(r"([^,\\]+)(, |\\)\D+$", name)
    if start is None or is_known(start[1]) or (start[2] == ", " and role != "population"):
        return None
    return rank(start[1], role)


def before_brackets(name: str) -> str:
    """Cut a name short where a bracket opens."""
    return re.split(r"[(\[\uff08]", name)[0]


def _stem(name: str) -> str:
    bare = words(before_brackets(without_footnote(name)).partition(":")[0])
    return _CODE.sub("", bare) or bare


def is_usual(name: str, role: str) -> bool:
    """Tell whether a name is one of a role's, other than those marked as rare."""
    if name == "x":
        return role == "age"
    matches = (re.fullmatch(pattern, _stem(name)) for pattern in _ROLES[role])
    return any(match and not match.groupdict().get("rare") for match in matches)


@lru_cache(maxsize=4096)
def role_of(name: str) -> str | None:
    """Give the role that a name is for."""
    return next((role for role in _ROLES if rank(name, role)), None)


def axis_name(name: str) -> str | None:
    """Say what an axis holds where that is not calendar time, or not age."""
    text = words(name)
    if re.fullmatch(_COHORT, text):
        return BIRTH_YEAR
    return text if re.fullmatch(_OTHER_AXIS, text) else None


def is_code(name: str) -> bool:
    """Tell whether a column holds codes, by a name such as ``Year Code`` or ``LocID``."""
    return bool(_CODE.search(words(name)))


def is_known(heading: str) -> bool:
    """Tell whether a heading names one of the quantities of mortality."""
    return variable_name(heading) in LONG_NAMES


def is_renamed(heading: str) -> bool:
    """Tell whether a quantity takes its usual name; ``q_x`` and ``Deaths (thousands)`` do not."""
    if variable_name(heading) in COUNTS:
        return not (stated_scale(heading) or re.search(r"pop\w* (persons|number)$", words(heading)))
    return is_known(heading) and not re.fullmatch(r"n?[qpaldLTe][ _]x|nm[ _]x", heading)


def is_unit(text: str) -> bool:
    """Tell whether text says only that numbers are counts, or in what they are measured."""
    return bool(_UNIT.fullmatch(words(text)))


@lru_cache(maxsize=4096)
def is_descriptive(name: str) -> bool:
    """Tell whether a column describes its rows, so that numbers in it are not measurements."""
    if is_known(name):
        return False
    return is_code(name) or bool(role_of(name)) or bool(_BOOKKEEPING.fullmatch(words(name)))


@lru_cache(maxsize=4096)
def variable_name(heading: str) -> str:
    """Name the variable for a column; ``Rate per 1,000`` keeps its words and is not ``rate``."""
    heading = without_footnote(heading)
    # Case alone tells lx from Lx.
    if symbol := re.search(r"^n?([qpaldLTe]) ?[(\[_]?x[)\]]?($| - )|[( ]([qpaldLTe])x\)$", heading):
        return f"{symbol[1] or symbol[3]}x"
    text = words(heading.partition(": ")[2] or heading)
    # Counts in thousands are still the counts.
    if (scale := stated_scale(heading)) and scale.kind != "per":
        bare = words(without_scale(heading))
        text = bare if any(re.fullmatch(_VARIABLES[name], bare) for name in COUNTS) else text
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


def is_imprint(text: str) -> bool:
    """Tell whether a line is a note, or tells who published a table and when."""
    return bool(_IMPRINT.match(text))
