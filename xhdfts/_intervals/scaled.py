"""One chunk's futures under calibrated intervals: past errors, scaled and mixed."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from xhdfts._intervals.base import ALL, Futures
from xhdfts._numerics.uncertainty import calibration, distances, growth, mixing
from xhdfts._numerics.uncertainty.history import History
from xhdfts._numerics.uncertainty.records import Records
from xhdfts._types import FloatArray

# Below this many samples, laying out each step's patterns would cost more than mixing them.
FEW_SAMPLES = 64


class Pooled(NamedTuple):
    """What the populations' past errors have in common.

    Attributes
    ----------
    profile : Profile
    lasting : (age,)
    patterns : (measured step, origin, age)
    """

    profile: calibration.Profile
    lasting: FloatArray
    patterns: FloatArray


class _Parts(NamedTuple):
    """The patterns of a chunk's draws.

    Attributes
    ----------
    factors : (population, measured step, age)
        Bring the past errors to their scale.
    held : (population, origin + direction, age)
        The last measured step's patterns, and the walk's.
    trend : (population, direction, age)
    sizes : (population, horizon, age)
        Of the trend.
    """

    factors: FloatArray
    held: FloatArray
    trend: FloatArray
    sizes: FloatArray


class Scaled(Futures):
    """Keeps the errors' patterns, from which any sample is one matrix product."""

    def __init__(
        self,
        point: FloatArray,
        history: History,
        records: Records,
        pooled: Pooled,
        walking: FloatArray,
        n_samples: int,
        seed: int,
    ) -> None:
        self.point, self.n_samples, self._seed = point, n_samples, seed
        self._measured, self._lags = len(pooled.patterns), records.lag
        self._scales = calibration.error_scales(history, pooled.profile)
        self._scales *= records.widening(np.arange(1, self._measured + 1))[..., None]
        self._walking = walking
        self._spreads = growth.spreads(
            self._scales, pooled.lasting, walking, records, point.shape[1]
        )
        self._errors, self._lengths = mixing.patterns(history, pooled.patterns)
        self._common = pooled.patterns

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
        """Mix some populations' patterns."""
        point, size = self.point[populations], len(range(self.n_samples)[samples])
        if size < FEW_SAMPLES:
            return self._few_paths(populations, samples)
        found = np.empty((*point.shape, size))
        for own, population in zip(found, range(len(self.point))[populations], strict=True):
            for steps, patterns, multipliers in self._factored(population):
                np.matmul(patterns, multipliers[..., samples], out=own[steps])
        return found

    def by_step(self, population: int) -> Iterator[FloatArray]:
        """Mix one step at a time, so that its futures stay in the cache."""
        for _, patterns, multipliers in self._factored(population):
            for step, own in enumerate(patterns):
                yield own @ multipliers[min(step, len(multipliers) - 1)]

    def radius(self, probabilities: FloatArray, widths: FloatArray, log: bool) -> FloatArray:
        """Measure the samples' distances without forming the samples."""
        count, horizon, n_ages = self.point.shape
        found = np.empty((len(probabilities), count, horizon))
        for steps, multipliers in self._alike():
            ruler = distances.Ruler(multipliers, widths, log)
            for rows in distances.pieces(count, (steps.stop - steps.start) * self.n_samples):
                patterns = self._patterns(rows, steps).reshape(-1, len(multipliers), n_ages)
                point = self.point[rows, steps]
                radii = ruler.quantiles(patterns, point.reshape(-1, n_ages), probabilities)
                found[:, rows, steps] = radii.reshape(-1, *point.shape[:2])
        return found.transpose(1, 0, 2)

    @cached_property
    def _multipliers(self) -> mixing.Multipliers:
        n_patterns, horizon = self._errors.shape[2], self.point.shape[1]
        return mixing.multipliers(n_patterns, self._measured, horizon, self.n_samples, self._seed)

    @cached_property
    def _parts(self) -> _Parts:
        """Work out what only draws need, which a backtest's limits do not."""
        errors, scales, spreads = self._errors, self._scales, self._spreads
        factors, sizes = scales / self._lengths, np.zeros_like(spreads)
        trend, walk = mixing.directions(errors, self._lengths, self._common)
        # A record that ended early is further ahead than its errors at that step.
        ended, early = self._lags > 0, slice(min(self._measured, spreads.shape[1]))
        own, reached, wanted = (x[ended, early] for x in (factors, scales, spreads))
        sizes[ended, early] = mixing.trend_sizes(
            errors[ended, early], own, trend[ended], reached, wanted
        )
        late, last = slice(self._measured, None), scales[:, -1:]
        stride = growth.evened(last) * np.sqrt(self._walking)[:, None, None]
        walked = mixing.with_walk(last, stride, sizes[:, late].shape[1], self._measured)
        errors, held_factors = errors[:, -1:], factors[:, -1:]
        sizes[:, late] = mixing.trend_sizes(errors, held_factors, trend, walked, spreads[:, late])
        held = np.hstack([errors[:, 0] * held_factors, walk * stride])
        return _Parts(factors, held, trend, sizes)

    def _phases(self) -> Iterator[tuple[slice, FloatArray]]:
        """Yield the measured steps, then the later, with multipliers (step or 1, ..., sample)."""
        early, late = self._multipliers
        horizon = self.point.shape[1]
        used = ALL if self._lags.any() else slice(1 + self._errors.shape[2])
        yield slice(0, min(self._measured, horizon)), early[None, used]
        if len(late):
            yield slice(self._measured, horizon), late

    def _alike(self) -> Iterator[tuple[slice, FloatArray]]:
        """Yield steps that have the same multipliers, and the random ones (pattern, sample)."""
        for steps, multipliers in self._phases():
            for step, own in enumerate(multipliers, steps.start):
                yield (steps if len(multipliers) == 1 else slice(step, step + 1)), own[1:]

    def _factored(self, population: int) -> Iterator[tuple[slice, FloatArray, FloatArray]]:
        """Yield each phase's steps, its patterns (step, age, pattern) and their multipliers."""
        for steps, multipliers in self._phases():
            errors = self._patterns(slice(population, population + 1), steps)[0]
            yield steps, np.hstack([self.point[population, steps, None], errors]).mT, multipliers

    def _patterns(self, rows: slice, steps: slice) -> FloatArray:
        """Give the patterns (population, step, pattern, age) for some steps of one phase."""
        factors, held, trend, sizes = (part[rows] for part in self._parts)
        if steps.start >= self._measured:
            past = np.repeat(held[:, None], steps.stop - steps.start, axis=1)
        else:
            past = self._errors[rows, steps] * factors[:, steps, None]
            if not self._lags.any():
                return past
        return np.concatenate([past, sizes[:, steps, None] * trend[:, None]], axis=2)

    def _few_paths(self, rows: slice, samples: slice) -> FloatArray:
        """Add the parts up one by one, with age last in memory."""
        factors, held, trend, sizes = (part[rows] for part in self._parts)
        early, late = (x[..., 1:, samples].mT for x in self._multipliers)
        errors = self._errors[rows, : sizes.shape[1]]
        steps, n_origins = errors.shape[1:3]
        found: FloatArray = sizes[:, :, None] * (early[:, n_origins:] @ trend)[:, None]
        found += self.point[rows, :, None]
        found[:, :steps] += early[:, :n_origins] @ errors * factors[:, :steps, None]
        moves = late[..., : held.shape[1]].reshape(-1, held.shape[1]) @ held
        found[:, steps:] += moves.reshape(found[:, steps:].shape)
        return found.mT
