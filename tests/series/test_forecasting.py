import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.panels import reopened
from tests.series.made_up import load, series, stamps


def ahead(data, period, horizon=2, level=None, history=False, **options):
    model = data.hdfts.fold(period).hdfts.fit(**{"method": "naive"} | options)
    return model.hdfts.forecast(horizon, level=level, history=history).hdfts.unfold()


@pytest.mark.parametrize(
    ("period", "step", "calendar", "length"),
    [
        ("year", "MS", None, 72),
        ("year", "ME", None, 77),
        ("year", "QS-DEC", "360_day", 26),
        ("year", "D", None, 2191),
        ("year", "D", None, 2400),
        ("year", "D", "noleap", 2000),
        ("year", "7D", None, 300),
        ("week", "B", None, 43),
        ("week", "5h", "julian", 300),
        ("day", "bh", None, 100),
        ("day", "30min", None, 289),
    ],
)
def test_a_forecast_carries_on_from_the_last_stamp(period, step, calendar, length, tmp_path):
    time = stamps("2001", 3 * length, step, calendar)
    model = series(time[:length]).hdfts.fold(period).hdfts.fit(method="mean")
    future = reopened(model, tmp_path / "model.nc").hdfts.forecast(2, level=80)
    found = reopened(future, tmp_path / "future.nc").hdfts.unfold()
    np.testing.assert_array_equal(found.time, time[length : length + found.time.size])
    # It ends with the second whole period.
    whole = series(time[: length + found.time.size + 1]).hdfts.fold(period)
    assert whole.time.size == model.time.size + 3
    assert found.lower.dims == ("time", "level", "station")
    assert ((found.lower < found.forecast) & (found.forecast < found.upper)).all()


def test_stamps_in_the_middle_of_months_stay_there():
    edges = stamps("2001", 121, "MS")
    time = edges[:-1] + (edges[1:] - edges[:-1]) / 2
    np.testing.assert_array_equal(ahead(series(time[:65]), "year", 4).time, time[65:])


def test_a_forecast_follows_the_clocks_of_its_zone():
    time = pd.date_range("2021-10-20", "2022-03-30", freq="h", tz="Europe/Paris", inclusive="left")
    data = series(time).copy(data=np.tile(time.hour.astype(float), (3, 1)))
    for stop in (200, 400):
        found = ahead(data[:, :stop], "day", 160).forecast[: time.size - stop]
        assert found.get_index("time").equals(time[stop:])
        np.testing.assert_array_equal(found, data[:, stop:].T)


@pytest.mark.parametrize("hours", [0, 1, 14, 23])
@pytest.mark.parametrize(("period", "season"), [("day", 7), ("week", None)])
def test_naive_is_last_week_from_any_hour(hours, period, season):
    data = series(stamps("2024-01-03 07:00", 41 * 24 + 17 + hours, "h"))
    found = ahead(data, period, 7, season=season).forecast
    np.testing.assert_allclose(found[:168], data[:, -168:].T, atol=1e-12)


@pytest.mark.parametrize("length", [1500, 1826])
def test_mean_is_the_climatology(length):
    data = series(stamps("2001", length, "D"))
    data[0, 100:400] = np.nan
    found = ahead(data, "year", 4, method="mean", missing="skip").forecast
    days = data.get_index("time").day_of_year
    expected = data.to_pandas().T.groupby(days).mean().loc[found.get_index("time").day_of_year]
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_mean_with_a_season_is_each_weekdays_mean():
    data = series(stamps("2024-01-03", 24 * 38, "h"))
    found = ahead(data, "day", 9, method="mean", season=7).forecast
    past, future = ((24 * x.time.dt.dayofweek + x.time.dt.hour).values for x in (data, found))
    expected = data.to_pandas().T.groupby(past).mean().loc[future]
    np.testing.assert_allclose(found, expected, atol=1e-12)


def test_the_rest_of_a_period_uses_what_was_seen_of_it():
    data = load()[:, : -24 * 4 - 8]
    warmer = data + 10 * (data.time > data.time[-17])
    usual, raised = (ahead(x, "day", method="hdfts", season=7).forecast for x in (data, warmer))
    assert 1 < (raised - usual)[:8].mean() < 10


