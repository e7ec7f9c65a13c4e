"""Deaths, exposures and rates: finding them, and what makes their values impossible."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._errors import InputError, Words, either, option
from xhdfts._labels.ages import lower_bound
from xhdfts._labels.variables import pick_variable
from xhdfts._mortality.arranging import real_numbers
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._mortality.units import COUNTS as COUNTS
from xhdfts._mortality.units import PER_YEAR, per_person
from xhdfts._types import BoolArray, FloatArray

MIN_AGES = 3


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
            'forecasts, fit death rates, or give transform="log".',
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


def checked_counts(data: xr.Dataset, age: Hashable) -> tuple[xr.DataArray, xr.DataArray]:
    """Take the deaths and the exposures, in single persons and on the same dimensions."""
    deaths, exposure = xr.broadcast(*(per_person(checked_count(data, x, age)) for x in COUNTS))
    return guarded(deaths, age, [ZERO_EXPOSURE, MISSING_EXPOSURE], exposure), exposure


def observed_rates(deaths: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    """Divide deaths by exposure; NaN where there is none."""
    deaths, exposure = per_person(deaths.rename("deaths")), per_person(exposure.rename("exposure"))
    rates = (deaths / exposure.where(exposure > 0)).rename("rate")
    rates.attrs = {"long_name": "death rate", "units": PER_YEAR}
    return rates


def pick_rates(
    data: xr.Dataset | xr.DataArray, variable: Hashable | None, age: Hashable
) -> xr.DataArray:
    """Take the named variable, or else ``rate``, ``forecast``, ``mx`` or the only one with ages."""
    if variable is None and isinstance(data, xr.Dataset):
        variable = next(
            (name for name in ("rate", "forecast", "mx") if name in data.data_vars), None
        )
    rates = real_numbers(pick_variable(data, variable, {"age": [age]}))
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
