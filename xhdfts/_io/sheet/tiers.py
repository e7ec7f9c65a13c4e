"""The rows of a header, joined into one heading for each column.

The *stub* is the columns of labels on the left. To its right, each row of the header is a *tier*,
whose cells span the blanks after them.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

from xhdfts._io.spelling import names
from xhdfts._io.spelling.contents import is_age, role_by_contents
from xhdfts._io.spelling.labels import is_aggregate, read_sex
from xhdfts._io.spelling.numbers import is_number
from xhdfts._io.spelling.scales import stated_scale
from xhdfts._io.spelling.text import without_footnote, without_numbers
from xhdfts._io.spelling.times import is_calendar

Row = Sequence[str]

_MOST_TIERS_ABOVE = 8


@dataclass(frozen=True)
class Column:
    """A heading's tiers from the top, the population that one of them names, and the rest."""

    parts: tuple[str, ...] = ()
    place: str = ""
    remarks: tuple[str, ...] = ()

    @cached_property
    def name(self) -> str:
        """The heading on one line."""
        return " ".join(filter(None, (self.place, *self.parts)))


@dataclass(frozen=True)
class Header:
    """The positions of the rows that make the headings and of the last before the data."""

    rows: tuple[int, ...]
    last: int
    stub: int
    columns: tuple[Column, ...]


@dataclass(frozen=True)
class _Tier:
    position: int
    row: Row
    stub: int

    @cached_property
    def cells(self) -> list[str]:
        return [cell for cell in self.row[self.stub :] if cell and not names.is_descriptive(cell)]

    @cached_property
    def kind(self) -> str | None:
        """The role of labels that are all sexes, times or ages."""
        return role_by_contents(Counter(self.cells))

    @cached_property
    def key(self) -> str | None:
        """The role that the last cell of the stub gives the row: ``Geography, Canada, Ontario``."""
        named = [cell for cell in self.row[: self.stub] if cell]
        return names.role_of(without_numbers(named[-1])) if named else None

    @cached_property
    def starts_in_stub(self) -> bool:
        """Whether the row heads tables side by side, each with a stub of its own."""
        named = [cell for cell in self.row[: self.stub] if cell]
        return len(named) == 1 and bool(self.kind) and role_by_contents({named[0]: 1}) == self.kind

    @property
    def is_keyed(self) -> bool:
        """Whether the stub holds no title, but at most the name of the row."""
        return bool(self.key) or not any(self.row[: self.stub]) or self.starts_in_stub

    @property
    def is_constant(self) -> bool:
        """Whether the row says one thing of all the numbers."""
        is_pair = self.key is not None and self.kind in (self.key, None)
        covers = is_pair or any(self.row[self.stub : self.stub + 1])
        return len(set(self.cells)) == 1 and covers and not self.starts_in_stub


def join_tiers(
    rows: Sequence[Row], block: Sequence[int], stub: int, roles: Collection[str], *, exact: bool
) -> Header:
    """Make a header of the rows at ``block``, and unless ``exact``, of any above that it needs.

    ``roles`` are those that have columns of their own.
    """
    width = max(map(len, rows))
    above = [] if exact else _rows_above(rows, block[0], stub)
    tiers = [_Tier(i, [*rows[i], *[""] * (width - len(rows[i]))], stub) for i in (*above, *block)]
    lower = tiers[len(above) :]
    # The stub of this row names columns, not the row, so what follows it are not places.
    named = _heading_labels(tiers)
    main = max(lower, key=lambda tier: (sum(map(bool, tier.row[stub:])), tier is named))
    kept = _needed(tiers, main, roles, named)
    places = [t for t in kept if t is not named and _names_places(t, kept, roles)]
    places = [t for t in kept if t in places or _is_under_places(rows, t)]
    spans = dict(zip((tier.position for tier in kept), _spanned(kept), strict=True))
    unused = [t for t in tiers if t not in kept and (t in lower or len(t.cells) > 1)]
    remarks = [t.row if t in lower else _spanned([t])[0] for t in unused]
    naming = [t for t in tiers if t in lower or t is named or (t in kept and t.is_keyed)]
    columns = []
    for i in range(width):
        said = tuple(row[i] for row in remarks if row[i])
        if i < stub or names.is_descriptive(main.row[i]):
            columns.append(Column(_label_name(rows, naming, main, named, i), remarks=said))
        elif any(tier.row[i] for tier in kept):
            place = ", ".join(filter(None, (spans[tier.position][i] for tier in places)))
            parts = (spans[tier.position][i] for tier in kept if tier not in places)
            columns.append(Column(tuple(filter(None, parts)), place, said))
        else:
            columns.append(Column())
    return Header(tuple(tier.position for tier in kept), block[-1], stub, tuple(columns))


def _rows_above(rows: Sequence[Row], first: int, stub: int) -> list[int]:
    """Go up from a row for as long as there is text over the numbers."""
    above: list[int] = []
    for position in reversed(range(max(first - _MOST_TIERS_ABOVE, 0), first)):
        tier = _Tier(position, rows[position], stub)
        if not tier.cells or (tier.kind is None and sum(map(is_number, tier.cells)) > 1):
            break
        above.insert(0, position)
    return above


