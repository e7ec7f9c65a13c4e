"""Fans of derived and unfolded forecasts, and the marks of skipped and excluded times."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tests.plot.reading import band, legend, lines, ticks

PLACE = {"sex": "male", "population": "Ely"}


def derived(model, of):
    return model.hdfts.forecast(4, history=True, n_samples=50, of=of)


@pytest.fixture(scope="module")
def gappy(rates):
    gaps = rates.copy()
    gaps.loc["male", "Ely", [1997, 1998, 2004, 2006]] = np.nan
    return gaps.hdfts.fit(forecaster="drift", transform="log", missing="skip", exclude=[2010, 2011])


def test_life_expectancy_is_a_fan_on_a_linear_axis(log_model):
    life = derived(log_model, "life_expectancy")
    ax, own = life.hdfts.plot.fan(**PLACE), life.sel(PLACE).sel(level=95, time=slice(2020, None))
    assert_allclose(band(ax, "95% interval"), [own.time, own.lower, own.upper])
    assert (ax.get_yscale(), ax.get_ylabel()) == ("linear", "life expectancy [years]")

    ax, last = life.hdfts.plot.forecast(sex="male"), life.sel(sex="male", time=2024)
    assert ticks(ax.yaxis) == list(life.population.values)
    assert_allclose(lines(ax)["forecast"][0], last.forecast)
    assert_allclose(ax.collections[0].get_segments()[2][0, 0], last.lower.sel(level=95)[2])


def test_any_dimension_may_be_gone(log_model):
    total = derived(log_model, lambda rates: rates.sum(["sex", "population", "age"]))
    assert_allclose(lines(total.hdfts.plot())["forecast"][1], total.forecast[-5:])
    number = derived(log_model, lambda rates: rates.mean())
    assert_allclose(lines(number.hdfts.plot())["forecast"][0], number.forecast)
    curve = derived(log_model, lambda rates: rates.mean(["population", "time"]))
    assert_allclose(
        lines(curve.hdfts.plot(sex="male"))["forecast"][1], curve.forecast.sel(sex="male")
    )


def test_the_fan_opens_where_the_value_becomes_uncertain(log_model):
    ahead = derived(log_model, lambda rates: rates.sel(age=70).shift(time=-2))
    ax = ahead.hdfts.plot()
    assert lines(ax)["observed"][0][-1] == 2018
    assert_allclose(band(ax, "80% interval")[0], range(2018, 2023))


def test_an_unfolded_forecast_shows_the_end_of_a_long_history():
    stamps = pd.date_range("2024-01-01", periods=24 * 30, freq="h")
    noise = np.random.default_rng(0).normal(size=len(stamps))
    load = xr.DataArray(np.sin(stamps.hour.values / 4) + noise, {"time": stamps}, name="load")
    model = load.hdfts.fold("day").hdfts.fit(method="naive")
    future = model.hdfts.forecast(1, history=True, n_samples=50).hdfts.unfold()
    ax = future.hdfts.plot()
    assert_allclose(lines(ax)["observed"][1], load[-300:])
    assert "last 300 of 720 observed times" in ax.get_title()
    assert len(lines(future.hdfts.plot.fan(time=slice(None)))["observed"][1]) == 720


@pytest.mark.parametrize("of", [None, "life_expectancy"])
def test_a_fan_marks_what_was_left_out(gappy, of):
    future = derived(gappy, of)
    ax = future.hdfts.plot.fan(**PLACE)
    drawn = lines(ax)
    assert_allclose(drawn["skipped"][0], [1997, 1998, 2004, 2006])
    assert_allclose(drawn["excluded"], np.array(drawn["observed"])[:, 13:15])
    assert np.flatnonzero(ax.lines[0].get_markevery()).tolist() == [2005 - 1997]
    assert "skipped" not in legend(future.hdfts.plot.fan(population="Ayr"))


def test_a_models_pictures_mark_what_was_left_out(gappy):
    drawn = lines(gappy.hdfts.plot.residuals(**PLACE))
    assert_allclose(drawn["skipped"][0], [1997, 1998, 2004, 2006])
    assert_allclose(drawn["excluded"][0], [2010, 2011])

    ax = gappy.hdfts.plot.rainbow(**PLACE)
    assert ax.texts[0].get_text() == "skipped: 1997 to 1998, 2004, 2006\nexcluded: 2010 to 2011"
    assert_allclose(ax.lines[1].get_ydata(), gappy.observed.sel(PLACE).sel(time=2011))

    drawn = lines(gappy.hdfts.plot.factors(sex="male", component=1))
    assert_allclose(drawn["excluded"][0], [2010, 2011])
    assert "skipped" not in drawn


@pytest.mark.parametrize("forecast", [False, True])
def test_dates_with_a_zone_are_drawn_and_selected_by_the_local_clock(forecast):
    time = pd.date_range("2024-10-01", periods=24 * 12, freq="h", tz="Asia/Tokyo")
    data = xr.DataArray(time.hour.to_numpy() + np.sin(np.arange(time.size)) / 100, {"time": time})
    if forecast:
        model = data.hdfts.fold("day").hdfts.fit(method="mean")
        data = model.hdfts.forecast(1, level=None, history=True).hdfts.unfold()
    ax = data.hdfts.plot(time=slice("2024-10-05 03:00", "2024-10-05 21:00"))
    hours, values = ax.lines[0].get_data()
    assert_allclose(values, np.arange(3, 22), atol=0.02)
    noon = np.flatnonzero(np.isclose(ax.get_xticks(), hours[9], rtol=0, atol=1e-6)).item()
    assert (ticks(ax.xaxis)[noon], ax.get_xlabel()) == ("12:00", "time (Asia/Tokyo)")
