"""Li and Lee's method: a common factor that drifts, and for each population one that reverts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xhdfts._labels.fields import Field
from xhdfts._methods import components
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.arrays import ratio
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray

# A population's own index must revert, or the populations would not stay together.
MOST_PERSISTENCE = 0.98

FIELDS = components.FIELDS | {
    "common_pattern": Field(("age",), "age pattern of the common factor"),
    "common_index": Field(("time",), "index of the common factor", has_units=True),
    "persistence": Field(("population",), "share of the own index that is left after a step"),
}


@dataclass(frozen=True)
class LiLee(Method):
    """The common factor is that of the mean over populations. It has no options."""

    name = "li-lee"

    @property
    def fields(self) -> dict[str, Field]:
        """The common factor, and one component of what it leaves of each population."""
        return FIELDS

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Pool the mean curves, and fit each chunk to what their first factor leaves."""
        means = panel.mean_curves([panel.settled(window) for window in windows])
        shared = [
            _common_factor(x, window.length) for x, window in zip(means, windows, strict=True)
        ]
        local = [
            panel.curves(window).map(_own_factor, common=_common_part(factor))
            for window, factor in zip(windows, shared, strict=True)
        ]
        n_values = sum(window.length + 2 * len(panel.ages) for window in windows)
        return list(map(Fit, shared, panel.keep_if_room(local, n_values)))

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Let the common index drift, and each own index fade."""
        index, steps = model["common_index"], np.arange(1.0, horizon + 1)
        common = index[-1] + steps * (index[-1] - index[0]) / (len(index) - 1)
        own: FloatArray = (
            model["scores"][:, -1:] * model["persistence"][:, None, None] ** steps[:, None]
        )
        future: FloatArray = components.compose(model, own)
        future += np.outer(common, model["common_pattern"])
        return future

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Add up the two factors."""
        return components.compose(model, model["scores"]) + _common_part(model)

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give one row."""
        change = np.diff(_common_part(model), axis=0).mean()
        return [{"mean change per step": change, "own persistence": model["persistence"]}]


def _common_factor(mean: FloatArray, n_times: int) -> Arrays:
    """Fit the mean curves (time, age); the index drifts over later times, which were excluded."""
    parts = components.decompose(mean[None], np.ones(mean.shape[1]), None, 1)
    index = parts["scores"][0, :, 0]
    later = index[-1] + np.diff(index).mean() * np.arange(1, n_times - len(index) + 1)
    return {"common_pattern": parts["eigenfunctions"][0, 0], "common_index": np.r_[index, later]}


def _common_part(model: Arrays) -> FloatArray:
    return np.outer(model["common_index"], model["common_pattern"])


def _own_factor(curves: FloatArray, common: FloatArray) -> Arrays:
    """Fit one component to what is left of curves (population, time, age), and an AR(1) to it."""
    parts = components.decompose(curves - common, np.ones(curves.shape[2]), None, 1)
    before, after = parts["scores"][:, :-1, 0], parts["scores"][:, 1:, 0]
    slope = ratio((before * after).sum(axis=1), (before**2).sum(axis=1))
    return parts | {"persistence": np.clip(slope, 0, MOST_PERSISTENCE)}
