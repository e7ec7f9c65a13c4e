import functools
import math
import warnings

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.panels import assert_same, panel, reopened

ASKED = {"initial": 16, "horizon": 3, "level": 80, "n_samples": 30}


def rates():
    return np.exp(panel() / 5 - 3).rename("rate").assign_attrs(units="year-1")


@functools.cache
def counts():
    data = xhdfts.datasets.example_mortality().sel(time=slice(2001, None))
    return data.isel(population=[0, 5, 11]).hdfts.collapse_ages(90)


def by_loops(data, function, truth=None, **options):
    """Fit, forecast and score one origin and one step at a time."""
    truth, rows = data if truth is None else truth, []
    for stop in range(16, 20):
        model = data.isel(time=slice(stop)).hdfts.fit(method="drift", transform="log", **options)
        future = model.hdfts.forecast(3, of=function, level=80, n_samples=30).squeeze("level")
        actual = function(truth.isel(time=slice(stop, stop + 3)))
        future = future.sel(time=actual.time)
        miss = (future.lower - actual).clip(min=0) + (actual - future.upper).clip(min=0)
        cells = {
            "mafe": abs(future.forecast - actual),
            "msfe": (future.forecast - actual) ** 2,
            "bias": future.forecast - actual,
            "coverage": (miss == 0).where(miss.notnull()),
            "interval_score": future.upper - future.lower + 10 * miss,
        }
        row = xr.Dataset(cells).reset_coords(drop=True).rename(time="horizon")
        rows.append(row.assign_coords(horizon=np.arange(row.sizes["horizon"]) + 1))
    found = xr.concat(rows, "origin", join="outer")
    return found.mean([dim for dim in ("origin", "age") if dim in found.dims])


def assert_scores(found, expected):
    found = found.hdfts.sel(method="drift", level=80)
    for name, values in expected.items():
        np.testing.assert_allclose(found[name].transpose(*values.dims), values, atol=1e-12)


