"""Cutting a Dataset down to what one picture shows, before anything is computed."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from xhdfts._plot.choosing.selection import by_dimension, first_with_data, select
from xhdfts._plot.choosing.view import View
from xhdfts._plot.text import equations, identifiers, labels_along, spelt

MOST_SERIES = 6


@dataclass(frozen=True)
class Subject:
    """What a plot draws. A dimension with no part here shows one label: its first with data.

    Attributes
    ----------
    data, main
        The Dataset, and the variable that has every dimension to select from.
    axes
        Dimensions that run along an axis.
    series
        Dimensions whose labels share a panel.
    pooled
        Dimensions that are averaged over.
    spread
        Dimensions that get panels unasked, where a row or column is free.
    ranked
        Dimensions of which only the first few labels matter, unless others are selected.
    start
        The position to show, where the first is not the best.
    derive
        Makes what is drawn from the chosen populations, whose axes and series are still whole.
    """

    data: xr.Dataset
    main: Hashable
    axes: Sequence[Hashable]
    series: Sequence[Hashable] = ()
    pooled: Sequence[Hashable] = ()
    spread: Sequence[Hashable] = ()
    ranked: Sequence[Hashable] = ()
    start: Mapping[Hashable, int] = field(default_factory=dict)
    derive: Callable[[xr.Dataset], xr.Dataset] | None = None


@dataclass(frozen=True)
class Shown:
    """The computed values, the view with its final facets, and the words for what was chosen."""

    data: xr.Dataset
    view: View
    notes: list[str]
    inner: Sequence[Hashable]

    def panels(self) -> Iterator[tuple[str, xr.Dataset]]:
        """Give each panel's title and values, row by row."""
        facets = self.view.facets
        labels = {dim: labels_along(self.data, dim) for dim in facets}
        for place in np.ndindex(*map(len, labels.values())):
            at = dict(zip(facets, place, strict=True))
            title = ", ".join(equations({dim: labels[dim][index] for dim, index in at.items()}))
            yield title, self.data.isel({x: [i] if x in self.inner else i for x, i in at.items()})


def choose(subject: Subject, view: View) -> Shown:
    """Apply the selection and the defaults, and compute what is left."""
    chooser = _Chooser(subject, view)
    start = {dim: subject.start.get(dim, 0) for dim in chooser.open}
    shown = chooser.at(start)
    if shown.data[subject.main].notnull().any():
        return shown
    found = first_with_data(chooser.data[subject.main].variable, chooser.open) if start else None
    if found is None:
        where = "" if start or not shown.notes else f" at {', '.join(shown.notes)}"
        raise ValueError(
            f"There is nothing to draw: the values{where} are all missing (NaN). Select labels "
            f"that have data."
        )
    preferred = {dim: start[dim] for dim in start if dim in subject.start}
    shown = chooser.at(found | preferred)
    return shown if shown.data[subject.main].notnull().any() else chooser.at(found)


class _Chooser:
    """Settles everything but the labels of the ``open`` dimensions, which the user left free."""

    def __init__(self, subject: Subject, view: View) -> None:
        self.subject = subject
        self.inner = (*subject.axes, *subject.series)
        self.notes: list[str] = []
        main = subject.data[subject.main]
        view.require_facets_among([dim for dim in main.dims if dim not in subject.axes])
        self.selection = by_dimension(main, view.selection)
        self.outer = [dim for dim in main.dims if dim not in self.inner]
        self.data = self._selected(_numbered(subject.data, main), self.outer)
        several = [x for x in self.outer if self.data.sizes[x] > 1 and x not in subject.pooled]
        self.view = view.spread(
            [dim for dim in several if dim in self.selection],
            [dim for dim in subject.spread if dim in several],
        )
        self.open = [dim for dim in several if dim not in self.view.facets]
        self.data = self._leading(self.data, self.view.facets, self.notes)
        self.view.grid({**self.data.sizes, **dict.fromkeys(self.inner, 1)})

    def at(self, positions: Mapping[Hashable, int]) -> Shown:
        """Compute the values at these positions of the open dimensions."""
        subject, facets = self.subject, self.view.facets
        data = self.data.isel({dim: slice(at, at + 1) for dim, at in positions.items()})
        single = [dim for dim in self.outer if data.sizes[dim] == 1 and dim not in facets]
        labels = {
            x: spelt(y.values[()]) for x, y in data[subject.main].coords.items() if not y.ndim
        }
        labels |= {dim: labels_along(data, dim)[0] for dim in single}
        notes = equations(labels) + self.notes
        data = subject.derive(data) if subject.derive else data
        data = self._leading(self._selected(data, self.inner), self.inner, notes)
        pooled = [dim for dim in subject.pooled if dim in self.outer and dim not in single + facets]
        data = _pooled(data.squeeze(single), pooled, notes)
        return Shown(data, self.view, notes, self.inner)

    def _selected(self, data: xr.Dataset, dims: Sequence[Hashable]) -> xr.Dataset:
        for dim in dims:
            data = select(data, dim, self.selection.get(dim, {}))
        return data

    def _leading(self, data: xr.Dataset, dims: Sequence[Hashable], notes: list[str]) -> xr.Dataset:
        for dim in self.subject.ranked:
            if dim in dims and dim not in self.selection and data.sizes[dim] > MOST_SERIES:
                notes.append(f"first {MOST_SERIES} of {data.sizes[dim]} {dim}s")
                data = data.isel({dim: slice(MOST_SERIES)})
        return data


def _numbered(data: xr.Dataset, main: xr.DataArray) -> xr.Dataset:
    """Label bare dimensions by position, so that a selection remembers where it came from."""
    bare = [x for x in main.dims if x not in data.coords and identifiers(data, x) == [x]]
    return data.assign_coords({dim: data[dim] for dim in bare})


def _pooled(data: xr.Dataset, dims: Sequence[Hashable], notes: list[str]) -> xr.Dataset:
    """Compute the values, as means over the populations that have them."""
    if not dims:
        return data.compute()
    (name,) = data.data_vars
    both = xr.Dataset({"sum": data[name].sum(dims), "count": data[name].count(dims)}).compute()
    most = int(both["count"].max())
    notes.append(f"mean of {most:,} population{'s' * (most != 1)}")
    mean = both["sum"] / both["count"].where(both["count"] > 0)
    mean.attrs = data[name].attrs
    return mean.to_dataset(name=name)
