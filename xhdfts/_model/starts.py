"""Where a forecast starts: on the last observed curve, or above the trend after a shock.

Both are shifts that ``Method.forecast`` adds. The refits behind intervals get neither, so that
excluded curves cannot shape them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from xhdfts._engine import cleaning
from xhdfts._engine.panel import Panel, Window
from xhdfts._errors import InputError, option
from xhdfts._labels.arguments import is_number
from xhdfts._labels.fields import Field
from xhdfts._labels.messages import unknown
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics import gaps
from xhdfts._types import Arrays, BoolArray, FloatArray

RECOVERY = 0.5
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
    """Add how far each population stands from its course, if its last curve is excluded."""
    if not panel.inputs.excluded:
        return list(fits)
    result = []
    for window, fit in zip(windows, fits, strict=True):
        given = (panel.inputs.values, panel.inputs.excluded, panel.included)
        excess = (
            method.view(panel)
            .filled(window)
            .map(
                _excess,
                *(x[window.group] for x in given),
                start=window.start,
                log=panel.log,
                recovery=recovery,
            )
        )
        local = fit.adding("excess", excess).local
        result.append(Fit(fit.shared | {"recovery": np.array(recovery)}, local))
    return result


def with_jump(
    method: Method, panel: Panel, windows: Sequence[Window], fits: Sequence[Fit], observed: bool
) -> list[Fit]:
    """Add the distance from the method's own start to the last observed curve, if asked to."""
    if not observed:
        return list(fits)
    view, result = method.view(panel), []
    for window, fit in zip(windows, fits, strict=True):
        jump = fit.map(_from_start, view.curves(window), method=method)
        if panel.has_gaps:
            seen = panel.observed(window)
            jump = jump.map(_carried, seen, view.filled(window), course=view.course(window))
        result.append(fit.adding("jump", jump))
    return result


def _excess(
    filled: FloatArray,
    values: NDArray[np.number],
    excluded: BoolArray,
    included: BoolArray,
    start: int,
    log: bool,
    recovery: float,
) -> FloatArray:
    n_times = filled.shape[1]
    values, excluded = (
        cleaning.unmasked(x[:, start : start + n_times], included) for x in (values, excluded)
    )
    excess = np.zeros_like(filled[:, -1])
    rows = np.flatnonzero(excluded.any(axis=1))
    since = np.argmin(np.isnan(values[rows]).all(axis=2)[:, ::-1], axis=1)
    ends_so = excluded[rows, n_times - 1 - since]
    rows, since = rows[ends_so], since[ends_so]
    last = values[rows, n_times - 1 - since].astype(np.float64)
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = (np.log(last) if log else last) - filled[rows, n_times - 1 - since]
    # A record that ended early has been recovering since.
    excess[rows] = np.where(np.isfinite(distance), distance, 0) * (1 - recovery) ** since[:, None]
    return excess


def _from_start(model: Arrays, curves: FloatArray, method: Method) -> FloatArray:
    return np.asarray(curves[:, -1] - method.start(model, curves))


def _carried(
    jump: FloatArray, observed: FloatArray, filled: FloatArray, course: FloatArray
) -> FloatArray:
    """Where a record ends early, start from its very last curve, moved along the course."""
    return np.asarray(jump + gaps.filled(observed, course, end_times=1)[:, -1] - filled[:, -1])
