"""From counts, scaled rates or probabilities to checked death rates per person-year."""

import re
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, Words, either, option, warn
from xhdfts._io import read_sex
from xhdfts._labels.axes.ages import lower_bound
from xhdfts._labels.messages import unknown
from xhdfts._labels.variables import Data
from xhdfts._mortality.arranging import ages_in_years, arranged, whole_along
from xhdfts._mortality.attributes import ends_open
from xhdfts._mortality.guards import TINY, Rule, guarded
from xhdfts._mortality.inputs import PROBABILITY_RULES, RATE_RULES, gaps, rates_or_counts
from xhdfts._mortality.units import PER_YEAR, mortality_kind, per_person, scale_of
from xhdfts._numerics.life.tables import rates_from_probabilities
from xhdfts._types import BoolArray, FloatArray

# From this age on, how a table is closed hardly moves life expectancy.
_FEW_REACH = 95
_MALENESS = {"female": 0.0, "male": 1.0, "total": 0.5}
_SURVIVING = re.compile(r"probabilit\w+ of surviv|survival probabilit", re.IGNORECASE)
_CLOSE = either(
    python="Smooth first with .hdfts.smooth_mortality(), or group the oldest ages of the counts "
    "with .hdfts.collapse_ages(95) or a lower age.",
    command="Smooth them with --smooth, or group the oldest ages with a lower --open-age.",
)


def death_rates(
    data: Data, variable: Hashable | None, sex: str | None, age: Hashable, *, strict: bool = True
) -> xr.DataArray:
    """Give rates per person-year in order of age, each curve in one chunk."""
    given = whole_along(arranged(rates_or_counts(data, variable, age, strict=strict), age), [age])
    ages = ages_in_years(given, age)
    fitted = data.attrs.get("variable") if given.name == "forecast" else given.name
    kind, words = mortality_kind(given.rename(fitted)), str(given.attrs.get("long_name"))
    surviving = not kind and (fitted == "px" or _SURVIVING.search(words))
    rates = per_person(given)
    if surviving or kind == "probability":
        dying = guarded(rates, age, PROBABILITY_RULES)
        rates = _from_probabilities(data, 1 - dying if surviving else dying, sex, age)
        rates.name = given.name if given.name == "forecast" else "rate"
        rates.attrs = given.attrs | {"long_name": "death rate", "units": PER_YEAR}
    elif scale_of(given) != 1 and ages[-1] >= 70:
        rates = guarded(rates, age, [_scaled_twice(given.attrs["units"])])
    return rates


def _from_probabilities(
    data: Data, dying: xr.DataArray, sex: str | None, age: Hashable
) -> xr.DataArray:
    ages = ages_in_years(dying, age)
    is_open = ends_open(data, dying, age) or bool((np.diff(ages[-2:]) > 1).any())
    values = xr.apply_ufunc(
        partial(rates_from_probabilities, ages=ages, ends_open=is_open),
        dying.variable,
        maleness(dying, sex, age, ages),
        input_core_dims=[[age], []],
        output_core_dims=[[age]],
        dask="parallelized",
        output_dtypes=[np.float64],
    ).transpose(*dying.dims)
    name = next((x for x in ("rate", "mx", "ex") if x in getattr(data, "data_vars", ())), None)
    if name and data[name].dims == dying.dims:
        # Everyone dies in the open group, so only another column can say how soon.
        other = per_person(arranged(data[name], age)).variable.isel({age: -1})
        rate = 1 / other.where(other > 0) if name == "ex" else other.where(other > 0)
        last = xr.Variable(age, ages == ages[-1])
        values = values.where(~(last & rate.notnull() & (dying.variable >= 1)), rate)
    return whole_along(dying.copy(data=values.transpose(*dying.dims).data), [age])


