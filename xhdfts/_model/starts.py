"""Where a forecast starts: on the last observed curve, or above the trend after a shock.

Both are shifts that ``Method.forecast`` adds. The refits behind intervals get neither, so that
excluded curves cannot shape them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xhdfts._errors import InputError, option
from xhdfts._labels.arguments import is_number
from xhdfts._labels.fields import Field
from xhdfts._labels.messages import unknown
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics import gaps
from xhdfts._panel import cleaning
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, BoolArray, FloatArray, IntArray

EXCESS = Field(("population", "age"), "excess left from the last excluded curve", has_units=True)


def checked_recovery(recovery: object) -> float:
    """Check the option ``recovery``."""
    if not is_number(recovery) or not 0 <= (share := float(str(recovery))) <= 1:
        raise InputError(
            option("recovery", recovery) + " is not a share from 0 to 1.",
            "Give " + option("recovery", 0.25) + " for an excess that fades by a quarter a step.",
        )
    return share


def is_from_observed(jump_off: object) -> bool:
    """Check the option ``jump_off``."""
    if not isinstance(jump_off, str) or jump_off not in ("fitted", "observed"):
        raise ValueError(unknown("jump-off", jump_off, ["fitted", "observed"]))
    return jump_off == "observed"


def with_excess(
    method: Method, panel: Panel, windows: Sequence[Window], fits: Sequence[Fit], recovery: float
) -> list[Fit]:
    """Add how far each population stands from its trend, if its last curve is excluded."""
    if not panel.inputs.excluded:
        return list(fits)
    view, result = method.view(panel), []
    for window, fit in zip(windows, fits, strict=True):
        fit = Fit(fit.shared | {"recovery": np.array(recovery)}, fit.local)
        given = [
            x[window.group] for x in (panel.inputs.values, panel.inputs.excluded, panel.included)
        ]
        last = view.filled(window).map(
            _last_excluded,
            *given,
            start=window.start,
            log=panel.log,
            settled=panel.settled(window).length,
        )
        excess = fit.map(_excess, view.curves(window), last, method=method)
        result.append(fit.adding("excess", excess))
    return result


def with_jump(
    method: Method, panel: Panel, windows: Sequence[Window], fits: Sequence[Fit], observed: bool
) -> list[Fit]:
    """Start a stored model's fits from the last observed curve, if asked to."""
    if not observed:
        return list(fits)
    # The trend moves, and with it any excess that was stored.
    recovery = float(fits[0].shared.get("recovery", 1))
    return with_excess(
        method, panel, windows, from_observed(method, panel, windows, fits), recovery
    )


def from_observed(
    method: Method, panel: Panel, windows: Sequence[Window], fits: Sequence[Fit]
) -> list[Fit]:
    """Add the distance from the method's own start to the last observed curve."""
    view, result = method.view(panel), []
    for window, fit in zip(windows, fits, strict=True):
        jump = fit.map(_from_start, view.curves(window), method=method)
        if panel.has_gaps:
            seen = panel.observed(window)
            jump = jump.map(_carried, seen, view.filled(window), course=view.course(window))
        result.append(fit.adding("jump", jump))
    return result


def _last_excluded(
    filled: FloatArray,
    values: NDArray[np.number],
    excluded: BoolArray,
    included: BoolArray,
    start: int,
    log: bool,
    settled: int,
) -> tuple[IntArray, IntArray, FloatArray]:
    """Find the populations whose record ends on an excluded curve, or after ``settled`` times.

    Gives their rows, the steps since then, and that curve less the one that stands in for it.
    """
    last = filled.shape[1] - 1
    values, excluded = (
        cleaning.unmasked(x[:, start : start + last + 1], included) for x in (values, excluded)
    )
    since, searching = np.zeros(len(values), np.int64), np.arange(len(values))
    for step in range(last):
        searching = searching[np.isnan(values[searching, last - step]).all(axis=1)]
        since[searching] += 1
    rows = np.flatnonzero(
        excluded[np.arange(len(values)), last - since] | (last - since >= settled)
    )
    curves = values[rows, last - since[rows]].astype(np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = (np.log(curves) if log else curves) - filled[rows, last - since[rows]]
    return rows, since[rows], distance


def _excess(
    model: Arrays, curves: FloatArray, last: tuple[IntArray, IntArray, FloatArray], method: Method
) -> FloatArray:
    rows, since, distance = last
    excess = np.zeros_like(curves[:, -1])
    if rows.size:
        distance = distance + (_from_start(model, curves, method) - model.get("jump", 0))[rows]
        # A record that ended early has been recovering since.
        left = (1 - model["recovery"]) ** since[:, None]
        excess[rows] = np.where(np.isfinite(distance), distance, 0) * left
    return excess


def _from_start(model: Arrays, curves: FloatArray, method: Method) -> FloatArray:
    return np.asarray(curves[:, -1] - method.start(model, curves))


def _carried(
    jump: FloatArray, observed: FloatArray, filled: FloatArray, course: FloatArray
) -> FloatArray:
    """Where a record ends early, start from its very last curve, moved along the course."""
    return np.asarray(jump + gaps.filled(observed, course, end_times=1)[:, -1] - filled[:, -1])
