"""Lining up the data to score against with the data to fit."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, in_xarray, option, warn
from xhdfts._labels.cells import first_cell, refuse
from xhdfts._labels.messages import listing, show
from xhdfts._labels.netcdf.saving import saveable
from xhdfts._labels.variables import pick_variable
from xhdfts._mortality.inputs import has_counts
from xhdfts._preparing.source import Source


def matched_actual(
    actual: object, original: xr.Dataset | xr.DataArray, source: Source
) -> xr.DataArray:
    """Arrange the data to score against as the ``original`` data were for their source."""
    if not isinstance(actual, xr.Dataset | xr.DataArray):
        raise ValueError(f"actual must be a DataArray or Dataset, not {type(actual).__name__}.")
    data, dims = source.data if source.counts is None else source.data.rename("rate"), source.dims
    if source.lone and dims.population[0] not in actual.dims:
        actual = actual.expand_dims(dims.population[0])
    named = isinstance(actual, xr.Dataset) and data.name in actual.data_vars
    if not set(data.dims) <= set(actual.dims):
        raise _other_dims(actual, data)
    if not named and has_counts(actual):
        raise InputError(
            "actual holds deaths and exposures, but it must be one array of values.",
            in_xarray("give the raw rates, as actual.deaths / actual.exposure."),
        )
    found = saveable(pick_variable(actual, data.name if named else None, dims.roles))
    if set(found.dims) != set(data.dims):
        raise _other_dims(found, data)
    # The source has gained any absent times, and lost any hour that the clocks repeat.
    for axis in (dims.time, dims.age):
        before, own = original.get_index(axis), actual.get_index(axis)
        if len(before) != data.sizes[axis] and own.sort_values().equals(before.sort_values()):
            found = found.reindex({axis: data[axis].values})
    for dim in data.dims:
        wanted, given = _labels(data, dim), _labels(found, dim)
        if wanted.equals(given):
            continue
        odd = [*wanted.difference(given, sort=False), *given.difference(wanted, sort=False)]
        odd += list(given[given.duplicated()])
        if odd:
            raise ValueError(
                f"actual has other labels than the data along {dim!r}, such as {show(odd[0])}. "
                f"Give it the same ones with actual.reindex_like(data); NaN cells are skipped."
            )
        found = found.isel({dim: np.asarray(given.get_indexer(wanted))})
    return found.transpose(*data.dims)


def without_filled(rates: xr.DataArray, source: Source, *, unexposed: bool) -> xr.DataArray:
    """Make NaN of the rates that smoothing filled in, where their curve's counts have a gap.

    Ages at which nobody lived go too, if ``unexposed``. A life table cannot do without them.
    """
    if source.counts is None:
        return rates
    deaths, exposure = source.counts["deaths"].variable, source.counts["exposure"].variable
    counted = deaths.notnull() & (exposure > 0)
    # Files that were read together can give some curves rates alone.
    keep = counted if source.counted else counted | ~counted.any(source.dims.age)
    keep = keep if unexposed else keep | ~(exposure > 0)
    return rates.copy(deep=False, data=rates.variable.where(keep).data)


def positive(actual: xr.DataArray, time: Hashable, first: int) -> xr.DataArray:
    """Make sure that the values from the ``first`` time on have logarithms, or else are NaN."""
    tested = actual.isel({time: slice(first, None)})
    count = int((tested <= 0).sum())
    if not count:
        return actual
    remedy = "These have no logarithm. Leave " + option("score", "log") + " out for such data."
    refuse(tested < 0, tested, "negative", remedy)
    warn(
        f"{count} of the values to score against {'are' if count > 1 else 'is'} zero; the first is "
        f"at {first_cell(tested == 0)}. Zeros have no logarithm and are not scored, which makes "
        f"the forecasts look too low.",
        "Score against smoothed values, or with " + option("score", "units") + ".",
    )
    return actual.where(actual > 0)


def _labels(data: xr.DataArray, dim: Hashable) -> Any:
    """Give a dimension's index; a flattened MultiIndex has its labels in other coordinates."""
    levels = sorted(str(name) for name, x in data.coords.items() if x.dims == (dim,))
    if dim not in data.indexes and levels:
        data = data.set_index({dim: levels})  # type: ignore[dict-item]
    return data.get_index(dim)


def _other_dims(actual: xr.Dataset | xr.DataArray, data: xr.DataArray) -> ValueError:
    return ValueError(
        f"actual has the dimensions {listing(actual.dims)}, but the data have "
        f"{listing(data.dims)}. Select or rename until they are the same."
    )
