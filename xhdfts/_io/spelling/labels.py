"""The ways in which providers spell sexes, ages, totals and missing values."""

import math
import re
from collections.abc import Collection, Iterable
from functools import lru_cache

from xhdfts._io.spelling.text import meaning, without_numbers, words
from xhdfts._labels.axes.ages import age_span, clock_hours

Span = tuple[float, float]

_TOTAL = (
    r"(grand |sub ?)?totals?|totale|totaal|totalt|all|alle|sum|insgesamt|gesamt|zusammen|ensemble|"
    r"i alt|yhteensa|alls|samtliga|ogo[lł]em|razem|celkem|spolu|skupaj|ukupno|osszesen|kokku|всего|"
    r"συνολο|総数|合計|総計|計"
)
_SEX_WORDS = {
    "female": r"f|w|fem|females?|wom[ae]n|girls|fmle|femmes?|feminin|weiblich|frau(en)?|mujer(es)?|"
    r"femmine|donne|feminino|femenino|mulheres|dones|vrouw(en)?|kvinnor|kvinner|kvinder|konur|"
    r"naiset|naised|kobiety|zeny|zenske|zene|femei|женщины|γυναικεσ|女性?",
    "male": r"m|h|males?|m[ae]n|boys|mle|hommes?|masculin|m(a|ae| )nnlich|m(a|ae)nn(er)?|hombres?|"
    r"varones|maschi|uomini|masculino|homens|homes|mannen|menn|m(æ|ae)nd|karlar|miehet|mehed|"
    r"mezczyzni|muzi|moski|muskarci|barbati|ferfi(ak)?|мужчины|ανδρεσ|男性?",
    "total": rf"t|b|both( sex(es)?| genders)?( combined)?|btsx|(all )?(persons?|people)|"
    rf"(all|total) (sex(es)?|genders?)|total (both sexes|all genders?|persons)|(les )?deux sexes|"
    rf"ambos( os)? sexos|beide geschlechter|b(a|e)(da|gge) k(o|ø|jø)nn?(en)?|hm|男女計|{_TOTAL}",
}
_UNKNOWN = (
    r"(not|non|no) (stated|specified|reported|available|applicable|known|declared?e?|indicat[ao]|"
    r"consta|especificad[ao]|precise)|unknown|unspecified|missing|unbekannt|ohne angabe|inconnue?|"
    r"desconocid[ao]|ignorad[ao]|ignot[ao]|onbekend|okand|uoppgitt|uoplyst|tuntematon|nieustalony"
)
_AGGREGATE = re.compile(
    rf"(^| )({_TOTAL}|{_UNKNOWN}|tous|tod[ao]s|tutte|allages?)( |$)|"
    r"^(unk|ns|na|n a|u|(年齢)?不詳|)$|"
    r"^age (standardi[sz]ed|adjusted)|^(median|average|mean) age|^age (moyen|median)|^edad media"
)
_MISSING = re.compile(
    r"[-.:*#_/?x\u2013\u2014\u2212…・†]*|: ?[a-z@| ]{1,6}|\[[a-z]{1,3}\]|\([a-z]{1,2}\)|[cfs]|"
    r"< ?\d+|n[./]?[adp]\.?|#n/a|<na>|nan|null|none|missing|suppressed|unreliable|confidential|"
    r"no data|not (applicable|available|stated|published|reported)|unknown|#(div/0|value|num)!"
)
# An open group that starts wherever the closed groups of its population and year end.
_OPEN = re.compile(r"(y )?open( ended)?( age)?( class| group| interval)?|.*offene altersklasse")
_PARTS_OF_A_YEAR = {r"m|mos?|mths?|months?|mois|monate?|mes(es|i)?": 12, r"w|wks?|weeks?": 52}


@lru_cache(maxsize=4096)
def is_aggregate(label: str) -> bool:
    """Tell whether a label is blank, or stands for a total or for the unknown."""
    return bool(_AGGREGATE.search(words(meaning(label))))


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank, or holds a marker in place of a number."""
    return bool(_MISSING.fullmatch(cell.lower()))


@lru_cache(maxsize=4096)
def read_sex(label: str) -> str | None:
    """Read a label as ``female``, ``male`` or ``total``."""
    text = words(meaning(label)).removeprefix("sex ")
    if sex := _sex(text):
        return sex
    # "Men and women", with or without a word for their total.
    sexes = [_sex(word) for word in text.split() if len(word) > 2]
    return "total" if {"female", "male"} <= set(sexes) and sexes.count(None) <= 1 else None


def read_sexes(labels: Collection[str]) -> dict[str, str | None]:
    """Read labels that stand together: beside ``H``, ``M`` is female; beside ``M``, so is ``K``."""
    # A code may come before a label, and the number of a footnote after it.
    sexes = {x: read_sex(x) or read_sex(re.sub(r"^\d+ ", "", without_numbers(x))) for x in labels}
    initials = {label.upper() for label in labels}
    for pair in ("HM", "MK", "MV"):
        if set(pair) <= initials:
            meanings = dict(zip(pair, ("male", "female"), strict=True))
            return {label: meanings.get(label.upper(), sex) for label, sex in sexes.items()}
    return sexes


@lru_cache(maxsize=4096)
def read_age(label: str) -> Span | None:
    """Read a label's first and last age as ``age_span`` does, or a maturity or a time of day.

    An open group that does not say where it starts has NaN for that.
    """
    if len(label) >= 100:
        return None
    if hours := clock_hours([label]):
        return hours[0], math.nan
    text = meaning(label)
    if _OPEN.fullmatch(words(text)) or label.startswith("Y_OPEN"):
        return math.nan, math.inf
    if (years := _maturity(text)) is not None:
        return years, math.nan
    # A code may repeat its label, as in "00-04 0-4 years".
    code, _, rest = text.partition(" ")
    if rest[:1].isdigit() and _numbers(code) == _numbers(rest):
        text = rest
    # The name of the classification may come first, as in "Age of the bride, 20 to 24 years".
    name, comma, rest = text.partition(", ")
    return age_span(text) or (age_span(rest) if comma and not re.search(r"\d", name) else None)


def read_ages(labels: Iterable[str]) -> dict[str, Span | None]:
    """Read labels that stand together: ``12-`` and ``-14`` below all others reach downwards."""
    spans = {label: read_age(label) for label in labels}
    are_groups = any(span and not math.isnan(span[1]) for span in spans.values())
    for label in spans:
        # Among age groups, "6 months" is a part of one, and not a point of its own.
        if are_groups and _maturity(meaning(label)) is not None:
            spans[label] = None
        if dashed := re.fullmatch(r"(\d+) ?-|-(\d+)", label):
            age = float(dashed[1] or dashed[2])
            others = [span[0] for other, span in spans.items() if span and other != label]
            if min((first for first in others if not math.isnan(first)), default=0) == age + 1:
                spans[label] = (age, math.nan) if dashed[1] else (0.0, age)
    return spans


def _numbers(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", text)]


def _maturity(text: str) -> float | None:
    """Read a number of months or weeks, in years."""
    for unit, in_a_year in _PARTS_OF_A_YEAR.items():
        if count := re.fullmatch(rf"(\d+(?:\.\d+)?)[ -]?(?:{unit})", text.lower()):
            return float(count[1]) / in_a_year
    return None


def _sex(text: str) -> str | None:
    return next((sex for sex, rule in _SEX_WORDS.items() if re.fullmatch(rule, text)), None)
