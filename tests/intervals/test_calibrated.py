import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scipy.ndimage import gaussian_filter1d

import xhdfts
from tests.panels import assert_same, labelled, panel

LEVELS = (80, 95)


def half_widths(data, horizon, method="naive"):
    future = data.hdfts.fit(method=method).hdfts.forecast(horizon, level=80, n_samples=10)
    return (future.upper - future.lower).values[0] / 2


def coverage(data, methods, **plan):
    result = data.hdfts.backtest(methods=methods, level=LEVELS, **plan)
    return 100 * result.coverage.mean(["horizon", "population"]).values


def walks(*shape, seed=0):
    return labelled(np.random.default_rng(seed).normal(size=shape).cumsum(axis=1))


def deviations(data, horizon, n_samples=4000):
    model = data.hdfts.fit(method="naive")
    return (model.hdfts.sample(horizon, n_samples=n_samples) - data[:, -1].drop_vars("time")).values


@pytest.mark.parametrize(
    ("n_times", "first", "measured"), [(4, 2, 1), (11, 3, 3), (30, 10, 7), (60, 36, 8)]
)
def test_limits_follow_the_documented_rule(n_times, first, measured):
    data = panel(times=n_times)
    curves, typical = data.values, []
    for step in range(1, measured + 1):
        origins = range(first, n_times - step + 1)
        missed = [abs(curves[:, t + step - 1] - curves[:, t - 1]) for t in origins]
        typical.append(np.average(missed, axis=0, weights=[(t - first + 1) ** 2 for t in origins]))
    typical = np.stack(typical, axis=1)
    profile = np.mean([own / own.mean() for own in typical], axis=0)
    lasting = gaussian_filter1d(1 - (profile[0] / profile.max(axis=0)) ** 2, 0.8, truncate=10)
    student = stats.t(8)
    factor = student.ppf(0.9) / student.expect(abs) * (1 + 0.5 / (n_times - first))
    for found, own in zip(half_widths(data, 12), typical, strict=True):
        size = np.sqrt(own.mean() * own.mean(axis=0) / profile.mean(axis=0))
        last = size * profile.max(axis=0)
        even = np.clip(gaussian_filter1d(last, 0.8, truncate=10), last / 1.5, last * 1.5)
        for step in range(1, 13):
            scale, walk = size * profile[:step].max(axis=0), step / measured
            if step > measured:
                trend = 1 + 1.5 * lasting * (step - measured) / n_times
                excess = np.maximum((walk * trend - 1) * even**2 - (walk - 1) * last**2, 0)
                scale = np.sqrt(walk * last**2 + min(walk - 1, 1) ** 2 * excess)
            np.testing.assert_allclose(found[step - 1], factor * scale, rtol=1e-6)


@pytest.mark.parametrize("method", ["hdfts", "ensemble", "independent", "lee-carter", "drift"])
def test_it_is_every_methods_default(method):
    assert panel(times=6).hdfts.fit(method=method).hdfts.forecast(1).intervals == "calibrated"


def test_samples_agree_with_the_limits_within_and_beyond_the_measured_steps():
    model = panel(3, 14, 4).hdfts.fit(method="drift")
    future, paths = model.hdfts.forecast(12), model.hdfts.sample(12, n_samples=20_000)
    tails = (1 - future.level / 100) / 2
    for outside in (paths < future.lower, paths > future.upper):
        assert abs(outside.mean("sample") / tails - 1).max() < 0.15


def test_samples_agree_with_the_limits_where_a_step_never_had_an_error():
    data = labelled(np.tile([0.0, 1.0], 10)[None, :, None])
    inside = abs(deviations(data, 2)) <= half_widths(data, 2)
    np.testing.assert_allclose(inside.mean(axis=0), 0.8, atol=0.03)


@pytest.mark.parametrize("transform", [None, "log"])
def test_the_radius_is_a_quantile_of_the_samples_distances(transform):
    model = np.exp(panel(ages=4, grid=[0, 1, 5, 10]) / 5).hdfts.fit(transform=transform)
    future = model.hdfts.forecast(7, level=95, seed=3)
    missed = (model.hdfts.sample(7, seed=3) - future.forecast).values
    distances = np.sqrt(missed**2 @ [1, 2.5, 4.5, 5])
    np.testing.assert_allclose(future.radius[0], np.quantile(distances, 0.95, axis=0))


def test_samples_move_together_as_the_errors_did():
    data = walks(30, 40, 3)
    data[1] = -5 * data[0]
    data[:, :, 1] = 2 * data[:, :, 0]
    draws = deviations(data, 1)[:, :, 0]
    np.testing.assert_allclose(np.corrcoef(draws[:, 0, 0], draws[:, 1, 0])[0, 1], -1)
    np.testing.assert_allclose(np.corrcoef(draws[:, 2, 0], draws[:, 2, 1])[0, 1], 1)
    unrelated = np.corrcoef(draws[:, 2:, 2].T)[np.triu_indices(28, 1)]
    assert abs(unrelated.mean()) < 0.05


