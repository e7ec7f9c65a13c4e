"""The interface that every method has.

A method is a frozen dataclass whose fields are its options. It fits many windows at once, so
that one pass over the data serves all the origins of a backtest. It sees complete curves with no
cycle in them: gaps, seasons and the start of the forecast are dealt with around it.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, ClassVar, TypeVar

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._errors import Words
from xhdfts._labels.fields import Field
from xhdfts._numerics import seasons
from xhdfts._panel.panel import Panel
from xhdfts._panel.seasonal import without_season
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray

Result = TypeVar("Result")

PATTERN = "seasonal_pattern"
PATTERN_FIELD = Field(
    ("population", "season_step", "age"), "seasonal part of the step ahead", has_units=True
)


@dataclass(frozen=True)
class Fit:
    """One window's model: small arrays that all populations share, and their own arrays."""

    shared: Arrays
    local: Chunks[Arrays]

    def map(
        self, function: Callable[..., Result], /, *others: Chunks[Any], **constants: Any
    ) -> Chunks[Result]:
        """Call ``function(model, *other_values, **constants)`` with all of each chunk's arrays."""
        return self.local.map(_with_shared, *others, call=function, shared=self.shared, **constants)

    def adding(self, key: str, values: Chunks[FloatArray]) -> "Fit":
        """Give the same fit with one more array of the populations' own."""
        return Fit(self.shared, self.local.map(_adding, values, key=key))


@dataclass(frozen=True)
class Method(ABC):
    """A way to forecast a panel, on the fitting scale.

    Groups are stored side by side, so a model's arrays may come back padded with zeros. A method
    implements ``fields``, ``fit``, ``predict``, ``fitted`` and ``describe``. Its users call
    ``stored_fields``, ``fits``, ``forecast`` and ``reconstruct``, which add the season.
    """

    name: ClassVar[str]
    # Whether ``fit`` asks the panel for counts, where there are any.
    uses_counts: ClassVar[bool] = False
    # Whether a population's own noise stays out of its trend, and so does not add up over time.
    bounds_gaps: ClassVar[bool] = False

    season: int | None = field(default=None, kw_only=True)

    @property
    @abstractmethod
    def fields(self) -> dict[str, Field]:
        """How each array of a fit is stored in the model Dataset."""

    @property
    def labels(self) -> dict[str, Sequence[Any]]:
        """Labels for the method's own dimensions; those not named here count from 1."""
        return {}

    @abstractmethod
    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit each window, of two curves or more. A chunk may hold no population."""

    @abstractmethod
    def predict(self, model: Arrays, horizon: int) -> FloatArray:
        """Forecast one chunk (population, horizon, age)."""

    @abstractmethod
    def fitted(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Give the model's own version of one chunk's curves (population, time, age)."""

    @abstractmethod
    def describe(self, model: Arrays) -> list[dict[str, Any]]:
        """Give the rows of the summary, from a model averaged over its populations."""

    def start(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Give the curves (population, age) from which ``predict`` sets out."""
        return self.fitted(model, curves)[:, -1]

    def foreseen(self, shared: Arrays, horizon: int) -> Arrays:
        """Add whatever ``predict`` would work out alike in every chunk, up to a horizon."""
        return shared

    def doubt(self, shared: Arrays, horizon: int) -> tuple[Words, Words] | None:
        """Give the fault and the remedy, if the method is known to do badly so far ahead."""
        return None

    @staticmethod
    def pattern(curves: FloatArray, season: int) -> FloatArray:
        """Find the pattern of a cycle (population, place, age) that suits this method."""
        return seasons.recent_pattern(curves, season)

    @property
    def stored_fields(self) -> dict[str, Field]:
        """The method's ``fields``, and the season's."""
        return self.fields | ({PATTERN: PATTERN_FIELD} if self.season else {})

    @property
    def own_dims(self) -> list[str]:
        """The dimensions that the method adds to the user's, in alphabetical order."""
        return sorted({dim for field in self.stored_fields.values() for dim in field.own_dims})

    def view(self, panel: Panel) -> Panel:
        """Give the panel as ``fit`` sees it."""
        return panel if self.season is None else without_season(panel, self.season, self.pattern)

    def fits(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit the windows, each at most once for a panel."""
        if self.season is None:
            return panel.cached_each(("fits", self), windows, partial(self.fit, panel))
        view = without_season(panel, self.season, self.pattern)
        fits = replace(self, season=None).fits(view, windows)
        return [fit.adding(PATTERN, view.pattern(x)) for fit, x in zip(fits, windows, strict=True)]

    def forecast(self, model: Arrays, horizon: int) -> FloatArray:
        """Add to ``predict`` the season, and whatever ``starts`` has put in the model."""
        future = self.predict(model, horizon)
        if self.season:
            future = future + seasons.repeated(model[PATTERN], 0, horizon)
        if "jump" in model:
            future = future + model["jump"][:, None]
        if "excess" in model:
            left = (1 - model["recovery"]) ** np.arange(1, horizon + 1)
            future = future + left[:, None] * model["excess"][:, None]
        return future

    def reconstruct(self, model: Arrays, curves: FloatArray) -> FloatArray:
        """Give ``fitted`` for complete curves that still hold their season."""
        if not self.season:
            return self.fitted(model, curves)
        cycle = seasons.repeated(model[PATTERN], -curves.shape[1], 0)
        return self.fitted(model, curves - cycle) + cycle


def _with_shared(
    local: Arrays, *others: Any, call: Callable[..., Result], shared: Arrays, **constants: Any
) -> Result:
    return call(shared | local, *others, **constants)


def _adding(local: Arrays, values: FloatArray, key: str) -> Arrays:
    return local | {key: values}
