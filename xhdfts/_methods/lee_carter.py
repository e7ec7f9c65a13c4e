"""Lee and Carter's method: one singular vector, and an index that drifts."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from xhdfts._forecasters.base import Forecaster
from xhdfts._forecasters.drift import RandomWalk
from xhdfts._methods import components
from xhdfts._methods.base import Fit
from xhdfts._methods.independent import ScoreMethod
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window


@dataclass(frozen=True)
class LeeCarter(ScoreMethod):
    """Each population on its own, from its fitted last curve. It has no options."""

    name = "lee-carter"

    @property
    def series_model(self) -> Forecaster:
        """A random walk with drift."""
        return RandomWalk()

    def fit(self, panel: Panel, windows: Sequence[Window]) -> list[Fit]:
        """Fit each chunk on its own; a plain SVD weighs every age alike, whatever its width."""
        step = partial(self._fit_chunk, widths=np.ones_like(panel.widths))
        parts = components.decomposed(step, panel, windows, [1] * len(windows))
        return [Fit({}, part) for part in parts]
