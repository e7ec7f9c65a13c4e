"""A common trend that settles to a long-run pace, and gaps from it that stay bounded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine.chunks import Chunks, together
from xhdfts._engine.running import totals
from xhdfts._labels.fields import Field
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.arrays import any_known
from xhdfts._numerics.coherent import counts, curves, gaps, lifespan, pooling, trend
from xhdfts._numerics.coherent.grid import HISTORY, Grid, grid_of
from xhdfts._numerics.gaps import completed
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, BoolArray, FloatArray

FIELDS = {
    "common_curve": Field(("time", "age"), "curve of all populations", has_units=True),
    "common_level": Field(("age",), "last common curve without its noise", has_units=True),
    "common_change": Field(("lead", "age"), "change from the common level", has_units=True),
    "gap": Field(("population", "age"), "gap from the common level", has_units=True),
    "gap_move": Field(("population", "age"), "move that the gap has yet to make", has_units=True),
    "gap_kept": Field(("lead",), "share of the gap that is left"),
    "gap_moved": Field(("lead",), "share of the gap's move that is made"),
    "least_rise": Field(("age",), "least rise from the age before", has_units=True),
}
# The memory with which fitted curves follow a population's gap.
FITTED_MEMORY = 3.0


class _Family(NamedTuple):
    """Tied windows, which are fitted as one: their data, and common curves (label, time, age).

    They end ``crossed`` steps early where the last times are mostly excluded.
    """

    windows: tuple[Window, ...]
    data: Chunks[Any]
    common: FloatArray
    grid: Grid
    crossed: int


@dataclass(frozen=True)
class Coherent(Method):
    """The labels along ``tie`` share their long-run trend, and inform each other's gaps."""

    name = "coherent"
    uses_counts = True
    bounds_gaps = True

    tie: str | None = "sex"

    @property
    def fields(self) -> dict[str, Field]:
        """The common course, and the gaps with theirs."""
        return FIELDS

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Pool the common curves, then how far populations differ, and shrink each chunk's gaps."""
        tied = _tied(panel, windows, self.tie)
        made: dict[Window, Fit] = panel.cached(("tied fits", self), dict)
        if new := list(dict.fromkeys(tied[window] for window in windows if window not in made)):
            every = [window for family in new for window in family]
            fits = self._fit_families(panel, [_family(panel, x) for x in new])
            made.update(zip(every, fits, strict=True))
        return [made[window] for window in windows]

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Add to the common course what is left of each gap."""
        leads = np.minimum(np.arange(horizon), len(model["gap_kept"]) - 1)
        shares = np.stack([model["gap_kept"][leads], model["gap_moved"][leads]], axis=1)
        future = shares @ np.stack([model["gap"], model["gap_move"]], axis=1)
        future += model["common_level"] + trend.extended(model["common_change"], horizon)
        return lifespan.keep_rising(future, model["least_rise"])

    def start(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Add each gap to the common level."""
        return np.asarray(model["common_level"] + model["gap"])

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Add to the common curves a running mean of each gap, which ends at the fitted gap."""
        running = curves - model["common_curve"]
        for time in range(1, curves.shape[1]):
            kept = 1 - 1 / min(time + 1, FITTED_MEMORY)
            running[:, time] += kept * (running[:, time - 1] - running[:, time])
        running += model["gap"][:, None] - running[:, -1:]
        return np.asarray(running + model["common_curve"])

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give one row, with means over the ages."""
        change = model["common_change"].mean(axis=1)
        return [
            {
                "first change per step": change[0],
                "change per step after 50": change[50] - change[49],
                "gaps left after 50": model["gap_kept"][49],
            }
        ]

    def _fit_families(self, panel: Panel, families: Sequence[_Family]) -> list[Fit]:
        """Give a fit for each window of each family, in their order."""
        kind: Any = counts if panel.has_counts else curves
        sums = totals([x.data.map(kind.moments, common=x.common, grid=x.grid) for x in families])
        shared, local = [], []
        for family, total in zip(families, sums, strict=True):
            windows, data, common, grid, _ = family
            prior = kind.prior(total, common, grid)
            found = data.map(kind.fit_gaps, common=common, grid=grid, prior=prior)
            shared += self._shared(family, _common(panel, windows), prior.variances)
            for label, window in enumerate(windows):
                local.append(found.map(_own_gaps, panel.included[window.group], label=label))
        local = panel.keep_if_room(local, 2 * len(panel.ages) * len(local))
        return list(map(Fit, shared, local))

    def _shared(
        self, family: _Family, pasts: Sequence[FloatArray], variances: FloatArray
    ) -> list[Arrays]:
        """Give each label's arrays that all its populations share."""
        _, _, common, grid, crossed = family
        levels, changes = trend.fit_trend(common, grid, sexes=self.tie == "sex")
        course = gaps.course(variances, common.shape[1], grid, crossed + trend.LEADS)
        kept, moved = course[crossed:].T
        if crossed:
            ahead = np.stack([trend.extended(x, crossed + trend.LEADS) for x in changes])
            pasts = list(np.concatenate([pasts, levels[:, None] + ahead[:, :crossed]], axis=1))
            levels = levels + ahead[:, crossed - 1]
            changes = ahead[:, crossed:] - ahead[:, crossed - 1, None]
        return [
            {
                "common_curve": past,
                "common_level": level,
                "common_change": change,
                "gap_kept": kept,
                "gap_moved": moved,
                "least_rise": lifespan.least_rise(level, grid),
            }
            for past, level, change in zip(pasts, levels, changes, strict=True)
        ]


