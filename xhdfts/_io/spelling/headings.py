"""What the heading of a column of numbers says: a quantity, and perhaps a sex, a year or an age."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache

from xhdfts._io.spelling import names
from xhdfts._io.spelling.labels import read_age, read_sex, read_sexes
from xhdfts._io.spelling.text import without_footnote, without_numbers
from xhdfts._io.spelling.times import YEAR_IN_TEXT, is_calendar, is_partial, read_year

# A label, and the text that is left without it.
Split = tuple[str, str] | None
Parts = tuple[str, ...]


@dataclass(frozen=True)
class Heading:
    """What a heading such as ``Male deaths 2019`` says about the numbers below it.

    ``prefix`` is a word before the year that describes the numbers, but does not name them.
    """

    quantity: str
    sex: str | None = None
    time: str | None = None
    age: str | None = None
    prefix: str = ""


def read_headings(columns: Mapping[str, Parts], across: Collection[str]) -> dict[str, Heading]:
    """Read the headings of one table, for those roles that may run ``across`` it."""
    roles, columns = frozenset(across), _without_notes_on_sexes(columns)
    headings = {name: read_heading(parts, roles) for name, parts in columns.items()}
    siblings: dict[str, list[Heading]] = {}
    for heading in headings.values():
        siblings.setdefault(heading.quantity, []).append(heading)
    sexes = {quantity: _sexes(quantity, group) for quantity, group in siblings.items()}
    return {
        name: replace(heading, sex=sex)
        if (sex := sexes[heading.quantity].get(heading.sex or ""))
        else read_heading(columns[name], roles - {"sex"})
        for name, heading in headings.items()
    }


@lru_cache(maxsize=4096)
def read_heading(parts: Parts, roles: frozenset[str]) -> Heading:
    """Split the tiers of a heading into a quantity and labels, which are left as they are spelt."""
    texts, labels = list(parts), {}
    for role, split in _SPLITS.items():
        if role not in roles:
            continue
        found = {
            i: pair for i, text in enumerate(texts) if len(text) < 200 and (pair := split(text))
        }
        if found:
            # In "Total" over "Males", the sex is male; a tier of its own outranks a word in one.
            tier = min(found, key=lambda i: (read_sex(found[i][0]) == "total", found[i][1], -i))
            labels[role], texts[tier] = found[tier]
    # "Year" in "2011 Year" is only the unit of its label.
    rest = [text for text in texts if text and names.role_of(text) not in labels]
    return Heading(" ".join(rest), **labels)


def _without_notes_on_sexes(columns: Mapping[str, Parts]) -> Mapping[str, Parts]:
    """Drop the footnote of ``Males 2``; beside ``Males 3``, the numbers are ages."""
    bare = {text: without_numbers(text) for parts in columns.values() for text in parts}
    spellings = Counter(bare.values())
    noted = {
        x: sex for x, sex in bare.items() if spellings[sex] == 1 and len(sex) > 1 and read_sex(sex)
    }
    return {name: tuple(noted.get(x, x) for x in parts) for name, parts in columns.items()}


def _sexes(quantity: str, headings: list[Heading]) -> Mapping[str, str | None]:
    """Read the sexes of one quantity's columns, or give nothing if they need not be sexes."""
    sexes = read_sexes({heading.sex for heading in headings if heading.sex})
    named = {label: sex for label, sex in sexes.items() if sex in ("female", "male")}
    if len(set(named.values())) == 2 or any(len(label) > 1 for label in named):
        return sexes
    # Alone, a letter is as likely a rate or a unit: only "deaths_f" and "F0", "F1" leave no doubt.
    from_birth = named.keys() & {"F", "M"} and any((h.age or " ")[0] == "0" for h in headings)
    return sexes if named and (from_birth or names.is_known(quantity)) else {}


def _split_sex(text: str) -> Split:
    if read_sex(text):
        return without_footnote(text), ""
    if short := re.fullmatch(r"([mfMF])_?(\d.*)", text):
        return short[1], short[2]
    found = [
        word
        for word in re.finditer(r"(?i:both[ _]sexes)|[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])", text)
        if read_sex(word[0]) and (len(word[0]) > 1 or _is_initial(word, text))
    ]
    if not found or {"female", "male"} <= {read_sex(word[0]) for word in found}:
        return None
    word = min(found, key=lambda word: read_sex(word[0]) == "total")
    return word[0], _without(text, word)


def _is_initial(word: re.Match[str], text: str) -> bool:
    """Tell the ``f`` of ``deaths_f`` from the ``m`` of ``m(x)``."""
    return word[0] in "fmFM" and bool(re.fullmatch(r"\w{2,}_[fmFM]|[fmFM]_\w{2,}", text))


def _split_time(text: str) -> Split:
    worded = re.match(r"[^\W\d]{3,}[ _-]\d", text) and not is_calendar(text)
    if is_calendar(text) or (not worded and 1000 <= (read_year(text) or 0) < 3000):
        return text, ""
    year = YEAR_IN_TEXT.search(text)
    if year and is_partial(text):
        return text, ""
    return (year[0], _without(text, year)) if year else None


def _split_age(text: str) -> Split:
    for start in (0, *(gap.end() for gap in re.finditer("[ _]", text))):
        span = read_age(text[start:])
        if span and not span[0] >= 1000:
            quantity = text[:start].strip(" _")
            # The number of "rate per 100" is a scale.
            return None if re.search(r"\bper$", quantity) else (text[start:], quantity)
    return None


def _without(text: str, part: re.Match[str]) -> str:
    return f"{text[: part.start()].strip(' _.,')} {text[part.end() :].strip(' _.,')}".strip(" ()-:")


_SPLITS: dict[str, Callable[[str], Split]] = {
    "sex": _split_sex,
    "time": _split_time,
    "age": _split_age,
}
