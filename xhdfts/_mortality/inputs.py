"""Deaths, exposures and rates: finding them, and what makes their values impossible."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, Words, either, option
from xhdfts._labels.axes.ages import lower_bound
from xhdfts._labels.fields import KIND
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._labels.variables import pick_variable, real_numbers
from xhdfts._mortality.arranging import plain
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._mortality.units import COUNTS, PER_YEAR, per_person
from xhdfts._types import BoolArray, FloatArray

MIN_AGES = 3
_USUAL = ("rate", "forecast", "mx", "qx")


def gaps(curves: FloatArray) -> BoolArray:
    """Mark the NaN in those curves (curve, age) that have other values."""
    missing = np.isnan(curves)
    return np.asarray(missing & ~missing.all(axis=-1, keepdims=True))


def _without_those_ages(younger: NDArray[Any]) -> Words:
    """Advise on missing exposures, which grouping cannot mend: their group is missing too."""
    last = lower_bound(str(younger[-1])) if younger.size >= MIN_AGES else None
    ages = option("ages", ... if last is None else f":{last:g}")
    return "Give the exposure, or " + either(
        python="mark such cells as missing with ds.where(ds.exposure > 0).",
        command="leave those ages out with " + ages + ".",
    )


_MASK = either(
    python="Correct the data, or mark such cells as missing with .where().",
    command="Correct the file.",
)
_NO_EXPOSURE = either(
    python="At the oldest ages, group them first with .hdfts.collapse_ages(95) or a lower age. "
    "Otherwise correct the exposure, or mark such cells as missing with ds.where(ds.exposure > 0).",
    command="At the oldest ages, give a lower --open-age. Otherwise leave them out with --ages, "
    "or correct the file.",
)
COUNT_RULES = (
    Rule(lambda x: x < 0, "negative count{s}", _MASK),
    Rule(np.isinf, "infinite count{s}", _MASK),
)
ZERO_EXPOSURE = Rule(
    lambda deaths, exposure: (deaths > 0) & (exposure == 0),
    "cell{s} with deaths but no exposure",
    _NO_EXPOSURE,
)
MISSING_EXPOSURE = Rule(
    lambda deaths, exposure: (deaths > 0) & gaps(exposure),
    "cell{s} with deaths but a missing (NaN) exposure",
    _without_those_ages,
)
RATE_RULES = (
    Rule(
        lambda x: x < 0,
        "negative value{s}, and a death rate is never negative",
        either(
            python="If these are log rates, take np.exp() of them first. If they are forecasts "
            'of rates, fit with transform="log".',
            command="For log rates, give --no-smooth and --transform none.",
        ),
    ),
    Rule(np.isinf, "infinite rate{s}, as deaths with no exposure give", _NO_EXPOSURE),
)
PROBABILITY_RULES = (
    Rule(
        lambda x: (x < 0) | (x > 1),
        "value{s} outside 0 to 1, which a probability cannot be",
        either(
            python='For probabilities per 1,000, say so with .assign_attrs(units="1e-3"). For '
            'forecasts, fit death rates, or give transform="log". If these are rates, say so '
            'with .rename("rate").',
            command="Give probabilities per person, or death rates.",
        ),
        safe=(0, 1),
    ),
)


def has_counts(data: xr.Dataset | xr.DataArray) -> bool:
    """Tell whether the data hold both deaths and exposures."""
    return isinstance(data, xr.Dataset) and set(COUNTS) <= set(data.data_vars)


def checked_count(data: xr.Dataset | xr.DataArray, name: Hashable, age: Hashable) -> xr.DataArray:
    """Take one variable of counts."""
    return guarded(real_numbers(pick_variable(data, name, {"age": [age]})), age, COUNT_RULES)


def checked_counts(
    data: xr.Dataset, age: Hashable, *, strict: bool = True
) -> tuple[xr.DataArray, xr.DataArray]:
    """Take the deaths and the exposures, in single persons and on the same dimensions."""
    deaths, exposure = xr.broadcast(*(per_person(checked_count(data, x, age)) for x in COUNTS))
    rules = [x._replace(only_warns=not strict) for x in (ZERO_EXPOSURE, MISSING_EXPOSURE)]
    return guarded(deaths, age, rules, exposure), exposure


def observed_rates(deaths: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    """Divide deaths by exposure; NaN where there is none."""
    deaths, exposure = per_person(deaths.rename("deaths")), per_person(exposure.rename("exposure"))
    rates = (deaths / exposure.where(exposure > 0)).rename("rate")
    rates.attrs = {"long_name": "death rate", "units": PER_YEAR}
    return rates


def rates_or_counts(
    data: xr.Dataset | xr.DataArray, variable: Hashable | None, age: Hashable, *, strict: bool
) -> xr.DataArray:
    """Take the rates, or divide the counts if there are only counts.

    Deaths with no exposure are refused if ``strict``, and otherwise left out with a warning.
    """
    require_whole_files(data)
    wants_counts = variable in (None, "rate") and has_counts(data) and "rate" not in data
    if not (isinstance(data, xr.Dataset) and wants_counts):
        return pick_rates(data, variable, age, limits=False)
    return observed_rates(*checked_counts(plain(data[list(COUNTS)]), age, strict=strict))


def pick_rates(
    data: xr.Dataset | xr.DataArray, variable: Hashable | None, age: Hashable, limits: bool = True
) -> xr.DataArray:
    """Take the named variable, or else the first of ``_USUAL``, or the only one with ages."""
    if variable is None and isinstance(data, xr.Dataset):
        if data.attrs.get(KIND) == "model":
            raise InputError(
                "This is a model, and the verb takes rates.",
                "Call it on the model's forecast, or on its variable 'observed'.",
            )
        variable = next((name for name in _USUAL if name in data.data_vars), None)
    rates = real_numbers(pick_variable(data, variable, {"age": [age]}))
    if rates.name in ("lower", "upper") and not limits:
        raise InputError(
            f"{rates.name!r} bounds each age on its own, so what is worked out from it bounds "
            f"nothing.",
            either(
                python='For limits, use model.hdfts.forecast(horizon, of="life_expectancy"), or '
                "any function of the rates as of=...; or take quantiles over the futures of "
                "model.hdfts.sample(horizon).",
                command="For limits, forecast with " + option("of", "life_expectancy") + ".",
            ),
        )
    if rates.name in COUNTS:
        raise InputError(
            f"{rates.name!r} holds counts, not rates.",
            either(
                python="Call this on a Dataset with both 'deaths' and 'exposure', naming no "
                "variable, or on death rates.",
                command="Give both deaths and exposures, or death rates.",
            ),
        )
    return rates
