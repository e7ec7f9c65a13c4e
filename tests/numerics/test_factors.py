import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from tests import paper
from xhdfts._numerics.fpca.components import fpca
from xhdfts._numerics.fpca.factors import compress, factor_model
from xhdfts._numerics.fpca.kernels import lag_weights

FEW_AND_MANY = pytest.mark.parametrize("shape", [(9, 30), (60, 14)], ids=["few", "many"])


def random_scores(n_populations, n_times, rank=None, noise=0.0):
    rng = np.random.default_rng(0)
    mixing = np.eye(n_populations) if rank is None else rng.normal(size=(n_populations, rank))
    scores = mixing @ rng.normal(size=(mixing.shape[1], n_times)).cumsum(axis=1)
    scores += noise * rng.normal(size=scores.shape)
    return scores - scores.mean(axis=1, keepdims=True)


def fit(scores, count, lags=5):
    return factor_model(compress(scores[None])[0], lags, count)


def fitted_curves(curves, ages, n_components, n_factors, kernel="bartlett"):
    n_times = curves.shape[1]
    weights = lag_weights(kernel, np.sqrt(n_times), n_times)
    components = fpca(curves, paper.cell_widths(ages), weights, n_components)
    scores = components.scores.transpose(2, 0, 1)
    models = [factor_model(summary, 5, n_factors) for summary in compress(scores)]
    reduced = [
        own @ model.projector @ model.factors.T for own, model in zip(scores, models, strict=True)
    ]
    return components.mean[:, None] + np.stack(reduced, axis=2) @ components.eigenfunctions


def test_summaries_keep_the_gram_matrix_and_merge():
    scores = np.random.default_rng(0).normal(size=(2, 50, 8))
    parts = [compress(part) for part in np.array_split(scores, [0, 3, 20], axis=1)]
    assert [part.shape[1] for part in parts] == [0, 3, 8, 8]
    merged = compress(np.concatenate(parts, axis=1))
    assert merged.shape == (2, 8, 8)
    assert_allclose(merged.mT @ merged, scores.mT @ scores, rtol=0, atol=1e-12)


@FEW_AND_MANY
@pytest.mark.parametrize("lags", [1, 5, 100])
def test_equals_the_paper(shape, lags):
    scores = random_scores(*shape)
    values, loadings, factors = paper.paper_factors(scores, 3, lags)
    model = fit(scores, 3, lags)
    signs = np.sign(np.sum(model.factors * factors, axis=0))
    assert model.n_kept == 3
    assert_allclose(model.factors, factors * signs, rtol=0, atol=1e-10)
    assert_allclose(scores @ model.projector, loadings * signs, rtol=0, atol=1e-10)
    assert_allclose(model.eigenvalues, values[:3], rtol=1e-10)
    assert_allclose(model.explained, values[:3] / values.sum(), rtol=1e-10)


@FEW_AND_MANY
@pytest.mark.parametrize("scale", [1e-6, -1.0, 1e6])
def test_order_and_scale_of_populations_change_nothing(shape, scale):
    scores = random_scores(*shape)
    expected = fit(scores, 4).factors * abs(scale)
    assert_allclose(fit(scores[::-1] * scale, 4).factors, expected, 0, 1e-10 * abs(scale))


@FEW_AND_MANY
@pytest.mark.parametrize("rank", [0, 1, 2])
def test_factors_beyond_the_rank_are_zero(shape, rank):
    scores = random_scores(*shape, rank=rank)
    model = fit(scores, 40)
    assert model.n_kept == rank
    for array in model[:4]:
        assert array.shape[-1] == 40
        assert not array[..., rank:].any()
    assert_allclose(scores @ model.projector @ model.factors.T, scores, rtol=0, atol=1e-11)
    for rule in 1.0, "ratio":
        model = fit(scores, rule)
        assert (model.n_kept, model.factors.shape[1]) == (rank, max(rank, 1))


@FEW_AND_MANY
def test_loadings_stay_orthonormal_when_factors_are_weak(shape):
    scores = random_scores(*shape, rank=1, noise=1e-5)
    loadings = scores @ fit(scores, 4).projector
    assert_allclose(loadings.T @ loadings, np.eye(4), rtol=0, atol=1e-8)


@FEW_AND_MANY
@pytest.mark.parametrize("fve", [0.1, 0.99, 0.9999])
def test_fraction_of_variation(shape, fve):
    scores = random_scores(*shape)
    values = paper.paper_factors(scores, 1)[0]
    expected = np.argmax(values.cumsum() >= fve * values.sum()) + 1
    model = fit(scores, fve)
    assert model.n_kept == model.factors.shape[1] == expected


@FEW_AND_MANY
@pytest.mark.parametrize("rank", [1, 2, 3])
def test_the_ratio_rule_finds_the_number_of_factors_in_noise(shape, rank):
    scores = random_scores(*shape, rank=rank, noise=0.01)
    values = paper.paper_factors(scores, 1)[0][: min(shape) // 2 + 1]
    assert fit(scores, "ratio").n_kept == np.argmin(values[1:] / values[:-1]) + 1 == rank


@pytest.mark.parametrize("count", [1, 0.9, "ratio"])
@pytest.mark.parametrize("shape", [(1, 2), (1, 12), (5, 2)], ids=str)
def test_one_population_or_two_times(shape, count):
    scores = random_scores(*shape)
    model = fit(scores, count)
    assert_allclose(scores @ model.projector @ model.factors.T, scores, rtol=0, atol=1e-12)


@pytest.mark.parametrize("shape", [(5, 12, 20), (25, 12, 20), (5, 20, 7), (25, 20, 7)], ids=str)
@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("rank", [None, 1, 2])
def test_both_steps_equal_the_paper(shape, even, rank):
    n_populations, n_times, n_ages = shape
    rng, ages = np.random.default_rng(1), np.arange(n_ages) ** (1.0 if even else 1.5)
    if rank is None:
        curves = rng.normal(size=shape).cumsum(axis=1)
    else:
        series = rng.normal(size=(n_times, rank)).cumsum(axis=0)
        curves = series @ rng.normal(size=(n_populations, rank, n_ages)) + ages
    expected = paper.paper_fitted(curves, ages, 3, 3)
    assert_allclose(fitted_curves(curves, ages, 3, 3), expected, rtol=0, atol=1e-9)


def test_reproduces_ftsa_on_japan(shared):
    curves = xr.load_dataset(shared / "data/japan.nc").log_rate.sel(sex="female")
    expected = xr.load_dataset(shared / "reference/ftsa_japan_female.nc").fitted
    found = fitted_curves(curves.values, curves.age.values, 3, 3, "ftsa")
    assert_allclose(found, expected, rtol=0, atol=1e-8)
