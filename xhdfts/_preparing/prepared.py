"""The labelled curves that are fitted, and the panel that a method sees of them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import xarray as xr

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.layout import Layout
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.axes.times import years_per_step
from xhdfts._labels.cells import naming_bad_cells
from xhdfts._panel.panel import Inputs, Panel
from xhdfts._preparing.counts import informative, smoothed
from xhdfts._preparing.exclusion import excluded_curves
from xhdfts._preparing.source import Source
from xhdfts._types import BoolArray


class Treatment(NamedTuple):
    """The options that decide what a method sees; ``exclude`` is as the user gave it."""

    log: bool
    skip: bool = False
    exclude: object = None


@dataclass(frozen=True)
class Prepared:
    """Curves in the input's units, in the chunks of their layout.

    Attributes
    ----------
    curves : DataArray
        For counts, the smoothed rates. Excluded curves keep their values here.
    excluded : DataArray or None
    counts : Dataset or None
        ``deaths`` and ``exposure``, if every curve has them.
    """

    curves: xr.DataArray
    excluded: xr.DataArray | None
    counts: xr.Dataset | None
    treatment: Treatment
    layout: Layout

    def panel(self, included: Sequence[Chunks[BoolArray]] | None = None) -> Panel:
        """Cut the arrays into chunks. ``included`` may fix which populations take part."""
        arrays = {"observed": self.curves.variable}
        arrays |= {} if self.excluded is None else {"excluded": self.excluded.variable}
        arrays |= (
            {} if self.counts is None else {str(k): x.variable for k, x in self.counts.items()}
        )
        return open_panel(self.layout, arrays, self.curves.coords, self.treatment, included)

    @contextmanager
    def naming_bad_cells(self) -> Iterator[None]:
        """Name by its labels any cell that a chunk refuses."""
        log, skip, _ = self.treatment
        with naming_bad_cells(self.curves, self.layout.dims, self.excluded, log=log, skip=skip):
            yield


def readied(source: Source, layout: Layout) -> Source:
    """Give a source the layout's chunks, and check any counts."""
    source = source.chunked(layout)
    if source.counts is None:
        return source
    counts, counted = informative(source.counts, source.dims)
    return replace(source, counts=counts, counted=counted)


def prepare(source: Source, layout: Layout, treatment: Treatment) -> Prepared:
    """Mark what is excluded in a readied source, and smooth any counts."""
    excluded = excluded_curves(source, treatment.exclude, log=treatment.log)
    if (counts := source.counts) is None:
        return Prepared(source.data, excluded, None, treatment, layout)
    rates = layout.chunked(smoothed(counts, source.dims, excluded).transpose(*source.data.dims))
    kept = counts[["deaths", "exposure"]] if source.counted else None
    return Prepared(rates, excluded, kept, treatment, layout)


def open_panel(
    layout: Layout,
    arrays: Mapping[str, xr.Variable],
    coords: xr.Coordinates,
    treatment: Treatment,
    included: Sequence[Chunks[BoolArray]] | None = None,
) -> Panel:
    """Make a panel of those of ``observed``, ``excluded``, ``deaths`` and ``exposure`` given."""
    time, age = layout.dims.time, layout.dims.age
    parts = [
        layout.split(arrays[name], (time,) if name == "excluded" else (time, age))
        if name in arrays
        else []
        for name in ("observed", "excluded", "deaths", "exposure")
    ]
    return Panel(
        layout,
        Inputs(*parts),
        age_positions(coords[age]),
        coords[time].size,
        log=treatment.log,
        skip=treatment.skip,
        step=years_per_step(coords[time]),
        included=included,
    )
