import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize
from scipy.special import expit

import xhdfts


def logistic(ages):
    return xr.DataArray(expit(-11 + 0.105 * ages), {"age": ages}, name="rate")


@pytest.mark.parametrize("open_age", [70, 85, 95, 110])
def test_a_logistic_curve_is_continued_whatever_its_open_group_holds(open_age):
    rates = logistic(np.arange(40, open_age + 1))
    rates[-1] *= 1.5
    closed = rates.hdfts.extend_ages(120)
    xr.testing.assert_allclose(closed, logistic(np.arange(40, 121)), rtol=1e-4)
    assert closed.attrs["open_age"] == "120+"


def test_noisy_counts_give_way_to_the_curve_that_an_optimiser_finds(counts):
    one = counts.sel(sex="male", population="Willow", time=1980)
    old = one.sel(age=slice(80, 99))

    def curve(parameters, ages):
        return expit(parameters[0] + parameters[1] * (ages - 90) / 10)

    def deviance(parameters):
        rates = curve(parameters, old["age"].values)
        return (old["exposure"].values * rates - old["deaths"].values * np.log(rates)).sum()

    best = minimize(deviance, [-1, 1], method="Nelder-Mead", tol=1e-10).x
    closed = one.hdfts.extend_ages(110)["rate"]
    np.testing.assert_allclose(closed[90:], curve(best, np.arange(90, 111)), rtol=1e-4)
    np.testing.assert_array_equal(closed[:81], (one["deaths"] / one["exposure"])[:81])


def test_smooth_rates_are_kept_and_joined_without_a_step(counts):
    rates = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"]
    closed = rates.hdfts.extend_ages(120)
    np.testing.assert_array_equal(closed[..., :95], rates[..., :95])
    growth = np.log(closed).diff("age")
    assert (growth.sel(age=slice(95, None)) > 0).all()
    assert abs(growth.sel(age=95) - growth.sel(age=94)).max() < 0.04
    assert abs(closed.hdfts.life_expectancy() - rates.hdfts.life_expectancy()).max() < 0.1


def test_age_groups_are_split_and_keep_their_rates(counts):
    single = counts.sel(population="Alder").hdfts.smooth_mortality()["rate"]
    edges = [0, 1, *range(5, 96, 5)]
    grouped = single.hdfts.life_table().hdfts.collapse_ages(edges)["mx"]
    closed = grouped.hdfts.extend_ages(110)
    again = closed.hdfts.life_table().hdfts.collapse_ages(edges)["mx"]
    np.testing.assert_allclose(again[..., :-2], grouped[..., :-2], rtol=2e-3)
    assert abs(np.log(closed / single)).sel(age=slice(40, 99)).max() < 0.08


def test_gaps_at_old_ages_are_filled_and_missing_years_stay_missing(counts):
    counts["exposure"][..., 97:] = counts["deaths"][..., 97:] = 0
    closed = counts.where(counts["time"] != 1980).hdfts.extend_ages()["rate"]
    assert (closed.isnull() == (closed["time"] == 1980)).all()


def test_deaths_with_no_exposure_are_left_out_with_a_warning(counts):
    counts["exposure"][0, 0, 0, 98] = 0
    with pytest.warns(UserWarning, match="deaths but no exposure.*age=98"):
        assert counts.hdfts.extend_ages()["rate"].notnull().all()


def test_a_forecast_loses_its_limits(counts):
    future = (
        counts.hdfts.collapse_ages(95).hdfts.fit(method="drift").hdfts.forecast(2, n_samples=20)
    )
    closed = future.hdfts.extend_ages(110)
    assert list(closed) == ["forecast"]
    assert "of=" in closed.attrs["limits"]
    assert closed.hdfts.life_table().attrs["open_age"] == "110+"
    with pytest.raises(ValueError, match=r"bounds nothing.*of="):
        future["upper"].hdfts.extend_ages(110)


@pytest.mark.parametrize(("sex", "name"), [("female", "fltper"), ("male", "mltper")])
def test_estonias_published_rates(shared, sex, name):
    published = xhdfts.read_hmd(shared / "files" / "hmd_single" / f"EST.{name}_1x1.txt")["rate"]
    counts = xhdfts.read_hmd(shared / "files" / "hmd" / "EST").sel(sex=[sex])
    for data in (counts, counts.hdfts.collapse_ages(95)):
        closed = data.hdfts.extend_ages(110)["rate"]
        errors = abs(closed / published - 1).sel(age=slice(95, 105))
        assert errors.max("age").median() < 0.05
        growth = np.log(closed.sel(age=slice(90, None))).diff("age")
        assert 0 < growth.min() < growth.max() < 0.15


@pytest.mark.parametrize(
    ("ages", "to", "message"),
    [
        (np.arange(50), 120, "too few old ones"),
        (np.arange(101), 200, "from 95 to 150"),
        (np.arange(101), 85, "collapse_ages"),
        (np.arange(101), "rate", "whole number"),
    ],
)
def test_mistakes_get_a_remedy(ages, to, message):
    with pytest.raises(ValueError, match=message):
        logistic(ages).hdfts.extend_ages(to)
