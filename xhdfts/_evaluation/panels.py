"""What each method sees at each origin, and what its forecasts are scored against."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import xarray as xr

from xhdfts._engine.layout import Layout
from xhdfts._evaluation.plan import Origins
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._preparing.exclusion import finds_shocks
from xhdfts._preparing.prepared import Prepared, Treatment, prepare
from xhdfts._preparing.source import Source


class Panels:
    """The panels of one backtest, which share a layout and the populations that take part.

    Attributes
    ----------
    plain : Prepared
        The whole data with nothing left out.
    base : Panel
        Its panel, for selecting, keeping and joining.
    """

    def __init__(self, source: Source, layout: Layout, treatments: Iterable[Treatment]) -> None:
        self._source, self._layout = source, layout
        self.plain = prepare(source, layout, Treatment(log=False))
        self.base = self.plain.panel()
        distinct = {_key(x): x for x in treatments}
        self._prepared = {key: self._prepare(x) for key, x in distinct.items()}
        self._panels: dict[Hashable, Panel] = {}

    def scored(self, truth: xr.DataArray) -> xr.DataArray:
        """Make NaN of the curves that any method excludes, so that all are judged alike."""
        for prepared in self._prepared.values():
            if prepared.excluded is not None:
                truth = truth.copy(data=truth.variable.where(~prepared.excluded.variable).data)
        return truth

    def at(self, treatment: Treatment, origins: Origins) -> list[tuple[Panel, list[Window]]]:
        """Give the windows of every group and origin, with the panels that they belong to."""
        windows = origins.windows(len(self.base.included))
        if not finds_shocks(treatment.exclude):
            return [(self._panel(treatment, None), windows)]
        # What was a shock is judged anew at each origin, from its own past.
        return [
            (self._panel(treatment, stop), [x for x in windows if x.stop == stop])
            for _, stop in origins.spans
        ]

    @contextmanager
    def naming_bad_cells(self) -> Iterator[None]:
        """Name by its labels any cell that a chunk refuses."""
        with ExitStack() as stack:
            for prepared in self._prepared.values():
                stack.enter_context(prepared.naming_bad_cells())
            yield

    def _prepare(self, treatment: Treatment) -> Prepared:
        if treatment.exclude is None:
            return replace(self.plain, treatment=treatment)
        return prepare(self._source, self._layout, treatment)

    def _panel(self, treatment: Treatment, stop: int | None) -> Panel:
        key = _key(treatment), stop
        if key not in self._panels:
            prepared = self._prepared[_key(treatment)]
            if stop is not None:
                prepared = prepare(self._source.until(stop), self._layout, treatment)
            self._panels[key] = prepared.panel(self.base.included)
        return self._panels[key]


def _key(treatment: Treatment) -> Hashable:
    log, skip, exclude = treatment
    return log, skip, exclude if isinstance(exclude, str) else id(exclude)
