"""Limits of life expectancy, straight from the draws to the life table, with no labels between."""

import math

import numpy as np
import xarray as xr

from xhdfts._derived.drawing import Drawing
from xhdfts._engine.chunks import together
from xhdfts._intervals.base import Futures
from xhdfts._labels.axes.ages import age_positions
from xhdfts._mortality.life.rates import death_rates, maleness
from xhdfts._mortality.units import scale_of
from xhdfts._numerics.life import tables
from xhdfts._numerics.uncertainty.distances import sample_quantiles
from xhdfts._types import FloatArray

# Chunks are shared out until there are this many tasks.
MIN_TASKS = 16


def life_expectancy(rates: xr.DataArray) -> xr.DataArray:
    """Give period life expectancy at the first age; NaN for a past curve that has gaps."""
    age = rates.attrs["age_dim"]
    if "is_forecast" in rates.coords:
        rates = rates.where(rates.notnull().all(age))
    first = float(age_positions(rates[age])[0])
    years: xr.DataArray = rates.hdfts.life_expectancy(age=first, age_dim=age)
    return years


def are_plain_rates(curves: xr.DataArray) -> bool:
    """Tell whether a life table takes these curves as they are, with no change of scale or kind."""
    if scale_of(curves) != 1:
        return False
    age = curves.attrs["age_dim"]
    given = xr.DataArray(0.5, {age: curves[age].variable}, [age], curves.name, curves.attrs)
    return bool((death_rates(given, None, None, age) == 0.5).all())


def life_quantiles(curves: xr.DataArray, centre: xr.DataArray, drawing: Drawing) -> xr.Variable:
    """Give the lazy quantiles, on ``level``, for a model of the logarithms of plain rates."""
    panel, layout, horizon = drawing.panel, drawing.panel.layout, drawing.horizon
    dims = layout.dims
    sexes = maleness(curves, None, dims.age, panel.ages)
    by_group = layout.split(sexes.set_dims({x: layout.sizes[x] for x in dims.outer}), ())
    n_parts = math.ceil(MIN_TASKS / (len(by_group) * len(by_group[0].keys)))
    options = {"n_parts": n_parts, "ages": panel.ages, "probabilities": drawing.probabilities}
    groups = []
    for group, futures in enumerate(drawing.futures):
        own = panel.select(by_group[group], group)
        parts = [futures.map(_quantiles, own, part=part, **options) for part in range(n_parts)]
        groups.append(together(parts).map(np.concatenate))
    ahead = panel.join(groups, {"level": len(drawing.probabilities), dims.time: horizon})
    ahead = ahead.squeeze([dim for dim in dims.population if dim not in centre.dims])
    past = centre.variable.isel({dims.time: slice(-horizon)})
    if past.size:
        past = past.set_dims({**ahead.sizes, dims.time: past.sizes[dims.time]})
        ahead = xr.Variable.concat([past, ahead], dims.time).chunk(
            ahead.chunksizes | {dims.time: -1}
        )
    # A population that has no forecast has no limits.
    found: xr.Variable = ahead.where(centre.variable.notnull())
    return found


def _quantiles(
    futures: Futures,
    sexes: FloatArray,
    part: int,
    n_parts: int,
    ages: FloatArray,
    probabilities: FloatArray,
) -> FloatArray:
    """Give quantiles (population, probability, horizon) for one part of a chunk."""
    count, horizon, _ = futures.point.shape
    rows = range(count * part // n_parts, count * (part + 1) // n_parts)
    groups, first = tables.age_groups(ages), np.zeros(1, np.int64)
    found = np.empty((len(rows), len(probabilities), horizon))
    years = np.empty((horizon, futures.n_samples))
    for own, row in zip(found, rows, strict=True):
        sex = np.full((1, futures.n_samples), sexes[row])
        # One step's draws stay in the cache through the exponential and the life table.
        for step, draws in enumerate(futures.by_step(row)):
            years[step] = tables.tile_expectancy(np.exp(draws, out=draws), sex, groups, first)
        own[:] = sample_quantiles(years, probabilities)
    return found