def _tied(
    panel: Panel, windows: Sequence[Window], tie: str | None
) -> dict[Window, tuple[Window, ...]]:
    """Give the windows that each is fitted with. One without data has zeros, and stays apart."""
    tied = {x: [x._replace(group=group) for group in panel.tied(x.group, tie)] for x in windows}
    every = [window for family in tied.values() for window in family]
    filled = {x for x, common in zip(every, _common(panel, every), strict=True) if common.any()}
    return {
        window: tuple(x for x in family if x in filled) if window in filled else (window,)
        for window, family in tied.items()
    }


def _family(panel: Panel, windows: tuple[Window, ...]) -> _Family:
    """Put the last ``HISTORY`` times of tied windows side by side."""
    # The few populations that a shock has spared are no guide to the trend of all.
    stop = min(panel.settled(window).stop for window in windows)
    crossed, windows = windows[0].stop - stop, tuple(x._replace(stop=stop) for x in windows)
    common = np.stack(_common(panel, windows))[:, -HISTORY:]
    masks = together([panel.included[window.group] for window in windows])
    data: Chunks[Any]
    if panel.has_counts:
        # Counts are the same in every window, so one copy serves them all.
        whole = tuple(panel.whole[window.group] for window in windows)
        stacked = panel.cached(
            ("tied counts", whole),
            lambda: together([panel.counts(x) for x in whole]).map(_tied_counts, masks),
        )
        data = stacked.map(_during, times=slice(stop - common.shape[1], stop))
    else:
        observed = together([panel.observed(x) for x in windows])
        filled = together([panel.curves(x) for x in windows])
        data = filled.map(_tied_curves, observed, masks, complete=not panel.has_gaps)
    return _Family(windows, data, common, grid_of(common, panel.ages, panel.step), crossed)


def _common(panel: Panel, windows: Sequence[Window]) -> list[FloatArray]:
    """Give each window's common curves (time, age)."""
    if not panel.has_counts:
        return panel.mean_curves(windows)

    def pooled(new: list[Window]) -> list[FloatArray]:
        parts = [
            panel.counts(x).map(pooling.pooled_counts, *([panel.curves(x)] * panel.has_gaps))
            for x in new
        ]
        return [completed(pooling.common_curves(x, panel.ages)) for x in totals(parts)]

    if panel.has_gaps:
        return panel.cached_each("pooled", windows, pooled)
    # A year's curve rests on no later year, so windows that start together share theirs.
    longest = panel.cached_each("pooled", [x._replace(stop=panel.n_times) for x in windows], pooled)
    return [curve[: window.length] for curve, window in zip(longest, windows, strict=True)]


def _side_by_side(arrays: Sequence[NDArray[Any]], masks: Sequence[BoolArray]) -> NDArray[Any]:
    """Stack the labels' arrays (population, time, ...), with zeros for masked populations."""
    whole = np.zeros((len(masks), len(masks[0]), *arrays[0].shape[1:]), arrays[0].dtype)
    for rows, values, mask in zip(whole, arrays, masks, strict=True):
        rows[mask] = values
    return whole


def _tied_counts(
    pairs: Sequence[tuple[FloatArray, FloatArray]], masks: Sequence[BoolArray]
) -> counts.Counts:
    return counts.Counts(*(_side_by_side(arrays, masks) for arrays in zip(*pairs, strict=True)))


def _during(whole: counts.Counts, times: slice) -> counts.Counts:
    return counts.Counts(whole.deaths[:, :, times], whole.exposure[:, :, times])


def _tied_curves(
    filled: Sequence[FloatArray],
    observed: Sequence[FloatArray],
    masks: Sequence[BoolArray],
    complete: bool,
) -> curves.Curves:
    filled, observed = ([x[:, -HISTORY:] for x in each] for each in (filled, observed))
    seen = [np.ones(x.shape[:2], bool) if complete else any_known(x) for x in observed]
    return curves.Curves(_side_by_side(filled, masks), _side_by_side(seen, masks))


def _own_gaps(found: gaps.Gaps, included: BoolArray, label: int) -> Arrays:
    return {"gap": found.now[label, included], "gap_move": found.coming[label, included]}
