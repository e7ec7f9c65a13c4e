"""Smoothing any curves, each with the penalty that restricted likelihood chooses for it."""

from collections.abc import Callable

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._numerics.smoothing.poisson import fit_log_rates
from xhdfts._numerics.smoothing.splines import Penalty, curvature, likeliest, solve
from xhdfts._types import BoolArray, FloatArray, IntArray

TINY = np.finfo(np.float64).tiny
# The longest gaps that are filled: so many points, or this share of the curve if that is more.
INNER_GAP, END_GAP = (3, 0.05), (2, 0.02)
# A little more than the steepest part of one wave.
END_PACE = 4
# On the log scale a zero counts as this share of the least positive value, to keep it finite.
ZERO = 0.01

Fit = Callable[[FloatArray], FloatArray]


def longest_filled(size: int) -> tuple[int, int]:
    """Give the longest gaps that are filled in curves of ``size`` points: inside, and at an end."""
    inner, end = (max(count, int(share * size)) for count, share in (INNER_GAP, END_GAP))
    return inner, end


def smooth_above_zero(curves: FloatArray, points: FloatArray) -> FloatArray:
    """Smooth the logarithms of curves (curve, point) that are never negative, keeping their totals.

    Where a zero has no logarithm, the curve is fitted as counts are, by quasi-likelihood.
    """
    result, has_zero = np.empty_like(curves), (curves == 0).any(axis=-1)
    result[has_zero] = smooth_curves(curves[has_zero], points, as_counts=True)
    seen = np.isfinite(positive := curves[~has_zero])
    smooth = np.exp(smooth_curves(np.log(np.where(seen, positive, np.nan)), points))
    totals, fitted = (np.where(seen, x, 0).sum(axis=-1, keepdims=True) for x in (positive, smooth))
    result[~has_zero] = smooth * (totals / np.maximum(fitted, TINY))
    return result


def smooth_curves(curves: FloatArray, points: FloatArray, *, as_counts: bool = False) -> FloatArray:
    """Smooth curves (curve, point) by least squares, or ``as_counts`` on the log scale.

    Values that are not finite are gaps. Long gaps, and curves with no values, stay NaN.
    """
    seen = np.isfinite(curves)
    lowest = np.where(seen, curves, np.inf).min(axis=-1, keepdims=True)
    spread = np.where(seen, curves, -np.inf).max(axis=-1, keepdims=True) - lowest
    result = np.where(seen.any(axis=-1, keepdims=True), lowest, np.nan) * np.ones(points.size)
    before, after = _neighbours(seen)
    lengths = np.where(seen, 0, after - before - 1)
    inner, end = longest_filled(points.size)
    filled = lengths <= np.where((before < 0) | (after == points.size), end, inner)
    if (varied := spread[:, 0] > 0).any():
        values, known = np.where(seen, curves, lowest)[varied], seen[varied]
        places = (points - points[0]) * (points.size - 1) / np.ptp(points)
        stencils, weights = curvature(places)
        penalty = Penalty(np.arange(weights.size), stencils, np.zeros(weights.size), weights)
        if as_counts:
            scale = np.where(known, values, 0).sum(axis=-1) / known.sum(axis=-1)
            fit, strengths = _poisson(values / scale[:, None], known, penalty)
        else:
            fit, strengths = _squares((values - lowest[varied]) / spread[varied], known, penalty)
        smooth = _with_gaps_filled(fit, strengths, (lengths * filled)[varied])
        smooth = _held_in(smooth, known, places, before[varied], after[varied])
        if as_counts:
            result[varied] = np.maximum(scale[:, None] * np.exp(smooth), TINY)
        else:
            result[varied] += spread[varied] * smooth
    return np.where(filled, result, np.nan)


def _neighbours(seen: BoolArray) -> tuple[IntArray, IntArray]:
    """Give the nearest seen position on each side of every point; -1 and the size for none."""
    size = seen.shape[-1]
    before = np.maximum.accumulate(np.where(seen, np.arange(size), -1), axis=-1)
    after = np.minimum.accumulate(np.where(seen, np.arange(size), size)[:, ::-1], axis=-1)
    return before, after[:, ::-1]