def checked(rates: xr.DataArray, age: Hashable, *, ends_open: bool = True) -> xr.DataArray:
    """Refuse the values that no life table can take."""
    rules = [
        *possible_rates(ages_in_years(rates, age)),
        Rule(gaps, "missing rate{s} (NaN), as ages with no exposure give", _CLOSE),
        Rule(_zero_at_end, "zero{s} in the open age group, where nobody would ever die", _CLOSE),
    ]
    return guarded(rates, age, rules if ends_open else rules[:-1])


def possible_rates(ages: FloatArray) -> list[Rule]:
    """Give the rules for death rates per person, which may have gaps."""
    remedy = either(
        python="If they are per 1,000 or per 100,000, divide by that, or state the scale with "
        '.assign_attrs(units="1e-3") or "1e-5" on the variable.',
        command="If they are per 1,000 or per 100,000, say so in their heading, as in 'Death rate "
        "per 1,000', or divide them by that.",
    )
    fault = "rate{s} so high that they cannot be per person"
    return [*RATE_RULES, Rule(partial(_too_high, ages=ages), fault, remedy, safe=(-np.inf, 5))]


def _too_high(rates: FloatArray, ages: FloatArray) -> BoolArray:
    """Mark rates on another scale. That holds for most curves, where chance hits only a few."""
    marks = rates > np.where(ages < 90, 1, 10)
    # A handful of ages is too few to tell, unless those in the open group have a week to live.
    telling = (ages.size >= 15) | (rates[:, -1] > 50)
    return _if_most(marks, (marks.mean(axis=-1) > 0.2) & telling, rates)


def _scaled_twice(units: object) -> Rule:
    def too_low(rates: FloatArray) -> BoolArray:
        marks = np.zeros(rates.shape, dtype=bool)
        marks[:, -1] = rates[:, -1] > 0
        return _if_most(marks, marks[:, -1] & (rates.max(axis=-1) < 0.003), rates)

    remedy: Words = either(
        python=f'If they are per person already, say so with .assign_attrs(units="{PER_YEAR}").',
        command="If they are per person already, correct the file's units.",
    )
    stated = repr(units).replace("{", "{{").replace("}", "}}")
    return Rule(too_low, f"rate{{s}} too low for old age, given units={stated}", remedy, (0, 0))


def _if_most(marks: BoolArray, guilty: BoolArray, rates: FloatArray) -> BoolArray:
    most = 2 * np.count_nonzero(guilty) > np.count_nonzero(~np.isnan(rates).all(axis=-1))
    return np.asarray(marks & guilty[:, None] & most)


def _zero_at_end(rates: FloatArray) -> BoolArray:
    marks = np.zeros(rates.shape, dtype=bool)
    marks[:, -1] = rates[:, -1] < TINY
    return marks


def warn_if_cut(attrs: Mapping[Hashable, Any], last: float) -> None:
    """Warn if the attribute ``open_age``, which outlives a selection of ages, names a later age."""
    declared = attrs.get("open_age")
    if declared is not None and last < min(lower_bound(str(declared)) or np.inf, _FEW_REACH):
        warn(
            f"The ages stop at {last:g}, short of the open group (open_age={declared!r}). The last "
            f"rate is taken to hold for all older ages, which overstates life expectancy.",
            "Keep all ages, or sum the oldest counts with "
            + either(python=f".hdfts.collapse_ages({last:g}).", command=f"--open-age {last:g}."),
        )


def require_whole_ages(ages: FloatArray, what: str) -> None:
    """Check that every group starts on a birthday."""
    if (odd := ages[ages % 1 != 0]).size:
        raise InputError(
            f"{what} go by whole years of age, and a group starts at {odd[0]:g}.",
            "Label each group by the whole age at which it starts.",
        )


def maleness(rates: xr.DataArray, sex: str | None, age: Hashable, ages: FloatArray) -> xr.Variable:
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
            raise InputError(
                unknown("sex", label, _MALENESS),
                either(
                    python="Give one of them, or the name of a coordinate that holds them, as "
                    + option("sex", ...),
                    command="Label the sexes with one of them in the file.",
                ),
            )
        shares[text == label] = _MALENESS[meaning]
    return shares
