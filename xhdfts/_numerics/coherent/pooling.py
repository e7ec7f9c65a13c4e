"""The common curves of counts: those of all the populations' deaths and exposures together."""

import numpy as np

from xhdfts._numerics.arrays import ratio
from xhdfts._numerics.coherent.lifespan import RISING_FROM
from xhdfts._numerics.smoothing.graduation import age_model, rates_from_counts
from xhdfts._types import Arrays, FloatArray

# Populations count by their size up to about this many deaths in a time step, and then alike.
ENOUGH_DEATHS = 5000.0
# An age with this many deaths lies halfway between its own rate and the smooth curve.
SMOOTH_DEATHS = 100.0
# From this age on, a last age is taken for an open group.
OPEN_FROM = 80


def pooled_counts(
    counts: tuple[FloatArray, FloatArray], curves: FloatArray | None = None
) -> Arrays:
    """Sum a chunk's counts (population, time, age) over its populations.

    Where some are missing, give the complete log rates. They tell how the populations that were
    observed differ from all of them, so that one's absence does not pass for a change.
    """
    deaths, exposure = counts
    weights = 1 / (1 + deaths.sum(axis=2) / ENOUGH_DEATHS)
    sums = {
        "deaths": np.einsum("pt,pta->ta", weights, deaths),
        "exposure": np.einsum("pt,pta->ta", weights, exposure),
    }
    if curves is None:
        return sums
    seen = exposure > 0
    usual = ratio(np.einsum("pt,pta->pa", weights, exposure), seen.sum(axis=1))
    rates = np.exp(curves)
    return sums | {
        "deaths of all": np.einsum("pa,pta->ta", usual, rates),
        "exposure of all": usual.sum(axis=0),
        "deaths of seen": np.einsum("pa,pta->ta", usual, rates * seen),
        "exposure of seen": np.einsum("pa,pta->ta", usual, seen),
    }


def common_curves(sums: Arrays, ages: FloatArray) -> FloatArray:
    """Turn the ``pooled_counts`` of all chunks into log rates (time, age); NaN in empty years."""
    deaths, exposure = sums["deaths"], sums["exposure"]
    if "deaths of all" in sums:
        of_all = ratio(sums["deaths of all"], sums["exposure of all"])
        exposure = exposure * ratio(ratio(sums["deaths of seen"], sums["exposure of seen"]), of_all)
    model = age_model(ages, is_open=ages[-1] >= OPEN_FROM, monotone_from=RISING_FROM)
    smooth = rates_from_counts(deaths[None], exposure[None], model)[0]
    return np.asarray(np.log((deaths + SMOOTH_DEATHS) / (exposure + SMOOTH_DEATHS / smooth)))
