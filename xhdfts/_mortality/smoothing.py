"""Smoothing labelled death rates, and any other curves."""

import math
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either, option
from xhdfts._labels.arguments import is_number
from xhdfts._labels.axes.ages import age_positions, lower_bound
from xhdfts._labels.messages import unknown
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim, pick_variable, real_numbers
from xhdfts._mortality.arranging import ages_in_years, along, arranged, in_order, require_name
from xhdfts._mortality.attributes import ends_open
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._mortality.inputs import (
    MIN_AGES,
    PROBABILITY_RULES,
    RATE_RULES,
    checked_count,
    checked_counts,
    gaps,
    has_counts,
    pick_rates,
)
from xhdfts._mortality.units import PER_YEAR, mortality_kind, per_person, scale_of
from xhdfts._numerics.batches import batches
from xhdfts._numerics.smoothing.curves import longest_filled, smooth_above_zero, smooth_curves
from xhdfts._numerics.smoothing.graduation import (
    AgeModel,
    age_model,
    rates_from_counts,
    rates_from_rates,
)
from xhdfts._series.grid import find_place
from xhdfts._types import FloatArray

_SMOOTHED = {
    "rate": {"long_name": "smoothed death rate", "units": PER_YEAR},
    "probability": {"long_name": "smoothed probability of dying", "units": "1"},
}
_ALL_ZERO = Rule(
    lambda x: (x == 0) & ~(x > 0).any(axis=-1, keepdims=True),
    "zero{s} in curves with no rate above zero, which give no level to smooth towards",
    either(
        python="Smooth a Dataset of 'deaths' and 'exposure' instead, or mark such curves as "
        "missing with .where().",
        command="Give deaths and exposures, or leave them out with --years.",
    ),
)
_NEGATIVE = Rule(
    lambda x: (x < 0) & np.isfinite(x),
    "negative value{s}, with no logarithm",
    "Smooth such data "
    + either(python="without transform.", command="with " + option("transform", "none") + "."),
)
_BELOW_ZERO = Rule(
    lambda smoothed, given: (
        (smoothed < -1e-9 * np.nan_to_num(smoothed).max(axis=-1, keepdims=True))
        & ~(given < 0).any()
    ),
    "negative value{s} after smoothing, though the data have none",
    "To stay above zero, smooth with " + option("transform", "log") + ".",
    only_warns=True,
)


def smooth(data: Data, variable: Hashable | None, age: Hashable, transform: str | None) -> Data:
    """Smooth one variable along ``age``, each curve on its own."""
    if transform not in (None, "log"):
        raise InputError(unknown("transform", transform, [None, "log"]))
    if age == "age" and age not in data.dims:
        age = find_place(data) or named_dim(data, "age", age)
    data = arranged(data, age)
    _require_ages(data, age)
    curves = real_numbers(pick_variable(data, variable, {"age": [age]}))
    points, log = age_positions(data[age]), transform == "log"
    given = guarded(curves, age, [_NEGATIVE]) if log else curves
    smoother = partial(smooth_above_zero if log else smooth_curves, points=points)
    result = along(partial(_in_batches, smoother, 1), [age], given)
    result = guarded(result, age, [_long_gaps(points.size), _BELOW_ZERO], curves)
    result.attrs = {"long_name": f"smoothed {curves.name or 'curve'}", **curves.attrs}
    return result if isinstance(data, xr.DataArray) else data.assign({curves.name: result.variable})


def _long_gaps(size: int) -> Rule:
    inner, end = longest_filled(size)
    return Rule(
        lambda smoothed, _: gaps(smoothed),
        f"value{{s}} left missing (NaN) in gaps too long to fill, of more than {inner} points or "
        f"more than {end} at an end",
        "A fit takes them as not observed with " + option("missing", "skip") + ".",
        safe=(-np.inf, np.inf),
        only_warns=True,
    )


def smooth_mortality(
    data: Data,
    variable: Hashable | None,
    monotone_from: float | None,
    time: Hashable | None,
    age: Hashable,
) -> Data:
    """Smooth death rates along ``age``, from the counts wherever there are counts."""
    if monotone_from is not None and not is_number(monotone_from):
        raise InputError(
            option("monotone_from") + f" must be an age or None, not {monotone_from!r}."
        )
    require_name(variable, "monotone_from")
    time, age = named_dim(data, "time", time), named_dim(data, "age", age)
    data = arranged(data, age)
    _require_ages(data, age)
    dims = _core_dims(data, time, age)
    if len(dims) == 2:
        data = in_order(data, time, _time_keys(data[time]))
    ages = ages_in_years(data, age)
    model = age_model(
        ages,
        is_open=ends_open(data, data, age),
        monotone_from=np.inf if monotone_from is None else monotone_from,
    )
    name: Hashable
    if isinstance(data, xr.Dataset) and variable in (None, "rate") and _has_weights(data):
        name, rates = "rate", _from_counts(per_person(data), dims, model)
        described = _SMOOTHED["rate"]
        attrs = per_person(data["rate"]).attrs if "rate" in data else {}
    else:
        raw = pick_rates(data, variable, age)
        smoother = _from_probabilities if mortality_kind(raw) == "probability" else _from_rates
        name, rates, attrs = raw.name, smoother(raw, dims, model), raw.attrs
        described = _SMOOTHED[mortality_kind(raw) or "rate"]
    rates.attrs = {**described, **attrs, "long_name": described["long_name"]}
    result = rates if isinstance(data, xr.DataArray) else data.assign({name: rates.variable})
    if result[age].dtype.kind in "iuf":
        labels = result[age].variable.copy(deep=False)
        labels.attrs = {"units": "year", **labels.attrs}
        result = result.assign_coords({age: labels})
    return conforming(result)


