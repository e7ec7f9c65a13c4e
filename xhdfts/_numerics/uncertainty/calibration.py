"""From a method's errors at past origins to the size of its next ones.

The next error is Student's t. Its scale is a profile over steps and ages, which all populations
share, times the population's own size by age.
"""

import math
from typing import NamedTuple

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.uncertainty.history import History, origin_weights
from xhdfts._types import Arrays, BoolArray, FloatArray

DEGREES = 8
_MEAN_ABSOLUTE_T = (
    math.sqrt(DEGREES / math.pi) * math.gamma((DEGREES - 1) / 2) / math.gamma(DEGREES / 2)
)


class Profile(NamedTuple):
    """How the populations' errors vary, each population's taken relative to its own mean.

    Attributes
    ----------
    by_cell : (step, age)
        With a mean of 1.
    by_curve : (step, origin)
        How hard each forecast was.
    usual_size : float
        The geometric mean of the populations' own means; NaN if none has any error.
    """

    by_cell: FloatArray
    by_curve: FloatArray
    usual_size: float


def profile_sums(history: History) -> Arrays:
    """Sum over populations what ``pooled_profile`` needs."""
    sizes = ratio(history.typical.sum(axis=(1, 2)), history.known.sum(axis=(1, 2)))
    return {
        "cells": ratio(history.typical, sizes[:, None, None]).sum(axis=0),
        "n_cells": history.known.sum(axis=0),
        "curves": np.nansum(ratio(history.by_curve, sizes[:, None, None]), axis=0),
        "n_curves": np.sum(~np.isnan(history.by_curve), axis=0),
        "log_sizes": np.log(sizes[sizes > 0]).sum(),
        "n_sizes": np.sum(sizes > 0),
    }


def pooled_profile(sums: Arrays) -> Profile:
    """Turn sums into means, and guess at the steps and ages that no population has met."""
    by_cell, known = ratio(sums["cells"], sums["n_cells"]), sums["n_cells"] > 0
    by_curve = np.where(sums["n_curves"], ratio(sums["curves"], sums["n_curves"]), np.nan)
    if not known.any():
        return Profile(by_cell * np.nan, by_curve, np.nan)
    if not known.all():
        by_cell = np.where(known, by_cell, _by_step_and_age(by_cell, known))
    size = np.exp(sums["log_sizes"] / sums["n_sizes"]) if sums["n_sizes"] else 0.0
    return Profile(ratio(by_cell, by_cell.mean()), by_curve, float(size))


def error_scales(history: History, profile: Profile) -> FloatArray:
    """Give the scale of t (population, step, age). What a population never met, it borrows."""
    own, expected = history.typical.sum(axis=1), (history.known * profile.by_cell).sum(axis=1)
    overall = ratio(own.sum(axis=1), expected.sum(axis=1))[:, None]
    overall[~history.known.any(axis=(1, 2))] = profile.usual_size
    by_age = np.where(history.known.any(axis=1), ratio(own, expected), overall)
    # One age's few errors are noisy, so its size goes halfway to the population's, in logarithms.
    size = np.sqrt(by_age) * np.sqrt(overall)
    seen = ~np.isnan(history.by_curve)
    # A scale that was estimated covers less than the true one would.
    allowance = 1 + 1 / np.maximum(2 * seen.any(axis=1).sum(axis=1), 1)
    if not history.complete:
        allowance *= _luck(seen, profile.by_curve)
    size *= allowance[:, None] / _MEAN_ABSOLUTE_T
    scales: FloatArray = size[:, None] * np.maximum.accumulate(profile.by_cell)
    return scales


def _luck(seen: BoolArray, hardness: FloatArray) -> FloatArray:
    """Give how much easier than all forecasts were those ``seen`` (population, step, origin)."""
    weights = origin_weights(hardness.shape[1]) * ~np.isnan(hardness)
    weights, hardness = ratio(weights, weights.sum(axis=1, keepdims=True)), np.nan_to_num(hardness)
    usual = (weights * hardness).sum(axis=1, keepdims=True)
    expected, met = ((seen * weights * x).sum(axis=(1, 2)) for x in (usual, hardness))
    return np.where(met > 0, np.maximum(ratio(expected, met), 1), 1.0)


def _by_step_and_age(profile: FloatArray, known: BoolArray) -> FloatArray:
    """Guess a whole profile (step, age) from its known cells; the others are zero."""
    steps = np.arange(1, len(profile) + 1)
    met = steps[known.any(axis=1)]
    # The next step that was measured, or past the last of them a random walk's growth.
    nearest = met[np.minimum(np.searchsorted(met, steps), len(met) - 1)]
    by_step = ratio(profile.sum(axis=1), known.sum(axis=1))[nearest - 1]
    by_step *= np.sqrt(np.maximum(steps / nearest, 1))
    by_age = np.where(known.any(axis=0), ratio(profile.sum(axis=0), by_step @ known), 1.0)
    return np.outer(by_step, by_age)
