"""The paper's method and five simple trends, weighted by each population's past errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._errors import Words, option
from xhdfts._labels.fields import Field
from xhdfts._methods.base import Fit, Method
from xhdfts._methods.hdfts import Hdfts
from xhdfts._numerics.trends import simple as trends
from xhdfts._numerics.trends.futures import absolute_errors, averaged
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray

PAPER = Hdfts()
MEMBERS = (PAPER.name, *trends.NAMES)
# The members that borrow from other populations start ahead.
PRIOR = dict.fromkeys([PAPER.name, "fast pooled trend", "slow pooled trend"], 3.0)
# Mean reversion starts with a weight of 1 at this persistence of the leading scores.
EVEN_PERSISTENCE = 0.6
ERROR_MEMORY = 20
TRIAL_STEPS = 5
MAX_TRIALS = 12
# Errors this far below the worst member's are rounding, and count as equal.
NEGLIGIBLE = 1e-10
TRUSTED_STEPS = 20
# Curves trend if straight lines explain this share of their common variation.
TRENDING = 0.5

# In the order of Trends.
TREND_FIELDS = {
    "trend_level": Field(("population", "trend_member", "age"), "last level", has_units=True),
    "trend_slope": Field(("population", "trend_member", "age"), "first change", has_units=True),
    "trend_damping": Field(("population", "trend_member"), "each change over the one before"),
}
FIELDS = TREND_FIELDS | {
    "ensemble_weights": Field(("population", "ensemble_member"), "weight of the member"),
    "common_curve": Field(("time", "age"), "mean over populations", has_units=True),
}


@dataclass(frozen=True)
class Ensemble(Method):
    """A weighted mean of ``MEMBERS``. It has no options."""

    name = "ensemble"

    @property
    def fields(self) -> dict[str, Field]:
        """The weights, the trends, and the whole model of the paper's method."""
        return FIELDS | PAPER.fields

    @property
    def labels(self) -> dict[str, Sequence[Any]]:
        """The members' names."""
        return PAPER.labels | {"ensemble_member": MEMBERS, "trend_member": trends.NAMES}

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit the members to each window and to its trials, which nested windows share."""
        trials = {window: trial_windows(window, panel.cycle) for window in windows}
        tried = list(dict.fromkeys(trial for each in trials.values() for trial in each))
        every = [*windows, *tried]
        found = panel.cached_each("members", every, partial(_fit_members, panel))
        members = dict(zip(every, found, strict=True))
        judged = panel.cached_each("trial errors", tried, partial(_trial_errors, panel, members))
        errors = dict(zip(tried, judged, strict=True))
        fits = []
        for window in windows:
            shared, local = members[window].shared, members[window].local
            steps = [window.stop - trial.stop for trial in trials[window]]
            own = [errors[trial] for trial in trials[window]]
            fits.append(Fit(shared, local.map(_weigh, *own, steps=steps)))
        return fits

    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Average the members' forecasts."""
        return averaged(PAPER.predict(model, horizon), _trends(model), model["ensemble_weights"])

    def foreseen(self, shared: Arrays, horizon: int) -> Arrays:
        """Add the forecast of the paper's factors."""
        return PAPER.foreseen(shared, horizon)

    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Average the paper's fitted curves and the trends' one-step forecasts.

        A trend needs two curves, so the first two are the paper's alone.
        """
        fitted, weights = PAPER.fitted(model, curves), model["ensemble_weights"]
        commons = (model["common_curve"][:time] for time in range(2, curves.shape[1]))
        for time, past in enumerate(trends.fit_trends(curves, commons), 2):
            fitted[:, time] = averaged(fitted[:, time, None], past, weights)[:, 0]
        return fitted

    def start(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Average the paper's last fitted curves and the trends' levels."""
        still = _trends(model)._replace(slope=np.zeros_like(model["trend_slope"]))
        return averaged(PAPER.start(model, curves)[:, None], still, model["ensemble_weights"])[:, 0]

    def doubt(self, shared: Arrays, horizon: int) -> tuple[Words, Words] | None:
        """Doubt a long forecast of trending curves, since most of the members' trends fade."""
        if horizon <= TRUSTED_STEPS or trends.linearity(shared["common_curve"]) < TRENDING:
            return None
        return (
            f"The ensemble's trends fade, so beyond {TRUSTED_STEPS} steps its forecast of these "
            f"trending curves stalls.",
            "For long horizons fit with " + option("method", "coherent") + ".",
        )

    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give a row for each member."""
        return [
            {"member": name, "mean weight": round(weight, 3)}
            for name, weight in zip(MEMBERS, model["ensemble_weights"], strict=True)
        ]


def trial_windows(window: Window, cycle: int = 1) -> list[Window]:
    """List the earlier windows on whose forecasts the members are judged.

    Lengths are multiples of ``TRIAL_STEPS``, so each curve is forecast once and a growing window
    keeps its trials. Short series have too few of those, and also use every length below.
    """
    lengths = [*range(2, TRIAL_STEPS), *range(TRIAL_STEPS, window.length, TRIAL_STEPS)]
    # A fit to a small part of the series says little about a fit to all of it, and it takes two
    # cycles to see a season.
    lengths = [x for x in lengths if max(window.length / 4, 2 * cycle) <= x < window.length]
    return [window._replace(stop=window.start + length) for length in lengths[-MAX_TRIALS:]]


def prior_weights(persistence: FloatArray) -> FloatArray:
    """Weigh the members (population, member) before any error is seen.

    In a quickly fading series, chance patterns pass for trends, so mean reversion starts far ahead.
    In a persistent one, a long swing passes for reversion, so it starts far behind.
    """
    prior = np.tile([PRIOR.get(name, 1.0) for name in MEMBERS], (len(persistence), 1))
    fading = (1 - np.maximum(persistence, 0)) / (1 - EVEN_PERSISTENCE)
    prior[:, MEMBERS.index("mean reversion")] = fading**6
    return prior


def member_weights(prior: FloatArray, errors: FloatArray) -> FloatArray:
    """Turn the mean absolute errors of curves (population, member, curve) into weights.

    Each weight is the prior times a Laplace likelihood that counts the last curve as one
    observation, and earlier ones as less. A curve that was not observed has NaN, and no say.
    """
    counts = (1 - 1 / ERROR_MEMORY) ** np.arange(errors.shape[-1])[::-1]
    seen = ~np.isnan(errors)
    total = np.where(seen, errors, 0.0) @ counts
    total += NEGLIGIBLE * total.max(axis=1, keepdims=True)
    total[total == 0] = 1.0
    weights = prior * (total.min(axis=1, keepdims=True) / total) ** (seen @ counts)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _fit_members(panel: Panel, windows: Sequence[Window]) -> list[Fit]:
    """Fit all the members to each window, without their weights."""
    means = dict(zip(windows, panel.pool.mean_curves(windows), strict=True))
    fits = dict(zip(windows, PAPER.fits(panel, windows), strict=True))
    for run in panel.nested_runs(windows, trends.HISTORY):
        found = panel.curves(run[-1]).map(_fit_trends, commons=[means[x] for x in run])
        for index, window in enumerate(run):
            fits[window] = Fit(
                fits[window].shared | {"common_curve": means[window]},
                fits[window].local.map(_with_trends, found, index=index),
            )
    return [fits[window] for window in windows]


def _trial_errors(
    panel: Panel, members: Mapping[Window, Fit], trials: Sequence[Window]
) -> list[Chunks[FloatArray]]:
    fits = [Fit(PAPER.foreseen(members[x].shared, TRIAL_STEPS), members[x].local) for x in trials]
    return [
        fit.map(_member_errors, panel.following(trial, TRIAL_STEPS))
        for fit, trial in zip(fits, trials, strict=True)
    ]


def _fit_trends(curves: FloatArray, commons: list[FloatArray]) -> list[trends.Trends]:
    return list(trends.fit_trends(curves, commons))


def _with_trends(local: Arrays, found: list[trends.Trends], index: int) -> Arrays:
    return local | dict(zip(TREND_FIELDS, found[index], strict=True))


def _trends(model: Arrays) -> trends.Trends:
    return trends.Trends(*(model[name] for name in TREND_FIELDS))


def _member_errors(model: Arrays, actual: FloatArray) -> FloatArray:
    """Give mean absolute errors (population, member, step); NaN where nothing was observed."""
    return absolute_errors(PAPER.predict(model, actual.shape[1]), _trends(model), actual)


def _weigh(local: Arrays, *errors: FloatArray, steps: Sequence[int]) -> Arrays:
    """Add the weights, from those ``steps`` of each trial that lie inside the window."""
    nothing = np.empty((len(local["trend_level"]), len(MEMBERS), 0))
    seen = [each[..., :count] for each, count in zip(errors, steps, strict=True)]
    prior = prior_weights(trends.persistence(local["scores"][..., :1]))
    weights = member_weights(prior, np.concatenate([nothing, *seen], axis=-1))
    return local | {"ensemble_weights": weights}
