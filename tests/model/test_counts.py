"""Deaths and exposures, straight into ``fit`` and ``backtest``."""

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.panels import assert_same, panel, reopened
from xhdfts._methods import METHODS


@pytest.fixture(scope="module")
def counts():
    whole = xhdfts.datasets.example_mortality()
    return whole.isel(population=slice(3), time=slice(-12, None)).hdfts.collapse_ages(
        [0, 1, *range(10, 91, 10)]
    )


def future(model):
    return model.hdfts.forecast(3, n_samples=20)


@pytest.mark.parametrize("method", [x for x, kind in METHODS.items() if not kind.uses_counts])
def test_counts_are_smoothed_and_fitted_on_the_log_scale(counts, method):
    rates = counts.hdfts.smooth_mortality()
    expected = future(rates.hdfts.fit("rate", method=method, transform="log"))
    assert_same(future(counts.hdfts.fit(method=method)), expected, 1e-12)


@pytest.mark.parametrize("method", METHODS)
def test_chunked_and_saved_models_of_counts_forecast_the_same(counts, method, tmp_path):
    expected = future(counts.hdfts.fit(method=method))
    model = counts.chunk(population=2, time=5).hdfts.fit(method=method)
    assert_same(future(reopened(model, tmp_path / "model.nc")), expected, 1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_the_counts_of_excluded_years_change_nothing(counts, method):
    year = int(counts.time[6])
    wild = counts.assign(
        deaths=counts.deaths.where(counts.time != year, 9 * counts.deaths[..., :1].values)
    )
    found, expected = (future(x.hdfts.fit(method=method, exclude=year)) for x in (wild, counts))
    assert_same(found, expected, 1e-12)


def test_a_backtest_of_counts_forecasts_as_a_fit_does(counts):
    result = counts.hdfts.backtest(methods="drift", initial=9, step=3, return_forecasts=True)
    expected = future(counts.isel(time=slice(9)).hdfts.fit(method="drift")).forecast
    found = result.forecast.squeeze().transpose("sex", "population", ...)
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize("nothing", [0, np.nan])
def test_deaths_with_no_exposure_get_a_warning_and_no_say(counts, nothing):
    cell = (counts.sex == "male") & (counts.time == counts.time[3]) & (counts.age == 80)
    odd = counts.assign(exposure=counts.exposure.where(~cell, nothing))
    with pytest.warns(UserWarning, match="3 cells have deaths but no exposure.*age=80") as caught:
        model = odd.hdfts.fit(method="drift")
    assert [x.filename for x in caught] == [__file__]
    assert_same(model.observed, counts.where(~cell).hdfts.fit(method="drift").observed, 0)


def test_a_year_with_no_counts_is_skipped_on_request(counts):
    holed = counts.where(counts.time != counts.time[4])
    with pytest.raises(ValueError, match=r'Whole curves are missing: give missing="skip"'):
        holed.hdfts.fit()
    assert (future(holed.hdfts.fit(missing="skip")).lower > 0).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("drop", [False, True])
def test_one_population_needs_no_dimension(counts, method, drop, tmp_path):
    model = counts.isel(population=0, drop=drop).hdfts.fit(method=method)
    expected = future(counts.isel(population=[0]).hdfts.fit(method=method))
    found = future(reopened(model, tmp_path / "model.nc"))
    xr.testing.assert_allclose(found, expected.isel(population=0, drop=drop))


def test_one_population_is_backtested_without_a_dimension():
    found, expected = (panel()[x].hdfts.backtest(methods="drift") for x in (0, [0]))
    xr.testing.assert_equal(found, expected.isel(population=0))
    assert found.hdfts.summary().mafe.item() == expected.hdfts.summary().mafe.item()


def test_populations_under_another_name_are_not_taken_for_one():
    with pytest.raises(ValueError, match=r"population=\.\.\."):
        panel().rename(population="region").hdfts.fit()


def test_the_swedish_counties_fit_as_they_are(shared):
    counts = xr.open_dataset(shared / "data/sweden_counties.nc")
    with pytest.warns(UserWarning, match="17 cells have deaths but no exposure"):
        model = counts.hdfts.fit()
    life = model.hdfts.forecast(10, level=None).hdfts.life_expectancy()
    assert ((life > 77) & (life < 88)).all()


def test_the_countries_fit_whole_with_every_method(shared):
    counts = xr.load_dataset(shared / "data/hmd_countries.nc").hdfts.collapse_ages(95)
    rates = counts.hdfts.smooth_mortality().rate
    for method, kind in METHODS.items():
        data = counts if kind.uses_counts else rates
        model = data.hdfts.fit(method=method, transform="log", missing="skip")
        life = model.hdfts.forecast(5, level=None).hdfts.life_expectancy()
        assert life.time[0] == 2025
        assert ((life > 62) & (life < 92)).all()
