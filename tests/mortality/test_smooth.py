import numpy as np
import pytest
import xarray as xr
from scipy.interpolate import make_smoothing_spline
from scipy.signal import lfilter

import xhdfts  # noqa: F401

POINTS = np.linspace(0, 1, 80)
WAVE = np.sin(7 * POINTS)


def curves(values, points=POINTS):
    return xr.DataArray(np.atleast_2d(values), dims=("curve", "age"), coords={"age": points})


@pytest.mark.parametrize("noise", [0.01, 0.3])
def test_it_is_nearly_as_accurate_as_scipys_smoothing_spline(noise):
    noisy = WAVE + np.random.default_rng(0).normal(0, noise, (8, POINTS.size))
    theirs = np.array([make_smoothing_spline(POINTS, curve)(POINTS) for curve in noisy])
    error = (curves(noisy).hdfts.smooth() - WAVE).std()
    # On so regular a curve, likelihood smooths a little less than cross-validation does.
    assert error < 1.35 * (theirs - WAVE).std()
    assert error < 0.6 * noise


def test_gaps_and_infinities_are_filled():
    values = WAVE.copy()
    values[[0, 20, 21, 22, 79]], values[50] = np.nan, -np.inf
    np.testing.assert_allclose(curves(values).hdfts.smooth()[0], WAVE, atol=0.01)


def test_a_line_is_kept_even_on_nearly_coincident_points():
    points = np.array([0, 1e-7, 1, 2, 2 + 1e-6, 30, 100])
    line = 3 - 2 * points
    smooth = curves(np.where(points == 30, np.nan, line), points).hdfts.smooth()
    np.testing.assert_allclose(smooth[0], line, atol=1e-6)


def test_long_curves_are_smoothed_as_far_as_they_need():
    points = np.linspace(0, 1, 20_000)
    noisy = np.sin(3 * points) + np.random.default_rng(0).normal(size=points.size)
    assert (curves(noisy, points).hdfts.smooth() - np.sin(3 * points)).std() < 0.03


def test_curves_with_few_values():
    nan = np.nan
    few = [[nan] * 4, [nan, 2, nan, nan], [nan, 1, 2, nan], [5] * 4]
    expected = [[nan] * 4, [2] * 4, [0, 1, 2, 3], [5] * 4]
    np.testing.assert_allclose(curves(few, range(4)).hdfts.smooth(), expected, atol=1e-9)


@pytest.mark.parametrize("scale", [1e-200, 1e6])
def test_scale_and_neighbours_change_nothing(scale):
    noisy = curves(WAVE + np.random.default_rng(0).normal(0, 0.2, (3, POINTS.size)))
    alone = ((noisy[:1] + 10) * scale).hdfts.smooth() / scale - 10
    np.testing.assert_allclose(alone, noisy.hdfts.smooth()[:1], atol=1e-8)


def test_a_dataset_keeps_its_other_variables_and_units():
    noisy = curves(WAVE + np.random.default_rng(0).normal(0, 0.2, POINTS.size))
    data = xr.Dataset({"heat": noisy.assign_attrs(units="K"), "rain": noisy})
    result = data.hdfts.smooth("heat")
    xr.testing.assert_identical(result["rain"], data["rain"])
    np.testing.assert_array_equal(result["heat"], noisy.hdfts.smooth())
    assert result["heat"].attrs["units"] == "K"
    with pytest.raises(ValueError, match="Several variables"):
        data.hdfts.smooth()


def weather(size=365, n_curves=20):
    """Give a yearly cycle with spells of warm and cold days, which a spline follows closely."""
    noise = np.random.default_rng(0).normal(0, 4, (n_curves, size))
    days = np.arange(size)
    return curves(lfilter([1], [1, -0.8], noise) - 15 * np.cos(days * 2 * np.pi / size), days)


def test_long_gaps_stay_missing_and_are_reported():
    days = np.arange(365)
    long = (days < 8) | ((days >= 200) & (days < 219)) | (days >= 250)
    data = weather(n_curves=1).where(~long & ((days < 100) | (days >= 118)))
    message = r'142 values left missing.*curve=0, age=0.*missing="skip"'
    with pytest.warns(UserWarning, match=message) as caught:
        result = data.hdfts.smooth()
    assert [x.filename for x in caught] == [__file__]
    np.testing.assert_array_equal(result.isnull()[0], long)
    lazy = data.chunk().hdfts.smooth()
    with pytest.warns(UserWarning, match=message):
        xr.testing.assert_identical(lazy.compute(), result)


