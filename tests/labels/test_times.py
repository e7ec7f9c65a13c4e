from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.panels import panel, reopened
from xhdfts._labels.axes.times import complete_times, next_times, years_per_step


def dates(freq, calendar=None, start="1999-01-01", periods=41):
    return xr.date_range(
        start,
        periods=periods,
        freq=freq,
        calendar=calendar or "standard",
        use_cftime=bool(calendar),
    )


def middles(freq, calendar=None):
    edges = dates(freq, calendar, periods=42)
    return np.array([a + (b - a) / 2 for a, b in pairwise(edges)])


TIMES = {
    "years": np.arange(1975, 2016, dtype=np.int16),
    "five years": np.arange(1900, 2105, 5),
    "mid-years": np.arange(41) + 1950.5,
    "days": dates("D"),
    "working days": pd.bdate_range("1999-01-01", periods=41) + pd.Timedelta(hours=17),
    "six hours": dates("6h"),
    "weeks": dates("W"),
    "thirty days": dates("30D"),
    "month starts": dates("MS"),
    "month ends": dates("ME"),
    "the 15th": dates("MS") + pd.Timedelta(days=14),
    "mid-months": pd.DatetimeIndex(middles("MS")),
    "mid-month days": pd.DatetimeIndex(middles("MS")).floor("D"),
    "mid-seasons": pd.DatetimeIndex(middles("QS-DEC")),
    "quarter ends": dates("QE"),
    "year starts": dates("YS"),
    "year ends": dates("YE"),
    "1 July": dates("YS-JUL"),
    "true mid-years": pd.DatetimeIndex(middles("YS")),
    "five-year dates": dates("5YS", start="1900-01-01"),
    "seconds": dates("YS").as_unit("s"),
    "durations": pd.to_timedelta(np.arange(41), "D"),
    "noleap days": dates("D", "noleap", "2000-02-01"),
    "noleap mid-months": middles("MS", "noleap"),
    "360-day months": dates("ME", "360_day"),
    "julian years": dates("YS", "julian", "0850-01-01"),
    "gregorian mid-years": middles("YS", "proleptic_gregorian"),
}


@pytest.mark.parametrize("kind", TIMES)
def test_new_labels_continue_the_calendar(kind):
    whole = xr.DataArray(TIMES[kind], dims="time", name="time")
    found = next_times(whole[:14], 27)
    assert found.dtype == whole.dtype
    np.testing.assert_array_equal(found, whole[14:])


@pytest.mark.parametrize("kind", TIMES)
def test_a_missing_time_is_refused(kind):
    whole = xr.DataArray(TIMES[kind], dims="time", name="time")
    with pytest.raises(ValueError, match="not evenly spaced"):
        next_times(whole.drop_isel(time=9), 1)


def test_the_missing_month_is_named():
    with pytest.raises(ValueError, match="time='1999-02-28' is missing"):
        next_times(xr.DataArray(dates("ME").delete(1), dims="time", name="time"), 1)


@pytest.mark.parametrize("kind", ["mid-months", "noleap mid-months", "true mid-years", "mid-years"])
def test_a_reopened_model_forecasts_on_the_same_labels(kind, tmp_path):
    data = panel(times=41).assign_coords(time=TIMES[kind])
    model = reopened(data[:, :35].hdfts.fit(method="drift"), tmp_path / "model.nc")
    future = reopened(model.hdfts.forecast(6, level=None, history=True), tmp_path / "future.nc")
    np.testing.assert_array_equal(future.time, data.time)


def test_stamps_with_no_rule_keep_their_place_in_each_month():
    stamps = pd.to_datetime(
        [f"2001-{month}-{day}" for month, day in enumerate([16, 14, 15] * 4, 1)]
    )
    found = next_times(xr.DataArray(stamps, dims="time"), 2)
    np.testing.assert_array_equal(found, pd.to_datetime(["2002-01-16", "2002-02-14"]))


def test_labels_grow_rather_than_overflow():
    assert next_times(xr.DataArray(np.int8([124, 125, 126, 127])), 1) == 128
    late = xr.DataArray(dates("YS", start="2250-01-01", periods=5).as_unit("ns"))
    assert next_times(late, 46)[-1] == np.datetime64("2300-01-01")


@pytest.mark.parametrize("kind", TIMES)
def test_absent_times_are_put_back(kind):
    whole = xr.DataArray(TIMES[kind], dims="time", name="time")
    found = complete_times(whole.drop_isel(time=[1, 9, 10, 11, 30, 39]))
    assert found.dtype == whole.dtype
    np.testing.assert_array_equal(found, whole)


def test_fractional_years_keep_their_own_labels():
    days = pd.date_range("2001", periods=60, freq="MS")
    whole = xr.DataArray(days.year + (days.day_of_year - 1) / 365, dims="time")
    kept = np.delete(np.arange(60), np.s_[20:40])
    found = complete_times(whole[kept])
    np.testing.assert_array_equal(found[kept], whole[kept])
    np.testing.assert_allclose(found, whole, atol=0.01)


@pytest.mark.parametrize(
    "labels",
    [
        [1950, 1955, 1960, 1962],
        [*range(1950, 2020, 5), 2016],
        [1, 2, 3, 20_000_000],
        [0.0, 1.0, 2.0, 3.5],
        pd.to_datetime(["2001-01-01 00:00", "2001-01-01 01:00", "2001-01-01 02:07"]),
    ],
)
def test_labels_on_no_even_axis_are_not_told_to_skip(labels):
    with pytest.raises(ValueError, match="not evenly spaced") as caught:
        complete_times(xr.DataArray(labels, dims="time", name="time"))
    assert "skip" not in str(caught.value)


@pytest.mark.parametrize(
    ("labels", "following"), [([1921, 1930, 1940, 1950], 1960), ([1959, 1960, 1965, 1970], 1975)]
)
def test_a_short_first_period_is_no_gap(labels, following):
    assert next_times(xr.DataArray(labels), 1) == following
    assert complete_times(xr.DataArray(labels)).tolist() == labels


def test_a_holiday_is_named_and_a_weekend_is_not():
    days = xr.DataArray(pd.bdate_range("2020-12-14", "2021-01-08").delete(9), name="time")
    with pytest.raises(ValueError, match=r"'2020-12-25' is missing.*missing=\"skip\""):
        next_times(days, 1)


@pytest.mark.parametrize(
    ("kind", "years"),
    [
        ("years", 1),
        ("five years", 5),
        ("mid-years", 1),
        ("quarter ends", 1 / 4),
        ("julian years", 1),
        ("days", 1 / 365),
        ("working days", 1 / 261),
    ],
)
def test_the_length_of_a_step(kind, years):
    time = xr.DataArray(TIMES[kind], dims="time").drop_isel(time=5)
    assert years_per_step(time) == pytest.approx(years, rel=1e-3)


@pytest.mark.parametrize("labels", [np.arange(40), ["a", "b"], [2000]])
def test_other_labels_have_no_known_step(labels):
    assert years_per_step(xr.DataArray(labels)) is None
