"""Labelled life tables and life expectancy."""

import warnings
from collections.abc import Hashable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._io.spellings import read_sex
from xhdfts._labels.ages import lower_bound
from xhdfts._labels.files import require_whole_files
from xhdfts._labels.messages import unknown
from xhdfts._labels.saving import plain_attrs
from xhdfts._mortality.arranging import (
    ages_in_years,
    arranged,
    find_ages,
    require_name,
    whole_along,
)
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._mortality.inputs import (
    RATE_RULES,
    checked_counts,
    gaps,
    has_counts,
    observed_rates,
    pick_rates,
)
from xhdfts._numerics.life import tables as life
from xhdfts._types import BoolArray, FloatArray

COLUMNS = {
    "mx": {"long_name": "death rate"},
    "qx": {"long_name": "probability of dying in the age group"},
    "ax": {"long_name": "mean time lived in the age group by those dying in it", "units": "years"},
    "lx": {"long_name": f"survivors out of {life.RADIX:,}"},
    "dx": {"long_name": "deaths in the age group"},
    "Lx": {"long_name": "person-years lived in the age group"},
    "Tx": {"long_name": "person-years left to live"},
    "ex": {"long_name": "life expectancy", "units": "years"},
}
# From this age on, how a table is closed hardly moves life expectancy.
_FEW_REACH = 95
_MALENESS = {"female": 0.0, "male": 1.0, "total": 0.5}
# These describe rates, and would mislabel a result in years.
_RATE_ATTRS = ("units", "standard_name", "valid_range", "valid_min", "valid_max", "actual_range")


def _zero_at_end(rates: FloatArray) -> BoolArray:
    marks = np.zeros(rates.shape, dtype=bool)
    marks[:, -1] = rates[:, -1] < np.finfo(np.float64).tiny
    return marks


_CLOSE = (
    "Smooth first with .hdfts.smooth_mortality(), or group the oldest ages of the counts with "
    ".hdfts.collapse_ages(95) or a lower age."
)
_RULES = (
    *RATE_RULES,
    Rule(gaps, "missing rate{s} (NaN), as ages with no exposure give", _CLOSE),
    Rule(_zero_at_end, "zero{s} in the open age group, where nobody would ever die", _CLOSE),
)


def life_table(
    data: xr.Dataset | xr.DataArray, variable: Hashable | None, sex: str | None, age: Hashable
) -> xr.Dataset:
    """Build the period life table of every curve."""
    rates = _rates(data, variable, age)
    ages = ages_in_years(rates, age)
    _warn_if_cut(rates.attrs | data.attrs, ages[-1])
    rates = guarded(rates, age, _RULES)
    columns = xr.apply_ufunc(
        partial(life.life_table, ages=ages),
        rates,
        _maleness(rates, sex, age, ages),
        input_core_dims=[[age], []],
        output_core_dims=[[age]] * len(COLUMNS),
        dask="parallelized",
        output_dtypes=[np.float64] * len(COLUMNS),
        keep_attrs=False,
    )
    variables = {
        name: xr.Variable(rates.dims, column.transpose(*rates.dims).data, attrs)
        for (name, attrs), column in zip(COLUMNS.items(), columns, strict=True)
    }
    attrs = _carried(data) | {"open_age": f"{ages[-1]:g}+"}
    attrs.pop("long_name", None)
    return xr.Dataset(variables, rates.coords, attrs)


