import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhdfts  # noqa: F401

AGES, YEARS = np.arange(60, 101), np.arange(2000, 2060)


@pytest.fixture
def rates():
    noise = np.random.default_rng(0).lognormal(0, 0.1, (2, YEARS.size, AGES.size))
    values = 0.01 * np.exp(0.09 * (AGES - 60) - 0.015 * (YEARS[:, None] - 2000)) * noise
    return xr.DataArray(values, {"population": ["a", "b"], "time": YEARS, "age": AGES}, name="rate")


def met(rates, year, age):
    return [rates.sel(time=year + x - age, age=x).item() for x in range(age, 101)]


def test_life_expectancy_equals_plain_loops(rates):
    found = rates.hdfts.life_expectancy(age=[80, 65], cohort=True, year=[2024, 2000])
    for year in (2000, 2024):
        for age in (65, 80):
            *closed, last = met(rates.sel(population="b"), year, age)
            alive, years = 1.0, 0.0
            for rate in closed:
                dying = alive * rate / (1 + rate / 2)
                alive, years = alive - dying, years + alive - dying / 2
            assert found.sel(population="b", time=year, age=age) == pytest.approx(
                years + alive / last
            )


def test_a_table_is_labelled_by_the_year_at_its_first_age(rates):
    with pytest.warns(UserWarning, match="aged 60 in 2020 to 2059 are NaN"):
        table = rates.hdfts.life_table(cohort=True)
    np.testing.assert_array_equal(
        table["mx"].sel(population="a", time=2019), met(rates[0], 2019, 60)
    )
    assert (table.to_dataarray().isnull() == (table["time"] > 2019)).all()
    later = rates.hdfts.life_expectancy(age=70, cohort=True, year=2015)
    np.testing.assert_allclose(table["ex"].sel(time=2005, age=70), later)


@pytest.mark.parametrize("ages", [AGES, AGES[::5]])
@pytest.mark.parametrize("years", [YEARS, YEARS[::5]])
def test_cohorts_equal_periods_when_rates_do_not_change(rates, ages, years):
    still = rates.sel(time=2000, age=ages, drop=True).expand_dims(time=years)
    for value in (
        lambda **x: still.hdfts.life_table(**x),
        lambda **x: still.hdfts.life_expectancy(age=65, **x),
        lambda **x: still.hdfts.annuity(age=65, interest=0.03, frequency=12, **x),
    ):
        xr.testing.assert_allclose(value(cohort=True, year=[2000, 2015]), value(year=[2000, 2015]))


def test_wide_groups_and_periods_are_lived_a_year_at_a_time():
    rates = xr.DataArray(
        [[0.1, 0.2, 0.3], [0.05, 0.1, 0.25]], {"time": [2000, 2005], "age": [80, 83, 87]}
    )
    table = rates.hdfts.life_table(cohort=True, year=2000)
    np.testing.assert_allclose(table["mx"], [0.1, (0.2 + 0.2 + 0.1 + 0.1) / 4, 0.25])


def test_dates_and_any_order_of_times_give_the_same(rates):
    expected = rates.hdfts.life_expectancy(age=65, cohort=True, year=2010)
    dated = rates.assign_coords(time=pd.date_range("2000", periods=YEARS.size, freq="YS"))
    found = dated[:, ::-1].hdfts.life_expectancy(age=65, cohort=True, year=2010)
    np.testing.assert_array_equal(found, expected)


def test_a_missing_or_absent_year_loses_only_the_cohorts_that_live_through_it(rates):
    options = {"age": 95, "cohort": True, "year": [2004, 2005, 2009, 2011]}
    with pytest.warns(UserWarning, match="those cohorts are NaN.*time=2010"):
        missing = rates.where(rates["time"] != 2010).hdfts.life_expectancy(**options)
    assert missing[0].isnull().values.tolist() == [False, True, True, False]
    with pytest.warns(UserWarning, match="2005 to 2009 are NaN, for want of years"):
        xr.testing.assert_equal(rates.drop_sel(time=2010).hdfts.life_expectancy(**options), missing)


@pytest.mark.parametrize("lazy", [False, True])
def test_one_warning_names_the_missing_year_and_its_remedy_works(rates, lazy):
    holed = rates.where((rates["time"] != 2010) | (rates["population"] == "a"))
    holed = holed.chunk(population=1) if lazy else holed
    options = {"age": [90, 95], "cohort": True, "year": 2008}
    with pytest.warns(UserWarning, match="population='b'.*time=2010.*interpolate_na") as caught:
        holed.hdfts.life_expectancy(**options).compute()
    assert len(caught) == 1
    filled = holed.interpolate_na("time").hdfts.life_expectancy(**options)
    np.testing.assert_allclose(filled, rates.hdfts.life_expectancy(**options), rtol=0.05)


