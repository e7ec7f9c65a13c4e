"""The coherent method on made-up curves and counts, whose truth is known."""

import numpy as np
import pytest
import xarray as xr
from scipy.optimize import minimize

from tests.panels import assert_same, labelled, panel
from xhdfts._numerics.coherent import counts as poisson
from xhdfts._numerics.coherent.grid import grid_of
from xhdfts._numerics.coherent.lifespan import keep_rising

AGE = xr.DataArray(np.arange(91), coords={"age": np.arange(91)})
SEX = xr.DataArray([-0.25, 0.25], coords={"sex": ["female", "male"]})
BASE = np.log(4e-3 * np.exp(-1.5 * AGE) + 2e-4 + 3e-5 * np.exp(0.095 * AGE))


def along(dim, values):
    return xr.DataArray(np.asarray(values), coords={dim: np.arange(len(values))})


def log_rates(gaps, pace=0.017, years=40):
    return BASE + SEX + along("population", gaps) - pace * along("time", np.arange(years))


def drawn(truth, people, seed=0):
    exposure = along("population", people) / 130 * np.exp(-np.exp(BASE).cumsum())
    expected, exposure = xr.broadcast(exposure * np.exp(truth), exposure)
    deaths = expected.copy(data=np.random.default_rng(seed).poisson(expected).astype(float))
    return xr.Dataset({"deaths": deaths, "exposure": exposure})


def wandering(data, seed=0):
    """Add a random walk that all populations share."""
    steps = np.random.default_rng(seed).normal(0, 0.015, data.sizes["time"])
    return data + along("time", steps.cumsum())


def future_of(data, horizon, **options):
    model = data.hdfts.fit(method="coherent", **options)
    future = model.hdfts.forecast(horizon, level=None)["forecast"]
    return np.log(future) if isinstance(data, xr.Dataset) else future


def test_parallel_lines_are_continued_and_a_constant_stays():
    rng = np.random.default_rng(0)
    lines = labelled(rng.normal(size=(5, 1, 30)) + rng.normal(size=30) * np.arange(130)[:, None])
    assert_same(future_of(lines[:, :15], 115), lines[:, 15:])
    np.testing.assert_allclose(future_of(0 * lines + 0.1, 3), 0.1, atol=1e-12)


def test_noise_is_not_taken_for_a_trend_or_for_gaps():
    noise = labelled(np.random.default_rng(0).normal(size=(20, 40, 12)))
    assert abs(future_of(noise, 20)).mean() < abs(noise).mean() / 4


def test_diverging_populations_stop_diverging():
    data = log_rates(np.zeros(5)) + along("population", np.linspace(-0.01, 0.01, 5)) * along(
        "time", np.arange(40)
    )
    spread = future_of(data, 150).std("population").mean(["sex", "age"])
    np.testing.assert_allclose(spread[0], data.isel(time=-1).std("population").mean(), rtol=0.05)
    assert spread.max() < 1.1 * spread[0]


@pytest.mark.parametrize("pace", [0.0, 0.01, 0.03])
def test_a_steady_pace_is_kept(pace):
    future = future_of(drawn(log_rates(np.zeros(4), pace), [3e6] * 4), 50)
    gain = -future.sel(age=slice(30, 70)).diff("time").mean(["sex", "population", "age"])
    np.testing.assert_allclose(gain[[0, -1]], pace, atol=0.002)


def test_the_trend_starts_at_its_recent_pace_and_settles():
    stalled = log_rates(np.zeros(3), 0.02)
    stalled = stalled.where(stalled.time < 28, stalled.sel(time=28, drop=True))
    gain = -future_of(stalled, 50).sel(age=50).diff("time").mean(["sex", "population"])
    assert gain[0] < 0.007
    assert 0.014 < gain[-1] < 0.02


def test_gains_move_to_older_ages():
    past = log_rates(np.zeros(2), 0.03 * np.exp(-(((AGE - 40) / 25) ** 2)))
    gain = -future_of(past, 50).diff("time").mean(["sex", "population"])
    old = gain.sel(age=slice(70, None)).sum("age") / gain.sum("age")
    assert old[-1] > 1.5 * old[0]


