"""Shocks planted in made-up panels are found, and little else."""

import dask
import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.panels import panel

YEARS = np.arange(1981, 2021)


def true_rates(n_populations=12, seed=2):
    """Give falling rates, with a little noise of each population's own and of all together."""
    rng = np.random.default_rng(seed)
    ages = np.arange(0, 96, 8)
    wobble = rng.normal(0, 0.015, (n_populations, len(YEARS), 1))
    wobble += rng.normal(0, 0.004, (len(YEARS), 1))
    logs = -8 + 0.075 * ages - (0.03 - ages / 4000) * (YEARS[:, None] - YEARS[0]) + wobble
    coords = {"population": np.arange(n_populations), "time": YEARS, "age": ages}
    return xr.DataArray(np.exp(logs), coords, list(coords), "rate")


def counts_of(rates, people=1e6):
    exposure = xr.ones_like(rates) * people
    deaths = rates.copy(data=np.random.default_rng(1).poisson(rates * exposure).astype(float))
    return xr.Dataset({"deaths": deaths, "exposure": exposure})


def raised(rates, factor, **cells):
    rates = rates.copy()
    rates.loc[cells] *= factor
    return rates


def flagged(found):
    marks = found["shock"].to_series()
    return set(marks.index[marks])


FORMS = {
    "counts": lambda rates: counts_of(rates).hdfts.find_shocks(),
    "rates": lambda rates: (counts_of(rates)["deaths"] / 1e6).hdfts.find_shocks(transform="log"),
    "curves": lambda rates: np.log(counts_of(rates)["deaths"] / 1e6).hdfts.find_shocks(),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "years", [[1981], [2000], [2019], [2020], [2019, 2020], [2000, 2001, 2002], [2017, 2018, 2019]]
)
@pytest.mark.parametrize("factor", [1.3, 0.7])
def test_a_run_is_found_with_its_size(form, years, factor):
    found = FORMS[form](raised(true_rates(), factor, population=3, time=years))
    assert {(3, year) for year in years} <= flagged(found)
    # A neighbour that is out by chance may join the run.
    assert len(flagged(found)) <= len(years) + 1
    sizes = found["size"].sel(population=3, time=years)
    np.testing.assert_allclose(sizes, np.log(factor), atol=0.06)


@pytest.mark.parametrize("who", [3, slice(None)], ids=["one", "all"])
def test_a_new_level_is_a_shock_until_a_fourth_year_shows_it(who):
    counts = counts_of(raised(true_rates(), 1.3, population=who, time=slice(2011, None)))
    for last in range(2011, 2021):
        found = counts.sel(time=slice(None, last)).hdfts.find_shocks().sel(population=3)
        assert flagged(found) == (set(range(2011, last + 1)) if last < 2014 else set())


def test_a_new_slope_is_no_shock():
    rates = true_rates()
    found = FORMS["counts"](rates * np.exp(0.04 * (rates["time"] - 2012).clip(0)))
    assert found["shock"].mean() < 0.01


@pytest.mark.parametrize("year", [2000, 2020])
def test_a_modest_jump_counts_only_if_most_populations_share_it(year):
    rates = true_rates(40)
    most = FORMS["counts"](raised(rates, 1.05, population=slice(0, 33), time=year)).sel(time=year)
    few = FORMS["counts"](raised(rates, 1.05, population=slice(0, 5), time=year)).sel(time=year)
    assert most["shock"][:34].mean() > 0.9
    assert few["shock"][:6].mean() <= 0.5
    assert not few["shock"][6:].any()


def test_a_shared_shock_spares_those_that_it_plainly_missed():
    found = FORMS["counts"](raised(true_rates(40), 1.2, population=slice(0, 29), time=2020))
    assert found["shock"][:30, -1].all()
    assert found["shock"][30:, -1].mean() <= 0.3


def test_one_disaster_is_not_everybodys():
    found = FORMS["counts"](raised(true_rates(), 5, population=[0, 1], time=2000))
    assert flagged(found.sel(time=2000)) == {0, 1}


def test_a_shock_at_young_ages_shows_through_the_deaths_of_the_old():
    rates = raised(true_rates(), 2, population=3, time=2000, age=slice(0, 24))
    assert (3, 2000) in flagged(FORMS["counts"](rates))


@pytest.mark.parametrize("people", [3, 30, 1000])
def test_the_noise_of_small_populations_is_no_shock(people):
    counts = counts_of(true_rates(100), people)
    assert counts.hdfts.find_shocks()["shock"].mean() < 0.01
    assert (counts["deaths"] / people).hdfts.find_shocks(transform="log")["shock"].mean() < 0.01


@pytest.mark.parametrize("form", ["counts", "rates"])
def test_gaps_are_no_shocks_and_hide_none(form):
    counts = counts_of(raised(true_rates(), 1.3, population=[1, 2, 3], time=2010))
    hidden = xr.zeros_like(counts["deaths"], bool)
    hidden.values[:] = np.random.default_rng(2).random(hidden.shape) < 0.1
    hidden.loc[1, :1999] = hidden.loc[2, 2011:] = hidden.loc[3, 2009] = hidden.loc[4] = True
    hidden.loc[5, :1995, 80:] = True
    counts = counts.where(~hidden).drop_sel(time=1990)
    data = counts if form == "counts" else counts["deaths"] / counts["exposure"]
    found = data.hdfts.find_shocks(transform="log")
    assert {(1, 2010), (2, 2010), (3, 2010)} <= flagged(found)
    assert len(flagged(found)) <= 6
    xr.testing.assert_equal(found["size"].isnull(), hidden.all("age").drop_sel(time=1990))


