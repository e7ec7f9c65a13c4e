import numpy as np
import pytest
import xarray as xr

import xhdfts
from xhdfts import scores


def ages(*values):
    return xr.DataArray(list(values), {"age": range(len(values))})


def test_point_scores_by_hand():
    actual, forecast = ages(1, 2, np.nan, 4), ages(2, 2, 50, 1)
    assert scores.mafe(actual, forecast) == pytest.approx(4 / 3)
    assert scores.msfe(actual, forecast) == pytest.approx(10 / 3)


def test_mnr_is_the_mean_of_each_curves_norm():
    actual = xr.DataArray([[3, 4], [5, 12], [np.nan, np.nan]], dims=("time", "x"))
    assert scores.mnr(actual, xr.zeros_like(actual), age="x") == 9


def test_interval_scores_by_hand():
    actual, levels = ages(0, 2, 3, 6, np.nan), {"level": [50, 80]}
    lower, upper = xr.DataArray([1, 1], levels), xr.DataArray([3, 5], levels)
    expected = [2 + 4 * (1 + 3) / 4, 4 + 10 * (1 + 1) / 4]
    np.testing.assert_allclose(scores.interval_score(actual, lower, upper), expected)
    assert scores.interval_score(actual, lower, upper, level=80) == expected[1]
    np.testing.assert_allclose(scores.coverage(actual, lower, upper), [0.5, 0.5])


def test_labels_decide_what_is_compared():
    actual = ages(1, 2, 3, 4)
    assert scores.mafe(actual, actual[[3, 1]]) == 0
    assert np.isnan(scores.mafe(actual, actual.where(actual > 1)))
    assert scores.mafe(actual.expand_dims(x=2), actual + 1, dim="age").values.tolist() == [1, 1]


def test_bad_input_is_refused():
    actual = ages(1, 2, 3)
    with pytest.raises(ValueError, match="actual has no age=2"):
        scores.mafe(actual[:2], actual)
    with pytest.raises(ValueError, match="Choose a variable"):
        scores.msfe(actual, actual.to_dataset(name="forecast"))
    with pytest.raises(ValueError, match="level=80"):
        scores.interval_score(actual, actual, actual)
    with pytest.raises(ValueError, match="level=95"):
        scores.interval_score(actual, actual, actual, level=0.95)


def test_the_simulation_has_the_papers_waves_and_persistence():
    data = xhdfts.simulate(16, 3000, seed=2)
    angle = 2 * np.pi * data.age.values
    basis = np.stack([np.cos(angle), -np.sin(angle), np.cos(2 * angle)], axis=1)
    found, left_over, *_ = np.linalg.lstsq(basis, data.sel(population=1).values.T)
    assert left_over.max() < 1e-20
    assert np.corrcoef(found[0, 1:], found[0, :-1])[0, 1] == pytest.approx(0.5, abs=0.1)
    assert found[2].std() < found[0].std() / 3
    assert data.equals(xhdfts.simulate(16, 3000, seed=2))


def test_the_simulations_mnr_is_near_the_papers_and_falls():
    paper = {(20, 20): 1.756, (40, 50): 1.226, (60, 80): 0.804, (100, 150): 0.622}
    ours = []
    for size in paper:
        panels = (xhdfts.simulate(*size, seed=seed) for seed in range(50))
        fits = (x.hdfts.fit(n_components=2, fve=0.99, forecaster="drift") for x in panels)
        ours.append(np.mean([scores.mnr(x.observed, x.hdfts.fitted()) for x in fits]))
    np.testing.assert_allclose(ours, list(paper.values()), rtol=0.25)
    assert ours == sorted(ours, reverse=True)


def test_several_levels_are_refused_with_the_remedy():
    values = xr.DataArray([1.0, 2.0], dims="age")
    with pytest.raises(ValueError, match="one percentage"):
        scores.interval_score(values, values, values, level=(80, 95))