def test_a_cohort_takes_its_gains_along():
    born = along("time", np.arange(40)) - AGE
    past = wandering(log_rates(np.zeros(2)) - 0.2 * np.tanh((born + 11) / 3))
    gain = -future_of(past, 11).diff("time").mean(["sex", "population"])
    # Those born in year -11 are 61 in the eleventh year ahead.
    assert abs(gain.isel(time=-1).idxmax() - 61) <= 1


def test_tied_sexes_share_their_pace_and_never_cross():
    past = log_rates(np.zeros(3), 0.017 + 0.02 * SEX)

    def gap(**options):
        future = future_of(past, 80, **options)
        return (future.sel(sex="male") - future.sel(sex="female")).transpose("time", ...)

    tied = gap()
    assert (tied > 0).all()
    assert abs(tied[-1] - tied[-2]).max() < 1e-4
    assert (gap(tie=None)[-1] < 0).all()


def test_untied_groups_are_fitted_as_if_alone():
    both = xr.concat([panel(seed=1), panel(seed=2)], "kind")
    assert_same(future_of(both, 3).isel(kind=1), future_of(panel(seed=2), 3), 1e-10)
    assert abs(future_of(both, 3, tie="kind") - future_of(both, 3)).max() > 0.01


def test_five_year_periods_give_what_single_years_do():
    yearly = log_rates([0, 0.2], years=61)
    yearly = yearly.assign_coords(time=1950 + yearly.time)
    coarse = future_of(yearly.isel(time=slice(None, None, 5)), 8)
    assert_same(coarse, future_of(yearly, 40).sel(time=coarse.time), 0.01)


def test_rates_rise_with_age_from_65():
    past = log_rates(np.zeros(4)) - 0.4 * (along("population", [1, 0, 0, 0]) * (AGE >= 80))
    assert (future_of(past, 50).sel(age=slice(65, None)).diff("age") > 0).all()


def test_evening_out_leaves_sound_curves_and_young_ages_alone():
    curves = np.array([[5.0, 1, 2, 3, 4], [5, 1, 3, 2, 4]])
    found = keep_rising(curves.copy(), np.array([0, 0, 0.1, 0.1, 0.1]))
    np.testing.assert_allclose(found, [curves[0], [5, 1, 2.45, 2.55, 4]])


def test_a_village_looks_like_its_country_and_a_state_like_itself():
    truth = log_rates([0.0, 0.1, -0.1, 0.05, 0.0])
    truth = truth + 0.5 * along("population", [0, 1, 0, 0, 0]) * ((AGE >= 20) & (AGE < 30))
    counts = drawn(truth, [2e7, 2e7, 1e7, 1e7, 150]).isel(time=slice(39))
    errors = abs(future_of(counts, 1) - truth).mean(["sex", "time"])
    assert errors.isel(population=1).max() < 0.12
    assert errors.isel(population=slice(4)).mean() < 0.02
    alone = future_of(counts.isel(population=[4]), 1)
    assert errors.isel(population=4).mean() < min(0.12, abs(alone - truth).mean() / 2)


@pytest.mark.parametrize("spread", [0.0, 0.05, 0.2])
def test_gaps_are_shrunk_nearly_as_well_as_if_their_spread_were_known(spread):
    rng = np.random.default_rng(0)
    gaps = rng.normal(0, spread, 80)
    truth = log_rates(gaps, years=15)
    counts = drawn(truth, 10 ** rng.uniform(2.5, 5, 80))
    found = future_of(counts, 1)
    errors = (found - found.mean("population")) - along("population", gaps - gaps.mean())
    deaths = counts["deaths"].sum(["sex", "time", "age"])
    best = np.sqrt((spread**2 / (1 + spread**2 * deaths)).mean())
    assert np.sqrt((errors**2).mean()) < 1.25 * best + 0.01


