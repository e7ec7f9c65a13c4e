"""How errors grow beyond the steps that were measured."""

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.uncertainty.history import History
from xhdfts._numerics.uncertainty.records import Records
from xhdfts._types import FloatArray

# The variance of the future's pace about the forecast's, over that of the past's mean pace.
TREND_VARIANCE = 1.5
# Errors walk wholly if they built up by this share of what a random walk's would.
WHOLLY_WALKING = 0.5
# The common trend is unsure, even where chance hides it.
LEAST_WALKING = 0.15
# The bandwidth of the smoothing over age, as a share of the curve.
BANDWIDTH = 0.1
# Smoothing changes no scale by more than this factor, since ages may differ in kind.
MOST_EVENING = 1.5
# Faster cosines than these are smoothed to nothing.
_N_COSINES = 16


def lasting_share(profile: FloatArray) -> FloatArray:
    """Give the share (age,) of the last step's variance that built up after the first step."""
    last = profile.max(axis=0)
    share = np.where(last > 0, 1 - ratio(profile[0], last) ** 2, 0)
    return np.maximum(smoothed(share, BANDWIDTH), 0)


def walking_share(history: History) -> FloatArray:
    """Give the share (population,) of the last step's variance that goes on to walk.

    A village's errors are nearly all chance, which is no larger at the last step than the first.
    """
    typical = ratio(history.typical.sum(axis=2), history.known.sum(axis=2))
    first, last, measured = typical[:, 0], typical[:, -1], typical.shape[1]
    if measured < 3:
        return np.ones(len(typical))
    built_up = (1 - ratio(first, last) ** 2) / (1 - 1 / measured)
    return np.asarray(np.clip(built_up / WHOLLY_WALKING, LEAST_WALKING, 1))


def spreads(
    scales: FloatArray, lasting: FloatArray, walking: FloatArray, records: Records, horizon: int
) -> FloatArray:
    """Extend the measured scales (population, step, age) to (population, horizon, age).

    The ``walking`` share of the variance grows as a random walk's. The trend of its lasting share
    is unsure, by as much as a mean over the record is, which adds a term in the step's square.
    """
    measured = scales.shape[1]
    ahead = np.arange(1, horizon + 1) + records.lag[:, None]
    beyond = np.maximum(ahead - measured, 0)
    trend = (TREND_VARIANCE * beyond / records.length[:, None])[..., None] * lasting
    walk = (1 + beyond / measured)[..., None]
    evening = ratio(evened(scales[:, -1:]), scales[:, -1:]) ** 2
    excess = np.maximum(1 + evening * (walk * (1 + trend) - 1) - walk, 0)
    # Just past the measured steps a walk's growth covers well, so the rest comes in by degrees.
    walked = 1 + walking[:, None, None] * (walk - 1)
    found: FloatArray = np.sqrt(walked + np.minimum(walk - 1, 1) ** 2 * excess)
    found *= scales[np.arange(len(scales))[:, None], ahead - beyond - 1]
    return found


def evened(scales: FloatArray) -> FloatArray:
    """Give the scales (..., age) that growth starts from: a bump in them need not stay put."""
    return np.clip(smoothed(scales, BANDWIDTH), scales / MOST_EVENING, scales * MOST_EVENING)


def smoothed(curves: FloatArray, bandwidth: float) -> FloatArray:
    """Smooth curves (..., age) with a Gaussian kernel, reflected at their ends."""
    size = curves.shape[-1]
    # The kernel scales each cosine by a number. For long curves that is far less work.
    waves, offsets = cosines(size, _N_COSINES), np.arange(-2 * size, 2 * size + 1) / size
    kernel = np.exp(-((offsets / bandwidth) ** 2) / 2)
    gains = np.cos(np.outer(np.pi * np.arange(len(waves)), offsets)) @ kernel / kernel.sum()
    return np.asarray((curves @ waves.T * gains) @ waves)


def cosines(size: int, count: int) -> FloatArray:
    """Give the slowest ``count`` of the orthonormal cosines (frequency, size)."""
    waves = np.cos(np.outer(np.arange(min(count, size)), np.arange(0.5, size) * np.pi / size))
    return np.asarray(waves / np.linalg.norm(waves, axis=1, keepdims=True))
