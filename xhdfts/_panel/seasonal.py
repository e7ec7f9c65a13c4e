"""A panel with a cycle taken out, so that any method can forecast what is left."""

from collections.abc import Callable

from xhdfts._engine.chunks import Chunks
from xhdfts._numerics.seasons import repeated
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import FloatArray

# Finds the pattern of complete curves, given the length of the cycle.
Rule = Callable[[FloatArray, int], FloatArray]


class WithoutSeason(Panel):
    """Each window's curves are less the pattern that this window shows."""

    def __init__(self, panel: Panel, season: int, rule: Rule) -> None:
        # The data, the masks and the room for refits stay shared.
        vars(self).update(vars(panel), surveys=panel.surveys)
        self.cycle, self._rule, self._cache = season, rule, {}
        if panel.pool is not panel:
            self._pool = without_season(panel.pool, season, rule)

    @property
    def has_counts(self) -> bool:
        """Never, since no pattern can be taken out of counts."""
        return False

    def pattern(self, window: Window) -> Chunks[FloatArray]:
        """Give the window's pattern (population, place, age)."""
        return self.cached(
            ("pattern", window), lambda: self.filled(window).map(self._rule, season=self.cycle)
        )

    def observed(self, window: Window) -> Chunks[FloatArray]:
        """Give the window's curves less the pattern, with NaN where they are not observed."""
        return super().observed(window).map(_less, self.pattern(window), start=-window.length)

    def curves(self, window: Window) -> Chunks[FloatArray]:
        """Give the complete curves less the pattern."""
        return self.cached(
            ("adjusted", window),
            lambda: self.filled(window).map(_less, self.pattern(window), start=-window.length),
        )

    def following(self, window: Window, steps: int) -> Chunks[FloatArray]:
        """Give what followed the window, less that window's pattern."""
        return super().following(window, steps).map(_less, self.pattern(window), start=0)


def without_season(panel: Panel, season: int, rule: Rule) -> WithoutSeason:
    """Give a panel's one view for this season and rule."""
    return panel.cached(("season", season, rule), lambda: WithoutSeason(panel, season, rule))


def _less(curves: FloatArray, pattern: FloatArray, start: int) -> FloatArray:
    return curves - repeated(pattern, start, start + curves.shape[1])
