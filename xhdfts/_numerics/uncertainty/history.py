"""A method's errors at past origins, and what each population's amount to.

Errors are (population, step, origin, age), with origins oldest first and one time apart. They are
NaN where nothing was observed.
"""

import math
from typing import NamedTuple

import numpy as np

from xhdfts._compiling import compiled
from xhdfts._types import FloatArray

MAX_ORIGINS = 24
# An error this small beside the curves is rounding, and must not shape the pooled profile.
ROUNDING = 1e-12


class History(NamedTuple):
    """The errors made within one window, so that the last origin has only its first step.

    Attributes
    ----------
    typical, known : (population, step, age)
        A weighted sum of absolute errors over origins, and the weight in it: 1 if none is NaN.
    by_curve : (population, step, origin)
        The mean absolute error over ages; NaN where there is none.
    whole : (population, step, origin, age)
        The errors of the origins that reach every step.
    lengths : (population, step, age)
        Their length over origins, as if none were NaN.
    """

    typical: FloatArray
    known: FloatArray
    by_curve: FloatArray
    whole: FloatArray
    lengths: FloatArray

    @property
    def complete(self) -> bool:
        """Whether no error is NaN."""
        return bool((self.known > 1 - 1e-9).all())


def past_lengths(n_times: int) -> range:
    """List the training lengths to refit at: the latest, and none below a third of the series."""
    return range(max(2, n_times // 3, n_times - MAX_ORIGINS), n_times)


def measured_steps(n_origins: int) -> int:
    """Count the steps that two thirds of the origins reach. Later ones are extrapolated."""
    return math.ceil(n_origins / 3)


def magnitudes(observed: FloatArray) -> FloatArray:
    """Give the largest absolute value of each curve (..., age), or NaN if it has none."""
    return np.asarray(np.fmax.reduce(np.abs(observed), axis=-1))


@compiled
def write_errors(
    errors: FloatArray,
    origin: int,
    forecast: FloatArray,
    observed: FloatArray,
    sizes: FloatArray,
    stop: int,
) -> None:
    """Write the errors of a forecast (population, step, age) of the times from ``stop`` on.

    ``sizes`` are the ``magnitudes`` of ``observed``. Where the time before was not observed, the
    errors are NaN: they are those of a longer forecast from an earlier origin, and count there.
    """
    for population in range(len(forecast)):
        for step in range(forecast.shape[1]):
            noise = ROUNDING * (sizes[population, stop - 1] + sizes[population, stop + step])
            actual, guess = observed[population, stop + step], forecast[population, step]
            row = errors[population, step, origin]
            for age in range(len(row)):
                error = actual[age] - guess[age]
                row[age] = 0.0 if abs(error) <= noise else error
            if np.isnan(noise):
                row[:] = np.nan


def origin_weights(n_origins: int) -> FloatArray:
    """Weight origins by their rank, squared: the late had the most data, and are nearest now."""
    return np.arange(1.0, n_origins + 1) ** 2


def history(errors: FloatArray, first: int, n_origins: int) -> History:
    """Describe a run of origins. Later errors than its last origin's first step are not read."""
    steps = measured_steps(n_origins)
    n_whole, by_rank = n_origins - steps + 1, origin_weights(n_origins)
    typical, known, by_curve, lengths = _summed(errors, first, by_rank, steps, n_whole)
    return History(typical, known, by_curve, errors[:, :steps, first : first + n_whole], lengths)


@compiled(fastmath={"reassoc"})
def _summed(
    errors: FloatArray, first: int, by_rank: FloatArray, steps: int, n_whole: int
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    count, n_origins, n_ages = len(errors), len(by_rank), errors.shape[-1]
    shape = (count, steps, n_ages)
    typical, known, lengths = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    by_curve, seen = np.full((count, steps, n_origins), np.nan), np.empty(n_ages)
    for population in range(count):
        for step in range(steps):
            sums, weights = typical[population, step], known[population, step]
            squares, total = lengths[population, step], 0.0
            seen[:] = 0
            for origin in range(n_origins - step):
                row, found, summed = errors[population, step, first + origin], 0, 0.0
                weight, whole = by_rank[origin], 1.0 if origin < n_whole else 0.0
                total += weight
                for age in range(n_ages):
                    there = not np.isnan(row[age])
                    size = abs(row[age]) if there else 0.0
                    found += there
                    summed += size
                    sums[age] += weight * size
                    weights[age] += weight if there else 0.0
                    squares[age] += whole * size * size
                    seen[age] += whole if there else 0.0
                by_curve[population, step, origin] = summed / found if found else np.nan
            for age in range(n_ages):
                sums[age] /= total
                weights[age] /= total
                squares[age] = np.sqrt(squares[age] * n_whole / max(seen[age], 1.0))
    return typical, known, by_curve, lengths
