"""Labelled life tables, life expectancy and annuities, for periods and for cohorts."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, option
from xhdfts._labels.arguments import flag
from xhdfts._labels.messages import unknown
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim
from xhdfts._mortality.arranging import ages_in_years, calendar_years, find_ages, require_name
from xhdfts._mortality.attributes import carried
from xhdfts._mortality.life.cohorts import (
    Diagonals,
    find_years,
    warn_if_interrupted,
    warn_if_outrun,
)
from xhdfts._mortality.life.rates import (
    checked,
    death_rates,
    maleness,
    require_whole_ages,
    warn_if_cut,
)
from xhdfts._numerics.life import annuities
from xhdfts._numerics.life import tables as life
from xhdfts._types import FloatArray, IntArray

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
Years = float | Sequence[float] | None


@dataclass(frozen=True)
class Lives:
    """Whose lives to follow: the options that all these verbs share."""

    variable: Hashable | None
    sex: str | None
    cohort: bool
    year: Years
    time: Hashable
    age: Hashable


class _Curves:
    """Checked curves of rates from any age on, in the years or cohorts that were asked for."""

    def __init__(self, data: Data, lives: Lives, suffix: str) -> None:
        self.data, self.lives = data, lives
        self.time, self.age = named_dim(data, "time", lives.time), named_dim(data, "age", lives.age)
        if self.age not in data.dims:
            raise InputError(
                unknown("dimension", self.age, data.dims),
                "Name the dimension of ages with " + option(f"age{suffix}", ...),
            )
        self.rates = death_rates(data, lives.variable, lives.sex, self.age)
        self.ages = ages_in_years(self.rates, self.age)
        self.chosen: dict[Hashable, IntArray] = {}
        if flag("cohort", lives.cohort) or lives.year is not None:
            self.chosen[self.time] = find_years(self.rates, lives.year, self.time, f"time{suffix}")
        if lives.cohort:
            require_whole_ages(self.ages, "Cohorts")

    def warn_if_cut(self) -> None:
        warn_if_cut(self.rates.attrs | self.data.attrs, self.ages[-1])

    def apply(
        self,
        function: Callable[..., Any],
        first: int,
        end: float,
        size: int,
        count: int = 1,
        *,
        warns: bool = True,
    ) -> list[xr.Variable]:
        """Map the curves from position ``first`` to age ``end`` to ``count`` curves of ``size``."""
        age, time = self.age, self.time
        part = slice(first, int(np.searchsorted(self.ages, end)))
        rates, ages = self.rates.isel({age: part}), self.ages[part]
        sexes = maleness(rates, self.lives.sex, age, self.ages[first:])
        if self.lives.cohort:
            span = int(min(end, self.ages[-1] + 1) - ages[0])
            paths = Diagonals.through(calendar_years(rates, time), self.chosen[time], ages, span)
            passed = checked(_at(rates, time, paths.times), age, ends_open=end > self.ages[-1])
            if warns:
                warn_if_outrun(rates, time, self.chosen[time], ages[0], paths)
                passed = warn_if_interrupted(passed, time, paths)
            curves = paths.rates(passed, time, age)
        else:
            curves = checked(rates.isel(self.chosen), age, ends_open=end > self.ages[-1]).variable
        results = xr.apply_ufunc(
            partial(function, ages=ages),
            curves,
            sexes,
            input_core_dims=[[age], []],
            output_core_dims=[[age]] * count,
            exclude_dims={age},
            dask="parallelized",
            output_dtypes=[np.float64] * count,
            dask_gufunc_kwargs={"output_sizes": {age: size}},
            keep_attrs=False,
        )
        results = [x.transpose(*rates.dims) for x in (results if count > 1 else [results])]
        return [paths.spread(x, time) for x in results] if self.lives.cohort else results

    def labelled(self, variables: dict[str, xr.Variable], wanted: IntArray | slice) -> xr.Dataset:
        """Put results at the ``wanted`` ages on their labels; a single year is no dimension."""
        coords = self.rates.coords.to_dataset().isel({self.age: wanted, **self.chosen}).coords
        result = conforming(xr.Dataset(variables, coords))
        one_year = self.lives.year is not None and not np.ndim(self.lives.year)
        return result.isel({self.time: 0}) if one_year else result

    def at_ages(
        self, function: Callable[..., Any], at: Any, name: str, years: float = np.inf
    ) -> xr.DataArray:
        """Work out one number at each of the ages ``at``, from the next ``years`` of life."""
        wanted = find_ages(at, self.ages, option("age"))
        if self.ages[wanted.max()] + years > self.ages[-1]:
            self.warn_if_cut()
        # Periods share one pass. Each age has diagonals of its own; the youngest's are the longest,
        # so they warn for all.
        distinct = np.unique(wanted)
        parts: list[xr.Variable] = []
        for own in distinct[:, None] if self.lives.cohort else [distinct]:
            at_own, end = partial(function, wanted=own - own[0]), self.ages[own[-1]] + years
            parts += self.apply(at_own, own[0], end, own.size, warns=not parts)
        values = parts[0] if len(parts) == 1 else xr.Variable.concat(parts, self.age)
        values = values.isel({self.age: np.searchsorted(distinct, wanted)})
        result = self.labelled({name: values}, wanted)[name]
        result.attrs = carried(self.data) | carried(self.rates)
        return result if np.ndim(at) else result.isel({self.age: 0})


def _at(rates: xr.DataArray, time: Hashable, positions: IntArray) -> xr.DataArray:
    """Select increasing positions, as a view where they are one run."""
    is_run = positions[-1] - positions[0] == positions.size - 1
    return rates.isel({time: slice(positions[0], positions[-1] + 1) if is_run else positions})


def life_table(data: Data, lives: Lives) -> xr.Dataset:
    """Build the life table of every curve, or of every cohort."""
    curves = _Curves(data, lives, "")
    curves.warn_if_cut()
    columns = curves.apply(life.life_table, 0, np.inf, curves.ages.size, len(COLUMNS))
    for column, attrs in zip(columns, COLUMNS.values(), strict=True):
        column.attrs = dict(attrs)
    result = curves.labelled(dict(zip(COLUMNS, columns, strict=True)), slice(None))
    result.attrs = carried(data) | {"open_age": f"{curves.ages[-1]:g}+"}
    result.attrs.pop("long_name", None)
    if lives.cohort:
        result.attrs["cohort"] = f"{curves.time} is the year at age {curves.ages[0]:g}"
    return result


def life_expectancy(data: Data, lives: Lives, at: float | Sequence[float]) -> xr.DataArray:
    """Give the years left at the ages ``at``, without holding whole tables."""
    require_name(lives.variable, "age")
    years = _Curves(data, lives, "_dim").at_ages(life.life_expectancy, at, "life_expectancy")
    long_name = "cohort " * bool(lives.cohort) + "life expectancy"
    return years.assign_attrs(COLUMNS["ex"], long_name=long_name)


def present_value(
    data: Data, lives: Lives, at: float | Sequence[float], payments: annuities.Payments
) -> xr.DataArray:
    """Give the value of the payments to a person at each of the ages ``at``."""
    curves = _Curves(data, lives, "_dim")
    require_whole_ages(curves.ages, "Annuities")
    function = partial(_annuity, edges=np.r_[curves.ages, np.inf], payments=payments)
    return curves.at_ages(function, at, "annuity", payments.stop)


def _annuity(
    rates: FloatArray, sexes: FloatArray, ages: FloatArray, edges: FloatArray, **options: Any
) -> FloatArray:
    return annuities.annuity(rates, sexes, ages, end=edges[edges > ages[-1]][0], **options)
