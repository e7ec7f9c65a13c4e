"""The ways in which providers spell years, sexes, totals and missing values."""

import html
import re
import unicodedata
from collections.abc import Callable
from functools import lru_cache
from typing import TypeVar

from xhdfts._labels.ages import age_span

Label = TypeVar("Label")

SEXES = ("female", "male", "total")

_TOTAL = (
    r"(grand |sub ?)?totals?|totale|totaal|totalt|all|sum|insgesamt|gesamt|zusammen|ensemble|"
    r"総数|合計|総計|計"
)
_SEX_WORDS = {
    "female": r"f|w|fem|females?|wom[ae]n|girls|fmle|femmes?|feminin|weiblich|frauen|mujer(es)?|"
    r"femmine|donne|feminino|mulheres|vrouwen|kvinnor|kvinner|kvinder|女性?",
    "male": r"m|h|males?|m[ae]n|boys|mle|hommes?|masculin|mannlich|manner|hombres?|maschi|uomini|"
    r"masculino|homens|mannen|menn|男性?",
    "total": rf"t|b|both( sex(es)?)?( combined)?|btsx|(all )?(persons?|people)|all sexes|"
    rf"total both sexes|total persons|les deux sexes|ambos sexos|男女計|{_TOTAL}",
}
_UNKNOWN = (
    r"(age |sex )?(not (stated|specified|reported|available|applicable|known)|unknown|"
    r"unspecified|missing)( ages?| sex)?|unk|ns|na|n a|u|unbekannt|inconnu|no consta|(年齢)?不詳"
)
_AGGREGATE = re.compile(
    rf"{_TOTAL}|{_UNKNOWN}|(age at time of death |age |total )?all ?(ages?|years)( groups)?|"
    rf"total .*|.* total|tous (les )?ages|todas las edades|age (standardi[sz]ed|adjusted).*|"
    rf"(median|average|mean) age.*|"
)
_MISSING = re.compile(
    r"[-.:*#_/?x\u2013\u2014\u2212…・†]*|: ?[a-z]{1,3}|\[[a-z]{1,3}\]|\([a-z]{1,2}\)|[cf]|< ?\d+|"
    r"n[./]?[adp]\.?|#n/a|<na>|nan|null|none|missing|suppressed|unreliable|confidential|no data|"
    r"not (applicable|available|stated|published|reported)|unknown|#(div/0|value|num)!"
)
_FOOTNOTE = re.compile(r"(\s?([*†‡¹²³⁴⁵]+|\[(note )?\w{1,2}\]|\(\w\)))+$", re.IGNORECASE)
_ERAS = {"昭和": 1925, "平成": 1988, "令和": 2018}
_YEAR = re.compile(
    r"(?:x|y|yr|fy|cy|year)?[ _]?(\d{1,4})(?:\.0+|年度?|\+|-)?"
    r"(?:\s?(?:[-/._ ]|to)\s?(\d{2}|\d{4}))?"
    r"(?:\s?(?:[pre]|provisional|\([^\d()]*\)|\[[^\[\]]*\]))?"
)
_DATE = re.compile(
    r"(?:(\d{4})[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4})|"
    r"(?:\d\d?[ -])?[a-z]{3,9}[ -](?:\d\d?, )?(\d{4}))(?:[ t][\d:.+z]+)?"
)


@lru_cache(maxsize=4096)
def words(text: str) -> str:
    """Reduce text to lower-case words without accents: ``AgeGrp`` and ``Âge_grp`` are alike."""
    text = unicodedata.normalize("NFKD", text[:300])
    text = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", text))
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("%", " percent ")
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def without_footnote(label: str) -> str:
    """Drop the marks that point from a label to a footnote."""
    return _FOOTNOTE.sub("", label) or label if len(label) < 300 else label


def is_aggregate(label: str) -> bool:
    """Tell whether a label is blank, or stands for a total or for the unknown."""
    return bool(_either_side(label, lambda text: _AGGREGATE.fullmatch(words(text))))


def is_missing(cell: str) -> bool:
    """Tell whether a cell is blank, or holds a marker in place of a number."""
    return bool(_MISSING.fullmatch(cell.lower()))


def read_sex(label: str) -> str | None:
    """Read a label as one of ``SEXES``."""
    return _either_side(label, _sex)


def read_age(label: str) -> tuple[float, float] | None:
    """Read a label's first and last age, as ``age_span`` does."""
    return _either_side(label, age_span) if len(label) < 100 else None


def read_year(label: str) -> int | None:
    """Read the first year of a label such as ``2020 (provisional)``, ``1950-55`` or a date."""
    text = unicodedata.normalize("NFKC", without_footnote(label)).lower()
    text = re.sub(r"[\u2010-\u2015\u2212\u301c~]", "-", text)
    text = re.sub(r"^([12])[,. ](\d{3})$", r"\1\2", text)
    if date := _DATE.fullmatch(text):
        return int(date[1] or date[2] or date[3])
    if era := re.fullmatch(rf"({'|'.join(_ERAS)})(\d\d?|元)年", text):
        return _ERAS[era[1]] + int(era[2].replace("元", "1"))
    period = _YEAR.fullmatch(text)
    if period is None or (period[2] and len(period[1]) < 4):
        return None
    return int(period[1])


def _sex(label: str) -> str | None:
    text = words(label).removeprefix("sex ")
    return next((sex for sex in SEXES if re.fullmatch(_SEX_WORDS[sex], text)), None)


def _either_side(label: str, read: Callable[[str], Label | None]) -> Label | None:
    """Read a label that may be written ``code: meaning``, as SDMX exports have it."""
    label = html.unescape(label)
    return read(without_footnote(label.rpartition(":")[2].strip() or label))
