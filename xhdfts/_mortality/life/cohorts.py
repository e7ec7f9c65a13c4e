"""Choosing years, and following cohorts along the diagonals of time and age."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either, option, warn
from xhdfts._labels.arguments import is_number
from xhdfts._mortality.arranging import calendar_years, require_time, whole_along
from xhdfts._mortality.guards import Rule, guarded
from xhdfts._types import BoolArray, FloatArray, IntArray


def find_years(rates: xr.DataArray, year: Any, time: Hashable, keyword: str) -> IntArray:
    """Give the positions of one year or a list of them; of all the times for ``None``."""
    require_time(rates, time, keyword)
    if year is None:
        return np.arange(rates.sizes[time])
    years, wanted = calendar_years(rates, time), np.atleast_1d(year).tolist()
    if not wanted or not all(map(is_number, wanted)):
        raise InputError(option("year") + f" must be a year or a list of years, not {year!r}.")
    for number in wanted:
        if number not in years:
            raise InputError(
                option("year") + f" asks for {number:g}, which is not among the years, "
                f"{years.min():g} to {years.max():g}.",
                "Choose one of them. A forecast has the observed years too with "
                + option("history", True)
                + ".",
            )
    return np.array([np.flatnonzero(years == number)[0] for number in wanted])


@dataclass(frozen=True)
class Diagonals:
    """The cohorts that enter the first of some age groups in the chosen years.

    ``places`` (cohort, year of life) is the position in time of each year, or -1 if it is absent.
    ``entries`` (age,) is the year of life in which each group is entered.
    """

    places: IntArray
    entries: IntArray

    @classmethod
    def through(
        cls, years: FloatArray, chosen: IntArray, ages: FloatArray, span: int
    ) -> "Diagonals":
        """Follow cohorts for ``span`` years. A time stands for all the years of its step."""
        order = np.argsort(years)
        step = np.diff(years[order]).min() if years.size > 1 else 1.0
        lived = years[chosen, None] + np.arange(span)
        places = order[np.searchsorted(years[order], lived, side="right") - 1]
        entries = (ages - ages[0]).astype(np.int64)
        return cls(np.where(lived < years[places] + step, places, -1), entries)

    @property
    def complete(self) -> BoolArray:
        """Which cohorts have all their years."""
        return np.asarray((self.places >= 0).all(axis=-1))

    @property
    def followed(self) -> IntArray:
        """The cohorts worth working out. There is always one, to give the result its shape."""
        return np.flatnonzero(self.complete) if self.complete.any() else np.arange(1)

    @property
    def times(self) -> IntArray:
        """The positions in time that the followed cohorts pass through."""
        return np.unique(self.places[self.followed].clip(0))

    def rates(self, passed: xr.DataArray, time: Hashable, age: Hashable) -> xr.Variable:
        """Give the followed cohorts' rates, from period rates at ``times``."""
        places = np.searchsorted(self.times, self.places[self.followed].clip(0))
        result: xr.Variable = xr.apply_ufunc(
            partial(_gather, places=places, entries=self.entries),
            whole_along(passed, [time, age]).variable,
            input_core_dims=[[time, age]],
            output_core_dims=[[time, age]],
            exclude_dims={time},
            dask="parallelized",
            output_dtypes=[np.float64],
            dask_gufunc_kwargs={"output_sizes": {time: len(places)}},
        )
        return result

    def spread(self, values: xr.Variable, time: Hashable) -> xr.Variable:
        """Put the followed cohorts' values in their places among all the chosen ones."""
        if self.complete.all():
            return values
        positions = (np.cumsum(self.complete) - 1).clip(0)
        result: xr.Variable = values.isel({time: positions}).where(xr.Variable(time, self.complete))
        return result


def _gather(rates: FloatArray, places: IntArray, entries: IntArray) -> FloatArray:
    """Turn (..., time, age) into (..., cohort, age); a wide group has the mean of its years."""
    widths = np.diff(entries, append=places.shape[1])
    met = rates[..., places, np.repeat(np.arange(entries.size), widths)].astype(float, copy=False)
    if (widths > 1).any():
        met = np.add.reduceat(met, entries, axis=-1) / widths
    met[np.isnan(met).any(axis=-1)] = np.nan
    return met


def warn_if_interrupted(passed: xr.DataArray, time: Hashable, paths: Diagonals) -> xr.DataArray:
    """Report the missing years that cohorts run into, in period rates at ``paths.times``.

    A cohort whose own first year is missing is NaN as that period is, which needs no word.
    """
    places = np.searchsorted(paths.times, paths.places[paths.complete])
    lives_in = np.zeros((len(places), paths.times.size))
    np.put_along_axis(lives_in, places, 1, axis=1)

    def met(series: FloatArray) -> BoolArray:
        missing = np.isnan(series)
        return np.asarray(missing & (~missing[:, places[:, 0]] @ lives_in > 0))

    fault = "missing rate{s} (NaN) in years that cohorts live through, so those cohorts are NaN"
    remedy = (
        "Choose other cohorts with "
        + option("year", ...)
        + either(python=f", or fill the years with .interpolate_na({time!r}).", command=".")
    )
    return guarded(passed, time, [Rule(met, fault, remedy, (-np.inf, np.inf), only_warns=True)])


def warn_if_outrun(
    rates: xr.DataArray, time: Hashable, chosen: IntArray, age: float, paths: Diagonals
) -> None:
    """Say which cohorts are NaN, and how far the years would have to reach."""
    if paths.complete.all():
        return
    years, span = calendar_years(rates, time), paths.places.shape[1]
    lost, last = np.sort(years[chosen][~paths.complete]), years.max()
    step = np.diff(np.sort(years)).min() if years.size > 1 else 1.0
    which = f"{lost[0]:g}" + f" to {lost[-1]:g}" * (lost.size > 1)
    cohorts = f"The cohort{'s' * (lost.size > 1)} aged {age:g} in {which}"
    are = "are" if lost.size > 1 else "is"
    if lost[-1] + span <= last + step:
        warn(f"{cohorts} {are} NaN, for want of years that are absent.", "Give every year.")
        return
    ahead = _forecast_years(rates, time, years)
    origin = ahead.min() - step if ahead.size else last
    if chosen.size < years.size:
        aim = lost[-1]
    else:
        # The last cohorts outrun any horizon, so the advice is for the next one.
        aim = max(lost[0], origin + step) if ahead.size else last
    reach = aim + span - 1
    forecast = option("horizon", int((reach - origin) // step))
    if aim <= origin:
        forecast += " and " + option("history", True)
    warn(
        f"{cohorts} {are} NaN: each takes {span} years of rates, and outruns the last, {last:g}.",
        f"The cohort of {aim:g} needs rates up to {reach:g}: a forecast with "
        + forecast
        + f" from {origin:g}. Choose cohorts with "
        + option("year", ...),
    )


def _forecast_years(rates: xr.DataArray, time: Hashable, years: FloatArray) -> FloatArray:
    """Give those of the years that are forecast."""
    if "is_forecast" in rates.coords and rates["is_forecast"].dims == (time,):
        return np.asarray(years[rates["is_forecast"].values.astype(bool)])
    is_future = rates.name == "forecast" or "sample" in rates.dims or "time_dim" in rates.attrs
    return years if is_future else years[:0]
