"""The data generator of the paper's simulation study."""

import numpy as np
import xarray as xr

from xhdfts._labels.arguments import whole_number
from xhdfts._types import FloatArray

N_POINTS = 51


def simulate(n_populations: int, n_times: int, *, seed: int = 0) -> xr.DataArray:
    """Draw a panel of curves as in section 4 of Gao, Shang and Yang.

    Each curve is a sum of three waves. The first two have large scores, driven mostly by one
    AR(1) factor that all populations share; the third has small ones.

    Parameters
    ----------
    n_populations, n_times : int
        The paper's N and T.
    seed : int
        The same seed gives the same panel.

    Returns
    -------
    DataArray
        Curves on (population, time, age), at 51 points from 0 to 1.

    Examples
    --------
    >>> import xhdfts
    >>> dict(xhdfts.simulate(20, 30, seed=1).sizes)
    {'population': 20, 'time': 30, 'age': 51}
    """
    n_populations = whole_number("n_populations", n_populations)
    n_times = whole_number("n_times", n_times)
    rng = np.random.default_rng(whole_number("seed", seed, least=0))
    populations = np.arange(1, n_populations + 1)
    points = np.linspace(0, 1, N_POINTS)
    phase = np.pi * populations[:, None] / 2
    terms = [
        (2.0, 2.0, np.sin(2 * np.pi * points + phase)),
        (2.0, 2.0, np.cos(2 * np.pi * points + phase)),
        (0.0, 0.2, np.sin(4 * np.pi * points + phase)),
    ]
    curves = np.zeros((n_populations, n_times, N_POINTS))
    for mean, deviation, wave in terms:
        factors = _factors(rng, n_populations, n_times)
        # Row by row, since the loadings are N by N.
        scores = [rng.normal(mean, deviation, n_populations) @ factors for _ in populations]
        curves += n_populations**-0.25 * np.array(scores)[:, :, None] * wave[:, None, :]
    return xr.DataArray(
        curves,
        coords={"population": populations, "time": np.arange(1, n_times + 1), "age": points},
        name="curve",
        attrs={"long_name": "simulated curve"},
    )


def _factors(rng: np.random.Generator, n_factors: int, n_times: int) -> FloatArray:
    """Draw stationary AR(1) factors (factor, time), all but the first shrunk by their number."""
    persistence = np.r_[0.5, np.full(n_factors - 1, 0.2)]
    factors = rng.standard_normal((n_factors, n_times))
    factors[:, 0] /= np.sqrt(1 - persistence**2)
    for time in range(1, n_times):
        factors[:, time] += persistence * factors[:, time - 1]
    factors[1:] /= n_factors
    return factors