def test_a_late_start_or_a_gap_that_no_chosen_cohort_meets_gets_no_warning(rates):
    late = rates.where((rates["time"] > 2004) & (rates["time"] != 2020) | (rates.population == "a"))
    found = late.hdfts.life_expectancy(age=95, cohort=True, year=[2002, 2005, 2021])
    assert found.isnull().values.tolist() == [[False] * 3, [True, False, False]]


def test_a_forecast_warns_once_of_a_cohort_that_crosses_a_skipped_year(rates):
    holed = rates.sel(time=slice(2019)).drop_sel(time=2017)
    model = holed.hdfts.fit(method="drift", transform="log", missing="skip")

    def years_left(x):
        return x.hdfts.life_expectancy(age=95, cohort=True, year=[2016, 2018])

    with pytest.warns(UserWarning, match="those cohorts are NaN.*time=2017") as caught:
        life = model.hdfts.forecast(5, of=years_left, history=True, n_samples=20)
    assert len(caught) == 1
    assert life["forecast"][0].isnull().values.tolist() == [True, False]


@pytest.fixture
def model(rates):
    renamed = rates.sel(time=slice(2019)).rename(time="year", age="x", population="region")
    return renamed.hdfts.fit(
        method="drift", transform="log", time="year", age="x", population="region"
    )


@pytest.mark.parametrize("history", [False, True])
def test_one_warning_gives_the_horizon_that_completes_the_cohort(model, history):
    def first_cohort(horizon, **options):
        future = model.hdfts.forecast(horizon, level=None, history=history)
        return future.hdfts.life_expectancy(age=[70, 65], cohort=True, **options)

    for options in ({}, {"year": 2020}):
        with pytest.warns(
            UserWarning, match=r"cohort of 2020 needs rates up to 2055.*horizon=36 "
        ) as caught:
            short = first_cohort(35, **options)
        assert [x.filename for x in caught] == [__file__]
        assert short.sel(x=65).where(short["year"] == 2020).isnull().all()
    assert first_cohort(36, year=2020).notnull().all()


def test_a_cohort_crosses_from_history_into_the_forecast(rates, model):
    with pytest.warns(UserWarning, match="horizon=26 and history=True from 2019"):
        rates.sel(time=slice(2019)).hdfts.life_expectancy(age=65, cohort=True, year=2010)
    future = model.hdfts.forecast(26, level=None)["forecast"].rename(year="time", x="age")
    joined = np.concatenate([rates.sel(time=slice(2019)), future], axis=1)
    expected = met(rates[0, :46].copy(data=joined[0]), 2010, 65)
    both = model.hdfts.forecast(26, level=None, history=True).sel(x=slice(65, None))
    np.testing.assert_allclose(both.hdfts.life_table(cohort=True, year=2010)["mx"][0], expected)


def test_a_chain_of_verbs_keeps_the_names_of_a_results_dimensions(model, rates):
    weights = xr.ones_like(rates[:, 0]).drop_vars("time").rename(age="x", population="region")

    def price(x):
        closed = x.hdfts.aggregate(weights=weights).hdfts.extend_ages(105)
        return closed.hdfts.annuity(age=90, interest=0.03, cohort=True, year=2020)

    limits = model.hdfts.forecast(16, level=80, n_samples=50, of=price)
    drawn = price(model.hdfts.sample(16, n_samples=50))
    assert limits["forecast"] == pytest.approx(price(model.hdfts.forecast(16, level=None)).item())
    np.testing.assert_allclose([limits["lower"][0], limits["upper"][0]], drawn.quantile([0.1, 0.9]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda x: x[:, 0].hdfts.life_expectancy(age=65, cohort=True),
            "Keep all the years.*time_dim=",
        ),
        (lambda x: x.hdfts.life_table(cohort="yes"), "True or False"),
        (lambda x: x.hdfts.life_table(year=1999), "not among the years, 2000 to 2059"),
        (lambda x: x.hdfts.life_table(year="2000"), "a year or a list"),
        (
            lambda x: x.assign_coords(time=YEARS / 12).hdfts.life_table(cohort=True),
            "distinct years",
        ),
        (lambda x: x.assign_coords(age=AGES + 0.5).hdfts.life_table(cohort=True), "whole years"),
    ],
)
def test_mistakes_get_a_remedy(rates, call, message):
    with pytest.raises(ValueError, match=message):
        call(rates)
