import numpy as np
import pandas as pd
import xarray as xr

import xhdfts  # noqa: F401


def test_station_weather_in_a_calendar_without_leap_days(shared):
    data = xr.load_dataset(shared / "data/ahccd_1950-2013.nc")
    model = data.hdfts.fold("year").hdfts.fit("tasmax", missing="skip")
    future = model.hdfts.forecast(1, level=None).hdfts.unfold().forecast
    days = xr.date_range("2014", periods=365, calendar="noleap", use_cftime=True)
    np.testing.assert_array_equal(future.time, days)
    found, usual = (x.groupby("time.month").mean() for x in (future, data.tasmax))
    assert abs(found - usual).max() < 5


def test_a_monthly_grid(shared):
    data = xr.load_dataset(shared / "data/pacific_sst.nc")
    future = data.hdfts.fold("year").hdfts.fit().hdfts.forecast(1, level=None).hdfts.unfold()
    np.testing.assert_array_equal(future.time, pd.date_range("2011", periods=12, freq="MS"))
    assert abs(future.forecast.mean("time") - data.sst.mean("time")).max() < 1.5


def test_yields_on_working_days(shared):
    data = xr.load_dataset(shared / "data/yields.nc")
    future = data.hdfts.fit(age="maturity", missing="skip").hdfts.forecast(5, level=None)
    np.testing.assert_array_equal(future.time, pd.bdate_range("2012-01-02", periods=5))
    assert abs(future.forecast - data.rate[:, -5:].mean("time")).mean() < 0.2
