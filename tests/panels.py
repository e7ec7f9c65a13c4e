"""Small synthetic panels, and checks that many tests share."""

import numpy as np
import xarray as xr

from xhdfts._methods import METHODS

EVERY_METHOD = list(METHODS)
# These keep the populations together, whatever each one's own course was.
COHERENT = ("coherent", "li-lee")
# Each method with its default intervals, and the two other kinds.
EVERY_INTERVAL = [(method, None) for method in METHODS]
EVERY_INTERVAL += [("hdfts", "bootstrap"), ("independent", "gaussian")]


def labelled(values, ages=None):
    populations, times, n_ages = values.shape
    coords = {
        "population": [f"p{index}" for index in range(populations)],
        "time": 1990 + np.arange(times),
        "age": np.arange(n_ages) if ages is None else ages,
    }
    return xr.DataArray(values, coords, name="value")


def panel(populations=6, times=20, ages=8, seed=0, grid=None):
    """Curves that share a drifting walk and a cycle, with noise of their own."""
    rng = np.random.default_rng(seed)
    common = np.stack([np.cumsum(rng.normal(-0.3, 0.5, times)), np.sin(np.arange(times))])
    shapes = rng.normal(1, 0.5, (populations, 2, ages))
    noise = rng.normal(0, 0.2, (populations, times, ages))
    return labelled(rng.normal(size=(populations, 1, ages)) + common.T @ shapes + noise, grid)


def forecast_of(data, method="hdfts", intervals=None, horizon=3, **options):
    model = data.hdfts.fit(method=method, **options)
    return model.hdfts.forecast(horizon, intervals=intervals, n_samples=60)


def assert_same(found, expected, tolerance=1e-6):
    """Compare by label, whatever the order of dimensions and populations."""
    if "population" in expected.indexes:
        found = found.sel(population=expected["population"])
    found, expected = (x.transpose(*expected.dims).compute() for x in (found, expected))
    xr.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)


def reopened(result, path):
    result.to_netcdf(path)
    return xr.load_dataset(path)
