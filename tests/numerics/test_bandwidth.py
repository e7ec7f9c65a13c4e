import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.signal import lfilter

from xhdfts._numerics.fpca.bandwidth import plug_in_bandwidth
from xhdfts._numerics.fpca.kernels import KERNELS

ORDERS = {"bartlett": 1, "parzen": 2, "tukey-hanning": 2, "quadratic-spectral": 2}


def autoregression(shape, coefficient=0.7):
    return lfilter([1], [1, -coefficient], np.random.default_rng(0).normal(size=shape), axis=1)


def rice_and_shang(curves, widths, name):
    n_times, n_ages = curves.shape
    kernel, order = KERNELS[name], ORDERS[name]
    curvature = (1 - kernel(1e-5)) / 1e-5**order
    energy = 1 if name == "quadratic-spectral" else 2 * quad(lambda x: kernel(x) ** 2, 0, 1)[0]
    centred = curves - curves.mean(axis=0)
    pilot, derivative = np.zeros((2, n_ages, n_ages))
    for lag in range(-5, 6):
        weight = np.clip(2 - 2 * abs(lag) / n_times ** (1 / 5), 0, 1)
        for t in range(max(0, -lag), min(n_times, n_times - lag)):
            term = weight * np.outer(centred[t], centred[t + lag]) / n_times
            pilot += term
            derivative += curvature * abs(lag) ** order * term
    bias = 2 * order * (widths @ derivative**2 @ widths)
    variance = (widths @ pilot**2 @ widths + (np.diag(pilot) @ widths) ** 2) * energy
    return (bias / variance * n_times) ** (1 / (1 + 2 * order))


@pytest.mark.parametrize("name", ORDERS)
@pytest.mark.parametrize("shape", [(2, 300, 6), (2, 40, 45)])
def test_equals_the_formula(name, shape):
    curves = autoregression(shape) + 3 * autoregression((*shape[:2], 1)) + 5
    widths = np.linspace(1, 4, shape[2])
    expected = [rice_and_shang(one, widths, name) for one in curves]
    assert_allclose(plug_in_bandwidth(curves, widths, name), expected, rtol=1e-5)


def test_flat_top_borrows_the_bartlett_bandwidth():
    curves, widths = autoregression((2, 60, 4)), np.ones(4)
    expected = [rice_and_shang(one, widths, "bartlett") for one in curves]
    assert_allclose(plug_in_bandwidth(curves, widths, "flat-top"), expected)


def test_populations_do_not_affect_each_other():
    curves, widths = autoregression((70, 40, 50)), np.ones(50)
    alone = [plug_in_bandwidth(one[None], widths, "bartlett")[0] for one in curves]
    assert_allclose(plug_in_bandwidth(curves, widths, "bartlett"), alone, rtol=1e-12)


def test_grows_with_dependence():
    weak, strong = (
        plug_in_bandwidth(autoregression((5, 400, 3), coefficient), np.ones(3), "bartlett")
        for coefficient in (0.1, 0.8)
    )
    assert strong.min() > weak.max()


@pytest.mark.parametrize("scale", [1e-100, 1e-6, 1e6, 1e100])
def test_ignores_units(scale):
    curves, widths = autoregression((3, 50, 7)), np.ones(7)
    expected = plug_in_bandwidth(curves, widths, "parzen")
    assert_allclose(plug_in_bandwidth((curves + 9) * scale, widths * 5, "parzen"), expected)


@pytest.mark.parametrize("shape", [(2, 30, 4), (2, 2, 1), (2, 3, 9), (0, 30, 4)])
def test_constant_populations_get_one(shape):
    found = plug_in_bandwidth(np.full(shape, 0.1), np.ones(shape[2]), "bartlett")
    assert found.tolist() == [1.0] * shape[0]
