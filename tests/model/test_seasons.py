import numpy as np
import pytest

from tests.panels import EVERY_INTERVAL, EVERY_METHOD, assert_same, forecast_of, panel, reopened

CYCLE = np.array([3.0, 0, -1, 8, -4])[:, None] * np.arange(1, 9)


def cyclic(times):
    return panel(times=times) + np.resize(CYCLE, (times, 8))


def test_naive_repeats_the_last_cycle():
    data = cyclic(23)
    found = data.hdfts.fit(method="naive", season=5).hdfts.forecast(12, level=None).forecast
    np.testing.assert_allclose(found, data.values[:, 18 + np.arange(12) % 5])


@pytest.mark.parametrize(("method", "intervals"), EVERY_INTERVAL)
def test_a_fixed_cycle_is_added_to_the_forecast_and_its_limits(method, intervals):
    plain, found = (
        forecast_of(x, method, intervals, 7, season=5) for x in (panel(times=33), cyclic(33))
    )
    for name in ("forecast", "upper"):
        assert_same(found[name], plain[name] + np.resize(CYCLE, (40, 8))[33:], 1e-4)


@pytest.mark.parametrize("method", EVERY_METHOD)
def test_a_seasonal_model_with_gaps_saves_and_chunks(method, tmp_path):
    data = cyclic(24)
    data[:, 17] = data[2, -2:] = np.nan
    options = {"method": method, "season": 5, "missing": "skip"}
    model = reopened(data.chunk(population=2).hdfts.fit(**options), tmp_path / "model.nc")
    assert_same(model.hdfts.forecast(3), data.hdfts.fit(**options).hdfts.forecast(3))
    # The missing time is at the cycle's -1, between its 0 and its 8.
    if method != "mean":
        assert abs(model.hdfts.fitted() - cyclic(24))[:, 17].mean() < 3


def test_a_season_needs_two_cycles():
    with pytest.raises(ValueError, match=r"season=12 .* at most 10"):
        panel().hdfts.fit(season=12)
