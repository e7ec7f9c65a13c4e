"""From a method's errors at past origins to the size of its next ones.

The next error is Student's t. Its scale is a profile over steps and ages, which all populations
share, times the population's own size by age.
"""

import math

import numpy as np

from xhdfts._numerics.uncertainty.history import History
from xhdfts._types import Arrays, BoolArray, FloatArray

DEGREES = 8
_MEAN_ABSOLUTE_T = (
    math.sqrt(DEGREES / math.pi) * math.gamma((DEGREES - 1) / 2) / math.gamma(DEGREES / 2)
)


def profile_sums(history: History) -> Arrays:
    """Sum over populations what ``pooled_profile`` needs."""
    typical, known = history.typical, history.known
    sizes = divide(typical.sum(axis=(1, 2)), known.sum(axis=(1, 2)))
    return {
        "relative": divide(typical, sizes[:, None, None]).sum(axis=0),
        "known": known.sum(axis=0),
        "log_sizes": np.log(sizes[sizes > 0]).sum(),
        "n_sizes": np.sum(sizes > 0),
    }


def pooled_profile(sums: Arrays) -> tuple[FloatArray, float]:
    """Give the profile (step, age), whose mean is 1, and the size of a usual population."""
    known = sums["known"] > 0
    if not known.any():
        return np.full(known.shape, np.nan), np.nan
    profile = divide(sums["relative"], sums["known"])
    if not known.all():
        profile = np.where(known, profile, _by_step_and_age(profile, known))
    size = np.exp(sums["log_sizes"] / sums["n_sizes"]) if sums["n_sizes"] else 0.0
    return divide(profile, profile.mean()), float(size)


def error_scales(history: History, profile: FloatArray, usual_size: float) -> FloatArray:
    """Give the scale of t (population, step, age). What a population never met, it borrows."""
    typical, known = history.typical, history.known
    own, expected = typical.sum(axis=1), (known * profile).sum(axis=1)
    overall = divide(own.sum(axis=1), expected.sum(axis=1))[:, None]
    overall[~known.any(axis=(1, 2))] = usual_size
    by_age = np.where(known.any(axis=1), divide(own, expected), overall)
    # One age's few errors are noisy, so its size goes halfway to the population's, in logarithms.
    size = np.sqrt(by_age) * np.sqrt(overall)
    # A scale that was estimated covers less than the true one would.
    size *= (1 + 1 / np.maximum(2 * history.n_origins, 1))[:, None] / _MEAN_ABSOLUTE_T
    scales: FloatArray = size[:, None] * np.maximum.accumulate(profile)
    return scales


def divide(values: FloatArray, by: FloatArray) -> FloatArray:
    """Divide values that are zero wherever the divisor is."""
    return values / np.where(by > 0, by, 1.0)


def _by_step_and_age(profile: FloatArray, known: BoolArray) -> FloatArray:
    """Guess a whole profile (step, age) from its known cells; the others are zero."""
    steps = np.arange(1, len(profile) + 1)
    met = steps[known.any(axis=1)]
    # The next step that was measured, or past the last of them a random walk's growth.
    nearest = met[np.minimum(np.searchsorted(met, steps), len(met) - 1)]
    by_step = divide(profile.sum(axis=1), known.sum(axis=1))[nearest - 1]
    by_step *= np.sqrt(np.maximum(steps / nearest, 1))
    by_age = np.where(known.any(axis=0), divide(profile.sum(axis=0), by_step @ known), 1.0)
    return np.outer(by_step, by_age)
