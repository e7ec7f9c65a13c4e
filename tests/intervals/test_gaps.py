"""Intervals where curves are missing or excluded."""

import numpy as np
import pytest

from tests.intervals.test_calibrated import walks
from tests.panels import panel

each_kind = pytest.mark.parametrize(
    ("options", "kind"),
    [
        ({"method": "drift"}, "calibrated"),
        ({"forecaster": "drift", "n_components": 2, "n_factors": 2}, "bootstrap"),
        ({"method": "lee-carter"}, "gaussian"),
    ],
)


def widths(data, horizon, kind=None, **options):
    model = data.hdfts.fit(missing="skip", **options)
    future = model.hdfts.forecast(horizon, level=80, intervals=kind, n_samples=400)
    return (future.upper - future.lower).values[0]


def with_twin(data):
    data[1] = data[0]
    return data


@each_kind
@pytest.mark.parametrize("hidden", [slice(-4, None), slice(-6), slice(-1)])
def test_a_short_or_ended_record_is_less_sure_than_its_twin(options, kind, hidden):
    data = with_twin(panel(10, 30))
    data[1, hidden] = np.nan
    whole, short = widths(data, 10, kind, **options)[:2].mean(axis=-1)
    assert (short > whole).all()


@each_kind
@pytest.mark.parametrize("hidden", [slice(-4, None), slice(-1), slice(0, None, 2)])
def test_samples_agree_with_the_limits(options, kind, hidden):
    data = panel(4, 24, 4)
    data[1, hidden] = data[2, :, 0] = np.nan
    model = data.hdfts.fit(missing="skip", **options)
    draws = {"intervals": kind, "n_samples": 6000}
    future, paths = model.hdfts.forecast(9, level=80, **draws), model.hdfts.sample(9, **draws)
    below, upto = (paths < future.upper).mean("sample"), (paths <= future.upper).mean("sample")
    assert below.max() < 0.92
    assert upto.min() > 0.88
    assert (future.upper > future.lower).all()
    distances = np.linalg.norm((paths - future.forecast).values, axis=-1)
    np.testing.assert_allclose(future.radius[0], np.quantile(distances, 0.8, axis=0))


@pytest.mark.parametrize("hidden", [slice(-5, None), slice(0, None, 2), slice(1, None, 3)])
def test_walks_are_covered_whatever_all_of_them_lack(hidden):
    data = walks(40, 43, 60)
    past = data[:, :40].copy()
    past[:, hidden] = np.nan
    model = past.hdfts.fit(method="naive", missing="skip")
    future = model.hdfts.forecast(3, level=80, n_samples=1, jump_off="observed")
    inside = ((future.lower < data) & (data < future.upper)).mean(["population", "age"])
    # With every other time missing, step 1 was never measured, and is as wide as step 2.
    assert inside.min() > 0.75
    assert inside[0, -1] < 0.88


def test_an_origin_whose_last_curve_is_missing_gives_no_error():
    # Every observed change is 1 a step, but a forecast from a gap would be late by one more.
    data = panel(1, 30, 2) * 0 + np.arange(30.0)[:, None]
    whole = widths(data, 4, method="naive")
    data[:, 20::3][:, :-1] = np.nan
    np.testing.assert_allclose(widths(data, 4, method="naive") / whole, 1, atol=0.03)


def test_a_population_with_no_errors_borrows_their_size_and_moves_with_the_others():
    data = 1000 * (0.3 * walks(12, 30, 6) + walks(1, 30, 6, seed=1).values)
    data[0, :-1] = np.nan
    found = widths(data, 3, method="naive").mean(axis=(1, 2))
    assert 1.5 < found[0] / found[1:].mean() < 3
    paths = data.hdfts.fit(method="naive", missing="skip").hdfts.sample(1)[:, :, 0, 0]
    assert np.corrcoef(paths[:, 0], paths[:, 1])[0, 1] > 0.8


@each_kind
def test_excluding_a_shock_takes_it_out_of_the_limits(options, kind):
    calm = panel(6, 30)
    shocked = calm + 15.0 * (calm.time == 2012)
    expected = widths(calm, 3, kind, **options).mean()
    assert widths(shocked, 3, kind, **options).mean() > 1.4 * expected
    found = widths(shocked, 3, kind, exclude=[2012], **options).mean()
    assert found == pytest.approx(expected, rel=0.12)


@pytest.mark.parametrize("kind", ["calibrated", "bootstrap"])
def test_with_no_error_anywhere_limits_are_nan_and_the_advice_works(kind):
    data = panel(3, 40)
    data[:, 10:] = np.nan
    with pytest.warns(UserWarning, match="limits are NaN. Leave the unobserved times off the end"):
        assert np.isnan(widths(data, 2, kind, forecaster="drift")).all()
    assert (widths(data[:, :10], 2, kind, forecaster="drift") > 0).all()
