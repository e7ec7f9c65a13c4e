import io

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.panels import EVERY_INTERVAL, EVERY_METHOD, assert_same, panel, reopened
from xhdfts import scores
from xhdfts._engine import progress
from xhdfts._panel import panel as engine

NAMES = ["forecast", "lower", "upper"]


def run(data, method, intervals, **options):
    return data.hdfts.backtest(
        methods=[method], intervals=intervals, n_samples=40, initial=15, horizon=3, level=80,
        return_forecasts=True, **options,
    ).isel(method=0)  # fmt: skip


@pytest.mark.parametrize("window", ["expanding", "rolling"])
@pytest.mark.parametrize(("method", "intervals"), EVERY_INTERVAL)
def test_each_origin_equals_a_fit_to_its_own_window(method, intervals, window):
    data = panel()
    result = run(data, method, intervals, window=window, step=2)
    assert result.origin.values.tolist() == [2004, 2006, 2008]
    for index, stop in enumerate([15, 17, 19]):
        model = data[:, stop - 15 if window == "rolling" else 0 : stop].hdfts.fit(method=method)
        future = model.hdfts.forecast(3, level=80, intervals=intervals, n_samples=40)
        for name in NAMES:
            found = result[name].isel(origin=index).transpose(..., "population", "horizon", "age")
            np.testing.assert_allclose(found, future[name], atol=1e-7)


@pytest.mark.parametrize(("method", "intervals"), EVERY_INTERVAL)
def test_no_origin_sees_what_follows_it(method, intervals):
    data, changed = panel(), panel()
    changed[:, 17:] = 50 * panel(seed=9)[:, 17:]
    before, after = (run(x, method, intervals)[NAMES] for x in (data, changed))
    xr.testing.assert_equal(before.sel(origin=slice(2006)), after.sel(origin=slice(2006)))
    assert not np.allclose(before.forecast.sel(origin=2007), after.forecast.sel(origin=2007))


def test_scores_are_means_over_origins_and_the_ages_that_actual_has():
    data = panel()
    actual = panel(seed=3).where(panel(seed=4) < 0)
    result = run(data, "hdfts", "bootstrap", actual=actual[::-1].transpose("age", ...))
    times = result.origin + result.horizon
    outcome = actual.reindex(time=range(1990, 2020)).sel(time=times).drop_vars("time")
    over, limits = ["origin", "age"], (result.lower, result.upper)
    assert_same(result.mafe, scores.mafe(outcome, result.forecast, dim=over))
    assert_same(result.msfe, scores.msfe(outcome, result.forecast, dim=over))
    assert_same(result.coverage, scores.coverage(outcome, *limits, dim=over))
    assert_same(result.interval_score, scores.interval_score(outcome, *limits, dim=over))
    assert_same(result.n_scored, outcome.count(over))


def test_labels_and_common_options_reach_the_methods_that_use_them():
    data = np.exp(panel() / 5)
    methods = {
        "one": {"n_components": 1},
        "naive": {},
        "rival": {"method": "independent", "transform": None},
    }
    result = data.hdfts.backtest(methods=methods, transform="log", n_components=2, lags=3)
    for label, options in {
        "one": {"methods": "hdfts", "n_components": 1, "lags": 3, "transform": "log"},
        "rival": {"methods": "independent", "n_components": 2},
    }.items():
        np.testing.assert_allclose(
            result.mafe.sel({"method": label}), data.hdfts.backtest(**options).mafe[0]
        )
    assert "lags=3" in result.options.values[0]


