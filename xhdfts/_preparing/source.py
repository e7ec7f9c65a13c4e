"""Choosing what to fit, curves or counts, and checking its labels. No value is read here."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import xarray as xr

from xhdfts._engine.layout import Layout
from xhdfts._labels.curves import checked_curves
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import unknown
from xhdfts._labels.variables import pick_variable
from xhdfts._mortality.inputs import has_counts
from xhdfts._mortality.units import COUNTS, per_person
from xhdfts._series.fitting import folded_dims, for_fitting

DEFAULT_DIMS = Dims(("population",), "time", "age")


@dataclass(frozen=True)
class Source:
    """Checked input, with its times and ages in order.

    Attributes
    ----------
    data : DataArray
        The curves; for counts, the deaths, which have the labels that the rates will have.
    counts : Dataset or None
        ``deaths``, ``exposure`` and any ``rate``, on the same dimensions.
    lone : bool
        Whether the population dimension was added here, and must be taken off the results.
    unstamped : bool
        Whether folded curves have places with no time stamp, which are skipped unasked.
    counted : bool
        Whether every curve has counts.
    """

    data: xr.DataArray
    counts: xr.Dataset | None
    dims: Dims
    lone: bool
    unstamped: bool = False
    counted: bool = True

    def chunked(self, layout: Layout) -> "Source":
        """Give the arrays the layout's chunks."""
        if self.counts is None:
            return replace(self, data=layout.chunked(self.data))
        counts = self.counts.assign({k: layout.chunk(x.variable) for k, x in self.counts.items()})
        return replace(self, data=counts["deaths"], counts=counts)

    def until(self, stop: int) -> "Source":
        """Keep the first ``stop`` times."""
        times = {self.dims.time: slice(stop)}
        counts = None if self.counts is None else self.counts.isel(times)
        return replace(self, data=self.data.isel(times), counts=counts)

    def as_given(self, result: xr.Dataset) -> xr.Dataset:
        """Take a population dimension that the user's data did not have off a result."""
        if not self.lone:
            return result
        return result.squeeze(self.dims.population[0]).assign_attrs(lone_population=1)


def is_skipping(missing: object) -> bool:
    """Check the option ``missing``."""
    if not isinstance(missing, str) or missing not in ("raise", "skip"):
        raise ValueError(unknown("treatment of missing values", missing, ["raise", "skip"]))
    return missing == "skip"


def checked_source(
    given: xr.Dataset | xr.DataArray,
    name: Hashable | None,
    dims: Dims,
    *,
    skip: bool,
    resume: bool = False,
) -> Source:
    """Take counts where there are some and no variable is named, and otherwise the curves.

    With ``resume``, folded curves are made to end at the last stamp.
    """
    dims = _as_folded(given, name, _as_declared(given, dims))
    lone = _is_lone(given, dims)
    given = given.expand_dims(dims.population[0]) if lone else given
    if name is not None or not _holds_counts(given, dims):
        data = checked_curves(given, name, dims, skip=skip)
        data, missing = for_fitting(data, dims, "skip" if skip else "raise", resume=resume)
        return Source(data, None, dims.within(data), lone, unstamped=missing == "skip" and not skip)
    names = [x for x in (*COUNTS, "rate") if x in given.data_vars]
    arrays = xr.broadcast(*(checked_curves(given, x, dims, skip=skip) for x in names))
    counts = xr.Dataset(dict(zip(names, arrays, strict=True)), attrs=given.attrs)
    counts = per_person(counts)
    return Source(counts["deaths"], counts, dims.within(counts["deaths"]), lone)


def _as_declared(given: xr.Dataset | xr.DataArray, dims: Dims) -> Dims:
    """For default names that the data lack, take those that an earlier verb put in attributes."""
    declared = Dims.from_attrs(DEFAULT_DIMS.attrs | given.attrs)
    changes: dict[str, Any] = {
        role: getattr(declared, role)
        for role, names in dims.roles.items()
        if names == (role,)
        and role not in given.dims
        and set(declared.roles[role]) <= set(given.dims)
    }
    return replace(dims, **changes)


def _as_folded(given: xr.Dataset | xr.DataArray, name: Hashable | None, dims: Dims) -> Dims:
    """Folded curves run over their places, and all their other dimensions are the population."""
    if (found := folded_dims(given)) is None:
        return dims
    time, place = found
    if dims.time == "time" and "time" not in given.dims:
        dims = replace(dims, time=time)
    if dims.age == "age" and dims.time == time:
        dims = replace(dims, age=place)
    if dims.population != DEFAULT_DIMS.population or "population" in given.dims:
        return dims
    data = pick_variable(given, name, {"time": [dims.time], "age": [dims.age]})
    rest = tuple(str(dim) for dim in data.dims if dim not in (dims.time, dims.age))
    return replace(dims, population=rest or dims.population)


def _is_lone(given: xr.Dataset | xr.DataArray, dims: Dims) -> bool:
    """Tell whether the data are of one population, with no dimension for it."""
    name, *more = dims.population
    if more or name in given.dims or not {dims.time, dims.age} <= set(given.dims):
        return False
    # Any other dimension may be the populations under another name.
    arrays = [given] if isinstance(given, xr.DataArray) else given.values()
    used = {dim for x in arrays if dims.age in x.dims and dims.time in x.dims for dim in x.dims}
    nameless = name == "population" and used <= {dims.time, dims.age, "sex"}
    return nameless or (name in given.coords and not given[name].ndim)


def _holds_counts(given: xr.Dataset | xr.DataArray, dims: Dims) -> bool:
    needed = {*dims.population, dims.time, dims.age}
    return has_counts(given) and all(needed <= set(given[name].dims) for name in COUNTS)
