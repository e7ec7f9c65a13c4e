"""What the caller of ``read_table`` says about a file."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from xhdfts._errors import InputError, option
from xhdfts._io.files.cells import tidy
from xhdfts._labels.messages import unknown

Columns = str | Sequence[str]


@dataclass(frozen=True)
class Options:
    """The checked arguments of ``read_table``; the defaults leave everything to the file.

    A table that ``is_series`` has dates down the side, and no ages.
    """

    roles: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    values: Mapping[str, str | None] = field(default_factory=dict)
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: tuple[int, ...] = ()
    labels: Mapping[str, str | None] = field(default_factory=dict)
    is_series: bool = False

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise ValueError(unknown("decimal mark", self.decimal, ".,"))
        for name in ("sheet", "encoding"):
            if not isinstance(getattr(self, name), str | None):
                raise ValueError(f"{name} must be a name, not {getattr(self, name)!r}.")


def checked(given: Mapping[str, Any]) -> Options:
    """Check the keywords of ``read_table``, of which any may be absent or ``None``."""
    return Options(
        _roles({role: given.get(role) for role in ("population", "time", "age", "sex")}),
        _values(given.get("values")),
        _where(given.get("where")),
        sheet=given.get("sheet"),
        decimal=given.get("decimal"),
        encoding=given.get("encoding"),
        header=_header(given.get("header")),
        labels=_labels(given.get("labels")),
    )


def _roles(given: Mapping[str, Columns | None]) -> dict[str, tuple[str, ...]]:
    """Check the columns named for each role; only ``population`` may have several."""
    roles = {role: _texts(role, names) for role, names in given.items() if names is not None}
    for role, names in roles.items():
        if role != "population" and len(names) > 1:
            raise ValueError(f"{role} must name one column, not {given[role]!r}.")
    return roles


def _values(values: Columns | Mapping[str, str] | None) -> dict[str, str | None]:
    """Map each chosen column to the name of its variable, if the caller gave one."""
    if values is None:
        return {}
    if not isinstance(values, Mapping):
        return dict.fromkeys(_texts("values", values))
    return dict(zip(_texts("values", values.values()), _texts("values", values), strict=True))


def _where(where: Mapping[str, object] | None) -> dict[str, tuple[str, ...]]:
    """Map each column to the labels to keep, as text."""
    if not isinstance(where, Mapping | None):
        raise ValueError(f"where must map columns to labels, as in {{'unit': 'NR'}}: {where!r}.")
    chosen = {str(name): tuple(map(str, several(kept))) for name, kept in (where or {}).items()}
    if not all(chosen.values()):
        raise ValueError(f"where must give at least one label for each column: {where!r}.")
    return chosen


def _header(header: object) -> tuple[int, ...]:
    given = [] if header is None else several(header)
    lines = [int(x) for x in given if isinstance(x, Integral) and not isinstance(x, bool)]
    if len(lines) < len(given) or min(lines, default=0) < 0:
        raise InputError(
            option("header") + f" must be the number of a line, or a list of them, not {header!r}."
        )
    return tuple(sorted(set(lines)))


def _labels(labels: Mapping[object, object] | None) -> dict[str, str | None]:
    """Map each label, as the text of a cell, to its meaning."""
    if not isinstance(labels, Mapping | None) or any(
        isinstance(meant, Iterable) and not isinstance(meant, str)
        for meant in (labels or {}).values()
    ):
        raise ValueError(
            f"labels must map labels to meanings, as in {{'Babies': '0'}}: {labels!r}."
        )
    return {
        tidy(str(label)): None if meant is None else tidy(str(meant))
        for label, meant in (labels or {}).items()
    }


def several(given: object) -> list[object]:
    """List one thing, or many; a text is one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _texts(keyword: str, given: object) -> tuple[str, ...]:
    names = several(given)
    if not names or not all(isinstance(name, str) and name.strip() for name in names):
        raise ValueError(f"{keyword} must name columns as text, not {given!r}.")
    return tuple(map(str, names))
