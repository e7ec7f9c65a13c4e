"""Missing and excluded curves, for every method."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.panels import (
    EVERY_INTERVAL,
    EVERY_METHOD,
    assert_same,
    forecast_of,
    labelled,
    panel,
    reopened,
)

every_method = pytest.mark.parametrize("method", EVERY_METHOD)
every_interval = pytest.mark.parametrize(("method", "intervals"), EVERY_INTERVAL)
few = settings(max_examples=2)
seeds = st.integers(0, 999)


def ragged(seed=0, times=14):
    """Give a panel with a late start, an early end, and missing curves and cells."""
    rng, data = np.random.default_rng(seed), panel(times=times, ages=5, seed=seed)
    data.values[rng.random(data.shape[:2]) < 0.1] = np.nan
    data.values[rng.random(data.shape) < 0.03] = np.nan
    data[1, :8] = data[2, -3:] = np.nan
    return data


def lines(times=20):
    """Parallel straight lines, which any sensible fill restores exactly."""
    rng = np.random.default_rng(0)
    return labelled(rng.normal(size=(5, 1, 4)) - np.outer(np.arange(times), [0.1, 0.2, 0.3, 0.1]))


def point(data, method="drift", horizon=4, jump_off="fitted", **options):
    model = data.hdfts.fit(method=method, **options)
    return model.hdfts.forecast(horizon, level=None, jump_off=jump_off).forecast


@every_interval
def test_complete_data_give_the_same_with_skip(method, intervals):
    data = panel(times=10)
    found = forecast_of(data, method, intervals, missing="skip", exclude=[])
    assert_same(found, forecast_of(data, method, intervals), 1e-12)


@every_interval
@few
@given(seed=seeds, junk=st.sampled_from([np.nan, np.inf, -1e9]))
def test_the_values_of_excluded_curves_change_nothing(method, intervals, seed, junk):
    data = panel(times=12, seed=seed)
    marks = data[..., 0].drop_vars("age").copy(data=np.random.default_rng(seed).random((6, 12)))
    marks = ((marks < 0.15) | (marks.time == 1999)) & (marks.time < 2001)
    found = forecast_of(data.where(~marks, junk), method, intervals, exclude=marks)
    assert found.to_dataarray().notnull().all()
    assert_same(found, forecast_of(data, method, intervals, exclude=marks), 1e-12)


@every_interval
@few
@given(seed=seeds, random=st.randoms())
def test_chunks_and_order_change_nothing(method, intervals, seed, random):
    data, options = ragged(seed), {"missing": "skip", "exclude": [1995, 2003]}
    expected = forecast_of(data, method, intervals, **options)
    assert expected.to_dataarray().notnull().all()
    order = {dim: random.sample(range(size), size) for dim, size in data.sizes.items()}
    other = data.isel(order).transpose(*random.sample(data.dims, 3)).chunk(population=2)
    assert_same(forecast_of(other, method, intervals, **options), expected)


@pytest.mark.parametrize("method", [x for x in EVERY_METHOD if x not in ("naive", "mean")])
def test_parallel_lines_are_continued_whatever_is_hidden(method):
    whole = lines()
    data = whole[:, :16].copy()
    data[0, :9] = data[1, -4:] = data[2, 5] = data[3, 7, 1] = data[:, 11] = data[:, -1] = np.nan
    assert_same(point(data.drop_sel(time=1993), method, missing="skip"), whole[:, 16:])


def test_a_population_follows_the_others_where_it_was_not_observed():
    whole = lines() + np.sin(np.arange(20))[:, None]
    data = whole.copy()
    data[0, -5:] = data[1, :, 2] = np.nan
    found = point(data, "naive", 1, missing="skip")[:, 0]
    np.testing.assert_allclose(found[0], whole[0, -1])
    gaps = found[1] - whole[2:, -1].mean("population")
    assert gaps[[1, 3]].min() - 1.5 < gaps[2] < gaps[[1, 3]].max() + 1.5


def test_a_small_population_does_not_take_the_swings_of_large_ones():
    swings = np.random.default_rng(0).normal(size=(30, 4))
    whole = labelled(np.linspace(1, 900, 60)[:, None, None] * (10 + swings))
    data = whole.copy()
    data[0, -1] = np.nan
    np.testing.assert_allclose(
        point(data, "naive", 1, missing="skip")[0, 0], whole[0, -1], atol=0.1
    )


@pytest.mark.parametrize("recovery", [0, 0.25, 1])
@pytest.mark.parametrize("method", ["hdfts", "ensemble", "drift"])
def test_the_last_excess_fades_by_the_recovery(method, recovery):
    whole = lines()
    data = whole[:, :16].copy()
    data[:, -2:] += np.array([5, 0.8])[:, None]
    data[4, -1] = np.nan
    options = {"exclude": [2004, 2005], "recovery": recovery, "missing": "skip"}
    excess = (point(data, method, **options) - whole).values
    left = (1 - recovery) ** np.arange(1, 5)[:, None] + np.zeros(4)
    np.testing.assert_allclose(excess[0], 0.8 * left, atol=1e-6)
    # This one ended a year sooner, on the larger excess.
    np.testing.assert_allclose(excess[4], 5 * (1 - recovery) * left, atol=1e-6)


@pytest.mark.parametrize("forecaster", ["arima", "drift", "ets", "var"])
@pytest.mark.parametrize("method", ["hdfts", "independent"])
def test_excluded_last_years_are_crossed_by_the_forecast_from_before_them(method, forecaster):
    data, options = panel(3, 16, 4), {"forecaster": forecaster, "n_components": 1}
    marks = (data.time > 2003) & (data.population != "p1")
    found = point(data, method, exclude=marks, recovery=1, **options)
    expected = point(data[:, :-2], method, 6, **options)[:, 2:]
    if method == "independent":
        expected[1] = point(data, method, **options)[1]
    assert_same(found, expected)


@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_with_no_recovery_the_forecast_sets_out_from_the_excluded_curve(jump_off):
    data = panel()
    found = point(data, "mean", 1, jump_off, exclude=2009, recovery=0)
    np.testing.assert_allclose(found[:, 0], data[:, -1])


@every_method
def test_jumping_off_from_the_observed_curve_shifts_every_step_alike(method):
    data = panel()
    shift = (point(data, method, jump_off="observed") - point(data, method)).values
    np.testing.assert_allclose(shift, shift[:, :1] + 0 * shift, atol=1e-12)
    if method in ("hdfts", "independent", "lee-carter", "mean"):
        expected = data.hdfts.fit(method=method).hdfts.residuals()[:, -1]
        np.testing.assert_allclose(shift[:, 0], expected, atol=1e-12)
    assert shift.any() == (method not in ("drift", "naive"))


def test_an_early_end_jumps_off_from_its_own_last_curve():
    data = lines(16)
    data[0, -3] += 1
    last = data[0, -3] + data[1, -1] - data[1, -3]
    data[0, -2:] = np.nan
    data = xr.concat([data, *[lines(16)] * 200], "population").drop_vars("population")
    found = point(data, "naive", 1, "observed", missing="skip")
    np.testing.assert_allclose(found[0, 0], last, atol=0.1)


@every_method
def test_a_saved_model_records_what_was_left_out(method, tmp_path):
    data = ragged()
    model = data.hdfts.fit(method=method, missing="skip", exclude=2003, recovery=0.3)
    saved = reopened(model, tmp_path / "model.nc")
    xr.testing.assert_identical(saved, model)
    assert saved.skipped.equals(data.isnull().assign_coords(saved.skipped.coords))
    assert saved.excluded.any("population").values.tolist() == [False] * 13 + [True]
    assert_same(saved.hdfts.forecast(2), model.hdfts.forecast(2), 0)
    slim = saved.drop_vars("observed").sel(population=["p2"])
    assert_same(
        slim.hdfts.forecast(2, level=None), model.hdfts.forecast(2, level=None).isel(population=[2])
    )
    assert (saved.hdfts.residuals().isnull() == (saved.skipped | saved.excluded)).all()
    assert saved.hdfts.fitted().notnull().all()


@pytest.mark.parametrize("method", ["hdfts", "ensemble", "lee-carter", "drift"])
@pytest.mark.parametrize("exclude", [None, "shocks"])
def test_a_backtest_sees_only_each_origins_past(method, exclude):
    data = ragged(times=19)
    data[3, :13] = np.nan
    data[4, 11:] += 30
    plan = {"initial": 12, "step": 4, "horizon": 3, "level": 80, "return_forecasts": True}
    result = data.hdfts.backtest(methods=method, missing="skip", exclude=exclude, **plan)
    for origin, stop in enumerate((12, 16)):
        model = data[:, :stop].hdfts.fit(method=method, missing="skip", exclude=exclude)
        expected = model.hdfts.forecast(3, level=80)
        for name in ("forecast", "upper"):
            found = result[name].isel(origin=origin).squeeze().transpose("population", ...)
            np.testing.assert_allclose(found, expected[name].squeeze(), atol=1e-6)


def test_missing_and_excluded_cells_are_not_scored():
    data = panel(times=12)
    data[0, 10, :3] = np.nan
    data[:, 11] += 1000
    result = data.hdfts.backtest(methods="naive", initial=10, missing="skip", exclude=2001)
    assert result.n_scored[0].values.tolist() == [[5, 8, 8, 8, 8, 8], [0] * 6]
    np.testing.assert_allclose(result.mafe[0, 0], abs(data[:, 10] - data[:, 9]).mean("age"))


@pytest.mark.parametrize("gap", [np.s_[2, 0], np.s_[:, 6], np.s_[3, 4, 2]])
def test_the_advice_on_gaps_works(gap):
    data = panel()
    data[gap] = np.nan
    with pytest.raises(ValueError, match='missing="skip"') as raised:
        data.hdfts.fit()
    assert point(data, missing="skip").notnull().all()
    if "smooth" in str(raised.value):
        assert point(data.hdfts.smooth()).notnull().all()


def test_times_to_exclude_may_be_labels_slices_years_or_marks():
    data = panel().assign_coords(time=xr.date_range("2000", periods=20, freq="QS"))
    wanted = data.time.dt.year == 2002
    for exclude in (2002, "2002", [slice("2002-01", "2002-12")], data.time[8:12], wanted[5:]):
        model = data.hdfts.fit(method="naive", exclude=exclude)
        assert (model.excluded == wanted).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"missing": "drop"}, "'raise', 'skip'"),
        ({"exclude": [1990, 2020]}, "2020 cannot be excluded.*1990 to 2009"),
        ({"exclude": "shock"}, 'exclude="shocks"'),
        ({"exclude": True}, "which times"),
        ({"exclude": panel() > 0}, r"whole curves.*\.any\(\)"),
        ({"exclude": (panel()[:2, :, 0] > 0).assign_coords(population=["p0", "x"])}, "'x'"),
        ({"exclude": range(1990, 2010)}, "nothing to fit"),
        ({"recovery": 50}, "recovery=50 is not a share"),
    ],
)
def test_bad_options_say_what_is_valid(options, message):
    with pytest.raises(ValueError, match=message):
        panel().hdfts.fit(**options)


def test_rs_missing_value_is_an_ordinary_gap():
    data, plain = panel(), panel()
    data.values[1, 12], plain[1, 12] = np.array([0x7FF00000000007A2]).view(float), np.nan
    assert_same(*(forecast_of(x, "ensemble", missing="skip") for x in (data, plain)), 0)


@pytest.mark.parametrize("method", ["hdfts", "ensemble", "coherent"])
def test_the_pandemic_hardly_moves_2050(shared, method):
    counts = xr.load_dataset(shared / "data/hmd_countries.nc").hdfts.collapse_ages(95)
    options = {"missing": "skip", "exclude": "shocks"}
    before, after = (
        point(counts.sel(time=slice(last)), method, 2050 - last, **options)
        .sel(time=2050)
        .hdfts.life_expectancy()
        for last in (2019, 2021)
    )
    assert abs(after - before).mean() <= 0.4
    assert abs(after - before).max() <= 1.5


@pytest.mark.parametrize("method", ["hdfts", "ensemble"])
def test_the_tsunami_leaves_iwates_intervals(shared, method):
    data = xr.load_dataset(shared / "data/japan.nc").log_rate
    future = data.hdfts.fit(method=method, exclude="shocks").hdfts.forecast(10, level=80)
    widths = (future.upper - future.lower).mean(["time", "age"])
    assert (abs(widths.sel(population="Iwate") / widths.sel(population="Aomori") - 1) < 1 / 3).all()
