"""Weights for the lags of a long-run covariance. Each kernel is a function of lag / bandwidth."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from xhdfts._types import FloatArray

Kernel = Callable[[FloatArray], ArrayLike]


def bartlett(x: FloatArray) -> FloatArray:
    """Fall in a straight line from 1 at 0 to 0 at 1."""
    return np.maximum(1.0 - np.abs(x), 0.0)


def parzen(x: FloatArray) -> FloatArray:
    """Fall along a cubic spline with a knot at 1/2."""
    x = np.minimum(np.abs(x), 1.0)
    return np.where(x <= 0.5, 1.0 - 6.0 * x**2 + 6.0 * x**3, 2.0 * (1.0 - x) ** 3)


def tukey_hanning(x: FloatArray) -> FloatArray:
    """Fall along half a wave of the cosine."""
    return (1.0 + np.cos(np.pi * np.minimum(np.abs(x), 1.0))) / 2.0


def quadratic_spectral(x: FloatArray) -> FloatArray:
    """Follow Andrews' kernel up to 1, where the paper's sum over lags ends, and be 0 beyond."""
    angle = 1.2 * np.pi * np.minimum(np.abs(x), 1.0)
    # The closed form cancels near zero, where its series is exact to rounding.
    near_zero = angle < 0.05
    series = 1.0 - angle**2 / 10.0 + angle**4 / 280.0 - angle**6 / 15120.0
    angle = np.where(near_zero, 1.0, angle)
    closed = 3.0 * (np.sin(angle) / angle - np.cos(angle)) / angle**2
    return np.where(np.abs(x) <= 1.0, np.where(near_zero, series, closed), 0.0)


def flat_top(x: FloatArray) -> FloatArray:
    """Stay at 1 up to 1/2, then fall in a straight line to 0 at 1."""
    return np.minimum(2.0 * bartlett(x), 1.0)


KERNELS: dict[str, Callable[[FloatArray], FloatArray]] = {
    "bartlett": bartlett,
    "parzen": parzen,
    "tukey-hanning": tukey_hanning,
    "quadratic-spectral": quadratic_spectral,
    "flat-top": flat_top,
}
KERNEL_NAMES = (*KERNELS, "ftsa")


def ftsa_weights(bandwidth: float | FloatArray, n_times: int) -> FloatArray:
    """Weigh lags as R's ftsa does: a flat top that is one lag late, and sums divided by T."""
    lags = np.arange(n_times)
    weights = flat_top((lags + 1) / np.asarray(bandwidth, dtype=np.float64)[..., None])
    return np.asarray(np.where(lags == 0, 1.0, weights) * (n_times - lags) / n_times)


def lag_weights(kernel: str | Kernel, bandwidth: float | FloatArray, n_times: int) -> FloatArray:
    """Give W(h / bandwidth) for h = 0..T-1: (time,), or (population, time) for many bandwidths.

    A callable gets the whole array at once, and its weights are used at every lag, uncut.
    """
    if isinstance(kernel, str) and kernel == "ftsa":
        return ftsa_weights(bandwidth, n_times)
    scaled_lags = np.arange(n_times) / np.asarray(bandwidth, dtype=np.float64)[..., None]
    function = KERNELS[kernel] if isinstance(kernel, str) else kernel
    weights = np.asarray(function(scaled_lags))
    if weights.shape != scaled_lags.shape or weights.dtype.kind not in "biuf":
        raise ValueError(
            f"kernel must return one real weight for each h / bandwidth, an array of shape "
            f"{scaled_lags.shape}, but it returned {weights.dtype} of shape {weights.shape}. "
            "Write it with NumPy functions, as in lambda x: np.maximum(1 - x, 0)."
        )
    if not np.isfinite(weights).all():
        first = tuple(np.argwhere(~np.isfinite(weights))[0])
        raise ValueError(
            f"kernel returned {weights[first]} at lag {first[-1]}, where h / bandwidth is "
            f"{scaled_lags[first]:g}. Return a finite weight for every lag from 0 to {n_times - 1}."
        )
    return weights.astype(np.float64)
