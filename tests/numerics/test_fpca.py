from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests import paper
from xhdfts._numerics.fpca.components import components_needed, fpca
from xhdfts._numerics.fpca.kernels import KERNELS, lag_weights

WIDE_AND_LONG = pytest.mark.parametrize("shape", [(20, 33), (33, 12)], ids=["wide", "long"])


def noise(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=shape)


def of_rank(rank, n_times, n_ages, n_populations=6):
    return noise(n_populations, n_times, rank).cumsum(axis=1) @ noise(
        n_populations, rank, n_ages, seed=1
    )


def fit(curves, n_components=3, kernel="bartlett", widths=None):
    _, n_times, n_ages = curves.shape
    widths = np.ones(n_ages) if widths is None else widths
    return fpca(curves, widths, lag_weights(kernel, np.sqrt(n_times), n_times), n_components)


def rebuilt(components):
    return components.mean[:, None] + components.scores @ components.eigenfunctions


def assert_equals_paper(found, curves, ages, kernel=paper.bartlett, bandwidths=None):
    count = found.eigenvalues.shape[1]
    for i, one in enumerate(curves):
        bandwidth = None if bandwidths is None else bandwidths[i]
        values, eigenfunctions, scores = paper.paper_fpca(one, ages, count, kernel, bandwidth)
        signs = np.sign(np.vecdot(eigenfunctions, found.eigenfunctions[i]))
        assert_allclose(found.mean[i], one.mean(axis=0), rtol=0, atol=1e-12)
        assert_allclose(found.eigenvalues[i], values[:count], rtol=0, atol=1e-12 * values[0])
        assert_allclose(found.explained[i], values[:count].clip(0) / values.clip(0).sum(), 1e-10)
        assert_allclose(found.eigenfunctions[i], eigenfunctions * signs[:, None], 0, 1e-10)
        assert_allclose(found.scores[i], scores * signs, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "shape", [(41, 96), (17, 17), (18, 17), (150, 9), (130, 135), (135, 130)], ids=str
)
@pytest.mark.parametrize("even", [True, False])
def test_equals_the_paper(shape, even):
    ages = np.arange(shape[1]) ** (1.0 if even else 1.5)
    curves = np.stack([noise(*shape), noise(*shape, seed=1).cumsum(axis=0) + 4])
    assert_equals_paper(fit(curves, widths=paper.cell_widths(ages)), curves, ages)


@WIDE_AND_LONG
@pytest.mark.parametrize("kernel", [*KERNELS.values(), lambda x: np.exp(-x)])
def test_every_kernel_with_a_bandwidth_for_each_population(shape, kernel):
    curves, bandwidths = noise(4, *shape), np.array([1.0, 2.5, 4.2, 7.0])
    found = fpca(curves, np.ones(shape[1]), lag_weights(kernel, bandwidths, shape[0]), 4)
    assert_equals_paper(found, curves, np.arange(shape[1]), kernel, bandwidths)


@WIDE_AND_LONG
def test_no_weights_is_ordinary_fpca(shape):
    curves = noise(3, *shape)
    found = fpca(curves, np.ones(shape[1]), None, 3)
    assert_equals_paper(found, curves, np.arange(shape[1]), lambda x: x == 0)


@WIDE_AND_LONG
def test_smooth_curves_whose_spectrum_decays_through_rounding(shape):
    ages = np.arange(shape[1])
    curves = (noise(5, *shape) * 0.1**ages) @ np.linalg.qr(noise(shape[1], shape[1]))[0]
    assert_equals_paper(fit(curves), curves, ages)
    found = fit(curves, 10)
    gram = found.eigenfunctions @ found.eigenfunctions.mT
    assert_allclose(gram[:, :6, :6], np.broadcast_to(np.eye(6), (5, 6, 6)), atol=1e-12)
    assert_allclose(found.eigenfunctions[:, :3], fit(curves).eigenfunctions, rtol=0, atol=1e-10)


