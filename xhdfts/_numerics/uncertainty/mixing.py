"""Simulated errors, as a population's own patterns times multipliers that all populations share.

A cell's vector over patterns has the length of its scale, and the multipliers are multivariate t.
So each cell has the distribution behind the limits, and cells move together as their errors did.

In the measured steps, the patterns are the past origins' errors. Later steps hold the last of
those: what changed slowly from origin to origin stays, and the rest is noise, drawn afresh. To that
they add a random walk and an error in the trend, both along patterns that are smooth over age.
"""

import math
from typing import NamedTuple

import numpy as np

from xhdfts._numerics.uncertainty.calibration import DEGREES, divide
from xhdfts._numerics.uncertainty.growth import cosines, smoothed
from xhdfts._types import Arrays, FloatArray

# The share of the frequencies over origins that last; the faster ones are noise.
SLOW_SHARE = 0.375
MAX_DIRECTIONS = 5
# A path that has strayed tends to go on that way: its trend's correlation with its first errors.
MOMENTUM = 0.4
# The share of the walk's last move that it makes again. The noise has the yearly ups and downs.
INERTIA = 0.6


class Multipliers(NamedTuple):
    """The random part of the futures.

    Attributes
    ----------
    early : (origin + direction, sample)
        For every measured step: of the past errors, and of the trend.
    late : (later step, origin + 2 * direction, sample)
        The same, and of the walk.
    """

    early: FloatArray
    late: FloatArray


def multipliers(n_patterns: int, measured: int, horizon: int, size: int, seed: int) -> Multipliers:
    """Draw ``size`` samples. No step's draws depend on the horizon."""
    rng = np.random.default_rng(seed)
    spread = np.sqrt(DEGREES / rng.chisquare(DEGREES, size))
    past = rng.standard_normal((n_patterns, size))
    trend = MOMENTUM * _slowest(n_patterns) @ past
    trend += np.sqrt(1 - MOMENTUM**2) * rng.standard_normal(trend.shape)
    fast = cosines(n_patterns, n_patterns)[_n_slow(n_patterns) :]
    shocks = rng.standard_normal((max(horizon - measured, 0), len(fast) + len(trend), size))
    noisy = past + fast.T @ (shocks[:, : len(fast)] - fast @ past)
    moves = shocks[:, len(fast) :] * ((1 - INERTIA) / np.sqrt(measured))
    for step in range(1, len(moves)):
        moves[step] += INERTIA * moves[step - 1]
    walk = moves.cumsum(axis=0)
    late = np.concatenate([noisy, np.broadcast_to(trend, walk.shape), walk], axis=1)
    return Multipliers(np.concatenate([past, trend]) * spread, late * spread)


def with_walk(measured: int, horizon: int) -> FloatArray:
    """Give the scale (later step,) of the last measured errors and the walk, over the former's."""
    taken = 1 - INERTIA ** np.arange(1, horizon - measured + 1)
    return np.sqrt(1 + np.cumsum(taken**2) / measured)


def pattern_sums(errors: FloatArray) -> Arrays:
    """Sum the populations' errors (step, origin, age), each cell's with a length of 1."""
    own = _known_patterns(errors)
    seen = ~np.isnan(own)
    return {"patterns": own.sum(axis=0, where=seen), "n_patterns": seen.sum(axis=0)}


def common_patterns(sums: Arrays) -> FloatArray:
    """Give the mean (step, origin, age) of the populations' patterns."""
    return divide(sums["patterns"], sums["n_patterns"])


def unit_patterns(errors: FloatArray, common: FloatArray) -> FloatArray:
    """Give patterns (population, step, origin, age) of length 1, with the panel's in any gaps."""
    own = _known_patterns(errors)
    missing = np.isnan(own)
    # A cell can borrow a scale from other steps without having had an error at this one.
    if missing.any() or not own.any(axis=2).all():
        return _unit(np.where(missing, common, own))
    return own


def directions(last: FloatArray, common: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give the patterns (population, direction, age) of the trend and of the walk, of length 1.

    ``last`` (population, origin, age) and ``common`` (origin, age) are the last step's patterns.
    Populations share a change of trend more than they shared their errors.
    """
    slowest = _slowest(len(common))
    own = smoothed(slowest @ last)
    return _unit(own + smoothed(slowest @ common)), _unit(own)


def trend_sizes(
    patterns: FloatArray, trend: FloatArray, others: FloatArray, spreads: FloatArray
) -> FloatArray:
    """Size the trend (population, step, age) so that it brings each cell up to its spread.

    Parameters
    ----------
    patterns : (population, step or 1, origin, age)
        The scaled past errors, with which the trend is correlated.
    trend : (population, direction, age)
    others, spreads : (population, step, age)
        The scale without the trend, and with it.
    """
    overlap = np.einsum("psda,pda->psa", _slowest(patterns.shape[2]) @ patterns, trend)
    overlap = MOMENTUM * divide(overlap, spreads)
    lacking = np.maximum(1 - divide(others, spreads) ** 2, 0)
    sizes: FloatArray = spreads * (np.sqrt(overlap**2 + lacking) - overlap)
    return sizes


def _n_slow(n_patterns: int) -> int:
    return math.ceil(SLOW_SHARE * n_patterns)


def _slowest(n_patterns: int) -> FloatArray:
    return cosines(n_patterns, min(MAX_DIRECTIONS, _n_slow(n_patterns)))


def _known_patterns(errors: FloatArray) -> FloatArray:
    """Rescale errors so that each cell's would have a length of 1 if none were NaN."""
    # Only origins that reach every step: the others would make the steps look less alike.
    whole = errors[:, :, : errors.shape[2] - errors.shape[1] + 1]
    squares = np.einsum("psoa,psoa->psa", whole, whole)
    if np.isnan(squares).any():
        seen = ~np.isnan(whole)
        squares = divide(np.square(whole).sum(axis=2, where=seen), seen.mean(axis=2))
    return whole * divide(np.ones(1), np.sqrt(squares))[:, :, None]


def _unit(patterns: FloatArray) -> FloatArray:
    """Give each age's patterns (..., pattern, age) a length of 1, even if they are all zero."""
    patterns = np.where(patterns.any(axis=-2, keepdims=True), patterns, 1.0)
    return patterns / np.linalg.norm(patterns, axis=-2, keepdims=True)