def life_expectancy(
    data: xr.Dataset | xr.DataArray,
    variable: Hashable | None,
    at: float | Sequence[float],
    sex: str | None,
    age: Hashable,
) -> xr.DataArray:
    """Give the years left at the ages ``at``, without holding whole tables."""
    require_name(variable, "age")
    if age not in data.dims:
        raise ValueError(
            f"{unknown('dimension', age, data.dims)} Name the dimension of ages with age_dim=..."
        )
    rates = _rates(data, variable, age)
    ages = ages_in_years(rates, age)
    _warn_if_cut(rates.attrs | data.attrs, ages[-1])
    wanted = find_ages(at, ages, "age")
    first = int(wanted.min())
    needed = guarded(rates.isel({age: slice(first, None)}), age, _RULES)
    years = xr.apply_ufunc(
        partial(life.life_expectancy, ages=ages[first:], wanted=wanted - first),
        needed.variable,
        _maleness(rates, sex, age, ages[first:]),
        input_core_dims=[[age], []],
        output_core_dims=[[age]],
        exclude_dims={age},
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": {age: wanted.size}},
    )
    result = xr.DataArray(
        years.transpose(*rates.dims).data,
        coords=rates.coords.to_dataset().isel({age: wanted}).coords,
        dims=rates.dims,
        name="life_expectancy",
        attrs=_carried(data) | _carried(rates) | COLUMNS["ex"],
    )
    return result if np.ndim(at) else result.isel({age: 0})


def _rates(
    data: xr.Dataset | xr.DataArray, variable: Hashable | None, age: Hashable
) -> xr.DataArray:
    """Take the rates in order of age, or divide the counts if there are only counts."""
    require_whole_files(data)
    wants_counts = variable in (None, "rate") and has_counts(data) and "rate" not in data
    if isinstance(data, xr.Dataset) and wants_counts:
        counts = arranged(data[["deaths", "exposure"]], age)
        return whole_along(observed_rates(*checked_counts(counts, age)), [age])
    rates = pick_rates(data, variable, age)
    if rates.name in ("lower", "upper"):
        raise ValueError(
            f"{rates.name!r} bounds each age on its own, so its life table bounds nothing. For "
            f"intervals, use model.hdfts.sample(horizon).hdfts.life_expectancy(), and then "
            f'.quantile([0.025, 0.975], "sample").'
        )
    return whole_along(arranged(rates, age), [age])


def _warn_if_cut(attrs: Mapping[Hashable, Any], last: float) -> None:
    """Warn if the attribute ``open_age``, which outlives a selection of ages, names a later age."""
    declared = attrs.get("open_age")
    if declared is not None and last < min(lower_bound(str(declared)) or np.inf, _FEW_REACH):
        warnings.warn(
            f"The ages stop at {last:g}, short of the open group (open_age={declared!r}). The last "
            f"rate is taken to hold for all older ages, which overstates life expectancy. Keep all "
            f"ages, or sum the oldest counts with .hdfts.collapse_ages({last:g}).",
            UserWarning,
            stacklevel=4,
        )


def _carried(data: xr.Dataset | xr.DataArray) -> dict[Hashable, Any]:
    """Take the attributes that still hold; a life table of a forecast is no forecast Dataset."""
    stale = (*_RATE_ATTRS, *("xhdfts_result", "title") * ("xhdfts_result" in data.attrs))
    return {key: x for key, x in plain_attrs(data.attrs).items() if key not in stale}


def _maleness(rates: xr.DataArray, sex: str | None, age: Hashable, ages: FloatArray) -> xr.Variable:
    """Read the sex of each curve, from a spelling or a coordinate. Only infants' ``ax`` uses it."""
    if sex is None:
        sex = "sex" if "sex" in rates.coords and ages[:2].tolist() == [0, 1] else "total"
    if not isinstance(sex, str):
        raise ValueError(f"sex must be 'female', 'male', 'total' or a coordinate, not {sex!r}.")
    from_coord = sex in rates.coords and age not in rates[sex].dims
    labels = rates[sex].variable if from_coord else xr.Variable((), sex)
    shares: xr.Variable = xr.apply_ufunc(
        _read_sexes, labels, dask="parallelized", output_dtypes=[float], keep_attrs=False
    )
    return shares


def _read_sexes(labels: Any) -> FloatArray:
    text = np.asarray(labels).astype(str)
    shares = np.empty(text.shape)
    for label in np.unique(text).tolist():
        meaning = read_sex(label)
        if meaning is None:
            raise ValueError(
                f"{unknown('sex', label, _MALENESS)} Give one of them, or the "
                f"name of a coordinate that holds them, as sex=..."
            )
        shares[text == label] = _MALENESS[meaning]
    return shares
