import numpy as np
import pytest
from scipy.optimize import minimize

from xhdfts._numerics.smoothing.graduation import age_model
from xhdfts._numerics.smoothing.poisson import fit_log_rates
from xhdfts._numerics.smoothing.splines import curvature, normal_bands, solve, solve_normal


def dense(penalty, size):
    rows = np.zeros((penalty.starts.size, size + 1))
    for row, start in enumerate(penalty.starts):
        rows[row, start : start + 3] = penalty.stencils[row]
    return rows[:, :size]


def test_curvature_integrates_a_parabola_on_an_uneven_grid():
    points = np.array([0, 1, 5, 6, 10.0])
    stencils, weights = curvature(points)
    bends = (stencils * np.lib.stride_tricks.sliding_window_view(points**2, 3)).sum(axis=-1)
    assert (weights * bends**2).sum() == pytest.approx(2**2 * (8 - 0.5))


@pytest.mark.parametrize("strength", [1e-4, 1.0, 1e3])
def test_the_banded_solvers_agree_with_dense_least_squares(strength):
    rng = np.random.default_rng(0)
    penalty = age_model(np.arange(30.0), is_open=True, monotone_from=20).penalty
    values, weights = rng.normal(size=30), rng.uniform(0, 5, 30) * (rng.random(30) > 0.3)
    roots = np.sqrt(np.r_[weights, strength * penalty.weights])
    design = roots[:, None] * np.r_[np.eye(30), dense(penalty, 30)]
    expected, squares, *_ = np.linalg.lstsq(design, roots * np.r_[values, penalty.targets])
    curve = np.empty(30)
    minimum, log_determinant = solve(values, weights, penalty, strength, curve)
    np.testing.assert_allclose(curve, expected, atol=1e-8)
    assert minimum == pytest.approx(squares[0])
    assert log_determinant == pytest.approx(np.linalg.slogdet(design.T @ design)[1])
    bands, quick = normal_bands(penalty, 30), np.empty(30)
    found = solve_normal(values, weights, bands, strength, np.empty((2, 30)), quick)
    np.testing.assert_allclose(quick, expected, atol=1e-6)
    assert found == pytest.approx(log_determinant)


@pytest.mark.parametrize("seed", range(4))
def test_the_constrained_poisson_fit_agrees_with_a_general_optimiser(seed):
    rng = np.random.default_rng(seed)
    ages = np.arange(0.0, 100, 5)
    model = age_model(ages, is_open=True, monotone_from=50)
    exposure = rng.uniform(50, 500, ages.size)
    deaths = rng.poisson(exposure * 0.02 * np.exp(1.5 * np.sin(ages / 7))).astype(float)
    rows, strength = dense(model.penalty, ages.size), 1e-3

    def objective(curve):
        residuals = rows @ curve - model.penalty.targets
        pull = strength * model.penalty.weights * residuals
        value = 2 * (exposure * np.exp(curve) - deaths * curve).sum() + pull @ residuals
        return value / 100, 2 * (exposure * np.exp(curve) - deaths + pull @ rows) / 100

    start = np.full(ages.size, -4.0)
    rising = {"type": "ineq", "fun": lambda curve: np.diff(curve[10:])}
    expected = minimize(objective, start, jac=True, constraints=rising, tol=1e-13).x
    curves = start[None].copy()
    fit_log_rates(
        deaths[None], exposure[None], model.penalty, np.array([[strength]]), 10, 1e-8, curves
    )
    assert (np.diff(expected[10:]) < 1e-8).any()
    np.testing.assert_allclose(curves[0], expected, atol=1e-4)