def test_the_advice_on_long_gaps_works():
    data = weather(60, 24).where(lambda x: (x["curve"] != 5) | (x["age"] < 30))
    with pytest.warns(UserWarning, match="too long to fill"):
        smooth = data.rename(curve="time").hdfts.smooth()
    model = smooth.hdfts.fit(method="drift", missing="skip")
    assert model.hdfts.forecast(1, level=None)["forecast"].notnull().all()


@pytest.mark.parametrize("gap", [range(358, 365), range(7), range(100, 118)])
def test_filled_gaps_are_about_as_good_as_a_line_between_their_neighbours(gap):
    truth = weather()
    data = truth.where(~truth["age"].isin(gap))
    lines = [np.interp(gap, row.dropna("age")["age"], row.dropna("age")) for row in data]
    errors = abs(data.hdfts.smooth() - truth)[:, gap]
    assert errors.mean() < 1.2 * abs(lines - truth[:, gap]).mean()
    assert errors.max() < 1.3 * abs(lines - truth[:, gap]).max()


BIRTHS = curves([40, 400, 900, 1000, 450, 90, 5, 0, 0], np.arange(15, 60, 5))


def test_going_below_zero_warns_and_logarithms_mend_it():
    with pytest.warns(UserWarning, match=r'negative value.*age=50.*transform="log"'):
        assert BIRTHS.hdfts.smooth().min() < 0
    result = BIRTHS.hdfts.smooth(transform="log")
    assert result.min() > 0
    np.testing.assert_allclose(result, BIRTHS, atol=10)
    assert (BIRTHS - 1).hdfts.smooth().min() < -1


def test_rain_is_smoothed_to_its_mean_through_the_dry_days():
    rng, days = np.random.default_rng(0), np.arange(365)
    mean = 2 + 1.5 * np.cos(days * 2 * np.pi / 365)
    rain = curves(rng.exponential(mean / 0.4, (10, 365)) * (rng.random((10, 365)) < 0.4), days)
    result = rain.hdfts.smooth(transform="log")
    running = rain.rolling(age=45, center=True, min_periods=1).mean()
    assert abs(result - mean).mean() < abs(running - mean).mean()
    np.testing.assert_allclose(result.sum("age"), rain.sum("age"), rtol=1e-3)


def test_relative_noise_is_removed_at_every_size():
    truth = np.exp(4 * WAVE)
    noisy = curves(truth * np.random.default_rng(0).lognormal(0, 0.2, (5, truth.size)))
    result = noisy.hdfts.smooth(transform="log")
    assert np.log(result / truth).std() < 0.12
    np.testing.assert_allclose(result.sum("age"), noisy.sum("age"))


def test_logarithms_of_curves_with_few_values():
    nan = np.nan
    few = [[nan] * 4, [0] * 4, [nan, 1, 2, nan], [0, 0, 0, 5], [nan, 0, 3, -np.inf]]
    result = curves(few, range(4)).hdfts.smooth(transform="log").values
    np.testing.assert_allclose(result[:3], [[nan] * 4, [0] * 4, [0.5, 1, 2, 4]])
    assert (result[3:] > 0).all()
    assert np.isfinite(result[3:]).all()


def test_what_logarithms_cannot_take():
    with pytest.raises(ValueError, match=r"2 negative values.*age=50.*without transform"):
        (BIRTHS - 1).hdfts.smooth(transform="log")
    with pytest.raises(ValueError, match="Unknown transform 'sqrt'"):
        BIRTHS.hdfts.smooth(transform="sqrt")


def test_station_weather_stays_within_what_was_seen(shared):
    daily = xr.load_dataset(shared / "data" / "ahccd_1950-2013.nc")
    heat, rain = (curves(daily[x].values.reshape(-1, 365), range(365)) for x in ("tasmax", "pr"))
    with pytest.warns(UserWarning, match="too long to fill"):
        smooth, wet = heat.hdfts.smooth(), rain.hdfts.smooth(transform="log")
    assert heat.min() < smooth.min() < smooth.max() < heat.max()
    assert 0 < wet.min() < wet.max() < rain.max()


def test_clean_panels_give_no_warning(shared):
    stations = xr.load_dataset(shared / "data" / "uk_temperature.nc")
    for data in (stations, stations.chunk(population=1)):
        assert data.hdfts.smooth(age="month")["temperature"].notnull().all()


def test_folded_curves_are_smoothed_along_their_places():
    time = np.arange("2024-01-01", "2024-01-04", dtype="M8[h]").astype("M8[s]")
    days = xr.DataArray(np.random.default_rng(0).random(72), {"time": time}).hdfts.fold("day")
    xr.testing.assert_identical(days.hdfts.smooth(), days.hdfts.smooth(age="hour"))
