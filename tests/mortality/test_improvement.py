import numpy as np
import pytest
import xarray as xr

import xhdfts  # noqa: F401


def test_counts_give_the_fall_of_their_rates_and_nan_after_a_zero(counts):
    rates = counts["deaths"] / counts["exposure"]
    expected = 1 - rates / rates.where(rates > 0).shift(time=1)
    assert (rates == 0).any()
    xr.testing.assert_allclose(counts.hdfts.improvement(), expected.isel(time=slice(1, None)))


def test_longer_steps_give_the_fall_in_each_year():
    years = np.array([1950, 1955, 1965, 1966])
    rates = xr.DataArray(0.1 * 0.98 ** (years - 1950), {"time": years})
    np.testing.assert_allclose(rates.hdfts.improvement(), 0.02)


def test_what_has_no_improvement(counts):
    with pytest.raises(ValueError, match="only one"):
        counts.isel(time=[0]).hdfts.improvement()
    with pytest.raises(ValueError, match=r"log rates, take np\.exp"):
        (-counts["exposure"]).rename("log_rate").hdfts.improvement()
