"""The picture that each object gets, and those of improvement, shocks and samples."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tests.plot.reading import band, cells, legend, lines, ticks

PLACE = {"sex": "male", "population": "Ely"}


def heading(drawn):
    if isinstance(drawn, np.ndarray):
        return drawn[0, 0].figure.get_suptitle().splitlines()[0]
    return drawn.get_title().splitlines()[0]


def test_each_object_has_a_natural_picture(rates, model, future, scores):
    counts = xr.Dataset({"deaths": 1e4 * rates, "exposure": 1e4 + 0 * rates})
    pictures = [
        (rates, "Curves by time"),
        (counts, "Curves by time"),
        (rates.sel(age=20), "Values by time"),
        (rates.sel(age=20, drop=True).rename(population="zone"), "Values by time"),
        (model, "Residuals (hdfts)"),
        (future, "Forecast (hdfts)"),
        (model.hdfts.sample(2, n_samples=20), "Simulated futures"),
        (scores, "Backtest error"),
        (rates.hdfts.find_shocks(), "Shocks"),
        (rates.hdfts.improvement(), "Improvement"),
    ]
    assert [heading(obj.hdfts.plot()) for obj, _ in pictures] == [name for _, name in pictures]


def test_the_natural_picture_takes_its_plots_options(future, scores, rates):
    assert_allclose(lines(future.hdfts.plot(age=10, **PLACE))["forecast"][0], range(2020, 2025))
    assert_allclose(lines(future.sel(time=2024).hdfts.plot())["forecast"][0], future.age)
    assert scores.hdfts.plot("msfe").get_ylabel().startswith("mean squared")
    with pytest.raises(ValueError, match=r"age_dim=\.\.\."):
        rates.rename(age="band").hdfts.plot()
    assert heading(rates.rename(age="band").hdfts.plot(age_dim="band")) == "Curves by time"


@pytest.mark.parametrize("method", ["coherent", "li-lee", "mean"])
def test_any_methods_residuals_are_drawn(rates, method):
    model = rates.hdfts.fit(method=method, transform="log")
    expected = np.log(rates / model.hdfts.fitted()).sel(PLACE)
    assert_allclose(cells(model.hdfts.plot(**PLACE)), expected.T, atol=1e-12)


def test_li_and_lees_indices_drift_and_fade(rates):
    model = rates.hdfts.fit(method="li-lee", transform="log")
    drawn, one = lines(model.hdfts.plot.factors(horizon=1, **PLACE)), model.sel(PLACE)
    common, own = one.common_index.values, one.scores.values.ravel()
    assert_allclose(drawn["common index"][1], [*common, common[-1] + np.diff(common).mean()])
    assert_allclose(drawn["own index"][1], [*own, own[-1] * one.persistence.item()])
    patterns = lines(model.hdfts.plot.components(**PLACE))
    assert_allclose(patterns["common factor"][1], one.common_pattern)


def test_improvement_is_the_same_from_rates_counts_and_the_verb(rates):
    own = rates.sel(PLACE).values
    counts = xr.Dataset({"deaths": 50 * rates, "exposure": 50 + 0 * rates})
    for obj in (rates, counts, rates.hdfts.improvement()):
        ax = obj.hdfts.plot.improvement(**PLACE)
        assert_allclose(cells(ax), (1 - own[1:] / own[:-1]).T, atol=1e-12)
    assert_allclose([ax.get_xlim(), ax.get_ylim()], [(1997.5, 2020.5), (-5, 75)])


def test_a_window_cancels_a_rise_and_the_fall_back(rates):
    steady = xr.ones_like(rates) * 0.98 ** (rates.time - 1997)
    steady.loc[{"time": 2005}] *= 2
    assert_allclose(cells(steady.hdfts.plot.improvement(window=3))[:, [7, 8]], 0.02)


def test_improvement_marks_the_start_of_a_forecast(future):
    assert_allclose(lines(future.hdfts.plot.improvement())["start of the forecast"][0], 2020.5)


def test_shocks_are_dots_on_their_sizes(rates):
    hit = rates.copy()
    hit.loc["male", "Crail", 2005] *= 5
    found = hit.hdfts.find_shocks(transform="log").sel(sex="male")
    ax = found.hdfts.plot.shocks()
    assert_allclose(cells(ax), found["size"])
    dots = {(year, ticks(ax.yaxis)[row]) for year, row in zip(*lines(ax)["shock"], strict=True)}
    assert (2005, "Crail") in dots
    assert len(dots) == found["shock"].sum()
    assert cells(found.sel(population="Crail").hdfts.plot()).shape == (1, 24)
    assert cells(hit.sel(PLACE, drop=True).hdfts.find_shocks().hdfts.plot()).shape == (1, 24)
    with pytest.raises(ValueError, match=r"find_shocks\(\)"):
        rates.hdfts.plot.shocks()


def test_samples_lie_on_their_quantiles(model):
    paths = model.hdfts.sample(3, n_samples=40)
    ax, own = paths.hdfts.plot.samples(age=30, **PLACE), paths.sel(age=30, **PLACE)
    assert_allclose(band(ax, "80% interval")[1:], own.quantile([0.1, 0.9], "sample"))
    assert_allclose(lines(ax)["median"][1], own.median("sample"))
    assert_allclose(ax.lines[1].get_ydata(), own.isel(sample=1))
    assert legend(ax) == ["median", "80% interval", "95% interval", "12 of 40 samples"]


@pytest.mark.parametrize("score", ["bias", "deviance"])
def test_the_scores_of_counts(rates, score):
    counts = xr.Dataset({"deaths": (1e4 * rates).round(), "exposure": 1e4 + 0 * rates})
    result = counts.sel(sex="male").hdfts.backtest(methods="naive", horizon=2, step=3)
    drawn = lines(result.hdfts.plot.errors(score))["naive"][1]
    assert_allclose(drawn, result[score].mean("population").squeeze("method"))
