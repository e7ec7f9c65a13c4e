"""What a quantity's limits are drawn from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from xhdfts._engine.chunks import Chunks
from xhdfts._intervals.base import Futures
from xhdfts._panel.panel import Panel
from xhdfts._types import FloatArray


class Drawing(NamedTuple):
    """Each group's futures, the ``ceiling`` that no value may pass, and what is asked of them."""

    panel: Panel
    futures: Sequence[Chunks[Futures]]
    horizon: int
    ceiling: float
    n_samples: int
    levels: Sequence[float]

    @property
    def probabilities(self) -> FloatArray:
        """Those of the lower limits, and then of the upper."""
        shares = np.array(self.levels) / 100
        return np.concatenate([(1 - shares) / 2, (1 + shares) / 2])
