"""The curves that methods are fitted to: clean, on the fitting scale, and in chunks."""

import copy
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray

from xhdfts._engine.chunks import Chunks, HeldFits
from xhdfts._engine.layout import Layout
from xhdfts._engine.running import persist, totals
from xhdfts._errors import InputError, either, option
from xhdfts._numerics import gaps
from xhdfts._panel import cleaning
from xhdfts._panel.surveys import Survey, surveyed
from xhdfts._panel.windows import Window, both_during, curve_sums, during, filled, if_started
from xhdfts._types import Arrays, BoolArray, FloatArray

Value = TypeVar("Value")
ByGroup = Sequence[Chunks[NDArray[Any]]]

# Refits are kept in memory until they add up to this. Curves with gaps, which more passes read,
# are kept if they take a quarter of it.
KEEP_BYTES = 512 * 2**20


class Inputs(NamedTuple):
    """Each group's arrays as the user gave them. Those that there are not are empty.

    Attributes
    ----------
    values, deaths, exposure : (population, time, age)
    excluded : (population, time)
    """

    values: ByGroup
    excluded: ByGroup = ()
    deaths: ByGroup = ()
    exposure: ByGroup = ()


class Panel:
    """Curves (population, time, age) in chunks, without the populations that have no data.

    No array that it gives may be written to.

    Attributes
    ----------
    ages, widths : (age,)
        The position of each age, and its weight in integrals.
    step : float or None
        The years in one time step, where the labels tell.
    included : list of Chunks
        For each group, which populations have data.
    alongside : list of Chunks
        Small results that the next ``keep`` computes too, to save a pass over the data.
    """

    # The length of the cycle within which gaps are filled.
    cycle = 1

    def __init__(
        self,
        layout: Layout,
        inputs: Inputs,
        ages: FloatArray,
        n_times: int,
        *,
        log: bool,
        skip: bool = False,
        step: float | None = None,
        included: Sequence[Chunks[BoolArray]] | None = None,
    ) -> None:
        self.layout, self.inputs, self.ages, self.n_times = layout, inputs, ages, n_times
        self.log, self.skip, self.step = log, skip, step
        self.widths: FloatArray = np.gradient(ages) if len(ages) > 1 else np.ones(1)
        marks = [inputs.excluded[group : group + 1] for group in range(len(inputs.values))]
        self.included = list(
            included
            or [x.map(cleaning.has_data, *y) for x, y in zip(inputs.values, marks, strict=True)]
        )
        self._observed = [
            values.map(cleaning.cleaned, mask, *excluded, log=log, skip=skip)
            for values, mask, excluded in zip(inputs.values, self.included, marks, strict=False)
        ]
        self.alongside: list[Chunks[Any]] = []
        self._cache: dict[Hashable, Any] = {}
        self._kept_sizes: list[int] = []
        self._pool: Panel | None = None

    @property
    def whole(self) -> list[Window]:
        """A window over all the times of each group."""
        return [Window(group, 0, self.n_times) for group in range(len(self.included))]

    @property
    def pool(self) -> "Panel":
        """The populations from which a method may take what all share: a sample, or this panel."""
        return self._pool or self

    @property
    def is_nested(self) -> bool:
        """Whether a window's curves are the start of those of any longer window."""
        return self.cycle == 1 and not self.has_gaps

    @property
    def has_counts(self) -> bool:
        """Whether ``counts`` can be called."""
        return bool(self.inputs.deaths)

    @property
    def has_gaps(self) -> bool:
        """Whether any cell is skipped or excluded. Finding out may take one pass."""
        return bool(self.surveys)

    @cached_property
    def surveys(self) -> list[Survey]:
        """What each group's gaps are like; none if the curves are complete."""
        self.require_curves()
        marks = self.inputs.excluded
        if not self.skip and not marks:
            return []
        if self._is_small:
            self._observed[:] = self.keep(self._observed)
            # Windows that were cut before would clean the data again.
            self._cache.pop("observed", None)
        excluded = [self.select(x, group) for group, x in enumerate(marks)]
        return surveyed(self._observed, excluded)

    def pooled_by(self, sample: "Panel") -> "Panel":
        """Give a twin whose fits are its own, and take what is shared from a sample."""
        twin = copy.copy(self)
        twin.surveys, twin._pool, twin._cache = self.surveys, sample, {}
        return twin

    def cached(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """Make something once for all the origins and methods of a call; lead the key by a name."""
        if key not in self._cache:
            self._cache[key] = make()
        value: Value = self._cache[key]
        return value

    def cached_each(
        self, key: Hashable, windows: Sequence[Window], make: Callable[[list[Window]], list[Value]]
    ) -> list[Value]:
        """Do the same for many windows, making all the new ones in one call."""
        made: dict[Window, Value] = self.cached(key, dict)
        if new := [window for window in dict.fromkeys(windows) if window not in made]:
            made.update(zip(new, make(new), strict=True))
        return [made[window] for window in windows]

    def tied(self, group: int, dim: Hashable | None) -> list[int]:
        """List the groups, this one too, that differ from it only along a dimension."""
        free = [x == dim for x in self.layout.dims.other]
        places = [tuple(np.where(free, 0, place)) for place in self.layout.groups]
        return [index for index, place in enumerate(places) if place == places[group]]

    def nested_runs(self, windows: Iterable[Window], longest: int) -> list[list[Window]]:
        """Gather windows, shortest first, whose curves all start those of the run's last.

        A window of more than ``longest`` times is a run of its own.
        """
        runs = defaultdict(list)
        for window in sorted(set(windows)):
            shares = self.is_nested and window.length <= longest
            runs[window._replace(stop=0) if shares else window].append(window)
        return list(runs.values())

    def after(self, window: Window, steps: int) -> Window:
        """Give the times that follow a window: ``steps`` of them, or as many as there are."""
        return Window(window.group, window.stop, min(window.stop + steps, self.n_times))

    def settled(self, window: Window) -> Window:
        """Cut off the last times at which most populations are excluded; at most half the times."""
        stop = window.stop
        if self.has_gaps:
            shocked = self.surveys[window.group].mostly_excluded
            while shocked[stop - 1] and stop - window.start > max(2, window.length / 2):
                stop -= 1
        return window._replace(stop=stop)

    def require_curves(self) -> None:
        """Raise for a model that was saved without its data."""
        if not self._observed:
            alone = either(python="forecast(horizon, level=None)", command=option("level", None))
            raise InputError(
                "This needs the model's variable 'observed', which has been dropped.",
                "Use the whole model, or ask for the point forecast alone with " + alone + ".",
            )

    def observed(self, window: Window) -> Chunks[FloatArray]:
        """Give the window's curves, with NaN where a cell is skipped or excluded."""
        return self._during(window)

    def curves(self, window: Window) -> Chunks[FloatArray]:
        """Give the complete curves to fit. A population with nothing in the window is zero."""
        return self.filled(window)

    def filled(self, window: Window) -> Chunks[FloatArray]:
        """Give the window's curves, with their gaps filled from that window alone."""
        if not self.has_gaps:
            return self._during(window)

        def make() -> Chunks[FloatArray]:
            # Completed in each task, since a backtest of long series has too many to hold.
            course = self._ragged_course(window)
            part = self._during(window).map(filled, course=course, cycle=self.cycle)
            return self.keep([part])[0] if self._is_small and window in self.whole else part

        return self.cached(("filled", window), make)

    def course(self, window: Window) -> FloatArray:
        """Give the complete common course (time, age) of a window that may have gaps."""
        return gaps.completed(self._ragged_course(window), self.cycle)

    def following(self, window: Window, steps: int) -> Chunks[FloatArray]:
        """Give what a fit to the window should have forecast, with NaN where it is not judged."""
        actual = self._during(self.after(window, steps))
        return actual.map(if_started, self._during(window)) if self.has_gaps else actual

    def counts(self, window: Window) -> Chunks[tuple[FloatArray, FloatArray]]:
        """Give the window's deaths and exposures, both zero where they are not to be used."""
        group, inputs = window.group, self.inputs
        whole = self.cached(
            ("counts", group),
            lambda: inputs.deaths[group].map(
                cleaning.usable_counts,
                inputs.exposure[group],
                self.included[group],
                self._observed[group],
            ),
        )
        return self.cached(("counts", window), lambda: whole.map(both_during, window=window))

    def mean_curves(self, windows: Sequence[Window]) -> list[FloatArray]:
        """Give each window's mean (time, age) of ``curves`` over the populations seen in it."""
        if not self.is_nested:
            return self.cached_each("means", windows, self._means)
        whole = self.cached_each("means", self.whole, self._means)
        return [whole[window.group][window.start : window.stop] for window in windows]

    def keep(self, parts: Sequence[Chunks[Any]]) -> list[Chunks[Any]]:
        """Compute per-population results, and hold them in their chunks."""
        kept = iter(persist([*self.included, *self.alongside, *parts]))
        for held in (self.included, self.alongside):
            held[:] = [next(kept) for _ in held]
        return list(kept)

    def keep_if_room(self, parts: Sequence[Chunks[Arrays]], n_values: int) -> list[Chunks[Arrays]]:
        """Keep fits that later passes need, of ``n_values`` a population in all.

        There is always room for the first fit of each group. Fits that are not kept are computed
        again by each pass that uses them.
        """
        sizes = [*self._kept_sizes, 8 * n_values * self.layout.n_populations]
        if sum(sizes) > KEEP_BYTES and (len(sizes) > 1 or len(parts) > len(self.included)):
            return list(parts)
        self._kept_sizes[:] = sizes
        return [HeldFits.marking(part) for part in self.keep(parts)]

    def select(self, values: Chunks[NDArray[Any]], group: int) -> Chunks[NDArray[Any]]:
        """Leave the masked populations out of a group's arrays (population, ...)."""
        return values.map(cleaning.unmasked, self.included[group])

    def with_masked(self, values: Chunks[NDArray[Any]], group: int) -> Chunks[NDArray[Any]]:
        """Put them back, as NaN or zero."""
        return values.map(cleaning.with_masked, self.included[group])

    def join(
        self, parts: ByGroup, inner: Mapping[Hashable, int], dtype: DTypeLike = np.float64
    ) -> xr.Variable:
        """Put each group's results together, with NaN (or zero) for the masked populations."""
        return self.layout.join([self.with_masked(x, i) for i, x in enumerate(parts)], inner, dtype)

    @property
    def _is_small(self) -> bool:
        n_curves = self.layout.n_populations * len(self.included) * self.n_times
        return 8 * n_curves * len(self.ages) <= KEEP_BYTES // 4

    def _during(self, window: Window) -> Chunks[FloatArray]:
        self.require_curves()
        windows: dict[Window, Chunks[FloatArray]] = self.cached("observed", dict)
        if window not in windows:
            windows[window] = self._observed[window.group].map(during, window=window)
        return windows[window]

    def _ragged_course(self, window: Window) -> FloatArray:
        return self.surveys[window.group].course[window.start : window.stop]

    def _means(self, windows: Sequence[Window]) -> list[FloatArray]:
        sums = totals([self.curves(x).map(curve_sums, self._during(x)) for x in windows])
        return [x["sum"] / max(int(x["count"]), 1) for x in sums]
