"""The interface that every kind of interval has."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._errors import warn
from xhdfts._methods.base import Fit, Method
from xhdfts._numerics.uncertainty.distances import sample_quantiles
from xhdfts._panel.cleaning import in_units
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import FloatArray

ALL = slice(None)


class Futures(ABC):
    """The distribution of one chunk's futures, on the fitting scale.

    Attributes
    ----------
    point : (population, horizon, age)
        The point forecast.
    n_samples : int
        How many futures there are to draw.
    """

    point: FloatArray
    n_samples: int

    @abstractmethod
    def draws(self, population: int, samples: slice = ALL) -> FloatArray:
        """Give one population's futures (horizon, age, sample), as a new array.

        A sample is joint over populations, whichever chunks they are in, and the same whichever
        slice it is asked for in.
        """

    def paths(self, populations: slice, samples: slice) -> FloatArray:
        """Give a block of the futures (population, horizon, age, sample), as a new array."""
        chosen = range(len(self.point))[populations]
        found = np.empty((len(chosen), *self.point.shape[1:], len(range(self.n_samples)[samples])))
        for own, population in zip(found, chosen, strict=True):
            own[:] = self.draws(population, samples)
        return found

    def by_step(self, population: int) -> Iterator[FloatArray]:
        """Yield one population's futures (age, sample) a step at a time, each free to overwrite."""
        yield from self.draws(population)

    def quantiles(self, probabilities: FloatArray) -> FloatArray:
        """Give quantiles (population, probability, horizon, age)."""
        found = np.empty((len(self.point), len(probabilities), *self.point.shape[1:]))
        for population in range(len(found)):
            found[population] = sample_quantiles(self.draws(population), probabilities)
        return found

    def radius(self, probabilities: FloatArray, widths: FloatArray, log: bool) -> FloatArray:
        """Give quantiles (population, probability, horizon) of the distance from the forecast."""
        found = np.empty((len(self.point), len(probabilities), self.point.shape[1]))
        for population, point in enumerate(self.point):
            errors = in_units(self.draws(population), log)
            errors -= in_units(point, log)[..., None]
            distances = np.sqrt(widths @ np.square(errors, out=errors))
            found[population] = sample_quantiles(distances, probabilities)
        return found

    def bounds(self, levels: Sequence[float], log: bool) -> FloatArray:
        """Give the limits (population, 2, level, horizon, age) in the input's units."""
        shares = np.array(levels) / 100
        found = self.quantiles(np.concatenate([(1 - shares) / 2, (1 + shares) / 2]))
        return in_units(found, log).reshape(len(found), 2, len(levels), *found.shape[2:])


@dataclass(frozen=True)
class Intervals(ABC):
    """A way of drawing futures. Step 1 never depends on the horizon, nor draws on the chunks."""

    name: ClassVar[str]
    serves: ClassVar[type] = Method

    n_samples: int
    seed: int

    @abstractmethod
    def futures(
        self,
        method: Method,
        panel: Panel,
        windows: Sequence[Window],
        fits: Sequence[Fit],
        horizon: int,
    ) -> list[Chunks[Futures]]:
        """Describe what follows each fitted window, from nothing outside that window."""


def warn_of_no_errors() -> None:
    """Say why limits are NaN."""
    warn(
        "Too few of the latest curves were observed to measure any past error, so limits are NaN.",
        "Leave the unobserved times off the end, or exclude fewer.",
    )
