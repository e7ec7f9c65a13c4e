import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.panels import assert_same, labelled, panel
from xhdfts._methods.hdfts import Hdfts


def ensemble(data):
    return data.hdfts.fit(method="ensemble")


def point(data, horizon, method="ensemble"):
    return data.hdfts.fit(method=method).hdfts.forecast(horizon, level=None).forecast


def errors(data, methods, **plan):
    result = data.hdfts.backtest(methods=methods, **plan)
    return result.mafe.mean(["horizon", "population"]).values


def memory(n_times, steps):
    return np.array([(1 - 1 / steps) ** back for back in reversed(range(n_times))])


def slope_of(curves, steps):
    return np.polyfit(np.arange(len(curves)), curves, 1, w=memory(len(curves), steps) ** 0.5)[0]


def level_of(curves, slope, steps):
    carried = [curve + back * slope for back, curve in enumerate(curves[::-1])][::-1]
    return np.average(carried, axis=0, weights=memory(len(curves), steps))


def pooled_trend(curves, common, horizon, settings):
    common_memory, gap_memory, slope_memory, kept, damping = settings
    common_slope = slope_of(common, slope_memory)
    gap_slope = kept * slope_of(curves - common, slope_memory)
    now = level_of(common, common_slope, common_memory)
    now += level_of(curves - common, gap_slope, gap_memory)
    variances = np.diag(
        np.cov(np.arange(len(curves)), curves.T, aweights=memory(len(curves), slope_memory))
    )
    limit = np.sqrt(variances[1:] / variances[0])
    slope = common_slope + gap_slope
    slope = (slope + np.clip(slope.mean(), -limit, limit)) / 2
    return [now + slope * sum(damping**j for j in range(1, h + 1)) for h in range(1, horizon + 1)]


def own_line(curves, horizon):
    weights = memory(len(curves), 15)
    moments = np.cov(np.arange(len(curves)), curves.T, aweights=weights)
    explained = np.sum(moments[0, 1:] ** 2) / moments[0, 0] / np.trace(moments[1:, 1:])
    slope = slope_of(curves, 15) * np.sqrt(explained)
    return [level_of(curves, slope, 7) + h * slope for h in range(1, horizon + 1)]


def mean_reversion(curves, horizon):
    mean = curves.mean(axis=0)
    rho = np.sum((curves[1:] - mean) * (curves[:-1] - mean)) / np.sum((curves - mean) ** 2)
    return [mean + rho**h * (curves[-1] - mean) for h in range(1, horizon + 1)]


def members(data, horizon):
    """Forecast by the documented rules, a population at a time: (member, population, step, age)."""
    common = data.values.mean(axis=0)
    return np.array(
        [
            point(data, horizon, "hdfts"),
            [pooled_trend(x, common, horizon, (1, 2.5, 5, 0.5, 0.85)) for x in data.values],
            [pooled_trend(x, common, horizon, (1.5, 8, 30, 0.2, 0.97)) for x in data.values],
            [own_line(x, horizon) for x in data.values],
            point(data, horizon, "drift"),
            [mean_reversion(x, horizon) for x in data.values],
        ]
    )


@pytest.fixture(scope="module")
def data():
    return panel(times=23)


@pytest.fixture(scope="module")
def model(data):
    return ensemble(data)


def test_the_forecast_is_the_weighted_mean_of_the_documented_members(data, model):
    expected = np.einsum("pm,mpha->pha", model.ensemble_weights, members(data, 6))
    np.testing.assert_allclose(model.hdfts.forecast(6, level=None).forecast, expected)


def test_the_trends_of_a_long_series_rest_on_its_last_120_curves():
    data = panel(3, 131, 4) + 1e6
    model = ensemble(data)
    expected = members(data[:, -120:], 1)[1:, :, 0].transpose(1, 0, 2)
    np.testing.assert_allclose(model.trend_level + model.trend_slope, expected, rtol=0, atol=1e-7)


def test_weights_come_from_forecasts_of_the_last_curves(data, model):
    curves = []
    for origin, steps in ((10, 5), (15, 5), (20, 3)):
        missed = members(data[:, :origin], steps) - data.values[:, origin : origin + steps]
        curves += list(np.abs(missed).sum(axis=3).T)
    total = sum(count * curve for count, curve in zip(memory(13, 20), curves, strict=True))
    leading = data.hdfts.fit().scores.sel(component=1).values
    prior = [[3, 3, 3, 1, 1, (2.5 * (1 - x[1:] @ x[:-1] / (x @ x))) ** 6] for x in leading]
    weights = prior * total ** -memory(13, 20).sum()
    expected = weights / weights.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(model.ensemble_weights, expected, rtol=1e-6)


def test_the_summary_shows_the_members_and_their_weights(model):
    table = model.hdfts.summary().reset_index()
    assert table["member"].tolist() == model.ensemble_member.values.tolist()
    assert table["member"].iloc[0] == "hdfts"
    expected = model.ensemble_weights.mean("population")
    np.testing.assert_allclose(table["mean weight"], expected, atol=1e-3)


@pytest.mark.parametrize("time", [4, 22])
def test_fitted_curves_mix_the_papers_fit_and_one_step_trends(data, model, time):
    each = members(data[:, :time], 1)[:, :, 0]
    each[0] = data.hdfts.fit().hdfts.fitted()[:, time]
    expected = np.einsum("pm,mpa->pa", model.ensemble_weights, each)
    np.testing.assert_allclose(model.hdfts.fitted()[:, time], expected)


def test_one_population_of_a_model_forecasts_alone(model):
    expected = model.hdfts.forecast(3, level=None).sel(population=["p2"])
    assert_same(model.sel(population=["p2"]).hdfts.forecast(3, level=None), expected, 1e-12)