def test_sampled_paths_hang_together_like_the_walks_they_continue():
    draws = deviations(walks(30, 40, 1), 32)[..., 0]
    found = np.mean([np.corrcoef(own.T) for own in draws.transpose(1, 0, 2)], axis=0)
    for early, late in ((1, 2), (4, 8), (8, 32)):
        assert found[early - 1, late - 1] == pytest.approx(np.sqrt(early / late), abs=0.08)


@pytest.mark.parametrize("shared_part", [0.0, 2.0])
def test_intervals_for_sums_over_populations_cover(shared_part):
    # Each age is a separate trial of the sum.
    data = walks(20, 43, 300) + shared_part * walks(1, 43, 300, seed=1).values
    paths = data[:, :40].hdfts.fit(method="naive").hdfts.sample(3, n_samples=300)
    ranks = (paths.sum("population") < data[:, 40:].sum("population")).mean("sample")
    assert float((abs(ranks - 0.5) < 0.4).mean()) == pytest.approx(0.8, abs=0.05)


def test_populations_of_any_scale_are_each_covered():
    data = walks(7, 45, 150) * 10.0 ** np.arange(-6, 7, 2)[:, None, None]
    result = data.hdfts.backtest(methods="naive", initial=35, horizon=4, level=80)
    np.testing.assert_allclose(result.coverage.mean("horizon"), 0.8, atol=0.04)


@pytest.mark.parametrize("n_times", [4, 6, 10])
def test_short_series_are_covered(n_times):
    data = walks(100, n_times + 5, 20)
    found = coverage(data, "naive", initial=n_times, horizon=5, step=5)
    np.testing.assert_allclose(found[0], LEVELS, atol=8)


def test_exact_forecasts_get_no_width_and_leave_the_others_alone():
    data = panel()
    data[0] = 0.3 + 0.1 * np.arange(20)[:, None]
    widths = half_widths(data, 9, "drift")
    assert not widths[0].any()
    np.testing.assert_allclose(widths[1:], half_widths(data[1:], 9, "drift"))


def test_the_seed_decides_the_draws_but_not_the_limits():
    model = panel().hdfts.fit(method="drift")
    first, again, other = (model.hdfts.sample(2, seed=seed) for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert_same(*(model.hdfts.forecast(2, seed=seed).upper for seed in (1, 2)), 0)


@pytest.mark.parametrize("window", ["expanding", "rolling"])
@pytest.mark.parametrize("method", ["ensemble", "hdfts"])
def test_a_backtests_limits_are_those_of_a_fit_at_its_origin(method, window):
    data = panel(times=17)
    plan = {"initial": 11, "step": 3, "horizon": 3, "window": window}
    result = data.hdfts.backtest(methods=method, level=80, return_forecasts=True, **plan)
    for upper, stop in zip(result.upper[0, 0], (11, 14), strict=True):
        past = data[:, stop - 11 if window == "rolling" else 0 : stop]
        expected = past.hdfts.fit(method=method).hdfts.forecast(3, level=80).upper[0]
        np.testing.assert_allclose(upper.transpose("population", ...), expected)


def test_coverage_on_the_papers_simulation():
    # Two factors drive a whole panel, so coverage is only a fair test over many panels.
    panels = (xhdfts.simulate(60, 80, seed=seed)[..., ::5] for seed in range(12))
    found = np.mean([coverage(x, ["ensemble", "hdfts"], step=2) for x in panels], axis=0)
    np.testing.assert_allclose(found, [LEVELS, LEVELS], atol=3)


def test_coverage_and_interval_scores_on_real_mortality(shared):
    methods = {"ensemble": {}, "hdfts": {}, "paper": {"intervals": "bootstrap", "n_samples": 300}}
    ratios = []
    for file, least, most in (("japan", (76, 92), (85, 98)), ("us_states", (73, 88), (100, 100))):
        data = xr.load_dataset(shared / f"data/{file}.nc").log_rate
        result = data.hdfts.backtest(methods=methods, initial=data.sizes["time"] - 15, level=LEVELS)
        result = result.mean(["horizon", "population"]).transpose("method", "sex", "level")
        assert (100 * result.coverage.values[:2] >= least).all()
        assert (100 * result.coverage.values[:2] <= most).all()
        ratios += list(
            result.interval_score.values[0, :, 0] / result.interval_score[2, :, 0].values
        )
    assert np.exp(np.log(ratios).mean()) <= 0.85
