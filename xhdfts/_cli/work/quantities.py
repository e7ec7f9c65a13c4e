"""What ``--of`` and ``--score`` work out from death rates, as a chain of public verbs."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._cli.inputs.groups import groups_of, weights_from
from xhdfts._cli.request import Flags, Request, refuse_flags
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import unknown

_PAYMENTS = ("interest", "timing", "frequency", "deferred", "term")
# The flags that each verb takes.
_VERBS = {
    "life_expectancy": ("at_age", "cohort", "year"),
    "life_table": ("cohort", "year"),
    "annuity": ("at_age", "cohort", "year", *_PAYMENTS),
    "improvement": (),
}
_SCORES = ("units", "log", "life_expectancy", "annuity")
_ON_RATES = ("by", "weights", "extend_ages")
# A life table is one array to the library, and its columns run along this.
COLUMN = "life_table_column"


@dataclass(frozen=True)
class Quantity:
    """Joins populations, closes the rates, and calls ``verb``: whichever of those are asked for."""

    dims: Dims
    verb: str | None
    options: Flags
    grouping: Flags = field(default_factory=dict)
    closing_age: float | None = None
    from_logs: bool = False

    def __bool__(self) -> bool:
        return bool(self.verb or self.grouping) or self.closing_age is not None

    def __call__(self, rates: xr.DataArray) -> xr.DataArray:
        found = self.of(rates)
        return found.to_dataarray(COLUMN, "life_table") if isinstance(found, xr.Dataset) else found

    def of(self, rates: xr.DataArray) -> Any:
        """Give the last verb's own result."""
        time, age = self.dims.time, self.dims.age
        if self.from_logs:
            kept = {key: x for key, x in rates.attrs.items() if key != "units"}
            rates = xr.apply_ufunc(np.exp, rates, dask="allowed", keep_attrs=False).rename("rate")
            rates.attrs = kept | {"long_name": "death rate"}
        if self.grouping:
            roles = {"population": self.dims.population, "time": time, "age": age}
            rates = rates.hdfts.aggregate(**self.grouping, **roles)
        if self.closing_age is not None:
            rates = rates.hdfts.extend_ages(self.closing_age, age=age)
        if self.verb is None:
            return rates
        has_own_age = "age" in self.options
        names = {"age_dim": age, "time_dim": time} if has_own_age else {"age": age, "time": time}
        return getattr(rates.hdfts, self.verb)(**self.options, **names)

    def __str__(self) -> str:
        options, words = self.options, (self.verb or "death rates").replace("_", " ")
        if self.verb not in (None, "improvement"):
            words = f"{'cohort' if options.get('cohort') else 'period'} {words}"
        if "age" in options:
            ages = options["age"] if isinstance(options["age"], list) else [options["age"]]
            words += f" at age {' and '.join(f'{x:g}' for x in ages)}"
        details = [f"{key} {options[key]}" for key in _PAYMENTS if key in options]
        if self.from_logs:
            details.append("from natural logarithms of death rates")
        if self.closing_age is not None:
            details.append(f"rates closed at age {self.closing_age:g}")
        if self.grouping:
            by = self.grouping["by"]
            details.append("all populations together" if by is None else f"by {by.name}")
        return words + f" ({', '.join(details)})" * bool(details)


def check_quantity(request: Request) -> None:
    """Refuse names that are unknown, and flags that are lacking or would have no effect."""
    flags, is_score = request.deriving, request.command == "backtest"
    key, choices = ("score", _SCORES) if is_score else ("of", tuple(_VERBS))
    name = (request.task | flags).get(key, "")
    if key in request.task | flags and name not in choices:
        spelt = [x.replace("_", "-") for x in (name, *choices)]
        raise ValueError(unknown(f"--{key}", spelt[0], spelt[1:]))
    used = {"of", *_VERBS.get(name, ()), *(_ON_RATES if name in _VERBS or not is_score else ())}
    reason = (
        f"--{key} {name.replace('_', '-')} has no use for that" if name else f"there is no --{key}"
    )
    refuse_flags([x for x in flags if x not in used], reason)
    if "by" not in flags:
        refuse_flags({"weights"} & set(flags), "no populations are joined without --by")
    if name == "annuity" and not {"at_age", "interest"} <= flags.keys():
        raise ValueError("An annuity needs an age and a rate, as in --at-age 65 --interest 0.03.")
    if request.command == "derive" and not flags:
        raise ValueError("Say what to work out, as in --of life-table.")


def quantity_for(
    request: Request, like: xr.Dataset, name: Hashable, dims: Dims, exposure: xr.DataArray | None
) -> Quantity:
    """Make the quantity that the flags ask for, false if they ask for none.

    ``like`` is the data or the model, and ``name`` the variable that is forecast.
    """
    flags = request.deriving
    verb = flags.get("of", request.task.get("score"))
    verb = verb if verb in _VERBS else None
    taken = _VERBS[verb] if verb else ()
    options = {key: flags[key] for key in taken if key in flags}
    if "at_age" in taken:
        options["age"] = options.pop("at_age", float(age_positions(like[dims.age]).min()))
    if "year" in options and not isinstance(options["year"], list):
        # A list keeps the dimension, and so the column of a table.
        options["year"] = [options["year"]]
    grouping = {}
    if "by" in flags:
        by = groups_of(flags["by"], like, dims)
        weights = weights_from(flags["weights"], like, dims) if "weights" in flags else exposure
        if weights is None:
            raise ValueError(
                f"{request.source} has no exposures, by which --by weighs the populations. Name "
                f"a file that has them with --weights."
            )
        grouping = {"by": by, "weights": weights.compute()}
    return Quantity(dims, verb, options, grouping, flags.get("extend_ages"), name == "log_rate")


def by_column(future: xr.Dataset) -> xr.Dataset:
    """Give each column of a forecast life table its own variables: ``ex``, ``ex_lower``, ..."""
    if COLUMN not in future.dims:
        return future
    example = xr.DataArray([0.1, 0.2], {"age": [0, 1]}).hdfts.life_table()
    variables = {}
    for side, values in future.items():
        for name in future[COLUMN].values:
            attrs = dict(example[name].attrs)
            if side != "forecast":
                attrs["long_name"] = f"{side} prediction limit of {attrs['long_name']}"
            column = values.sel({COLUMN: name}, drop=True)
            column.attrs = attrs
            variables[f"{name}_{side}".removesuffix("_forecast")] = column
    return xr.Dataset(variables, attrs=future.attrs)
