"""Refits of a very large panel take what is shared from a sample."""

import numpy as np
import pytest
import xarray as xr

from tests.panels import assert_same, forecast_of, panel
from xhdfts._panel import pool


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("hdfts", {}),
        ("ensemble", {"season": 2, "missing": "skip", "exclude": 1999}),
        ("coherent", {}),
    ],
)
def test_limits_from_a_sample_are_close_and_ignore_chunks_and_order(method, options, monkeypatch):
    data = panel(300, 12, 6)
    data[::7] = np.nan
    exact = forecast_of(data, method, **options)
    monkeypatch.setattr(pool, "LARGEST_WHOLE", 200)
    monkeypatch.setattr(pool, "POOL_SIZE", 150)
    found = forecast_of(data, method, **options)
    assert_same(forecast_of(data[::-1].chunk(population=70), method, **options), found)
    assert_same(found.forecast, exact.forecast, 0)
    ratio = (found.upper - found.lower) / (exact.upper - exact.lower)
    assert 1e-6 < abs(ratio - 1).mean() < 0.1


def test_tied_sexes_with_different_populations_are_sampled_alike(monkeypatch):
    data = xr.concat([panel(300, 12, 6, seed) for seed in (0, 1)], "sex")
    data[0, ::3] = data[1, 100:] = np.nan
    exact = forecast_of(data, "coherent")
    monkeypatch.setattr(pool, "LARGEST_WHOLE", 200)
    monkeypatch.setattr(pool, "POOL_SIZE", 150)
    found = forecast_of(data, "coherent")
    assert (found.upper.isnull() == exact.upper.isnull()).all()
    assert 1e-6 < abs((found.upper - found.lower) / (exact.upper - exact.lower) - 1).mean() < 0.1