@pytest.mark.parametrize("lazy", [False, True])
def test_all_results_of_an_unfinished_period_are_on_whole_periods(lazy):
    data = load(6)[:, 5:-10]
    folded = (data.chunk(station=2) if lazy else data).hdfts.fold("day")
    model = folded.hdfts.fit(method="naive", season=7)
    future = model.hdfts.forecast(2, level=80)
    assert bool(future.chunks) == lazy
    np.testing.assert_array_equal(future.time, stamps("2024-02-11", 3, "D"))
    np.testing.assert_array_equal(future.upper[0, :, 0, :14], folded[:, -1, :14])

    paths = model.hdfts.sample(2, n_samples=2000)
    upper = paths.hdfts.unfold().compute().quantile(0.9, "sample")
    limits = future.hdfts.unfold().sel(level=80)
    assert (abs(upper - limits.upper) / (limits.upper - limits.forecast)).max() < 0.2

    totals = model.hdfts.forecast(2, level=80, n_samples=50, of=lambda x: x.sum("hour"))
    np.testing.assert_array_equal(totals.time, future.time)
    np.testing.assert_allclose(totals.forecast, future.forecast.sum("hour"))

    both = model.hdfts.forecast(2, level=80, history=True).hdfts.unfold().compute()
    np.testing.assert_array_equal(both.forecast[~both.is_forecast], data.T)
    np.testing.assert_array_equal(both.forecast[both.is_forecast], limits.forecast)

    rebuilt = model.hdfts.fitted() + model.hdfts.residuals()
    np.testing.assert_allclose(rebuilt, folded)
    np.testing.assert_array_equal(rebuilt.hdfts.unfold().time, data.time)


def test_nan_that_pads_the_last_period_is_forecast():
    data = load(6)
    padded = ahead(data.where(data.time <= data.time[-11]), "day", missing="skip")
    xr.testing.assert_equal(padded, ahead(data[:, :-10], "day"))


def test_an_excluded_day_shapes_nothing_when_the_last_is_unfinished():
    data = load(6)[:, :-10]
    spoilt = data + 500 * (data.time.dt.floor("D") == np.datetime64("2024-01-20"))
    first, second = (ahead(x, "day", method="mean", exclude=["2024-01-20"]) for x in (data, spoilt))
    np.testing.assert_allclose(first.forecast, second.forecast)


def test_missing_values_need_skipping_and_missing_stamps_do_not():
    data = series(stamps("2024-01-01 03:00", 300, "h").delete(50))
    data[2] = np.nan
    assert ahead(data, "day").forecast[:, :2].notnull().all()
    data[1, 30] = np.nan
    message = r"1 missing.*station=1, time='2024-01-02T09:00'.*missing=\"skip\""
    with pytest.raises(ValueError, match=message):
        ahead(data, "day")
    assert ahead(data, "day", missing="skip").forecast[:, :2].notnull().all()


def test_one_series_needs_no_other_dimension():
    data = series(stamps("2001", 77, "MS"))
    alone, together = ahead(data[1].drop_vars("station"), "year"), ahead(data, "year")
    np.testing.assert_array_equal(alone.forecast, together.forecast[:, 1])


def test_a_weekly_cycle_is_forecast_better_than_by_last_week():
    methods = {"last week": {"method": "naive"}, "hdfts": {}, "ensemble": {"method": "ensemble"}}
    folded = load().hdfts.fold("day")
    scores = folded.hdfts.backtest(methods=methods, season=7, horizon=7, initial=100, step=5)
    errors = scores.mafe.mean(["horizon", "station"]).to_pandas()
    assert max(errors["hdfts"], errors["ensemble"]) < 0.9 * errors["last week"]


def test_a_backtest_of_days_includes_last_week_and_the_climatology():
    data = load(6)
    scores = data.hdfts.fold("day").hdfts.backtest(horizon=1, initial=41)
    errors = scores.mafe.mean(["horizon", "station"]).to_pandas()
    days = data.values.reshape(4, 42, 24)
    assert errors["last week"] == pytest.approx(abs(days[:, -1] - days[:, -8]).mean())
    assert errors["mean"] == pytest.approx(abs(days[:, -1] - days[:, :-1].mean(axis=1)).mean())


def test_curves_on_working_days_skip_holidays_and_continue_after_the_weekend():
    days = pd.bdate_range("2020-12-01", "2020-12-31").drop(pd.Timestamp("2020-12-25"))
    curves = series(days).expand_dims(age=[1, 2]).rename(station="population")
    future = curves.hdfts.fit(method="naive", missing="skip").hdfts.forecast(3, level=None)
    np.testing.assert_array_equal(future.time, pd.bdate_range("2021-01-01", periods=3))
    xr.testing.assert_allclose(
        future.forecast[..., 0].drop_vars("time"), curves[..., -1].drop_vars("time")
    )
