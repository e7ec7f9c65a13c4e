"""Putting populations together: sums of counts, and rates weighted by exposure."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._errors import InputError, either, option
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import listing, show, unknown
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim, require_dims
from xhdfts._mortality.arranging import plain
from xhdfts._mortality.attributes import like_input
from xhdfts._mortality.grouping.variables import COUNT_NAMES, sort_variables, without_others
from xhdfts._mortality.grouping.weights import warn_if_unweighed, weights_on
from xhdfts._mortality.guards import guarded
from xhdfts._mortality.inputs import COUNT_RULES, RATE_RULES, observed_rates, pick_rates
from xhdfts._types import IntArray

By = Hashable | xr.DataArray | Mapping[Any, Any] | None
_MEMBER = "__member__"


@dataclass(frozen=True)
class _Groups:
    """The populations' dimensions, and each one's group. With no ``labels`` there is one group."""

    sizes: dict[Hashable, int]
    codes: IntArray
    labels: xr.Variable | None

    def flat(self, values: xr.Variable) -> xr.Variable:
        """Put the populations on one dimension."""
        values = values.to_base_variable()
        if not set(self.sizes) <= set(values.dims):
            values = values.set_dims({**self.sizes, **values.sizes})
        if len(self.sizes) > 1:
            return cast(xr.Variable, values.stack({_MEMBER: list(self.sizes)}))
        return xr.Variable([_MEMBER if x in self.sizes else x for x in values.dims], values.data)

    def sums(self, flat: xr.Variable) -> xr.Variable:
        """Sum each group, along the same dimension; one missing member makes it missing."""
        if self.labels is None:
            return flat.sum(_MEMBER, skipna=False, keepdims=True)
        members = (np.flatnonzero(self.codes == code) for code in range(self.labels.size))
        parts = [flat.isel({_MEMBER: x}).sum(_MEMBER, skipna=False, keepdims=True) for x in members]
        return cast(xr.Variable, xr.Variable.concat(parts, _MEMBER))

    def means(self, rates: xr.Variable, weights: xr.Variable) -> xr.Variable:
        """Average each group. Where it has nobody at all, its members count alike."""
        weights = self.flat(weights)
        totals = self.sums(weights).isel({_MEMBER: self.codes})
        alike = xr.Variable(_MEMBER, 1 / np.bincount(self.codes)[self.codes])
        shares = (weights / totals.where(totals > 0)).where(totals != 0, alike)
        terms = self.flat(rates) * shares
        if shares.chunks is not None or not shares.values.all():
            terms = terms.where(shares != 0, 0)
        return self.sums(terms)

    def like(self, sums: xr.Variable, source: xr.DataArray) -> xr.Variable:
        """Give sums the source's attributes, and the groups the place of its populations."""
        order = dict.fromkeys(_MEMBER if x in self.sizes else x for x in source.dims)
        sums = sums.transpose(*order, ...)
        if self.labels is None:
            sums = sums.isel({_MEMBER: 0})
        dims = [
            self.labels.dims[0] if self.labels is not None and x == _MEMBER else x
            for x in sums.dims
        ]
        return xr.Variable(
            dims, sums.data, {"long_name": str(source.name or "rate"), **source.attrs}
        )

    def coords(self, data: Data) -> dict[Hashable, xr.Variable]:
        """Keep other dimensions' coordinates, and those that each group's members share."""
        coords = {
            k: x.variable for k, x in data.coords.items() if self.sizes.keys().isdisjoint(x.dims)
        }
        if self.labels is None:
            return coords
        firsts = np.unique(self.codes, return_index=True)[1]
        for name, x in data.coords.items():
            if (
                x.dims
                and set(x.dims) <= set(self.sizes)
                and name not in self.sizes
                and not x.chunks
            ):
                values = self.flat(x.variable).values
                if (values == values[firsts][self.codes]).all():
                    coords[name] = xr.Variable(self.labels.dims, values[firsts], x.attrs)
        return coords | {self.labels.dims[0]: self.labels}


