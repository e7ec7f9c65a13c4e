"""Forecasts that cannot be right get a warning, whose advice works."""

import warnings

import numpy as np
import pytest
import xarray as xr

from tests.panels import labelled, panel, reopened


def rates(growth=-0.06):
    rng = np.random.default_rng(0)
    logs = -9 + np.arange(8) + growth * np.arange(20)[:, None] + rng.normal(0, 0.01, (3, 20, 8))
    return labelled(np.exp(logs))


def ahead(data, horizon=20, **options):
    return data.hdfts.fit(**{"method": "drift"} | options).hdfts.forecast(horizon, level=None)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("verb", ["forecast", "sample"])
def test_positive_data_with_negative_forecasts(lazy, verb):
    data = rates()
    steps = np.arange(1, 21)[:, None] * (data.values[:, -1:] - data.values[:, :1]) / 19
    count = (data.values[:, -1:] + steps < 0).sum()
    model = (data.chunk(population=2) if lazy else data).hdfts.fit(method="drift")
    with pytest.warns(UserWarning, match=f'{count} of the 480 .* negative.*transform="log"') as got:
        getattr(model.hdfts, verb)(20, n_samples=5)
    assert [x.filename for x in got] == [__file__]
    assert (ahead(data, transform="log").forecast > 0).all()


def test_a_lazy_point_forecast_warns_once_when_it_is_computed():
    future = ahead(rates().chunk(population=1))
    with pytest.warns(UserWarning, match='in one chunk are negative.*transform="log"') as got:
        future.compute(scheduler="sync")
    assert len(got) == 1


def test_a_saved_model_without_its_data_still_warns(tmp_path):
    model = reopened(rates().hdfts.fit(method="drift").drop_vars("observed"), tmp_path / "m.nc")
    with pytest.warns(UserWarning, match="negative"):
        model.hdfts.forecast(20, level=None)


@pytest.mark.parametrize(
    ("data", "transform"), [(rates(), "log"), (np.log(rates()).rename("log_rate"), None)]
)
def test_death_rates_far_beyond_the_data(data, transform):
    data = data.copy()
    data[0, -1] = data[0, -1] * 6 if transform else data[0, -1] + np.log(6)
    with pytest.warns(UserWarning, match='far above the highest seen.*exclude="shocks"'):
        ahead(data, 100, transform=transform)
    assert ahead(data, 100, transform=transform, exclude="shocks").forecast.notnull().all()


def test_probabilities_above_one():
    with pytest.warns(UserWarning, match="probabilities above 1"):
        ahead(rates(0.06).rename("qx"), transform="log")


def test_other_curves_may_grow_or_change_sign():
    assert ahead(np.exp(-panel() / 3) + 20, 200, transform="log").forecast.max() > 1e4
    assert ahead(panel()).forecast.min() < 0


def test_the_ensemble_warns_of_long_forecasts_of_trends_only():
    noise = labelled(np.random.default_rng(0).normal(size=(4, 30, 5)))
    with pytest.warns(UserWarning, match='beyond 20 steps.*method="coherent"'):
        ahead(panel(), 21, method="ensemble")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ahead(panel(), 20, method="ensemble")
        ahead(noise, 50, method="ensemble")


def test_the_summary_says_what_was_fitted():
    data = panel().assign_coords(population=list("abcde<"))
    data[0, :3] = data[5] = np.nan
    model = data.rename("<b>").hdfts.fit(missing="skip", exclude=[2001, 2008, 2009], lags=2)
    summary = model.hdfts.summary()
    assert repr(summary).splitlines()[:5] == [
        "Data: <b>; population (6), time 1990 to 2009 (20), age 0 to 7 (8)",
        "Method: hdfts, n_components=3, n_factors=3, kernel=bartlett, bandwidth=sqrt(T), lags=2, "
        "forecaster=arima",
        "With no data: 1 of 6 series of curves",
        "Skipped: 24 of 960 cells, in 1990 to 1992",
        "Excluded: 15 of 120 curves, in 2001, 2008 to 2009 (recovery=0.5)",
    ]
    assert "Data: &lt;b&gt;" in summary._repr_html_()


def test_the_tsunami_misleads_independent_and_clean_panels_pass(shared):
    japan = xr.load_dataset(shared / "data/japan.nc").log_rate
    with pytest.warns(UserWarning, match="far above"):
        ahead(japan.sel(time=slice(2011)), 10, method="independent")
    states = xr.load_dataset(shared / "data/us_states.nc").log_rate
    for data in (japan, states):
        for method in ("hdfts", "coherent", "lee-carter"):
            assert ahead(data, 50, method=method).forecast.max() < 1
