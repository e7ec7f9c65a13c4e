import numpy as np
import pytest
import xarray as xr
from statsmodels.tsa.arima.model import ARIMA

import xhdfts
from tests.panels import assert_same, labelled, panel, reopened
from tests.paper import paper_fitted
from xhdfts._numerics.fpca.kernels import KERNELS

UNEVEN = np.array([0, 1, 5, 10, 15, 25, 40, 60, 61, 80, 85, 95, 96, 100])


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize(
    ("populations", "times", "ages"), [(4, 9, 14), (4, 16, 6), (12, 8, 11), (13, 10, 5)]
)
def test_fitted_curves_equal_the_papers_formulas(populations, times, ages, uneven):
    data = panel(populations, times, ages, grid=UNEVEN[:ages] if uneven else None)
    expected = paper_fitted(data.values, data.age.values, 3, 3)
    for version in (data, data.chunk(population=3)):
        np.testing.assert_allclose(version.hdfts.fit().hdfts.fitted(), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("kernel", KERNELS)
def test_every_option_reaches_the_formulas(kernel):
    data = panel(5, 14, 6)
    model = data.hdfts.fit(kernel=kernel, bandwidth=2.5, lags=2, n_factors=(3, 1))
    expected = paper_fitted(data.values, data.age.values, 2, (3, 1), 2, KERNELS[kernel], 2.5)
    np.testing.assert_allclose(model.hdfts.fitted(), expected, rtol=0, atol=1e-9)
    assert model.factors_kept.values.tolist() == [3, 1]
    assert not model.loadings.sel(component=2, factor=[2, 3]).any()


@pytest.mark.parametrize(("times", "ages"), [(8, 12), (15, 5)])
def test_data_of_lower_rank_than_the_counts(times, ages):
    rng = np.random.default_rng(0)
    data = labelled(5 + np.cumsum(rng.normal(size=times))[:, None] * rng.normal(size=(6, 1, ages)))
    model = data.hdfts.fit()
    expected = paper_fitted(data.values, data.age.values, 3, 3)
    np.testing.assert_allclose(model.hdfts.fitted(), expected, rtol=0, atol=1e-9)
    assert model.factors_kept.values.tolist() == [1, 0, 0]
    assert np.count_nonzero(model.factors.any("time")) == 1


def test_the_models_coordinates_rebuild_the_fitted_curves():
    data = panel()
    model = data.hdfts.fit()
    assert {"eigenfunctions", "loadings", "factors"} <= set(model.coords)
    terms = (model.loadings * model.factors * model.eigenfunctions).sum(["component", "factor"])
    assert_same(model.mean_curve + terms, model.hdfts.fitted(), 1e-12)
    assert_same(model.hdfts.fitted() + model.hdfts.residuals(), data, 1e-12)


def test_each_population_gets_its_own_forecast_at_every_step():
    model = panel(times=30).hdfts.fit(forecaster=(1, 0, 0), n_components=2, n_factors=2)
    expected = model.mean_curve.values[:, None]
    for p, k in np.ndindex(2, 2):
        peer = ARIMA(model.factors.values[:, p, k], order=(1, 0, 0))
        known = model.isel(component=p, factor=k)
        path = peer.filter([known.arima_constant, known.arima_ar[0], 1.0]).forecast(4)
        expected = expected + np.einsum("n,h,na->nha", known.loadings, path, known.eigenfunctions)
    np.testing.assert_allclose(model.hdfts.forecast(4, level=None).forecast, expected, atol=1e-9)


def test_fve_keeps_the_fewest_that_explain_enough_in_every_population():
    data = panel()
    model = data.hdfts.fit(fve=0.99)
    shares = data.hdfts.fit(n_components=8).explained.cumsum("component").min("population")
    assert model.sizes["component"] == 1 + (shares < 0.99).sum()
    explained = model.factor_explained.cumsum("factor")
    assert (model.factors_kept == 1 + (explained < 0.99).sum("factor")).all()
    assert data.hdfts.fit(fve=0.99, n_factors=2).factors_kept.max() == 2
    assert data.hdfts.fit(fve=0.99, n_components=1).sizes["component"] == 1


def test_the_ratio_rule_finds_the_simulations_one_factor():
    model = xhdfts.simulate(40, 80).hdfts.fit(n_components=2, n_factors="ratio")
    assert model.factors_kept.isin([1, 2]).all()


def test_plug_in_gives_persistent_populations_longer_bandwidths():
    noise = np.random.default_rng(0).normal(size=(2, 120, 5))
    noise[1] = noise[1].cumsum(axis=0)
    bandwidth = labelled(noise).hdfts.fit(bandwidth="plug-in").bandwidth.values
    assert bandwidth[1] > 1.5 * bandwidth[0]


def test_other_dimensions_get_separate_models_with_their_own_counts():
    parts = {"female": panel(seed=1), "male": panel(seed=2).cumsum("time")}
    both = xr.concat(parts.values(), "sex").assign_coords(sex=list(parts))
    model = both.hdfts.fit(fve=0.99)
    assert len(set((model.factors_kept > 0).sum("component").values)) == 2
    for intervals in (None, "bootstrap"):
        future = model.hdfts.forecast(3, intervals=intervals)
        for sex, part in parts.items():
            alone = part.hdfts.fit(fve=0.99).hdfts.forecast(3, intervals=intervals)
            assert_same(future.sel(sex=sex, drop=True), alone)


def test_a_model_with_a_custom_kernel_reopens(tmp_path):
    model = panel().hdfts.fit(kernel=lambda x: np.maximum(1 - x, 0))
    assert_same(model.hdfts.fitted(), panel().hdfts.fit().hdfts.fitted(), 1e-12)
    assert_same(
        reopened(model, tmp_path / "m.nc").hdfts.forecast(2), model.hdfts.forecast(2), 1e-12
    )


def test_ftsa_is_reproduced_with_its_lag_weights(shared):
    data = xr.load_dataset(shared / "data/japan.nc").sel(sex="female")
    reference = xr.load_dataset(shared / "reference/ftsa_japan_female.nc")
    model = data.hdfts.fit(kernel="ftsa")
    np.testing.assert_allclose(model.hdfts.fitted(), reference.fitted, rtol=0, atol=1e-8)
    future = model.hdfts.forecast(10, level=None).forecast
    assert np.abs(future.values - reference.forecast.values).mean() < 0.005
