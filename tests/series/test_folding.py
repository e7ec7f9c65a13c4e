import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.panels import reopened
from tests.series.made_up import series, stamps
from xhdfts._series import gathering

CALENDARS = [None, "standard", "noleap", "all_leap", "360_day", "julian"]
STEPS = [
    *(("year", step) for step in ("MS", "ME", "QS-DEC", "D", "5D", "7D", "12h")),
    *(("week", step) for step in ("D", "6h", "h", "5h", "30min")),
    *(("day", step) for step in ("3h", "h", "15min", "7min")),
]


@settings(max_examples=120, deadline=None)
@given(
    calendar=st.sampled_from(CALENDARS),
    kind=st.sampled_from(STEPS),
    start=st.sampled_from(["1899-12-30", "1999-02-27 01:30", "2003-12-29 23:00", "2024-01-01"]),
    length=st.integers(8, 800),
    kept=st.sampled_from([1, 0.9, 0.5]),
    chunk=st.sampled_from([None, 7, 150]),
    seed=st.integers(0, 99),
)
def test_unfolding_undoes_folding(calendar, kind, start, length, kept, chunk, seed):
    period, step = kind
    random = np.random.default_rng(seed)
    length = min(length, 200) if step[0] in "MQ" else length
    data = series(stamps(start, length, step, calendar)).astype(np.float32)
    data = data.where(random.random(data.shape) < 0.9).transpose(*random.permutation(data.dims))
    present = (random.random(length) < kept) | (np.arange(length) < 2)
    data = data.isel(time=present)
    folded = (data if chunk is None else data.chunk(time=chunk)).hdfts.fold(period)
    back = folded.hdfts.unfold().compute(scheduler="synchronous")
    xr.testing.assert_identical(back, data)
    assert (back.dtype, back.time.dtype) == (data.dtype, data.time.dtype)


@pytest.mark.parametrize(
    ("period", "step", "place", "label"),
    [
        ("year", "MS", "month", lambda t: t.month),
        ("year", "D", "day", lambda t: t.day_of_year),
        ("week", "D", "day", lambda t: t.day_of_week),
        ("week", "h", "hour", lambda t: 24 * t.day_of_week + t.hour),
        ("day", "15min", "hour", lambda t: t.hour + t.minute / 60),
    ],
)
def test_each_value_lands_where_pandas_pivots_it(period, step, place, label):
    time = stamps("2015-11-01", 900, step).delete(np.s_[300:304])
    data = series(time)[0]
    table = pd.DataFrame(
        {"start": time.to_period(period[0].upper()).start_time, "at": label(time), "x": data}
    ).pivot(index="start", columns="at", values="x")
    folded = data.hdfts.fold(period).transpose("time", place)
    np.testing.assert_array_equal(folded, table)
    np.testing.assert_array_equal(folded.time, table.index)
    np.testing.assert_array_equal(folded[place], table.columns)


@pytest.mark.parametrize(
    ("calendar", "days"), [(None, 366), ("noleap", 365), ("360_day", 360), ("julian", 366)]
)
@pytest.mark.parametrize("length", [400, 1300])
def test_a_year_has_as_many_places_as_its_calendar_allows(calendar, days, length):
    assert series(stamps("2001", length, "D", calendar)).hdfts.fold("year").day.size == days


def test_a_period_with_no_stamp_is_kept_as_nan():
    folded = series(stamps("2020", 240, "h").delete(np.s_[48:72])).hdfts.fold("day")
    assert folded.isnull().all(["station", "hour"]).values.tolist() == [x == 2 for x in range(10)]


def test_opening_hours_have_no_nights_and_no_weekends():
    time = pd.date_range("2024-01-01", "2024-01-31", freq="bh")
    folded = series(time).hdfts.fold("day")
    assert folded.hour.values.tolist() == list(range(9, 17))
    np.testing.assert_array_equal(folded.time, pd.bdate_range("2024-01-01", "2024-01-30"))


@pytest.mark.parametrize("zone", ["America/New_York", "Europe/Dublin", "Australia/Lord_Howe"])
@pytest.mark.parametrize("period", ["day", "week"])
@pytest.mark.parametrize("aware", [True, False])
def test_clock_changes_lose_nothing_and_keep_noon_at_noon(zone, period, aware):
    time = pd.date_range("2021-01-04", "2022-01-04", freq="30min", tz=zone)
    data = series(time if aware else time.tz_localize(None))
    data[0] = time.hour + time.minute / 60
    folded = data.hdfts.fold(period)
    assert set(folded[0].sel(hour=12).dropna("time").values) == {12}
    assert folded.count() == data.size
    xr.testing.assert_identical(folded.hdfts.unfold(), data)


