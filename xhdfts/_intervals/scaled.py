"""One chunk's futures under calibrated intervals: past errors, scaled and mixed."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from xhdfts._intervals.base import ALL, Futures
from xhdfts._numerics.uncertainty import calibration, distances, growth, mixing
from xhdfts._numerics.uncertainty.records import Records
from xhdfts._types import FloatArray, IntArray


class Pooled(NamedTuple):
    """What the populations' past errors have in common.

    Attributes
    ----------
    profile : (measured step, age)
    size : float
        That of a usual population's errors; NaN if none has any.
    lasting : (age,)
    patterns : (measured step, origin, age)
    """

    profile: FloatArray
    size: float
    lasting: FloatArray
    patterns: FloatArray


class Scaled(Futures):
    """Keeps the errors' patterns, from which any sample is one matrix product."""

    def __init__(
        self,
        point: FloatArray,
        errors: Sequence[FloatArray],
        records: Records,
        pooled: Pooled,
        n_samples: int,
        seed: int,
    ) -> None:
        self.point, self.n_samples = point, n_samples
        self._seed, self._lags = seed, records.lag
        self._measured = len(pooled.profile)
        self._scales = np.empty((len(point), *pooled.profile.shape))
        self._patterns = np.empty((len(point), *pooled.patterns.shape))
        widening = records.widening(np.arange(1, self._measured + 1))[..., None]
        for rows, some in in_batches(errors):
            scales = calibration.error_scales(some, pooled.profile, pooled.size)
            self._scales[rows] = scales * widening[rows]
            self._patterns[rows] = mixing.unit_patterns(some, pooled.patterns)
        self._trend, self._walk = mixing.directions(self._patterns[:, -1], pooled.patterns[-1])
        self._walk *= self._scales[:, -1:]
        self._patterns *= self._scales[:, :, None]
        self._spreads = growth.spreads(self._scales, pooled.lasting, records, point.shape[1])

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """Give the quantiles of Student's t."""
        student = stdtrit(calibration.DEGREES, probabilities)
        found: FloatArray = student[:, None, None] * self._spreads[:, None]
        found += self.point[:, None]
        return found

    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        """Mix one population's patterns."""
        draws: FloatArray = self.paths(slice(population, population + 1), samples)[0]
        return draws

    def paths(self, populations: slice, samples: slice) -> FloatArray:
        """Mix the patterns, with the point forecast as one more whose multiplier is 1."""
        point = self.point[populations]
        chosen = np.arange(len(self.point))[populations]
        found = np.empty((*point.shape, len(range(self.n_samples)[samples])))
        for steps, multipliers in self._phases():
            own = multipliers[..., samples]
            own = np.concatenate([own, np.ones_like(own[:, :1])], axis=1)
            for rows in distances.pieces(len(point), point[:1].size * own.shape[1]):
                patterns = self._patterns_at(chosen[rows], steps, point[rows, steps, None])
                np.matmul(patterns.mT, own, out=found[rows, steps])
        return found

    def radius(self, probabilities: FloatArray, widths: FloatArray, log: bool) -> FloatArray:
        """Measure the samples' distances without keeping the samples."""
        count, horizon, n_ages = self.point.shape
        found = np.empty((count, horizon, len(probabilities)))
        for phase, multipliers in self._phases():
            # The measured steps have the same multipliers, and go together.
            for start, own in enumerate(multipliers, phase.start):
                steps = phase if len(multipliers) == 1 else slice(start, start + 1)
                each = (steps.stop - steps.start) * self.n_samples
                for rows in distances.pieces(count, each // 2):
                    patterns = self._patterns_at(np.arange(count)[rows], steps)
                    flat = patterns.reshape(-1, len(own), n_ages)
                    if log:
                        point = self.point[rows, steps].reshape(-1, n_ages)
                        radii = distances.exponential_radius(
                            flat, own, point, widths, probabilities
                        )
                    else:
                        radii = distances.plain_radius(flat, own, widths, probabilities)
                    found[rows, steps] = radii.reshape(*patterns.shape[:2], -1)
        return found.mT

    @cached_property
    def _multipliers(self) -> mixing.Multipliers:
        n_patterns, horizon = self._patterns.shape[2], self.point.shape[1]
        return mixing.multipliers(n_patterns, self._measured, horizon, self.n_samples, self._seed)

    def _phases(self) -> Iterator[tuple[slice, FloatArray]]:
        """Yield the measured steps, then the later, with multipliers (step or 1, ..., sample)."""
        early, late = self._multipliers
        horizon = self.point.shape[1]
        used = ALL if self._lags.any() else slice(self._patterns.shape[2])
        yield slice(0, min(self._measured, horizon)), early[None, used]
        if len(late):
            yield slice(self._measured, horizon), late

    def _patterns_at(self, rows: IntArray, steps: slice, *more: FloatArray) -> FloatArray:
        """Give patterns (population, step, pattern, age) for the steps of one phase."""
        spreads, trend = self._spreads[rows, steps], self._trend[rows]
        if steps.start < self._measured:
            parts = [self._patterns[rows, steps]]
            if self._lags.any():
                sizes = mixing.trend_sizes(parts[0], trend, self._scales[rows, steps], spreads)
                sizes[self._lags[rows] == 0] = 0
                parts.append(sizes[:, :, None] * trend[:, None])
        else:
            last = self._patterns[rows, -1:]
            walked = mixing.with_walk(self._measured, steps.stop)[steps.start - self._measured :]
            others = self._scales[rows, -1:] * walked[:, None]
            sizes = mixing.trend_sizes(last, trend, others, spreads)
            parts = [last, sizes[:, :, None] * trend[:, None], self._walk[rows, None]]
        shape = spreads.shape[:2]
        return np.concatenate(
            [np.broadcast_to(x, (*shape, *x.shape[2:])) for x in (*parts, *more)], axis=2
        )


def in_batches(errors: Sequence[FloatArray]) -> Iterator[tuple[slice, FloatArray]]:
    """Yield a few populations at a time, and their errors (population, step, origin, age)."""
    each = len(errors) * calibration.measured_steps(len(errors)) * errors[0].shape[-1]
    # A chunk with no population still has sums, which are zero.
    for rows in distances.pieces(max(len(errors[0]), 1), each // 2):
        yield rows, calibration.side_by_side([origin[rows] for origin in errors])
