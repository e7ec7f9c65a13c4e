"""The step that several methods share: each population's curves as a few components."""

from collections.abc import Callable, Sequence

from xhdfts._engine.chunks import Chunks
from xhdfts._engine.running import totals
from xhdfts._labels.fields import Field
from xhdfts._numerics.fpca.components import Components, components_needed, fpca
from xhdfts._panel.panel import Panel
from xhdfts._panel.windows import Window
from xhdfts._types import Arrays, FloatArray

# Gives the lag weights for a chunk of curves, or None for ordinary FPCA.
Weigher = Callable[[FloatArray, FloatArray], FloatArray | None]

FIELDS = {
    "mean_curve": Field(("population", "age"), "mean curve", has_units=True),
    "eigenfunctions": Field(("population", "component", "age"), "eigenfunction", coordinate=True),
    "scores": Field(("population", "time", "component"), "principal component score"),
    "eigenvalues": Field(("population", "component"), "eigenvalue of the component"),
    "explained": Field(("population", "component"), "share of variation in the component"),
}


def decompose(
    curves: FloatArray, widths: FloatArray, weights: FloatArray | None, count: int
) -> Arrays:
    """Find the components of curves (population, time, age), under the names of ``FIELDS``."""
    return named(fpca(curves, widths, weights, count))


def named(parts: Components) -> Arrays:
    """Give components under the names of ``FIELDS``."""
    return {
        "mean_curve": parts.mean,
        "eigenfunctions": parts.eigenfunctions,
        "scores": parts.scores,
        "eigenvalues": parts.eigenvalues,
        "explained": parts.explained,
    }


def compose(model: Arrays, scores: FloatArray) -> FloatArray:
    """Turn scores (population, time, component) into curves (population, time, age)."""
    curves: FloatArray = scores @ model["eigenfunctions"]
    curves += model["mean_curve"][:, None]
    return curves


def decomposed(
    step: Callable[..., Arrays],
    panel: Panel,
    windows: Sequence[Window],
    counts: Sequence[int],
    *others: Sequence[Chunks[FloatArray]],
) -> list[Chunks[Arrays]]:
    """Call ``step(curves, *others, count=count)`` on each window; keep the results if they fit."""
    parts = [
        panel.curves(window).map(step, *more, count=count)
        for window, count, *more in zip(windows, counts, *others, strict=True)
    ]
    return kept(parts, panel, windows, counts)


def kept(
    parts: Sequence[Chunks[Arrays]], panel: Panel, windows: Sequence[Window], counts: Sequence[int]
) -> list[Chunks[Arrays]]:
    """Keep the windows' components if they fit in memory."""
    pairs = zip(windows, counts, strict=True)
    return panel.keep_if_room(
        parts, sum(n * x.length + (n + 1) * len(panel.ages) for x, n in pairs)
    )


def counts_for(
    given: int | None,
    fve: float | None,
    panel: Panel,
    windows: Sequence[Window],
    weigher: Weigher | None = None,
) -> list[int]:
    """Count each window's components: those given, or enough for ``fve`` of every population."""
    if given is not None or fve is None:
        return [given or 1] * len(windows)
    needs = [
        panel.curves(window).map(_most_needed, widths=panel.widths, weigher=weigher, fve=fve)
        for window in windows
    ]
    return totals(needs, max)


def _most_needed(
    curves: FloatArray, widths: FloatArray, weigher: Weigher | None, fve: float
) -> int:
    weights = weigher(curves, widths) if weigher else None
    return int(components_needed(curves, widths, weights, fve).max(initial=1))