def _heading_labels(tiers: list[_Tier]) -> _Tier | None:
    """Find the row whose stub names the years or ages, with nothing below it in the stub."""
    for tier in reversed(tiers):
        stub = list(filter(None, tier.row[: tier.stub]))
        if any(names.is_usual(cell, role) for cell in stub for role in ("time", "age")):
            return tier
        if stub:
            break
    return None


def _needed(
    tiers: list[_Tier], main: _Tier, roles: Collection[str], named: _Tier | None
) -> list[_Tier]:
    """Keep the tiers that add a label or a known quantity, and any that tell columns apart."""
    kept = [tier for tier in tiers if tier is main or (tier is named and tier.cells)]
    others = sorted(set(range(len(tiers))), key=lambda i: abs(tiers[i].position - main.position))
    nearest = [tiers[i] for i in others if tiers[i] not in kept and tiers[i].cells]
    for tier in nearest:
        if tier.is_keyed and _adds(tier, kept, roles):
            kept = sorted([*kept, tier], key=lambda tier: tier.position)
    for tier in nearest:
        more = sorted([*kept, tier], key=lambda tier: tier.position)
        if tier not in kept and _repeats(more) < _repeats(kept):
            kept = more
    return kept


def _adds(tier: _Tier, kept: list[_Tier], roles: Collection[str]) -> bool:
    if tier.is_constant and (tier.kind == "sex" or (tier.key and tier.position < kept[0].position)):
        # Such a row is read with the titles, and may head only the first of several sections.
        return False
    if tier.kind:
        return tier.kind not in {*roles, *(other.kind for other in kept)}
    known = any(names.is_known(cell) for other in kept for cell in other.cells)
    return not known and all(map(names.is_renamed, tier.cells))


def _repeats(tiers: list[_Tier]) -> int:
    """Count the columns that these tiers head just as they do another."""
    headings = [
        heading
        for i, heading in enumerate(zip(*_spanned(tiers), strict=True))
        if i >= tiers[0].stub
        and any(tier.row[i] for tier in tiers)
        and not any(names.is_descriptive(tier.row[i]) for tier in tiers)
    ]
    return len(headings) - len(set(headings))


def _spanned(tiers: list[_Tier]) -> list[list[str]]:
    """Repeat each cell over the blanks to its right, but not past a new cell in a tier above."""
    spanned = []
    for level, tier in enumerate(tiers):
        cells, current = [], ""
        for i, cell in enumerate(tier.row):
            if cell and (i >= tier.stub or tier.starts_in_stub):
                current = cell if tier is tiers[-1] else _unless_role(without_footnote(cell))
                current = cell if tier.kind == "time" else current
            elif i > tier.stub and any(upper.row[i] for upper in tiers[:level]):
                current = ""
            cells.append(current)
        spanned.append(cells)
    return spanned


def _unless_role(cell: str) -> str:
    return "" if names.is_descriptive(cell) else cell


def _names_places(tier: _Tier, kept: list[_Tier], roles: Collection[str]) -> bool:
    """Tell whether an upper tier holds populations: by its key, or for want of another meaning."""
    if tier is kept[-1] or tier.kind or tier.key == "measure":
        return False
    quantities = (names.is_known(c) or stated_scale(c) or _is_unit(c) for c in tier.cells)
    unclaimed = "population" not in roles and not any(quantities)
    return tier.key == "population" or (unclaimed and any(other.kind for other in kept))


def _is_under_places(rows: Sequence[Row], tier: _Tier) -> bool:
    """Tell whether all that the row above a tier says is a name such as ``Region``."""
    above = rows[tier.position - 1] if tier.position and tier.kind is None else []
    cells = set(above[tier.stub :]) - {""}
    return (
        len(cells) == 1
        and names.is_descriptive(*cells)
        and names.role_of(*cells) == "population"
        and not any(above[: tier.stub])
    )


def _is_unit(cell: str) -> bool:
    return names.is_unit(cell) and not is_aggregate(cell)


def _label_name(
    rows: Sequence[Row], tiers: list[_Tier], main: _Tier, named: _Tier | None, i: int
) -> tuple[str, ...]:
    """Name a column of labels by the lowest cell over it that is not the key of a tier."""
    below = Counter(row[i] for row in rows[tiers[-1].position + 1 :][:60] if i < len(row))
    cells = []
    for tier in reversed(tiers):
        cell, bare = tier.row[i], without_numbers(tier.row[i])
        role = names.role_of(bare)
        if role and role == tier.kind and tier.key == role:
            is_key = role_by_contents(below) != role
        elif tier is named:
            is_key = False
        else:
            is_key = tier.position < main.position and role in ("population", "measure")
            is_key &= (
                bool(tier.cells) and tier.kind is None and not any(tier.row[i + 1 : tier.stub])
            )
        if cell and not is_key and (tier is main or not tier.starts_in_stub):
            cells.append(bare if role and i < tier.stub else cell)
    return tuple(sorted(cells, key=lambda cell: not names.role_of(cell))[:1])


def is_label(cell: str) -> bool:
    """Tell whether a cell is a time, an age, or one of the two sexes."""
    return is_calendar(cell) or is_age(cell) or read_sex(cell) in ("female", "male")
