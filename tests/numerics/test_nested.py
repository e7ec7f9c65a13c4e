import numpy as np
import pytest

from tests.panels import panel
from xhdfts._numerics.fpca.components import fpca
from xhdfts._numerics.fpca.kernels import lag_weights
from xhdfts._numerics.fpca.nested import nested_fpca


@pytest.mark.parametrize("kernel", ["bartlett", "flat-top", lambda x: 1 / (1 + x)])
@pytest.mark.parametrize("count", [1, 3])
def test_each_length_gives_what_it_gives_alone(kernel, count):
    curves = panel(70, 18, 20).values.copy()
    # A constant, a line, a population of another size, and one whose last curve dwarfs the rest.
    curves[0], curves[1] = 0.1, np.outer(np.arange(18), np.arange(20))
    curves[2] = 1e6 + 1e-3 * curves[2]
    curves[3, -1] *= 1e9
    widths = np.linspace(1, 5, 20)
    weights = [lag_weights(kernel, np.sqrt(n), n) for n in (2, 4, 5, 11, 17, 18)]
    for found, each in zip(nested_fpca(curves, widths, weights, count), weights, strict=True):
        expected = fpca(curves[:, : len(each)], widths, each, count)
        for ours, theirs in zip(found[:4], expected, strict=False):
            np.testing.assert_allclose(ours, theirs, rtol=1e-7, atol=1e-6)
