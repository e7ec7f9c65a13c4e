"""From a method's errors at past origins to the distribution of its next ones.

Past errors come as one array (population, step, age) for each origin, oldest first and one time
apart, so the last origin has only its first step. The next error is Student's t. Its scale is a
profile over steps and ages, which all populations share, times the population's own size by age.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import stdtrit

from xhdfts._types import FloatArray

MAX_ORIGINS = 24
DEGREES = 8
_MEAN_ABSOLUTE_T = (
    math.sqrt(DEGREES / math.pi) * math.gamma((DEGREES - 1) / 2) / math.gamma(DEGREES / 2)
)


def past_lengths(n_times: int) -> range:
    """List the training lengths to refit at: the latest, and none below a third of the series."""
    return range(max(2, n_times // 3, n_times - MAX_ORIGINS), n_times)


def measured_steps(n_origins: int) -> int:
    """Count the steps that two thirds of the origins reach. Later ones are extrapolated."""
    return math.ceil(n_origins / 3)


def typical_errors(errors: Sequence[FloatArray]) -> FloatArray:
    """Give the weighted mean absolute error (population, measured step, age)."""
    weights = _origin_weights(len(errors))
    typical = np.zeros((len(errors[0]), len(weights), errors[0].shape[-1]))
    for origin, each in enumerate(errors):
        steps = min(len(weights), len(errors) - origin)
        typical[:, :steps] += weights[:steps, origin, None] * np.abs(each[:, :steps])
    return typical


def profile_sum(errors: Sequence[FloatArray]) -> FloatArray:
    """Sum the populations' typical errors (measured step, age), each relative to its own mean."""
    typical = typical_errors(errors)
    return np.asarray(_divide(typical, typical.mean(axis=(1, 2), keepdims=True)).sum(axis=0))


def error_scales(errors: Sequence[FloatArray], profile: FloatArray) -> FloatArray:
    """Give the scale of t (population, measured step, age), from the whole panel's profile."""
    profile = _divide(profile, profile.mean())
    by_age = typical_errors(errors).mean(axis=1, keepdims=True)
    # One age's few errors are noisy, so its size goes halfway to the population's, in logarithms.
    size = np.sqrt(_divide(by_age, profile.mean(axis=0)))
    size *= np.sqrt(by_age.mean(axis=-1, keepdims=True))
    # A scale that was estimated covers less than the true one would.
    allowance = 1 + 1 / (2 * len(errors))
    scales: FloatArray = size * np.maximum.accumulate(profile) * (allowance / _MEAN_ABSOLUTE_T)
    return scales


def error_quantiles(scales: FloatArray, probabilities: FloatArray, horizon: int) -> FloatArray:
    """Give the next errors' quantiles (population, probability, horizon, age)."""
    measured = scales.shape[1]
    growth = np.sqrt(np.maximum(np.arange(1, horizon + 1) / measured, 1))
    scales = scales[:, measured_step_of(horizon, measured)] * growth[:, None]
    quantiles: FloatArray = stdtrit(DEGREES, probabilities)[:, None, None] * scales[:, None]
    return quantiles


def measured_step_of(horizon: int, measured: int) -> list[int]:
    """Give the index of the measured step that each step ahead is built on."""
    return [min(step, measured - 1) for step in range(horizon)]


def error_patterns(errors: Sequence[FloatArray], scales: FloatArray) -> FloatArray:
    """Rescale one population's errors (step, age) to patterns (measured step, age, pattern).

    Each cell's vector over patterns has the length ``scales``, so its product with
    ``multipliers`` has the right distribution, and cells move together as their errors did.
    """
    # Only origins that reach every step: the others would make the steps look less alike.
    whole = errors[: len(errors) - len(scales) + 1]
    patterns = np.stack([each[: len(scales)] for each in whole], axis=-1)
    # A cell can borrow a scale from other steps without having had an error at this one.
    patterns[~patterns.any(axis=-1)] = 1.0
    patterns *= _divide(scales, np.linalg.norm(patterns, axis=-1))[..., None]
    return patterns


def multipliers(n_origins: int, horizon: int, n_samples: int, seed: int) -> FloatArray:
    """Draw multivariate t (horizon, pattern, sample), the same for every measured step.

    Later steps add to it as a random walk does, so their variance is in proportion to the step.
    """
    rng = np.random.default_rng(seed)
    spread = np.sqrt(DEGREES / rng.chisquare(DEGREES, n_samples))
    measured = measured_steps(n_origins)
    shape = (1 + max(horizon - measured, 0), n_origins - measured + 1, n_samples)
    shocks = rng.standard_normal(shape)
    shocks[1:] /= np.sqrt(measured)
    walks: FloatArray = shocks.cumsum(axis=0) * spread
    return walks[np.maximum(np.arange(horizon) + 1 - measured, 0)]


def _origin_weights(n_origins: int) -> FloatArray:
    """Weight the origins that reach each measured step (step, origin) by their rank, squared.

    Late origins had the most data, and are nearest to the present.
    """
    ranks = np.arange(1.0, n_origins + 1)
    weights = ranks**2 * (ranks + np.arange(measured_steps(n_origins))[:, None] <= n_origins)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def _divide(values: FloatArray, by: FloatArray) -> FloatArray:
    """Divide values that are zero wherever the divisor is."""
    return values / np.where(by > 0, by, 1.0)
