"""Summing counts into wider age groups, and abridging life tables."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim
from xhdfts._mortality.arranging import ages_in_years, arranged, find_ages, whole_along
from xhdfts._mortality.attributes import with_open_age
from xhdfts._mortality.grouping.variables import (
    RATE_NAMES,
    Columns,
    events_behind,
    sort_variables,
    without_others,
)
from xhdfts._mortality.guards import guarded
from xhdfts._mortality.inputs import ZERO_EXPOSURE, checked_count, pick_rates
from xhdfts._mortality.units import COUNTS, mortality_kind, scale_of
from xhdfts._types import FloatArray, IntArray

_TABLE = ("mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex")
_RATES_ALONE = (
    "Rates cannot be summed, and grouping them takes weights.",
    either(
        python="Call this on a Dataset that also has 'exposure'. With rates alone, group their "
        "life table, as in .hdfts.life_table().hdfts.collapse_ages(95), or cut the oldest ages "
        "off with .sel().",
        command="Give exposures too, or cut the oldest ages off with --ages.",
    ),
)
# The sums are right all the same, and a fit can take them.
_NOT_ABSORBED = ZERO_EXPOSURE._replace(
    remedy="A fit leaves such cells out. At the oldest ages, an open group from a lower "
    + either(python="age", command="--open-age")
    + " takes them in; otherwise correct the exposure if those deaths matter.",
    only_warns=True,
)
_EDGES = either(python="edges", command="--open-age")


@dataclass(frozen=True)
class _Groups:
    """The age dimension, its ages, and the positions at which the new groups start."""

    dim: Hashable
    ages: FloatArray
    starts: IntArray

    def first(self, values: xr.DataArray) -> xr.DataArray:
        return values.isel({self.dim: self.starts})

    def reduce(self, values: xr.DataArray, operation: np.ufunc = np.add) -> xr.DataArray:
        """Combine each group's cells; one that is missing makes its group missing."""
        dtype = np.float64 if values.dtype.kind == "f" else np.int64
        result: xr.DataArray = xr.apply_ufunc(
            lambda block: operation.reduceat(block, self.starts, axis=-1, dtype=dtype),
            whole_along(values, [self.dim]),
            input_core_dims=[[self.dim]],
            output_core_dims=[[self.dim]],
            exclude_dims={self.dim},
            dask="parallelized",
            output_dtypes=[dtype],
            dask_gufunc_kwargs={"output_sizes": {self.dim: self.starts.size}},
            keep_attrs=True,
        )
        labels = values[self.dim].variable[self.starts]
        return result.transpose(*values.dims).assign_coords({self.dim: labels})

    def mean(self, values: xr.DataArray, weights: xr.DataArray) -> xr.DataArray:
        """Average each group; where nobody is left to weigh, take its first age."""
        total = self.reduce(weights)
        means = self.reduce(values * weights) / total.where(total > 0)
        return means.where(total != 0, self.first(values))


def collapse_ages(data: Data, edges: float | Sequence[float], age: Hashable) -> Data:
    """Sum counts into the groups that ``edges`` start; younger ages stay as they are."""
    age = named_dim(data, "age", age)
    data = arranged(data, age)
    ages = ages_in_years(data, age)
    starts = find_ages(edges, ages, _EDGES)
    if (np.diff(starts) <= 0).any():
        raise InputError(_EDGES + f" must increase, with none repeated; got {edges!r}.")
    groups = _Groups(age, ages, np.r_[np.arange(starts[0]), starts])
    data = data.drop_vars([x for x in data.coords if x != age and age in data[x].dims])
    result: Data
    if isinstance(data, xr.Dataset):
        result = _collapse_dataset(data, groups)
    elif mortality_kind(data) == "probability":
        result = _dying(data, groups).rename(data.name).assign_attrs(data.attrs)
    elif RATE_NAMES.fullmatch(str(data.name)) or mortality_kind(data):
        raise InputError(*_RATES_ALONE)
    else:
        result = groups.reduce(checked_count(data, data.name, age))
        result.attrs = {"long_name": str(data.name or "count"), **data.attrs}
    result = result.assign_coords({age: _labels(data[age], groups)})
    return conforming(with_open_age(result, ages[starts[-1]]))


def _collapse_dataset(data: xr.Dataset, groups: _Groups) -> xr.Dataset:
    age = groups.dim
    names = [name for name in data.data_vars if age in data[name].dims]
    is_table = {"dx", "Lx"} <= set(names)
    parts = sort_variables(data, [name for name in names if name not in _TABLE * is_table])
    weighed = parts.rates if "exposure" in names else []
    if set(parts.rates) - set(weighed) - ({"rate"} if is_table else set()):
        raise InputError(*_RATES_ALONE)
    data = without_others(data, parts, "by age")
    columns = _abridged(data, groups) if is_table else {}
    counts: Columns = {name: checked_count(data, name, age) for name in parts.counts}
    columns |= {name: groups.reduce(count) for name, count in counts.items()}
    columns |= {name: _dying(data[name], groups) for name in parts.probabilities}
    if set(COUNTS) <= set(counts):
        deaths, exposure = xr.broadcast(columns["deaths"], columns["exposure"])
        columns["deaths"] = guarded(deaths, age, [_NOT_ABSORBED], exposure)
    for name in weighed:
        events = groups.reduce(events_behind(pick_rates(data, name, age), counts, age))
        rates = events / columns["exposure"].where(columns["exposure"] > 0)
        columns[name] = rates.fillna(columns.get(name, np.nan))
    result = data.isel({age: groups.starts})
    for name, column in columns.items():
        attrs = {"long_name": name, **data[name].attrs}
        # Rates made from sums are not smoothed, whatever the input was.
        attrs |= {"long_name": "death rate"} if name == "rate" else {}
        result[name] = xr.Variable(column.dims, column.data, attrs)
    return result


def _dying(probabilities: xr.DataArray, groups: _Groups) -> xr.DataArray:
    """Give the chance of dying in each group, on the scale of the chances at its ages."""
    scale = scale_of(probabilities)
    return (1 - groups.reduce(1 - probabilities * scale, np.multiply)) / scale


def _abridged(table: xr.Dataset, groups: _Groups) -> Columns:
    """Group a life table's columns; ``lx``, ``Tx`` and ``ex`` hold at exact ages as they are."""
    age = groups.dim
    deaths, lived = checked_count(table, "dx", age), checked_count(table, "Lx", age)
    columns: Columns = {"dx": groups.reduce(deaths), "Lx": groups.reduce(lived)}
    columns |= {name: groups.mean(table[name], lived) for name in ("mx", "rate") if name in table}
    if "qx" in table:
        columns["qx"] = _dying(table["qx"], groups)
    if "ax" in table:
        ages = xr.DataArray(groups.ages, coords={age: table[age].variable}, dims=[age])
        columns["ax"] = groups.mean(table["ax"] + ages, deaths) - groups.first(ages)
    return columns


def _labels(old: xr.DataArray, groups: _Groups) -> xr.Variable:
    """Label the groups as the ages were labelled: by first age, or as ``1-4`` and ``95+``."""
    ages, starts = groups.ages, groups.starts
    if old.dtype.kind in "iuf":
        return old.variable[starts]
    names = old.values.astype(str)
    closed = [
        names[start] if end == start + 1 else f"{ages[start]:g}-{ages[end] - 1:g}"
        for start, end in pairwise(starts)
    ]
    return xr.Variable(old.dims, np.array([*closed, f"{ages[starts[-1]]:g}+"]), old.attrs)
