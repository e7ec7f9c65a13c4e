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

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.uncertainty.calibration import DEGREES
from xhdfts._numerics.uncertainty.growth import cosines, smoothed
from xhdfts._numerics.uncertainty.history import History
from xhdfts._types import Arrays, FloatArray

# The share of the frequencies over origins that last; the faster ones are noise.
SLOW_SHARE = 0.375
MAX_DIRECTIONS = 5
# Of the directions' smoothing over age, as a share of the curve.
BANDWIDTH = 0.2
# A path that has strayed tends to go on that way: its trend's correlation with its first errors.
MOMENTUM = 0.4
# The share of the walk's last move that it makes again. The noise has the yearly ups and downs.
INERTIA = 0.6


class Multipliers(NamedTuple):
    """What the patterns are multiplied by. The first is the point forecast, times 1.

    Attributes
    ----------
    early : (1 + origin + direction, sample)
        For every measured step: of the past errors, and of the trend.
    late : (later step, 1 + origin + 2 * direction, sample)
        Of the past errors, the walk and the trend.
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
    one = np.ones((1, size))
    parts = (one, noisy * spread, walk * spread, trend * spread)
    late = [np.broadcast_to(x, (len(walk), *x.shape[-2:])) for x in parts]
    return Multipliers(np.concatenate([one, past * spread, trend * spread]), np.hstack(late))


def with_walk(last: FloatArray, stride: FloatArray, n_steps: int, measured: int) -> FloatArray:
    """Add the walk's scales to the last measured, both (population, 1, age), at each later step."""
    taken = 1 - INERTIA ** np.arange(1, n_steps + 1)
    walk = stride * np.sqrt(np.cumsum(taken**2) / measured)[:, None]
    return np.asarray(np.hypot(last, walk))


def pattern_sums(history: History) -> Arrays:
    """Sum the populations' errors (step, origin, age), each cell's with a length of 1."""
    whole, counts = history.whole, np.array(len(history.whole))
    if not history.complete:
        whole, counts = np.nan_to_num(whole), np.sum(~np.isnan(whole), axis=0)
    sums = np.einsum("psoa,psa->soa", whole, ratio(1, history.lengths))
    return {"patterns": sums, "n_patterns": counts}


def common_patterns(sums: Arrays) -> FloatArray:
    """Give the mean (step, origin, age) of the populations' patterns."""
    return ratio(sums["patterns"], sums["n_patterns"])


def patterns(history: History, common: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Give errors (population, step, origin, age) without gaps, and their lengths, none zero."""
    whole, lengths = history.whole, history.lengths
    if history.complete and lengths.all():
        return whole, lengths
    whole = ratio(whole, lengths[:, :, None])
    np.copyto(whole, common, where=np.isnan(whole))
    # A cell can borrow a scale from other steps without having had an error at this one.
    np.copyto(whole, 1.0, where=~whole.any(axis=2, keepdims=True))
    return whole, np.sqrt(np.einsum("psoa,psoa->psa", whole, whole))


def directions(
    errors: FloatArray, lengths: FloatArray, common: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Give the patterns (population, direction, age) of the trend and of the walk, of length 1.

    They rest on the last measured step's ``patterns``, and on that of ``common_patterns``:
    populations share a change of trend more than they shared their errors.
    """
    slowest = _slowest(errors.shape[2])
    own = smoothed(slowest @ errors[:, -1] / lengths[:, -1:], BANDWIDTH)
    return _unit(own + smoothed(slowest @ common[-1], BANDWIDTH)), _unit(own)


def trend_sizes(
    errors: FloatArray,
    factors: FloatArray,
    trend: FloatArray,
    others: FloatArray,
    spreads: FloatArray,
) -> FloatArray:
    """Size the trend (population, step, age) so that it brings each cell up to its spread.

    Parameters
    ----------
    errors : (population, step or 1, origin, age)
        With which the trend is correlated.
    factors : (population, step or 1, age)
        What those errors are multiplied by.
    trend : (population, direction, age)
    others, spreads : (population, step, age)
        The scale without the trend, and with it.
    """
    overlap = np.einsum("psda,pda->psa", _slowest(errors.shape[2]) @ errors, trend)
    overlap = MOMENTUM * ratio(overlap * factors, spreads)
    lacking = np.maximum(1 - ratio(others, spreads) ** 2, 0)
    sizes: FloatArray = spreads * (np.sqrt(overlap**2 + lacking) - overlap)
    return sizes


def _n_slow(n_patterns: int) -> int:
    return math.ceil(SLOW_SHARE * n_patterns)


def _slowest(n_patterns: int) -> FloatArray:
    return cosines(n_patterns, min(MAX_DIRECTIONS, _n_slow(n_patterns)))


def _unit(patterns: FloatArray) -> FloatArray:
    """Give each age's patterns (population, direction, age) a length of 1, even if all are 0."""
    np.copyto(patterns, 1.0, where=~patterns.any(axis=1, keepdims=True))
    return ratio(patterns, np.sqrt(np.einsum("pda,pda->pa", patterns, patterns))[:, None])