def _from_counts(data: xr.Dataset, dims: list[Hashable], model: AgeModel) -> xr.DataArray:
    age = dims[-1]
    if has_counts(data):
        deaths, exposure = checked_counts(data, age)
    else:
        exposure = checked_count(data, "exposure", age)
        raw = guarded(pick_rates(data, "rate", age), age, RATE_RULES)
        deaths, exposure = xr.broadcast(raw * exposure, exposure)
    rates = _by_year(rates_from_counts, model, dims, deaths, exposure)
    if "rate" not in data:
        return rates
    # Files read together can give some populations counts, and others only rates.
    uncounted = (deaths.isnull() | exposure.isnull()).all([age])
    return rates.fillna(_from_rates(pick_rates(data, "rate", age).where(uncounted), dims, model))


def _from_rates(rates: xr.DataArray, dims: list[Hashable], model: AgeModel) -> xr.DataArray:
    rates = guarded(rates, dims[-1], [*RATE_RULES, _ALL_ZERO])
    return _by_year(rates_from_rates, model, dims, rates)


def _from_probabilities(dying: xr.DataArray, dims: list[Hashable], model: AgeModel) -> xr.DataArray:
    """Smooth the hazard behind the probabilities; a certain death stays certain."""
    scale = scale_of(dying)
    shares = guarded(dying * scale, dims[-1], PROBABILITY_RULES).rename(dying.name)
    widths = np.diff(ages_in_years(dying, dims[-1]))
    years = xr.DataArray(np.r_[widths, widths[-1]], dims=[dims[-1]])
    hazard = -xr.ufuncs.log1p(-shares.where(shares < 1)) / years
    smoothed = -xr.ufuncs.expm1(-_from_rates(hazard, dims, model) * years)
    result: xr.DataArray = smoothed.where(shares != 1, 1.0) / scale
    return result.rename(dying.name)


def _by_year(
    function: Callable[..., FloatArray],
    model: AgeModel,
    dims: list[Hashable],
    *arrays: xr.DataArray,
) -> xr.DataArray:
    """Run a smoother of (..., time, age); with no time dimension, each curve is its own year."""
    core = dims if dims[0] in arrays[0].dims else dims[-1:]

    def smoother(*series: FloatArray) -> FloatArray:
        years = (x.reshape(len(x), -1, x.shape[-1]) for x in series)
        return function(*years, model).reshape(series[0].shape)

    return along(partial(_in_batches, smoother, len(core)), core, *arrays)


def _in_batches(
    function: Callable[..., FloatArray], n_core: int, *blocks: FloatArray
) -> FloatArray:
    """Apply a function of (series, *core) to a few series at a time, to keep its scratch small.

    Each batch has one layout in memory, since the order of NumPy's sums depends on it.
    """
    result = np.empty((1, *blocks[0].shape))
    outer, core = result.shape[:-n_core], result.shape[-n_core:]
    for batch in batches((*outer, math.prod(core))) if result.size else ():
        result[batch] = function(*(np.ascontiguousarray(x[None][batch]) for x in blocks))
    return np.asarray(result[0])


def _has_weights(data: xr.Dataset) -> bool:
    return has_counts(data) or {"rate", "exposure"} <= set(data.data_vars)


def _core_dims(data: Data, time: Hashable | None, age: Hashable) -> list[Hashable]:
    if time == age:
        raise ValueError(f"time and age must name different dimensions, not both {age!r}.")
    if time in data.dims:
        return [time, age]
    one_year = time in data.coords and not data[time].ndim
    if time is None or one_year or (time == "time" and len(data.dims) == 1):
        return [age]
    raise InputError(
        unknown("dimension", time, data.dims),
        "Name the dimension of years with "
        + option("time", ...)
        + either(python=", or give time=None to smooth every curve on its own.", command="."),
    )


def _time_keys(time: xr.DataArray) -> Any:
    """Give what to sort years by; text such as ``"9"`` and ``"10"`` goes by its numbers."""
    if time.dtype.kind != "U":
        return time.values
    numbers = [lower_bound(label) for label in time.values]
    distinct = None not in numbers and len(set(numbers)) == len(numbers)
    return np.array(numbers) if distinct else time.values


def _require_ages(data: Data, age: Hashable) -> None:
    if data.sizes[age] < MIN_AGES:
        raise InputError(
            f"{age!r} has {data.sizes[age]} labels, and smoothing needs at least {MIN_AGES}.",
            "Give longer curves, or name another dimension with " + option("age", ...),
        )
