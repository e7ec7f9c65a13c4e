"""What the user asked to see, and which dimensions become rows and columns of panels."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from matplotlib.axes import Axes

from xhdfts._labels.arguments import whole_number
from xhdfts._labels.messages import listing, unknown

MOST_PANELS = 64
SCALES = ("linear", "log")


@dataclass(frozen=True)
class View:
    """The options that every plot has."""

    ax: Axes | None
    col: Hashable | None
    row: Hashable | None
    col_wrap: int | None
    selection: Mapping[str, Any]

    def __post_init__(self) -> None:
        if self.ax is not None and not isinstance(self.ax, Axes):
            raise ValueError(f"ax must be one matplotlib Axes, not a {type(self.ax).__name__}.")
        if self.ax is not None and self.facets:
            raise ValueError("col and row make a figure of their own. Leave out ax, or them.")
        if self.col is not None and self.col == self.row:
            raise ValueError(f"col and row are both {self.col!r}. Give it to one of them.")
        if self.col_wrap is not None:
            whole_number("col_wrap", self.col_wrap)

    @property
    def facets(self) -> list[Hashable]:
        """The dimensions that have a panel for each label, the rows' first."""
        return [dim for dim in (self.row, self.col) if dim is not None]

    def spread(self, needed: Sequence[Hashable], wished: Sequence[Hashable]) -> Self:
        """Give free columns and rows to the ``needed`` dimensions, and then to the ``wished``."""
        view = self
        for dim in (*needed, *wished):
            if dim in view.facets:
                continue
            free = [x for x in ("col", "row") if getattr(view, x) is None and view.ax is None]
            if view.col is not None and view.col_wrap is not None:
                free = []
            if free:
                change: dict[str, Any] = {free[0]: dim}
                view = replace(view, **change)
            elif dim in needed:
                raise ValueError(
                    f"Several labels of {dim!r} are selected, but no row or column of panels is "
                    f"free for them. Select one, or leave out ax, col, row or col_wrap."
                )
        return view

    def require_facets_among(self, choices: Sequence[Hashable]) -> None:
        """Check ``col`` and ``row``."""
        for dim in self.facets:
            if dim not in choices:
                raise ValueError(unknown("dimension for col or row", dim, choices))

    def grid(self, sizes: Mapping[Hashable, int]) -> tuple[int, int]:
        """Count the rows and columns of panels."""
        count = math.prod(sizes[dim] for dim in self.facets)
        if count > MOST_PANELS:
            raise ValueError(
                f"{listing(self.facets)} would make {count:,} panels, and at most {MOST_PANELS} "
                f"can be read. Select fewer labels, by keyword or with .sel()."
            )
        if self.row is not None:
            if self.col_wrap is not None:
                raise ValueError("col_wrap folds a single row of panels. Leave out it, or row.")
            return sizes[self.row], count // sizes[self.row]
        rows = math.ceil(count / (self.col_wrap or max(4, math.ceil(math.sqrt(count)))))
        return rows, min(count, self.col_wrap or math.ceil(count / rows))


def chosen_scale(yscale: str | None, *, log: bool) -> str:
    """Check ``yscale``, or choose it."""
    if yscale is not None and yscale not in SCALES:
        raise ValueError(unknown("yscale", yscale, SCALES))
    return yscale or SCALES[log]