def aggregate(
    data: Data,
    by: By,
    weights: Any,
    variable: Hashable | None,
    population: Hashable | Sequence[Hashable],
    time: Hashable,
    age: Hashable,
) -> Data:
    """Give the counts or the rates of groups of populations."""
    time, age = named_dim(data, "time", time), named_dim(data, "age", age)
    members = _population_dims(data, population)
    data = plain(data)
    groups = _find_groups(data, by, members)

    def total(counts: xr.DataArray) -> xr.Variable:
        counts = guarded(counts, age if age in counts.dims else counts.dims[-1], COUNT_RULES)
        return groups.like(groups.sums(groups.flat(counts.variable)), counts)

    def mean(rates: xr.DataArray) -> xr.Variable:
        given = data if weights is None and isinstance(data, xr.Dataset) else weights
        shares = weights_on(rates.assign_attrs(data.attrs), given, members, time, age)
        along = age if age in rates.dims else rates.dims[-1]
        rates = warn_if_unweighed(guarded(rates, along, RATE_RULES), shares, along)
        return groups.like(groups.means(rates.variable, shares), rates)

    result: Data
    if isinstance(data, xr.Dataset) and variable is None and set(COUNT_NAMES) & set(data):
        names = [name for name, x in data.items() if not set(members).isdisjoint(x.dims)]
        parts = sort_variables(
            data, [*names, *(x for x in COUNT_NAMES if x in data and x not in names)]
        )
        kept = without_others(data, parts, "by population")
        columns = {name: total(kept[name]) for name in parts.counts}
        columns |= {
            x: mean(pick_rates(kept, x, members[0])) for x in parts.rates + parts.probabilities
        }
        if weights is not None and {"deaths", "exposure"} == set(columns):
            columns["rate"] = mean(observed_rates(kept["deaths"], kept["exposure"]))
        variables = {name: x.variable for name, x in kept.items()} | columns
        result = xr.Dataset(variables, groups.coords(data), data.attrs)
    elif isinstance(data, xr.DataArray) and data.name in COUNT_NAMES:
        result = xr.DataArray(total(data), groups.coords(data), name=data.name)
    else:
        rates = pick_rates(data, variable, members[0], limits=False)
        result = like_input(data, xr.DataArray(mean(rates), groups.coords(rates), name=rates.name))
    return conforming(_with_population(result, groups))


def _population_dims(data: Data, population: Hashable | Sequence[Hashable]) -> list[Hashable]:
    members: list[Hashable]
    if isinstance(population, list | tuple):
        members = list(population)
    elif population == "population" and {"population_dim", "time_dim", "age_dim"} <= set(
        data.attrs
    ):
        recorded = [x for x in Dims.from_attrs(data.attrs).population if x in data.dims]
        members = [*recorded] or [population]
    else:
        members = [named_dim(data, "population", population)]
    require_dims(data, {"population": members})
    if not members or not all(data.sizes[dim] for dim in members):
        raise InputError("There are no populations to put together.", "Check the selection.")
    return members


def _find_groups(data: Data, by: By, members: list[Hashable]) -> _Groups:
    sizes = {dim: data.sizes[dim] for dim in members}
    whole = _Groups(sizes, np.zeros(np.prod(list(sizes.values())), np.int64), None)
    if by is None:
        return whole
    keys = _keys(data, by, members)
    codes, labels = pd.factorize(whole.flat(keys.variable).values, sort=True)
    if (codes < 0).any():
        places = np.unravel_index(np.argmin(codes), list(sizes.values()))
        where = ", ".join(
            f"{x}={show(data[x].values[i])}" for x, i in zip(sizes, places, strict=True)
        )
        raise InputError(
            option("by") + f" gives no group for {where}.",
            "Give every population a group, or select those that have one.",
        )
    name = members[0] if keys.name is None else keys.name
    return _Groups(sizes, codes, xr.Variable(name, np.array(labels.tolist()), keys.attrs))


def _keys(data: Data, by: By, members: list[Hashable]) -> xr.DataArray:
    """Give each population's group, on the data's own labels."""
    if isinstance(by, Mapping | pd.Series):
        keys = [by.get(label) for label in data[members[0]].values.tolist()]
        return xr.DataArray(np.array(keys, dtype=object), dims=members[:1])
    if isinstance(by, xr.DataArray):
        found = by.reindex({x: data[x] for x in members if x in by.indexes and x in data.indexes})
    elif isinstance(by, Hashable) and by in data.coords:
        found = data[by]
    else:
        choices = [k for k, x in data.coords.items() if x.dims and set(x.dims) <= set(members)]
        raise InputError(
            unknown("coordinate", by, choices),
            either(
                python=f"Add the groups with .assign_coords(name=({members[0]!r}, labels)), or "
                f"give a mapping from each population to its group.",
                command="",
            ),
        )
    if not found.dims or any(
        found.sizes[x] != data.sizes.get(x) or x not in members for x in found.dims
    ):
        raise InputError(
            option("by") + f" must give a group for each of {listing(members)}, but it is on "
            f"{listing(found.dims) or 'no dimension'}.",
            "Other dimensions stay apart anyway. To put one together, name it with "
            + option("population", ...),
        )
    return found


def _with_population(result: Data, groups: _Groups) -> Data:
    """Record the groups as the populations, so that the next verb or fit finds them."""
    new = () if groups.labels is None else groups.labels.dims
    for holder in (result, *getattr(result, "data_vars", {}).values()):
        keys = [key for key in holder.attrs if str(key).startswith("population_dim")]
        names = [*new, *(holder.attrs[x] for x in keys if holder.attrs[x] not in groups.sizes)]
        if names and (keys or (holder is result and names != ["population"])):
            for key in keys:
                del holder.attrs[key]
            for number, name in enumerate(names, 1):
                holder.attrs["population_dim" + f"_{number}" * (number > 1)] = str(name)
    return result