@WIDE_AND_LONG
@pytest.mark.parametrize("rank", [1, 2])
@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("level", [0.0, 1e4, 1e10])
def test_components_beyond_the_rank_are_zero(shape, rank, scale, level):
    curves = (of_rank(rank, *shape) + level * noise(shape[1])) * scale
    found = fit(curves, 4)
    assert (found.eigenvalues[:, :rank] > 0).all()
    for array in found.eigenfunctions, found.scores.mT, found.eigenvalues, found.explained:
        assert not array[:, rank:].any()
    assert_allclose(found.explained.sum(axis=1), 1, rtol=1e-9)
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-13 * np.abs(curves).max())
    weights = lag_weights("bartlett", np.sqrt(shape[0]), shape[0])
    assert (components_needed(curves, np.ones(shape[1]), weights, 1.0) == rank).all()


@WIDE_AND_LONG
@pytest.mark.parametrize("value", [0.0, 0.1, 1e-7, -1e6 / 3])
def test_constants_have_no_components(shape, value):
    curves = np.full((2, *shape), value)
    curves[1] += np.spacing(value) * np.sign(noise(*shape))
    found = fit(curves)
    assert_array_equal(found.mean[0], value)
    assert not any(array.any() for array in found[1:])
    assert components_needed(curves, np.ones(shape[1]), None, 0.99).tolist() == [1, 1]


@WIDE_AND_LONG
def test_a_straight_line_is_one_component(shape):
    slope = np.linspace(0.01, 0.03, shape[1])
    found = fit((7.3 + np.arange(1975, 1975 + shape[0])[:, None] * slope)[None])
    assert_allclose(found.eigenfunctions[0, 0], slope / np.linalg.norm(slope))
    assert_allclose(np.diff(found.scores[0, :, 0]), np.linalg.norm(slope))
    assert not found.eigenfunctions[0, 1:].any()


@pytest.mark.parametrize("shape", [(2, 1), (2, 5), (3, 3), (4, 9), (9, 1), (9, 2)], ids=str)
def test_more_components_than_the_shape_allows(shape):
    curves, rank = noise(20, *shape), min(shape[0] - 1, shape[1])
    found = fit(curves, 6)
    norms = np.linalg.norm(found.eigenfunctions, axis=2)
    assert_allclose(norms, np.broadcast_to(np.arange(6) < rank, (20, 6)), atol=1e-12)
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-12)


@WIDE_AND_LONG
def test_negative_variance_ranks_after_positive_but_before_nothing(shape):
    times, basis = np.arange(shape[0]), np.linalg.qr(noise(shape[1], 2))[0].T
    curves = np.stack([0.01 * times, 5.0 * (-1) ** times], axis=1)[None] @ basis
    found = fit(curves, kernel=lambda x: x * np.sqrt(shape[0]) < 1.5)
    assert np.sign(found.eigenvalues[0]).tolist() == [1, -1, 0]
    assert found.eigenvalues[0, 0] < -found.eigenvalues[0, 1]
    assert_allclose(found.explained[0], [1, 0, 0])
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-12)


@WIDE_AND_LONG
def test_weights_that_cancel_everything_still_give_a_basis(shape):
    curves = of_rank(2, *shape)
    found = fit(curves, kernel=np.zeros_like)
    assert not found.explained.any()
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-11)


@pytest.mark.parametrize("n_ages", [3, 9])
def test_a_series_whose_lags_cancel_its_variance(n_ages):
    curves = np.array([[1.0], [0.0], [1.0], [0.0]]) * noise(4, 1, n_ages)
    found = fit(curves)
    assert_allclose(found.eigenvalues, 0, atol=1e-14)
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-14)