def test_cells_with_no_exposure_carry_nothing():
    counts = counts_of(true_rates())
    cells = {"population": 3, "time": 2000, "age": slice(60, None)}
    missing, empty = counts.copy(deep=True), counts.copy(deep=True)
    missing["deaths"].loc[cells], empty["exposure"].loc[cells] = np.nan, 0
    xr.testing.assert_equal(missing.hdfts.find_shocks(), empty.hdfts.find_shocks())


def test_chunks_order_and_other_groups_change_nothing():
    rates = raised(raised(true_rates(), 1.05, time=2020), 1.4, population=3, time=1995)
    counts = counts_of(rates)
    whole = counts.hdfts.find_shocks()
    both = xr.concat([counts, counts_of(true_rates(seed=5))], "sex").transpose("age", ...)
    backwards = dict.fromkeys(["population", "time", "age"], slice(None, None, -1))
    lazy = both.isel(backwards).chunk(population=5, time=7).hdfts.find_shocks()
    assert dask.is_dask_collection(lazy["shock"])
    assert len(flagged(whole)) > 8
    xr.testing.assert_allclose(lazy.isel(sex=0).sortby("population").compute(), whole)


def test_units_change_only_the_size():
    curves = np.log(raised(true_rates(), 1.3, population=3, time=2000))
    found, scaled = (x.hdfts.find_shocks() for x in (curves, 7 - 1000 * curves))
    xr.testing.assert_equal(found["shock"], scaled["shock"])
    xr.testing.assert_allclose(-1000 * found["size"], scaled["size"], atol=1e-6)


@pytest.mark.parametrize("slope", [0, 0.1])
def test_curves_without_noise(slope):
    curves = xr.zeros_like(true_rates(4)) + slope * (true_rates(4)["time"] - 1990)
    assert not flagged(curves.hdfts.find_shocks())
    curves.loc[2, 2005] += 1
    assert flagged(curves.hdfts.find_shocks()) == {(2, 2005)}


def test_a_weekly_cycle_is_no_shock():
    days = np.arange(140)
    noise = np.random.default_rng(0).normal(0, 0.1, (5, len(days), 6))
    load = xr.DataArray(noise - 3.0 * (days % 7 > 4)[:, None], dims=("population", "time", "age"))
    assert not load.hdfts.find_shocks()["shock"].any()


def test_one_population_other_names_and_saving(tmp_path):
    counts = counts_of(raised(true_rates(), 1.3, time=2000)).sel(population=3)
    found = counts.rename(time="year", age="x").hdfts.find_shocks(time="year", age="x")
    assert found["shock"].dims == ("year",)
    assert (flagged(found), found["population"].item()) == ({2000}, 3)
    found.to_netcdf(tmp_path / "shocks.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "shocks.nc"), found)


def test_a_record_of_five_times_has_no_shocks():
    rates = raised(true_rates(), 3, time=2020)
    assert not flagged(FORMS["counts"](rates.sel(time=slice(2016, None))))
    assert len(flagged(FORMS["counts"](rates.sel(time=slice(2015, None))))) == 12


@pytest.mark.parametrize(("value", "fault"), [(-1, "negative"), (np.inf, "infinite")])
def test_impossible_values_are_named(value, fault):
    counts = counts_of(true_rates())
    counts["deaths"].loc[3, 2000, 8] = value
    message = f"1 {fault} value.*population=3, time=2000, age=8"
    with pytest.raises(ValueError, match=message):
        counts.hdfts.find_shocks()
    with pytest.raises(ValueError, match=message):
        counts.hdfts.find_shocks("deaths", transform="log")


def test_the_example_has_few_shocks():
    assert xhdfts.datasets.example_mortality().hdfts.find_shocks()["shock"].mean() < 0.01


def test_panels_without_shocks_have_few_flags():
    panels = xr.concat([counts_of(true_rates(seed=seed)) for seed in range(40)], "panel")
    shares = panels.hdfts.find_shocks()["shock"].mean(["population", "time"])
    assert shares.mean() < 0.005
    assert (shares > 0.02).mean() <= 0.05


def test_a_rough_start_of_a_long_record_hides_no_recent_shock():
    noise = (
        np.random.default_rng(0).normal(size=(120, 1)) * np.repeat([0.1, 0.01], [85, 35])[:, None]
    )
    curves = xr.DataArray(noise + np.arange(4), dims=("time", "age"))
    curves[-2] += 0.1
    found = curves.hdfts.find_shocks()
    assert flagged(found.isel(time=slice(85, None))) == {118}
    np.testing.assert_allclose(found["size"][-2], 0.1, atol=0.03)


def test_a_fit_excludes_shocks_whatever_names_their_own_result_would_need():
    data = panel().assign_coords(size=("population", np.arange(6)))
    data[2, 10] += 30
    excluded = data.hdfts.fit(method="drift", exclude="shocks").excluded
    assert excluded[2, 10]
    np.testing.assert_array_equal(excluded, data.drop_vars("size").hdfts.find_shocks().shock)
