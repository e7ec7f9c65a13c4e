import numpy as np
import xarray as xr

from xhdfts._datasets.synthetic import example_mortality, true_rates


def test_the_seed_fixes_the_panel():
    xr.testing.assert_identical(example_mortality(seed=3), example_mortality(seed=3))
    assert not example_mortality(seed=3)["deaths"].equals(example_mortality(seed=4)["deaths"])
    assert "not real data" in example_mortality().attrs["source"]


def test_deaths_are_poisson_around_the_true_rates():
    panel = example_mortality(seed=1)
    expected = true_rates(np.random.default_rng(1)) * panel["exposure"]
    assert abs(((panel["deaths"] - expected) ** 2 / expected).mean() - 1) < 0.03
    assert (panel["deaths"].sel(population="Willow") == 0).mean() > 0.1


def test_it_behaves_like_human_mortality():
    nation = example_mortality().sum("population")
    years = nation.hdfts.life_expectancy()
    assert 65 < years.min() < years.max() < 92
    assert (years.sel(sex="female") > years.sel(sex="male") + 2).all()
    assert (years.isel(time=-1) > years.isel(time=0) + 5).all()
    men = nation.sel(sex="male").sum("time")
    rate = men["deaths"] / men["exposure"]
    assert rate.sel(age=0) > 5 * rate.sel(age=1)
    assert rate.sel(age=21) > 3 * rate.sel(age=10)
