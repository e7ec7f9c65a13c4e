"""Labels that stand above a table, or in a sheet's title, and hold for all its numbers."""

from collections.abc import Collection, Sequence

from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import is_age
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.spelling.text import without_numbers
from xhdfts._io.spelling.times import YEAR_IN_TEXT, is_calendar, is_partial, read_year

_MOST_TITLES = 30


def captions(rows: Sequence[Sequence[str]], headings: Collection[int]) -> dict[str, str]:
    """Give the label of each role that has one, from the rows other than those of ``headings``.

    Such a row is a key and its value (``Sex``, ``Both sexes``), or nothing but a sex.
    """
    found: dict[str, str] = {}
    for position, row in enumerate(rows):
        cells = list(dict.fromkeys(filter(None, row)))
        if position in headings or not 0 < len(cells) <= 2:
            continue
        key, label = cells if len(cells) == 2 else cells[0].rpartition(": ")[::2]
        role = names.role_of(without_numbers(key.rstrip(":")))
        sex = read_sex(without_numbers(label)) if len(label) > 1 or role else None
        if role == "sex" or (not key and sex in ("female", "male")):
            found |= {"sex": label} if sex else {}
        elif (role == "time" and is_calendar(label)) or (role == "age" and is_age(label)):
            found[role] = label
        # After a colon, these as often describe the table as label it.
        elif role in ("population", "measure") and len(cells) == 2:
            is_title = names.is_known(key) or label[0].islower() or is_calendar(label)
            found |= {} if is_title or names.is_descriptive(label) else {role: label}
    return found


def year_in_titles(rows: Sequence[Sequence[str]]) -> str | None:
    """Give the one year or period that titles name, or the one that is a title by itself."""
    lines = [" ".join(filter(None, row)) for row in rows]
    if lines and is_calendar(lines[-1]):
        return lines[-1]
    dated = [line for line in lines[-_MOST_TITLES:] if YEAR_IN_TEXT.search(line[:300])]
    about_data = [
        line[:300] for line in dated if not names.is_imprint(line) and not is_partial(line)
    ]
    years = {read_year(year): year for line in about_data for year in YEAR_IN_TEXT.findall(line)}
    return next(iter(years.values())) if len(years) == 1 and None not in years else None