@WIDE_AND_LONG
@pytest.mark.parametrize("gap", [0.0, 1e-14, 1e-11, 1e-8, 1e-5])
def test_equal_eigenvalues_get_orthogonal_eigenfunctions(shape, gap):
    angles = 2 * np.pi * np.arange(shape[0]) / shape[0]
    circle = np.stack([np.sin(angles), (1 + gap) * np.cos(angles)], axis=1)
    curves = circle @ np.linalg.qr(noise(8, shape[1], 2))[0].mT
    found = fpca(curves, np.ones(shape[1]), None, 2)
    assert_allclose(found.eigenvalues, np.tile([(1 + gap) ** 2 / 2, 1 / 2], (8, 1)), rtol=1e-12)
    assert_allclose(rebuilt(found), curves, rtol=0, atol=1e-10)


@pytest.mark.parametrize("n_times", [20, 60])
def test_signs_of_antisymmetric_eigenfunctions_survive_rounding(n_times):
    sine = np.sin(np.linspace(0, 2 * np.pi, 41))
    found = fit(noise(50, n_times, 1) * sine + noise(50, 1, 41), 1)
    assert_allclose(found.eigenfunctions[:, 0] - sine / np.linalg.norm(sine), 0, atol=1e-12)


@WIDE_AND_LONG
@pytest.mark.parametrize("scale", [1e-60, 1e-6, -1.0, 1e6, 1e60])
def test_scale_changes_no_eigenfunction(shape, scale):
    curves = noise(5, *shape)
    plain, scaled = fit(curves), fit(curves * scale)
    assert_allclose(scaled.eigenfunctions, plain.eigenfunctions, rtol=0, atol=1e-11)
    assert_allclose(scaled.eigenvalues, plain.eigenvalues * scale**2, rtol=1e-12)


@WIDE_AND_LONG
def test_populations_do_not_affect_each_other(shape):
    curves = np.concatenate([noise(70, *shape), 1e6 * of_rank(2, *shape), np.ones((2, *shape))])
    together = fit(curves)
    groups = np.array_split(np.random.default_rng(0).permutation(len(curves)), [1, 9, 50])
    with ThreadPoolExecutor(4) as pool:
        parts = list(pool.map(lambda group: fit(curves[group]), groups))
    for group, part in zip(groups, parts, strict=True):
        for found, expected in zip(part, together, strict=True):
            assert_allclose(found, expected[group], rtol=1e-12, atol=1e-13)


def test_views_are_read_and_left_alone():
    stored = noise(12, 70, 18)
    view = stored.transpose(1, 2, 0)[:, ::-2]
    copy = view.copy()
    assert_array_equal(fit(view).scores, fit(copy).scores)
    assert_array_equal(stored, noise(12, 70, 18))
    assert_array_equal(copy, view)
    assert copy.flags.writeable


def test_no_populations():
    found = fit(np.empty((0, 9, 5)))
    assert [array.shape for array in found] == [(0, 5), (0, 3, 5), (0, 9, 3), (0, 3), (0, 3)]
    assert components_needed(np.empty((0, 9, 5)), np.ones(5), None, 0.9).shape == (0,)


def test_a_series_too_long_for_any_time_by_time_matrix():
    n_times = 300_000
    series = noise(1, n_times, 1)
    found = fpca(series, np.ones(1), lag_weights("bartlett", 2.0, n_times), 1)
    centred = series.ravel() - series.mean()
    expected = centred @ centred / n_times + centred[1:] @ centred[:-1] / (n_times - 1)
    assert_allclose(found.eigenvalues, [[expected]], rtol=1e-11)


@WIDE_AND_LONG
@pytest.mark.parametrize("fve", [0.3, 0.9, 0.99])
def test_components_needed_equals_the_paper(shape, fve):
    curves, ages = noise(6, *shape) + 0.3 * of_rank(2, *shape), np.arange(shape[1]) ** 1.5
    expected = []
    for one in curves:
        values = paper.paper_fpca(one, ages, 1, KERNELS["flat-top"], 5.0)[0]
        assert values.min() < -1e-3
        expected.append(np.argmax(values.cumsum() >= fve * values.clip(0).sum()) + 1)
    weights = lag_weights("flat-top", 5.0, shape[0])
    assert components_needed(curves, paper.cell_widths(ages), weights, fve).tolist() == expected
