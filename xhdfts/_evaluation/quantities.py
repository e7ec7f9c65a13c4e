"""Scoring forecasts of a quantity, such as life expectancy or a total, by the path of ``of=``."""

from collections.abc import Hashable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from operator import itemgetter
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._derived import streaming
from xhdfts._derived.drawing import Drawing
from xhdfts._derived.muting import muted
from xhdfts._derived.quantity import Labels, Quantity
from xhdfts._engine.running import computed
from xhdfts._errors import InputError, option
from xhdfts._evaluation import formulas
from xhdfts._evaluation.forecasts import Predicted
from xhdfts._evaluation.plan import Entrant, Plan
from xhdfts._evaluation.result import NAMES
from xhdfts._labels.axes.times import next_times
from xhdfts._labels.dims import Dims
from xhdfts._labels.netcdf.saving import saveable
from xhdfts._model.labelling import ceiling_of

# A value rests on an unobserved cell if it moves when that cell is up to this much off.
NUDGE = 0.3


class Judge:
    """Scores each method's forecasts of one quantity.

    Attributes
    ----------
    name, attrs
        Those of the quantity, once a method has been scored.
    """

    def __init__(self, quantity: Quantity, truth: xr.DataArray, dims: Dims, plan: Plan) -> None:
        """Take the curves to score against, NaN where they must not be."""
        self._quantity = replace(quantity, reserved=(*quantity.reserved, *NAMES))
        self._dims, self._plan = dims, plan
        time = truth[dims.time]
        truth = truth.drop_vars([k for k, x in truth.coords.items() if dims.time in x.dims])
        ahead = next_times(time, plan.origins.horizon)
        labels = np.concatenate([time.values.astype(ahead.dtype), ahead])
        padded = truth.astype(np.float64).pad({dims.time: (0, len(ahead))})
        self._truth = padded.assign_coords({dims.time: (dims.time, labels, time.attrs)})
        self._truth.attrs = {"long_name": str(truth.name), **truth.attrs, **dims.attrs}
        self._actuals: dict[int, xr.DataArray] = {}
        self._route: streaming.Route | None = None
        self.name, self.attrs = "", dict[Hashable, Any]()

    def scores(self, entrant: Entrant, by_group: Sequence[Sequence[Predicted]]) -> xr.Dataset:
        """Give one method's scores, and its forecasts if they were asked for."""
        origins = [
            self._from_origin(entrant, stop, groups)
            for (_, stop), *groups in zip(self._plan.origins.spans, *by_group, strict=True)
        ]
        if any(not x.coords.equals(origins[0].coords) for x in origins):
            raise InputError(
                option("score") + " returned other labels from one origin than from another.",
                "Let it keep the times as they are, or reduce them all.",
            )
        found = xr.concat(origins, "origin", data_vars="all", coords="minimal", compat="override")
        if self._plan.return_forecasts and not by_group[0][0].panel.layout.lazy:
            found = computed(found)
        over = [dim for dim in ("origin", self._dims.age) if dim in found.dims]
        scores = computed(_means(found, self._plan.levels, over))
        return scores.merge(found.drop_vars("actual")) if self._plan.return_forecasts else scores

    def _from_origin(self, entrant: Entrant, stop: int, groups: Sequence[Predicted]) -> xr.Dataset:
        """Give the quantity's ``actual``, ``forecast`` and any limits, by horizon."""
        quantity, dims, panel = self._quantity, self._dims, groups[0].panel
        truth = self._truth.isel({dims.time: slice(stop, stop + self._plan.origins.horizon)})
        sizes: dict[Hashable, int] = {dim: truth.sizes[dim] for dim in (dims.time, dims.age)}
        point = panel.join([x.curves.map(itemgetter("forecast")) for x in groups], sizes)
        point = point.squeeze([dim for dim in point.dims if dim not in truth.dims])
        curves = truth.copy(deep=False, data=point.transpose(*truth.dims).data)
        curves = curves if panel.layout.lazy else computed(curves)
        with muted() if self.name else nullcontext():
            centre = quantity.of(curves)
        self.name, self.attrs = quantity.name(centre, curves), quantity.attrs(centre, curves)
        if stop not in self._actuals:
            self._actuals[stop] = self._actual(truth, curves, centre)
        variables = {"forecast": saveable(centre), "actual": self._actuals[stop].variable}
        if entrant.intervals and self._plan.levels:
            futures = [x.futures for x in groups if x.futures]
            ceiling, n_samples = ceiling_of(curves, panel.log), entrant.intervals.n_samples
            drawing = Drawing(
                panel, futures, sizes[dims.time], ceiling, n_samples, self._plan.levels
            )
            self._route = self._route or streaming.find_route(quantity, curves, centre, drawing)
            variables |= streaming.limits(quantity, self._route, curves, centre, drawing)
        return _by_horizon(xr.Dataset(variables), curves[dims.time])

    def _actual(
        self, truth: xr.DataArray, curves: xr.DataArray, like: xr.DataArray
    ) -> xr.DataArray:
        """Give the quantity's true values, and NaN wherever they rest on an unobserved cell.

        NaN alone would not show those, since a sum passes over it. Populations that have no
        forecast are left out of the truth as well, so both sides are of the same ones.
        """
        seen = truth.notnull() & curves.notnull()
        rng = np.random.default_rng(0)
        # A different share along each dimension, so that no ratio of two cells stays the same.
        shares = [xr.Variable(x, rng.uniform(0.5, 1, n)) for x, n in truth.sizes.items()]
        nudge = NUDGE * (abs(curves) + (curves == 0))
        for share in shares:
            nudge = nudge * share
        ceiling = ceiling_of(curves, log=True)
        fills = (curves - nudge, (curves + nudge).clip(max=ceiling))
        with muted():
            low, high = (
                self._quantity.of(truth.copy(deep=False, data=truth.where(seen, x).data))
                for x in fills
            )
        for each in (low, high):
            self._quantity.require_like(each, Labels.of(like))
        kept = [
            x for x in seen.dims if x in like.dims and seen.get_index(x).equals(like.get_index(x))
        ]
        anything = seen.variable.any([dim for dim in seen.dims if dim not in kept])
        return low.where(
            (abs(high.variable - low.variable) <= 1e-12 * abs(low.variable)) & anything
        )


