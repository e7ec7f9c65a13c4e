import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import spherical_jn

from xhdfts._numerics.fpca.kernels import KERNELS, lag_weights

AT_QUARTERS = {
    "bartlett": [1, 0.75, 0.5, 0.25, 0, 0],
    "parzen": [1, 0.71875, 0.25, 0.03125, 0, 0],
    "tukey-hanning": [1, 0.853553, 0.5, 0.146447, 0, 0],
    "quadratic-spectral": [1, 0.913946, 0.686931, 0.397910, 0.137861, 0],
    "flat-top": [1, 1, 1, 0.5, 0, 0],
}


@pytest.mark.parametrize("name", KERNELS)
def test_known_values(name):
    assert_allclose(lag_weights(name, 4.0, 6), AT_QUARTERS[name], atol=1e-6)
    assert_allclose(KERNELS[name](-np.arange(6) / 4), AT_QUARTERS[name], atol=1e-6)


@pytest.mark.parametrize("name", KERNELS)
def test_weights_beyond_the_bandwidth_are_exactly_zero(name):
    assert not lag_weights(name, 6.4, 500)[7:].any()


def test_quadratic_spectral_is_accurate_near_zero():
    x = np.logspace(-9, 0, 200)
    angle = 1.2 * np.pi * x
    assert_allclose(KERNELS["quadratic-spectral"](x), 3 * spherical_jn(1, angle) / angle, 1e-12)


def test_one_bandwidth_for_each_population():
    weights = lag_weights("bartlett", np.array([2.0, 4.0]), 4)
    assert_allclose(weights, [[1, 0.5, 0, 0], [1, 0.75, 0.5, 0.25]])


def test_a_callable_is_called_once_and_not_cut():
    calls = []

    def kernel(x):
        calls.append(x.copy())
        return x <= 1.5

    weights = lag_weights(kernel, 2.0, 5)
    assert_allclose(calls, [[0, 0.5, 1, 1.5, 2]])
    assert weights.dtype == np.float64
    assert_allclose(weights, [1, 1, 1, 1, 0])


@pytest.mark.parametrize(
    ("kernel", "message"),
    [
        (lambda x: 1.0, r"shape \(5,\), but it returned float64 of shape \(\)"),
        (lambda x: x[1:], r"shape \(4,\)"),
        (lambda x: None, "returned object"),
        (lambda x: x + 1j, "returned complex128"),
        (lambda x: np.where(x > 1, np.nan, 1), "nan at lag 3, where h / bandwidth is 1.5"),
    ],
)
def test_bad_callables_are_refused(kernel, message):
    with pytest.raises(ValueError, match=message):
        lag_weights(kernel, 2.0, 5)
