"""Limits and samples beyond the measured steps."""

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.intervals.test_calibrated import deviations, half_widths, walks
from tests.panels import labelled


@pytest.fixture(scope="module")
def rates():
    counts = xhdfts.datasets.example_mortality().isel(population=slice(None, None, 3))
    return counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"].sel(sex="male")


def test_walks_whose_drift_had_to_be_learnt_are_covered_forty_steps_ahead():
    data = walks(60, 70, 50) + 0.3 * np.arange(70)[:, None]
    widths = half_widths(data[:, :30], 40, "drift")
    point = data[:, :30].hdfts.fit(method="drift").hdfts.forecast(40, level=None).forecast
    missed = abs(data - point).values[:, -1]
    # Somewhat more than 80%, because limits also allow for a drift that changes.
    assert 0.8 < (missed < widths[:, -1]).mean() < 0.9
    # The root of the step, from the last of the seven measured, would not do.
    assert (missed < widths[:, 6] * np.sqrt(40 / 7)).mean() < 0.72


def test_errors_that_do_not_build_up_leave_the_trend_sure():
    noise = labelled(np.random.default_rng(0).normal(size=(200, 40, 4)))
    lasting, passing = (half_widths(x, 50).mean(axis=(0, 2)) for x in (walks(200, 40, 4), noise))
    assert passing[49] / passing[7] == pytest.approx(np.sqrt(50 / 8), rel=0.08)
    assert lasting[49] / lasting[7] > 1.45 * np.sqrt(50 / 8)


@pytest.mark.parametrize(("walk", "noise"), [(1, 0), (1, 1), (0.2, 1)])
def test_paths_are_as_rough_as_the_data_at_every_step(walk, noise):
    data = walk * walks(12, 40, 10) + noise * np.random.default_rng(1).normal(size=(12, 40, 10))
    bends = np.abs(np.diff(deviations(data, 40, 200), 2, axis=2)).mean(axis=(0, 1, 3))
    ratios = bends / np.abs(np.diff(data, 2, axis=1)).mean()
    assert ratios.min() > 0.8
    assert ratios.max() < 1.45


def test_sampled_death_rates_still_rise_with_age_after_fifty_years(rates):
    model = rates.hdfts.fit(method="coherent", transform="log")
    last = model.hdfts.sample(50, n_samples=100).isel(time=-1).sel(age=slice(60, None))
    assert (last.diff("age") < 0).any("age").mean() < 0.06


def test_a_trend_that_populations_share_does_not_average_out():
    data = 0.5 * walks(30, 40, 4) + walks(1, 40, 4, seed=1).values
    last = deviations(data, 50, 500)[:, :, -1]
    assert (last.mean(axis=1).std(axis=0) / last.std(axis=0).mean(axis=0)).min() > 0.8


def test_no_step_depends_on_the_horizon():
    model = walks(3, 20, 4).hdfts.fit(method="drift")
    short, long = (model.hdfts.sample(x, n_samples=70) for x in (9, 30))
    xr.testing.assert_allclose(long.isel(time=slice(9)), short)


@pytest.mark.parametrize(("power", "mean", "most"), [(1, 0.01, 0.08), (8, 1e-3, 0.03)])
def test_the_radius_of_long_curves_is_near_that_of_the_samples(rates, power, mean, most):
    # The high power makes errors far from linear, which are measured at every age.
    model = (rates**power).hdfts.fit(method="drift", transform="log")
    future = model.hdfts.forecast(12)
    missed = (model.hdfts.sample(12) - future.forecast).values
    off = abs(future.radius / np.quantile(np.linalg.norm(missed, axis=-1), [0.8, 0.95], axis=0) - 1)
    assert off.mean() < mean
    assert off.max() < most


def test_limits_from_counts_cover_the_smoothed_rates_and_not_the_raw():
    # One trend drives a whole panel, so coverage is only a fair test over several panels.
    covered = []
    for seed in range(5):
        counts = xhdfts.datasets.example_mortality(seed=seed).isel(population=slice(None, None, 3))
        counts = counts.hdfts.collapse_ages(95)[["deaths", "exposure"]]
        model = counts.isel(time=slice(-10)).hdfts.fit(method="coherent")
        future = model.hdfts.forecast(10, level=80, n_samples=1)
        later = counts.isel(time=slice(-10, None))
        rates = (later.hdfts.smooth_mortality()["rate"], later.deaths / later.exposure)
        covered.append([((future.lower <= x) & (x <= future.upper)).mean() for x in rates])
    smoothed, raw = np.mean(covered, axis=0)
    assert smoothed == pytest.approx(0.8, abs=0.06)
    assert raw < 0.6


def test_a_villages_chance_does_not_add_up_under_coherent():
    rng = np.random.default_rng(0)
    course = rng.normal(-0.1, 0.1, (1, 70, 1)).cumsum(axis=1)
    sizes = np.repeat([0.02, 2.0], [30, 10])[:, None, None]
    data = labelled(course + sizes * rng.normal(size=(40, 70, 12)))
    future = data[:, :40].hdfts.fit(method="coherent").hdfts.forecast(30, level=80, n_samples=1)
    widths = (future.upper - future.lower)[0].mean("age")
    growth = (widths[:, -1] / widths[:, 7]).values
    # A random walk would grow by the root of 30 / 8, which is 1.94.
    assert growth[:30].min() > 1.94
    assert growth[30:].mean() < 0.8 * growth[:30].mean()