def _by_horizon(values: xr.Dataset, time: xr.DataArray) -> xr.Dataset:
    """Count the times from the origin, and drop any label that tells one origin from another."""
    dim = time.name
    labels = values.indexes.get(dim) if dim in values.dims else None
    dated = [k for k, x in values.coords.items() if k == dim or dim in x.dims]
    values = values.drop_vars(dated)
    if dim not in values.dims:
        return values
    steps = np.zeros(1, int) if labels is None else time.to_index().get_indexer(labels) + 1
    if not steps.all():
        raise InputError(
            option("score") + f" returned labels of {dim!r} that are not among the forecast's.",
            "Let it keep the times as they are, or reduce them all.",
        )
    return values.rename({dim: "horizon"}).assign_coords(horizon=steps)


def _means(found: xr.Dataset, levels: Sequence[float], over: Sequence[Hashable]) -> xr.Dataset:
    """Average each score where there is an actual value. A NaN forecast there gives NaN."""
    actual = found["actual"]
    cells = formulas.point_scores(found["forecast"], actual)
    if levels:
        limits = found["lower"], found["upper"], actual
        cells["interval_score"] = formulas.interval_penalty(
            *limits, xr.Variable("level", list(levels))
        )
        cells["coverage"] = formulas.is_covered(*limits)
    count = actual.count(over)
    sums = xr.Dataset(cells).where(actual.notnull(), 0).sum(over, skipna=False)
    return (sums / count.where(count > 0)).assign(n_scored=count)