def test_the_summary_ranks_methods_within_each_group(tmp_path):
    line = panel() / 50 + xr.DataArray(np.arange(20), dims="time")
    data = xr.concat(
        [line, np.cos(np.pi * line) / 9 + panel(seed=1).isel(time=0, drop=True)], "kind"
    )
    data[:, 0] = np.nan
    result = data.hdfts.backtest(methods=["naive", "drift"], level=80, horizon=2)
    summary = reopened(result, tmp_path / "scores.nc").hdfts.summary()
    assert summary.index.tolist() == [(0, "drift"), (0, "naive"), (1, "naive"), (1, "drift")]
    assert summary["rank"].tolist() == [1, 2, 1, 2]
    assert summary["coverage 80"].iloc[0] == pytest.approx(result.coverage[1, 0, :, 0].mean())


def test_refits_that_are_not_held_give_the_same(monkeypatch):
    expected = panel().hdfts.backtest(level=80, initial=17)
    assert expected.method.values.tolist() == EVERY_METHOD[:6]
    monkeypatch.setattr(engine, "KEEP_BYTES", 0)
    assert_same(panel().chunk(population=4).hdfts.backtest(level=80, initial=17), expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"initial": 3}, "at least 4 and at most 19"),
        ({"initial": 20}, "at least 4 and at most 19"),
        ({"initial": 15, "horizon": 6}, "leaves 5 times"),
        ({"initial": 5, "n_components": 5}, "at most 4"),
        ({"methods": ["hdfts", "lee-karter"]}, "Did you mean 'lee-carter'"),
        ({"methods": {"lee-karter": {}}}, "Did you mean 'lee-carter'"),
        ({"methods": []}, "empty"),
        ({"methods": ["naive", "naive"]}, "repeats"),
        ({"methods": {"a": "naive"}}, "map text labels to options"),
        ({"methods": {"naive": {"lags": 2}}}, "does not use lags"),
        ({"methods": ["naive"], "lags": 2}, "None of the methods uses 'lags'"),
        ({"lag": 2}, "Did you mean 'lags'"),
        ({"window": "sliding"}, "'rolling'"),
        ({"level": 0.8}, "percentages"),
        ({"actual": panel()[:5]}, "along 'population', such as 'p5'"),
        ({"actual": panel().assign_coords(time=range(1991, 2011))}, "along 'time', such as 1990"),
        ({"actual": panel().rename(age="x")}, "dimensions"),
        ({"actual": panel().values}, "DataArray"),
    ],
)
def test_bad_input_is_refused_before_any_work(options, message):
    def forbidden(*args, **kwargs):
        pytest.fail("work started")

    with dask.config.set(scheduler=forbidden), pytest.raises(ValueError, match=message):
        panel().chunk().hdfts.backtest(**options)


def test_bad_cells_are_named():
    bad = panel()
    bad[2, 18, 1] = np.inf
    with pytest.raises(ValueError, match=r"'actual' has 1 infinite value.*'p2', time=2008, age=1"):
        panel().hdfts.backtest(methods="naive", actual=bad)
    with pytest.raises(ValueError, match=r"'value' has 1 infinite value.*'p2', time=2008, age=1"):
        bad.hdfts.backtest(methods="naive")