def test_the_gaps_maximise_the_poisson_likelihood_times_the_prior():
    rng = np.random.default_rng(0)
    basis = grid_of(np.zeros((1, 4, 20)), np.arange(20.0), None).basis()[:, :3]
    root = rng.normal(0, 0.7, (6, 6))
    covariance = root @ root.T + 0.1 * np.eye(6)
    expected = rng.uniform(0, 4, (2, 1, 20))
    deaths = rng.poisson(2 * expected).astype(float)

    def loss(coefficients):
        gaps = coefficients.reshape(2, 1, 3) @ basis.T
        penalty = coefficients @ np.linalg.solve(covariance, coefficients) / 2
        return (expected * np.exp(gaps) - deaths * gaps).sum() + penalty

    layer = poisson.Layer(deaths, expected, np.ones((2, 1, 1)))
    found = poisson._most_probable(layer, covariance, basis, poisson.NEWTON_STEPS)
    np.testing.assert_allclose(
        found, minimize(loss, np.zeros(6)).x.reshape(2, 1, 3) @ basis.T, atol=1e-4
    )


def test_a_late_start_does_not_pass_for_a_change_in_the_common_trend():
    counts = drawn(log_rates([0, 0, 0.8]), [3e6] * 3)
    # Its entry raises the pooled rates by a third.
    late = counts.where((counts.population < 2) | (counts.time >= 30))
    assert abs(future_of(late, 20, missing="skip") - future_of(counts, 20)).mean() < 0.04


@pytest.mark.parametrize("as_counts", [False, True])
def test_a_population_that_lacks_one_sex_keeps_its_own_gap_in_any_chunks(as_counts):
    truth = log_rates([0.0, 0.3, -0.2, 0.1], years=21)
    data = (drawn(truth, [3e6] * 4) if as_counts else truth).isel(time=slice(20))
    data = data.where((data.population != 1) | (data.sex == "female"))
    found = future_of(data, 1)
    assert found.isnull().sum() == AGE.size
    assert abs(found - truth).mean("age").max() < 0.04
    assert_same(future_of(data.chunk(population=1), 1), found, 1e-9)


@pytest.mark.parametrize("as_counts", [False, True])
def test_a_sex_without_data_leaves_the_other_alone(as_counts):
    truth = log_rates([0.0, 0.3], years=20)
    data = drawn(truth, [3e6] * 2) if as_counts else truth
    found = future_of(data.where(data.sex == "male"), 5)
    assert_same(found.sel(sex="male"), future_of(data.sel(sex="male"), 5), 1e-10)


@pytest.mark.parametrize("as_counts", [False, True])
def test_the_few_that_a_shock_spared_do_not_steer_the_trend(as_counts):
    truth = wandering(log_rates([0.0, 0.1, 0.2, -0.1], years=30))
    late = truth.time >= 28
    truth = truth + late * along("population", [0.3, 0.3, 0.3, -0.1])
    data = drawn(truth, [3e6] * 4) if as_counts else truth
    found = future_of(data, 20, exclude=late & (truth.population < 3), recovery=1)
    assert_same(found, future_of(data.isel(time=slice(28)), 22).sel(time=found.time), 1e-6)


def test_one_population_needs_no_dimension():
    truth = log_rates([0.0])
    counts = drawn(truth, [2e6]).isel(time=slice(30))
    found = future_of(counts.squeeze("population", drop=True), 10)
    assert_same(found, future_of(counts, 10).squeeze("population", drop=True), 1e-12)
    assert abs(found - truth).sel(age=slice(30, 70)).mean() < 0.04


def test_li_lee_follows_its_formulas():
    data = panel(populations=4)
    values, steps = data.values, np.arange(1, 6)[:, None]
    centred = values - values.mean(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(centred.mean(axis=0))
    common = np.outer(left[:, 0] * sizes[0], right[0])
    found = data.hdfts.fit(method="li-lee").hdfts.forecast(5, level=None)["forecast"]
    for curves, rest, future in zip(values, centred - common, found.values, strict=True):
        left, sizes, right = np.linalg.svd(rest)
        index = left[:, 0] * sizes[0]
        kept = np.clip(np.linalg.lstsq(index[:-1, None], index[1:])[0], 0, 0.98)
        drift = common[-1] + steps * np.diff(common, axis=0).mean(axis=0)
        expected = curves.mean(axis=0) + drift + index[-1] * kept**steps * right[0]
        np.testing.assert_allclose(future, expected, atol=1e-8)