FUNCTIONS = {
    "life": lambda r: r.hdfts.life_expectancy(),
    "total": lambda r: r.sum("population"),
    "one number a year": lambda r: r.max(["population", "age"]),
    "shares": lambda r: r / r.sum("population"),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_is_scored_as_its_forecasts_would_be(name, tmp_path):
    options = {"methods": ["naive", "drift"], "transform": "log", "score": FUNCTIONS[name], **ASKED}
    found = reopened(rates().hdfts.backtest(**options), tmp_path / "scores.nc")
    assert_scores(found, by_loops(rates(), FUNCTIONS[name]))
    summary = found.hdfts.summary()
    assert summary.loc["drift", "bias"] == pytest.approx(
        found.bias.hdfts.sel(method="drift").mean()
    )
    assert "from 4 origins, steps 1 to 3 ahead" in repr(summary)


@pytest.mark.parametrize("name", ["life", "total"])
def test_chunks_change_nothing(name):
    options = {"methods": "drift", "transform": "log", "score": FUNCTIONS[name], **ASKED}
    lazy = rates().chunk(population=4).hdfts.backtest(**options, step=2, return_forecasts=True)
    assert lazy.lower.chunks
    assert_same(lazy, rates().hdfts.backtest(**options, step=2, return_forecasts=True), 1e-9)


def test_log_errors_are_those_of_a_backtest_of_the_logarithms():
    found = rates().hdfts.backtest(methods="drift", transform="log", score="log", **ASKED)
    assert_same(
        found,
        np.log(rates())
        .hdfts.backtest(methods="drift", **ASKED)
        .assign_coords(options=found.options),
    )
    assert (found.mafe.units, found.attrs["score"]) == ("1", "log")


def test_bias_is_forecast_minus_actual():
    rising = 0 * panel() + xr.DataArray(np.arange(20.0), dims="time")
    found = rising.hdfts.backtest(methods="naive", horizon=2)
    np.testing.assert_allclose(found.bias.mean(["method", "population"]), [-1, -2])
    assert "deviance" not in found


def test_counts_are_scored_on_log_rates_and_by_deviance():
    data = counts().copy(deep=True)
    data.deaths[0, 1, 18, 40] = np.nan
    data.exposure[1, 2, 17, 5] = data.deaths[1, 2, 17, 5] = 0
    options = {"initial": 17, "step": 3, "exclude": [2020], "return_forecasts": True}
    found = data.hdfts.backtest(methods="drift", **options).isel(method=0, origin=0)
    smooth = data.sel(time=slice(2019)).hdfts.smooth_mortality().rate
    for sex, population, step in np.ndindex(2, 3, 2):
        at = {"sex": sex, "population": population}
        own, seen = found.isel(**at, horizon=step), data.isel(**at, time=17 + step)
        deviances, errors = [], []
        truth = smooth.isel(**at, time=17 + step).values
        columns = own.forecast.values, truth, seen.deaths.values, seen.exposure.values
        for rate, true, deaths, exposure in zip(*columns, strict=True):
            if exposure > 0 and not math.isnan(deaths):
                mean = rate * exposure
                deviances.append(
                    2 * (deaths * math.log(deaths / mean if deaths else 1) - deaths + mean)
                )
                errors.append(abs(math.log(rate / true)))
        assert own.deviance == pytest.approx(np.mean(deviances))
        assert own.mafe == pytest.approx(np.mean(errors))
        assert own.n_scored == len(errors)
    assert found.deviance.sel(horizon=3).isnull().all()
    assert found.n_scored.sum() == 12 * 91 - 2


def test_an_aggregate_of_counts_keeps_the_deviance_of_its_parts():
    options = {"methods": ["naive", "drift"], "horizon": 2, "step": 2}
    plain = counts().hdfts.backtest(**options)
    found = counts().hdfts.backtest(
        score=lambda r: r.hdfts.aggregate(weights=counts().exposure).hdfts.life_expectancy(),
        **options,
    )
    assert found.mafe.dims == ("method", "horizon", "sex")
    assert (found.mafe.units, found.attrs["score"]) == ("years", "life_expectancy")
    np.testing.assert_allclose(found.deviance, plain.deviance.mean("population"))
    assert {"bias", "deviance"} <= set(found.hdfts.summary().columns)


def test_counts_add_the_methods_for_mortality_and_one_population_will_do():
    alone = counts().isel(population=0, sex=0, drop=True)
    found = alone.hdfts.backtest(score="life_expectancy", initial=19, forecaster="drift")
    assert found.method.values.tolist()[-2:] == ["coherent", "li-lee"]
    assert found.mafe.dims == found.deviance.dims == ("method", "horizon")
    assert (found.mafe < 1).all()


@pytest.mark.parametrize("how", ["missing", "excluded"])
def test_a_value_that_rests_on_an_unobserved_cell_is_not_scored(how):
    data, options = rates(), {"missing": "skip"}
    if how == "missing":
        data[2, 18, 3] = np.nan
    else:
        options = {"exclude": (data.population == "p2") & (data.time == 2008)}
    options |= {"methods": "drift", "initial": 17, "step": 3}
    totals = data.hdfts.backtest(score=lambda r: r.sum("population"), **options)
    assert totals.n_scored[0].values.tolist() == [8, 7 if how == "missing" else 0, 8]
    running = data.hdfts.backtest(score=lambda r: r.sum("age").cumsum("time"), **options)
    assert running.n_scored[0].sel(population="p2").values.tolist() == [1, 0, 0]
    assert running.n_scored.sum() == 16


def test_times_beyond_the_data_and_masked_populations_are_not_scored():
    data = rates()
    data[1] = np.nan
    options = {"methods": "drift", "transform": "log", "initial": 16, "horizon": 3}
    whole = data.hdfts.backtest(score=lambda r: r.sum(["time", "age"]), **options)
    assert whole.n_scored[0].values.tolist() == [2, 0, 2, 2, 2, 2]
    assert "horizon" not in whole.dims
    assert len(whole.hdfts.summary()) == 1
    changes = data.hdfts.backtest(score=lambda r: r.hdfts.improvement(), **options)
    assert changes.n_scored[0, :, 0].to_series().to_dict() == {2: 3 * 8, 3: 2 * 8}


def test_a_functions_warning_comes_once():
    def noisy(r):
        warnings.warn("mind", UserWarning, stacklevel=1)
        return r.sum("age")

    with pytest.warns(UserWarning, match="mind") as caught:
        rates().hdfts.backtest(methods=["naive", "drift"], score=noisy, **ASKED)
    assert len(caught) == 1


def test_zeros_have_no_logarithm():
    actual = rates()
    actual[1, 19, 2] = 0
    options = {"methods": "drift", "transform": "log", "initial": 19, "actual": actual}
    with pytest.warns(UserWarning, match="1 of the values.*'p1', time=2009, age=2"):
        assert rates().hdfts.backtest(score="log", **options).n_scored.sum() == 47
    assert rates().hdfts.backtest(score="units", **options).n_scored.sum() == 48


@pytest.mark.parametrize(
    ("data", "score", "message"),
    [
        (rates(), "logs", "Did you mean 'log'"),
        (panel(), "log", "negative values.*no logarithm"),
        (rates() ** 8, "log", 'Fit with transform="log"'),
        (rates(), lambda r: r.values, "score must return a DataArray"),
        (
            rates(),
            lambda r: r.coarsen(time=2, boundary="trim").mean(),
            "keep the times as they are",
        ),
    ],
)
def test_a_score_that_cannot_be_taken_is_refused(data, score, message):
    with pytest.raises(ValueError, match=message):
        data.hdfts.backtest(methods="drift", score=score, **ASKED)


def test_a_method_is_selected_also_after_saving(tmp_path):
    found = reopened(panel().hdfts.backtest(methods=["naive", "drift"]), tmp_path / "scores.nc")
    xr.testing.assert_identical(found.hdfts.sel(method="drift"), found.isel(method=1))
    xr.testing.assert_identical(
        found.mafe.hdfts.sel(method=["naive"], horizon=2), found.mafe[:1, 1]
    )
    with pytest.raises(ValueError, match="Did you mean 'drift'"):
        found.hdfts.sel(method="drif")


def test_life_expectancy_is_not_scored_on_deaths_that_were_filled_in():
    data = counts().isel(sex=0).copy(deep=True)
    data.deaths[0, 19, 40] = np.nan
    data.deaths[1, 19, 90] = data.exposure[1, 19, 90] = 0
    found = data.hdfts.backtest(methods="drift", score="life_expectancy", initial=19)
    assert found.n_scored.values.ravel().tolist() == [0, 1, 1]


def test_folded_days_meet_the_baselines_and_their_totals_are_scored():
    stamps = np.datetime64("2020-01-01") + np.arange(24 * 24) * np.timedelta64(1, "h")
    noise = np.random.default_rng(0).normal(size=(3, stamps.size))
    series = xr.DataArray(10 + noise, {"zone": list("abc"), "time": stamps}, name="load")
    folded = series.hdfts.fold("day")
    (place,) = set(folded.dims) - {"zone", "time"}
    found = folded.hdfts.backtest(score=lambda r: r.sum(place), initial=23, forecaster="drift")
    assert found.method.values.tolist()[-2:] == ["mean", "last week"]
    totals = series.values.reshape(3, 24, 24).sum(axis=-1)
    np.testing.assert_allclose(
        found.bias.hdfts.sel(method="naive", horizon=1), totals[:, 22] - totals[:, 23]
    )


def test_the_missing_value_of_r_gives_no_warning():
    data = panel()
    data[1, 18] = np.array(0x7FF00000000007A2).view(float)
    found = panel().hdfts.backtest(methods="naive", actual=data, initial=18, horizon=1)
    assert found.n_scored.sum() == 11 * 8
    model = data.hdfts.fit(method="naive", missing="skip")
    assert model.hdfts.forecast(1, history=True, n_samples=5).radius.isnull().sum() == 2


@pytest.mark.parametrize("name", ["origin", "method", "horizon"])
def test_a_function_may_not_return_a_dimension_of_the_backtest(name):
    with pytest.raises(ValueError, match=rf"\.rename\({name}='my_{name}'\)"):
        rates().hdfts.backtest(methods="naive", score=lambda x: x.rename(population=name))