@pytest.mark.parametrize("terminal", [False, True])
def test_progress_shows_on_a_terminal_only(terminal, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    panel().hdfts.backtest(methods="lee-carter")
    assert ("Fitting lee-carter" in screen.getvalue()) == terminal


@pytest.mark.parametrize(
    ("file", "choice", "expected"),
    [
        ("japan", {"sex": "female"}, [0.1169, 0.1414, 0.1391, 0.1519, 0.1413]),
        ("japan", {"sex": "male"}, [0.1110, 0.1177, 0.1219, 0.1294, 0.1483]),
        ("us_states", {"sex": "female"}, [0.1105, None, 0.1320, 0.1059, 0.1008]),
        ("us_states", {"sex": "male"}, [0.1283, None, 0.1364, 0.1104, 0.1059]),
        ("uk_temperature", {}, [1.024, None, 1.097, 1.464, 1.380]),
    ],
)
def test_the_figures_of_other_programs_are_matched(shared, file, choice, expected):
    names = ["hdfts", "independent", "lee-carter", "drift", "naive"]
    known = {name: figure for name, figure in zip(names, expected, strict=True) if figure}
    data = xr.load_dataset(shared / f"data/{file}.nc").sel(choice)
    result = data.hdfts.backtest(
        methods=list(known), initial=data.sizes["time"] - 15, age="age" if choice else "month"
    )
    np.testing.assert_allclose(
        result.mafe.mean(["horizon", "population"]), list(known.values()), rtol=0.02
    )


def test_japans_rates_favour_the_papers_method(shared):
    rates = np.exp(xr.load_dataset(shared / "data/japan.nc").log_rate)
    result = rates.hdfts.backtest(methods=["hdfts", "independent"], initial=26, transform="log")
    errors = result.mafe.mean(["horizon", "population"])
    assert (errors.loc["hdfts"] < errors.loc["independent"]).all()


def test_intervals_without_a_level_are_refused():
    with pytest.raises(ValueError, match="level=80"):
        panel().hdfts.backtest(methods="hdfts", intervals="bootstrap")


def test_nothing_scored_gives_no_ranking():
    with pytest.raises(ValueError, match="Nothing was scored"):
        panel().hdfts.backtest(methods="drift", actual=panel() * np.nan).hdfts.summary()


def test_actual_may_lack_the_times_that_the_data_lack():
    data, actual = panel(), panel(seed=3)
    options = {"methods": "drift", "missing": "skip"}
    found = data.drop_sel(time=2007).hdfts.backtest(actual=actual.drop_sel(time=2007), **options)
    kept = data.time != 2007
    expected = data.where(kept).hdfts.backtest(actual=actual.where(kept), **options)
    xr.testing.assert_equal(found, expected)
    with pytest.raises(ValueError, match="actual has other labels"):
        data.drop_sel(time=2007).hdfts.backtest(actual=actual.drop_sel(time=2008), **options)


def test_actual_of_a_lone_population_may_keep_its_dimension():
    one, actual = panel()[0], panel(seed=3)
    found, expected = (one.hdfts.backtest(methods="drift", actual=actual[x]) for x in ([0], 0))
    xr.testing.assert_equal(found, expected)


def test_counts_as_actual_are_refused_with_a_remedy_that_works():
    deaths = np.exp(panel() / 5)
    counts = xr.Dataset({"deaths": deaths, "exposure": xr.full_like(deaths, 100)})
    rates = (deaths / 100).rename("rate")
    with pytest.raises(ValueError, match=r"actual\.deaths / actual\.exposure"):
        rates.hdfts.backtest(methods="naive", actual=counts)
    found = rates.hdfts.backtest(methods="naive", actual=counts.deaths / counts.exposure)
    xr.testing.assert_allclose(found, rates.hdfts.backtest(methods="naive"))


def test_none_asks_for_an_options_default_wherever_it_is_given():
    blank = dict.fromkeys(["recovery", "jump_off", "missing", "tie"])
    expected = panel().hdfts.backtest(methods="drift")
    xr.testing.assert_identical(panel().hdfts.backtest(methods="drift", **blank), expected)
    xr.testing.assert_identical(panel().hdfts.backtest(methods={"drift": blank}), expected)


def test_a_summary_without_mafe_says_what_it_needs():
    with pytest.raises(ValueError, match="ranked by 'mafe'"):
        panel().hdfts.backtest(methods="drift")[["msfe"]].hdfts.summary()


def test_actual_may_hold_the_hour_that_the_clocks_repeat():
    time = pd.date_range("2024-10-14", "2024-11-01", freq="h", tz="Europe/Paris", inclusive="left")
    values = np.random.default_rng(0).normal(size=time.size)
    days = xr.DataArray(values, {"time": time}).hdfts.fold("day")
    assert days.sizes["hour"] == 25
    found = days.hdfts.backtest(methods="naive", actual=days + 1)
    np.testing.assert_allclose(found.bias, days.hdfts.backtest(methods="naive").bias - 1)