def _with_gaps_filled(fit: Fit, strengths: FloatArray, lengths: IntArray) -> FloatArray:
    """Fill gaps from a spline whose bandwidth suits their length; a slack one would swing out."""
    smooth = fit(strengths)
    stiffer = (lengths.max(axis=-1) / 2) ** 4
    wide = (lengths > INNER_GAP[0]) & (stiffer > strengths)[:, None]
    return np.where(wide, fit(np.maximum(strengths, stiffer)), smooth) if wide.any() else smooth


def _held_in(
    smooth: FloatArray, seen: BoolArray, places: FloatArray, before: IntArray, after: IntArray
) -> FloatArray:
    """Keep gaps from running off, by the pace of a line that crosses the curve's whole range.

    They leave the range at most at that pace, and an end's last value at ``END_PACE`` times it.
    """
    low = np.where(seen, smooth, np.inf).min(axis=-1, keepdims=True)
    high = np.where(seen, smooth, -np.inf).max(axis=-1, keepdims=True)
    padded = np.r_[places, np.nan]
    distance = np.fmin(places - padded[before], padded[after] - places)
    margin = (high - low) * distance / (places[before[:, -1:]] - places[after[:, :1]])
    nearest = np.take_along_axis(smooth, np.where(before < 0, after, before), axis=-1)
    reach = np.where((before < 0) | (after == places.size), END_PACE * margin, np.inf)
    return np.asarray(
        smooth.clip(nearest - reach, nearest + reach).clip(low - margin, high + margin)
    )


def _grid(size: int) -> FloatArray:
    """Give strengths from interpolation to a straight line: the bandwidth is their fourth root."""
    return np.asarray(10 ** np.arange(-4, 4 * np.log10(size) + 1, 0.5))


def _chosen(
    minima: FloatArray, log_determinants: FloatArray, telling: BoolArray, grid: FloatArray
) -> FloatArray:
    """Choose each curve's strength. The noise is judged by its ``telling`` points."""
    freedom = np.maximum(telling.sum(axis=-1, keepdims=True) - 2, 0)
    rank = telling.shape[-1] - 2
    misfit = np.log(np.maximum(minima, 0) + TINY)
    return likeliest(freedom * misfit + log_determinants - rank * np.log(grid), grid)


def _squares(curves: FloatArray, seen: BoolArray, penalty: Penalty) -> tuple[Fit, FloatArray]:
    """Prepare least squares for curves that span 0 to 1, and are seen at two or more points."""
    weights, grid = seen.astype(np.float64), _grid(curves.shape[-1])

    def fit(strengths: FloatArray) -> FloatArray:
        result = np.empty_like(curves)
        _solve_each(curves, weights, penalty, strengths[:, None].copy(), result)
        return result

    tried = np.tile(grid, (len(curves), 1))
    evidence = _solve_each(curves, weights, penalty, tried, np.empty_like(curves))
    return fit, _chosen(*evidence, seen, grid)


def _poisson(curves: FloatArray, seen: BoolArray, penalty: Penalty) -> tuple[Fit, FloatArray]:
    """Prepare a quasi-Poisson fit of the logarithms of curves whose mean is 1."""
    size, positive = curves.shape[-1], seen & (curves > 0)
    least = np.where(positive, curves, 1.0).min(axis=-1, keepdims=True)
    counts, weights = np.where(positive, curves, ZERO * least) * seen, seen.astype(np.float64)

    def fit(strengths: FloatArray) -> FloatArray:
        logs = np.zeros_like(curves)
        fit_log_rates(counts, weights, penalty, strengths[:, None].copy(), size, 1e-6, logs)
        return logs

    grid = _grid(size)[::-1]
    tried = np.tile(grid, (len(curves), 1))
    evidence = fit_log_rates(counts, weights, penalty, tried, size, 1e-2, np.zeros_like(curves))
    # Any zero is met by a slack enough curve, so counting the zeros would favour no smoothing.
    return fit, _chosen(*evidence, positive, grid)


@compiled
def _solve_each(
    curves: FloatArray,
    weights: FloatArray,
    penalty: Penalty,
    strengths: FloatArray,
    result: FloatArray,
) -> tuple[FloatArray, FloatArray]:
    """Solve curves (curve, point) at their strengths (curve, strength); keep the last solution."""
    minima, log_determinants = np.empty_like(strengths), np.empty_like(strengths)
    for i in range(strengths.shape[0]):
        for j in range(strengths.shape[1]):
            minima[i, j], log_determinants[i, j] = solve(
                curves[i], weights[i], penalty, strengths[i, j], result[i]
            )
    return minima, log_determinants
