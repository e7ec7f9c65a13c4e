"""Putting exposures on the labels of the rates that they weigh."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._errors import InputError, Words, either, option
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.messages import listing, show
from xhdfts._labels.netcdf.saving import saveable
from xhdfts._labels.variables import real_numbers
from xhdfts._mortality.arranging import along, in_order
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._types import FloatArray, IntArray

_EXPOSURES = "Give exposures or numbers of people as " + option("weights", ...)
_RULES = (
    Rule(lambda x: x < 0, "negative weight{s}", _EXPOSURES, safe=(-1e-300, np.inf)),
    Rule(np.isinf, "infinite weight{s}", _EXPOSURES, safe=(-np.inf, np.inf)),
)


def weights_on(
    rates: xr.DataArray, given: Any, members: Sequence[Hashable], time: Hashable, age: Hashable
) -> xr.Variable:
    """Give a weight for every cell. The last known weights serve for later years."""
    if isinstance(given, xr.Dataset) and "exposure" in given:
        given = given["exposure"]
    if not isinstance(given, xr.DataArray):
        raise InputError(
            "Rates cannot be summed, and putting populations together takes labelled weights.",
            either(
                python='Give their exposures, as in weights=counts["exposure"].',
                command="Give exposures too.",
            ),
        )
    weights = real_numbers(saveable(given)).rename("weights")
    if not set(members) & set(weights.dims):
        raise InputError(
            f"The weights are on {listing(weights.dims) or 'no dimension'}, and not on "
            f"{listing(members)}.",
            "Give a weight for each population"
            + either(python=", or .rename() theirs.", command="."),
        )
    weights = guarded(weights, age if age in weights.dims else weights.dims[-1], _RULES)
    for dim in weights.dims:
        if dim not in rates.dims and (dim not in rates.coords or rates[dim].ndim):
            raise InputError(
                f"The weights are on {dim!r}, which the rates are not.",
                either(
                    python=f"Sum or select the weights along {dim!r}, or .rename() it.", command=""
                ),
            )
        if dim == time and dim in weights.coords:
            weights = along(_last_known, [time], in_order(weights, time, weights[time].values))
        positions = _positions(rates, weights, dim, later=dim == time)
        if dim == age and dim in rates.dims:
            _require_same_groups(rates, weights, age, positions)
        weights = weights.isel({dim: positions if dim in rates.dims else positions[0]})
    return weights.variable.astype(np.float64, copy=False)


def warn_if_unweighed(rates: xr.DataArray, weights: xr.Variable, age: Hashable) -> xr.DataArray:
    """Report the rates that have no weight, since their groups come out missing."""
    if weights.chunks is None and not np.isnan(weights.values).any():
        return rates
    rule = Rule(
        lambda values, shares: np.isnan(shares) & ~np.isnan(values),
        "value{s} with a missing (NaN) weight, so that the group is missing too",
        "Fill in the weights; one of zero leaves the population out.",
        only_warns=True,
    )
    return guarded(rates, age, [rule], xr.DataArray(weights.set_dims(rates.sizes)))


def _last_known(weights: FloatArray) -> FloatArray:
    """Fill each NaN of (..., time) with the last value before it."""
    known = np.where(np.isnan(weights), 0, np.arange(weights.shape[-1]))
    return np.take_along_axis(weights, np.maximum.accumulate(known, axis=-1), axis=-1)


def _positions(rates: xr.DataArray, weights: xr.DataArray, dim: Hashable, later: bool) -> IntArray:
    """Find the rates' labels among the weights'; ``later`` ones take the last before them."""
    if dim not in rates.coords or dim not in weights.coords:
        if rates.sizes.get(dim) != weights.sizes[dim]:
            raise InputError(
                f"The weights and the rates differ in their length along {dim!r}.",
                either(python="Label both with .assign_coords().", command=""),
            )
        return np.arange(weights.sizes[dim])
    wanted, held = np.atleast_1d(rates[dim].values), pd.Index(weights[dim].values)
    if not held.is_unique:
        raise InputError(
            f"The weights repeat {dim}={show(held[held.duplicated()][0])}.", "Keep one."
        )
    try:
        positions = held.get_indexer(pd.Index(wanted), method="pad" if later else None)
    except TypeError:
        positions = np.full(wanted.size, -1)
    if (absent := wanted[positions < 0]).size:
        remedy: Words = f"Give weights on the rates' own labels of {dim!r}"
        remedy += either(
            python=", or one year's for all, with .isel(..., drop=True)."
            if later
            else ", or select the rates with .sel(). Aggregate before .hdfts.extend_ages().",
            command=".",
        )
        shown = ", ".join(map(show, held.values[:3])) + ", ..." * (held.size > 3)
        raise InputError(
            f"The weights lack {absent.size} of the rates' labels, such as "
            f"{dim}={show(absent[0])}; theirs are {shown}.".replace("....", "..."),
            remedy,
        )
    return np.asarray(positions)


def _require_same_groups(
    rates: xr.DataArray, weights: xr.DataArray, age: Hashable, positions: IntArray
) -> None:
    """Refuse weights that split an age group of the rates, since only one part would count."""
    if positions.size == weights.sizes[age]:
        return
    held = age_positions(weights[age])
    ages = held[positions]
    others = np.delete(held, positions)
    declared = str(rates.attrs.get("open_age", f"{ages.max():g}+"))
    end = np.inf if declared == f"{ages.max():g}+" else ages.max()
    if (inside := others[(others > ages.min()) & (others < end)]).size:
        edges = f"{ages.max():g}" if inside.min() > ages.max() else f"rates[{age!r}].values"
        raise InputError(
            f"The weights have other age groups than the rates, such as {age}={inside.min():g}.",
            either(
                python=f"Group them alike, with weights.hdfts.collapse_ages({edges}); or, if the "
                f"rates leave those ages out, do the same with .sel().",
                command="Group them alike.",
            ),
        )