@pytest.mark.parametrize("n_times", [4, 7, 30])
def test_a_line_and_a_constant_among_noisy_populations_are_continued(n_times):
    data = panel(times=n_times + 5)
    data[0] = 3 + np.arange(n_times + 5)[:, None] * np.linspace(-1, 2, 8)
    data[1] = 0.1
    assert_same(point(data[:, :n_times], 5)[:2], data[:2, n_times:], 1e-7)


@pytest.mark.parametrize("seed", range(3))
def test_a_huge_population_does_not_spoil_the_others(seed):
    data = panel(8, 40, seed=seed)
    data[0] *= 1e6
    # Pooling is lost, so the yardstick is a method that sees each population alone.
    result = data.hdfts.backtest(methods=["ensemble", "drift"]).isel(population=slice(1, None))
    ours, drift = result.mafe.mean(["horizon", "population"]).values
    assert ours < drift


def test_each_population_favours_the_member_that_suits_it():
    noise = np.random.default_rng(0).normal(size=(2, 60, 20))
    weights = ensemble(labelled(np.stack([noise[0], (noise[1] + 2).cumsum(axis=0)])))
    weights = weights.ensemble_weights
    assert weights.idxmax("ensemble_member").values.tolist() == ["mean reversion", "drift"]


def test_an_age_that_never_changed_stays_as_it_is(data):
    future = ensemble(data.where(data.age > 0, 0)).hdfts.forecast(30).sel(age=0)
    np.testing.assert_allclose(future[["forecast", "lower", "upper"]].to_array(), 0, atol=1e-12)


def test_tiny_rates_do_not_take_the_pace_of_large_ones():
    logs = np.linspace(-9, -1, 12) - 0.01 * np.arange(40)[:, None]
    rates = np.exp(logs + np.random.default_rng(0).normal(0, 0.03, (6, 40, 12)))
    np.testing.assert_allclose(
        point(labelled(rates), 10)[:, -1] / np.exp(logs[-1] - 0.1), 1, rtol=0.2
    )


def test_the_baltic_swing_is_not_taken_for_mean_reversion(shared):
    counts = xhdfts.read_hmd(shared / "files/hmd").sel(time=slice(1980, 2019), sex="male")
    data = np.log(counts.hdfts.collapse_ages(95).hdfts.smooth_mortality().rate)
    ours, *others = errors(data, ["ensemble", "hdfts", "naive", "lee-carter"])
    assert ours < min(others)


def test_a_slow_cycle_is_left_to_the_papers_method():
    rng = np.random.default_rng(0)
    wave = np.sin(np.arange(70) * 2 * np.pi / 20)[:, None] * rng.normal(1, 0.3, (5, 1, 6))
    model = ensemble(labelled(wave + rng.normal(0, 0.1, wave.shape)))
    assert (model.ensemble_weights.sel(ensemble_member="hdfts") > 0.9).all()


@pytest.mark.parametrize("window", ["expanding", "rolling"])
def test_a_backtest_sees_nothing_after_its_origins(window):
    data = panel(times=19)
    result = data.hdfts.backtest(
        methods="ensemble", initial=13, step=3, horizon=3, window=window, return_forecasts=True
    )
    for forecast, stop in zip(result.forecast[0], (13, 16), strict=True):
        expected = point(data[:, stop - 13 if window == "rolling" else 0 : stop], 3)
        np.testing.assert_allclose(forecast.transpose("population", ...), expected)


def test_origins_and_calibration_share_their_fits_of_the_papers_method(monkeypatch):
    fitted, fit = [], Hdfts.fit

    def recording(self, panel, windows):
        fitted.extend(window.stop for window in windows)
        return fit(self, panel, windows)

    monkeypatch.setattr(Hdfts, "fit", recording)
    panel(times=30).hdfts.backtest(methods=["ensemble", "hdfts"], initial=20, level=80)
    assert sorted(fitted) == list(range(2, 30))


def test_it_matches_the_papers_method_on_the_papers_simulation():
    panels = (xhdfts.simulate(60, 80, seed=seed)[..., ::3] for seed in range(5))
    ours, papers = sum(errors(x, ["ensemble", "hdfts"], step=2) for x in panels)
    assert ours <= 1.02 * papers


def test_it_beats_the_baselines_on_synthetic_mortality():
    counts = xhdfts.datasets.example_mortality().isel(sex=0)[["deaths", "exposure"]]
    counts = counts.hdfts.collapse_ages([0, *range(10, 90, 10)])
    rates = np.log((counts.deaths + 0.5) / counts.exposure)
    ours, papers, *baselines = errors(rates, ["ensemble", "hdfts", "naive", "drift", "lee-carter"])
    assert ours < min(baselines)
    assert ours <= 1.02 * papers


def test_it_beats_the_paper_and_the_baselines_on_real_mortality(shared):
    ratios = []
    for file in ("japan", "us_states"):
        for data in xr.load_dataset(shared / f"data/{file}.nc").log_rate:
            methods = ["ensemble", "hdfts", "naive", "drift", "lee-carter"]
            ours, papers, *baselines = errors(data, methods, initial=data.sizes["time"] - 15)
            assert ours <= min(baselines)
            ratios.append(ours / papers)
    assert np.exp(np.log(ratios).mean()) <= 0.88


def test_it_matches_the_papers_method_on_uk_temperature(shared):
    data = xr.load_dataset(shared / "data/uk_temperature.nc").temperature
    ours, papers = errors(data, ["ensemble", "hdfts"], initial=47, age="month")
    assert ours <= 1.02 * papers