def test_a_dataset_keeps_all_that_it_holds(tmp_path):
    time = stamps("2001-03-01", 30, "MS") + pd.to_timedelta(np.arange(30) % 4 + 13, "D")
    data = series(time).to_dataset().assign_attrs(source="made up")
    data["count"] = ("time", np.arange(30))
    data["height"] = ("station", [1.0, 2.0, 3.0])
    data["edges"] = (("time", "side"), np.stack([time, time + pd.Timedelta("1D")], axis=1))
    data = data.assign_coords(month=data.time.dt.month, odd=("time", np.arange(30) % 2 == 1))
    folded = data.hdfts.fold("year")
    assert folded.demand.dims == ("station", "time", "month_of_year")
    xr.testing.assert_identical(reopened(folded, tmp_path / "a.nc").hdfts.unfold(), data)


def test_stamps_come_back_in_order():
    data = series(stamps("2020", 100, "h"))
    xr.testing.assert_identical(data[:, ::-1].hdfts.fold("day")[:, ::-1].hdfts.unfold(), data)


def test_a_selection_unfolds_to_its_own_stamps():
    data = series(stamps("2020", 100, "h"))
    folded = data.hdfts.fold("day")
    xr.testing.assert_identical(folded.sel(hour=[3, 4]).hdfts.unfold()[:, ::2], data[:, 3::24])
    one_day = folded.sel(time="2020-01-02").hdfts.unfold().transpose(*data.dims)
    xr.testing.assert_identical(one_day, data[:, 24:48])


@pytest.mark.parametrize("chunks", [None, {"time": 50}])
def test_a_large_file_is_not_read_until_asked_and_then_in_strips(tmp_path, monkeypatch, chunks):
    data = series(stamps("2020-01-01 05:00", 480, "h"), stations=40).T
    data.to_netcdf(tmp_path / "a.nc")
    monkeypatch.setattr(gathering, "CHUNK_BYTES", 8 * 504 * 3)
    monkeypatch.setattr(gathering, "SLAB_BYTES", 8 * 504 * 10)
    with xr.open_dataarray(tmp_path / "a.nc", chunks=chunks) as opened:
        with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed")):
            folded = opened.hdfts.fold("day")
            back = folded.hdfts.unfold()
        assert folded.data.chunksize == (21, 24, 3)
        xr.testing.assert_identical(back.compute(), data)


def test_one_period_of_a_computed_array_needs_only_its_own_chunks():
    blocks = []
    data = series(stamps("2020", 2400, "h")).chunk(time=100)
    lazy = data.data.map_blocks(lambda x: blocks.append(x) or x, meta=np.empty((0, 0)))
    data.copy(data=lazy).hdfts.fold("day").isel(time=50).compute()
    assert 1 <= len(blocks) <= 2


@pytest.mark.parametrize(
    ("time", "period", "message"),
    [
        (stamps("2020", 99, "h"), "month", "Unknown period 'month'"),
        (np.arange(99), "day", "Only dates can be folded"),
        (stamps("2020", 99, "D"), "day", r'fold\("week"\)'),
        (stamps("2020", 99, "MS"), "week", r'fold\("year"\)'),
        (stamps("2020", 99, "h")[[0, 1, 1, 2]], "day", "'2020-01-01T01:00' is repeated"),
        (stamps("2020", 99, "h").insert(3, pd.NaT), "day", "missing label at position 3"),
        (stamps("2020", 99, "h").insert(3, pd.Timestamp("2020-01-01 2:00:01")), "day", "02:00:01"),
        (stamps("2020", 1, "h"), "day", "two stamps"),
    ],
)
def test_what_cannot_be_folded_is_refused(time, period, message):
    with pytest.raises(ValueError, match=message):
        series(time).hdfts.fold(period)


def test_only_folded_data_unfold_and_they_do_not_fold_again():
    data = series(stamps("2020", 99, "h"))
    with pytest.raises(ValueError, match="no dimension that fold"):
        data.hdfts.unfold()
    with pytest.raises(ValueError, match="folded already"):
        data.hdfts.fold("day").hdfts.fold("week")
    with pytest.raises(ValueError, match="before you reduce"):
        data.hdfts.fold("day").mean("time").hdfts.unfold()
