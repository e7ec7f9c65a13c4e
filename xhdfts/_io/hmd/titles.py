"""What a file of the Human Mortality Database family holds, by its title and its name."""

import re
from dataclasses import dataclass

from xhdfts._io.files.decoding import decode, marked_encoding
from xhdfts._io.files.sources import Source

LIFE_TABLE = "life table"
POPULATION_SIZE = "population_size"
# The Japanese Mortality Database's areas, in the order of its codes, from 00 to 47.
AREAS = tuple(
    """Japan Hokkaido Aomori Iwate Miyagi Akita Yamagata Fukushima Ibaraki Tochigi Gunma Saitama
    Chiba Tokyo Kanagawa Niigata Toyama Ishikawa Fukui Yamanashi Nagano Gifu Shizuoka Aichi Mie
    Shiga Kyoto Osaka Hyogo Nara Wakayama Tottori Shimane Okayama Hiroshima Yamaguchi Tokushima
    Kagawa Ehime Kochi Fukuoka Saga Nagasaki Kumamoto Oita Miyazaki Kagoshima Okinawa""".split()  # noqa: SIM905
)

_KINDS = {
    LIFE_TABLE: (r"life ?tables?", r"[fmb]lt(?:per|coh)"),
    "rate": (r"death rates?", r"c?mx"),
    "deaths": (r"deaths", r"deaths"),
    "exposure": (r"exposures?", r"c?exposures?"),
    POPULATION_SIZE: (r"population(?: size| estimates|(?= *\())", r"population5?"),
}
_IN_TITLE = {kind: re.compile(rf"\b{title}", re.I) for kind, (title, _) in _KINDS.items()}
_IN_NAME = {
    kind: re.compile(rf"(?:^|[._ -]){name}(?:[._ -]|$)", re.I) for kind, (_, name) in _KINDS.items()
}
_LABEL_COLUMNS = {"popname", "sex", "year", "age"}
_SEX_COLUMNS = {"female", "male", "total"}
_LIFE_TABLE_COLUMNS = {"mx", "qx", "ex"}
_PROVIDERS_NAME = re.compile(r"_(1|5)x(1|5|10)\.|(^|\.)Population5?\.txt")
_CODE = r"[A-Z]{2,3}(?:_?[A-Z]{2,3})?|\d\d"
_SEXES = {"f": "female", "m": "male", "b": "total", "t": "total"}


@dataclass(frozen=True)
class HmdFile:
    """A file of one kind of numbers; what neither its title nor its name tells is ``None``."""

    source: Source
    kind: str
    grouping: str | None
    cohort: bool
    sex: str | None
    title: str | None
    bulk: bool

    @property
    def code(self) -> str | None:
        """The provider's code, from ``EST.Mx_1x1.txt`` or ``EST/STATS/Mx_1x1.txt``."""
        place = self.source.place
        if prefix := re.match(rf"({_CODE})[._]", place.name):
            return prefix[1]
        return (place.parent.parent.name or None) if place.parent.name == "STATS" else None

    @property
    def folder(self) -> str:
        """The code, or failing that the name of the file's folder."""
        return self.code or self.source.place.parent.name


def recognise(source: Source) -> HmdFile | None:
    """Describe a file from its first lines, or give ``None`` if it is not laid out as HMD's."""
    lines = _first_lines(source)
    columns = [
        set(re.findall(r"\w+", line.lower().replace("pop name", "popname"))) for line in lines
    ]
    header = next(filter(_is_header, columns), None)
    if header is None:
        return None
    above = [line for line in lines[: columns.index(header)] if _kind_in_title(line)]
    title = re.split(r"(?i)last modified", above[-1])[0] if above else ""
    name = source.place.name
    # The title outranks the name, which anyone can change.
    kind, start = _kind_in_title(title) or (_kind_in_name(name), 0)
    if header >= _LIFE_TABLE_COLUMNS:
        kind = LIFE_TABLE
    elif kind is None or kind == LIFE_TABLE:
        return None
    return HmdFile(
        source,
        kind,
        grouping=_grouping(title, name, kind),
        cohort=bool(re.search(r"(?i:cohort)|ltcoh|(^|\.)c(Mx|Exposures)", title[start:] or name)),
        sex=_sex(title[start:], name),
        title=_population(title[:start]),
        bulk="popname" in header,
    )


def has_providers_name(source: Source) -> bool:
    """Tell whether a file is named as one that ``recognise`` ought to know."""
    name = source.place.name
    return bool(_kind_in_name(name) and _PROVIDERS_NAME.search(name))


def _is_header(columns: set[str]) -> bool:
    values = columns - _LABEL_COLUMNS
    by_sex = bool(values) and values <= _SEX_COLUMNS
    return {"year", "age"} <= columns and (by_sex or values >= _LIFE_TABLE_COLUMNS)


def _first_lines(source: Source) -> list[str]:
    start = source.start()
    text = start.decode(marked_encoding(start) or "utf-8", "replace")
    if "\ufffd" in text[:-1] and marked_encoding(start) is None:
        try:
            text = decode(start, source.name)[0]
        except ValueError:
            return []
    return [line for line in text.lstrip("\ufeff").splitlines() if line.strip()][:20]


def _kind_in_title(title: str) -> tuple[str, int] | None:
    """Find the kind of numbers that a title names first, and where it does so."""
    found = [(kind, hit.start()) for kind, rule in _IN_TITLE.items() if (hit := rule.search(title))]
    return min(found, key=lambda item: item[1], default=None)


def _kind_in_name(name: str) -> str | None:
    kinds = [kind for kind, rule in _IN_NAME.items() if rule.search(name)]
    return kinds[0] if len(kinds) == 1 else None


def _grouping(title: str, name: str, kind: str) -> str | None:
    if kind == POPULATION_SIZE:
        return "5x1" if "population5" in name.lower() or "abridged" in title else "1x1"
    found = re.search(r"(?<!\d)\d\d?x\d\d?(?!\d)", f"{title} {name}")
    return found[0] if found else None


def _sex(title: str, name: str) -> str | None:
    found = re.search(
        r"\b(?:(f)emale|(m)ale|(t)otal|(b)oth)|([fmb])lt(?:per|coh)", f"{title} {name}".lower()
    )
    return _SEXES[next(filter(None, found.groups()))] if found else None


def _population(text: str) -> str | None:
    """Read the population that starts a title; ``AK: Alaska`` is ``AK``, as in its CSV files."""
    name = " ".join(text.split()).strip(" ,;\"'#-")
    # "28.Hyogo.ken": its number tells the prefecture, however the name is put into Latin letters.
    numbered = re.match(r"([0-3]\d|4[0-7])[. _]+([A-Z])", name)
    if numbered and AREAS[int(numbered[1])].startswith(numbered[2]):
        area = AREAS[int(numbered[1])]
        if area.lower() in name.lower() or re.search(r"[. -](ken|fu|to)$", name):
            return area
    coded = re.match(r"([A-Z]{2}): ", name)
    return coded[1] if coded else name or None
