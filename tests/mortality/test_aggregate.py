import dask
import numpy as np
import pytest
import xarray as xr

import xhdfts

PROVINCES = ["north", "east", "north", "east", "west"]


@pytest.fixture
def counts():
    counts = xhdfts.datasets.example_mortality().isel(population=slice(5), time=slice(8))
    counts = counts.assign_coords(province=("population", PROVINCES), area=("population", range(5)))
    return counts.assign_coords(coast=counts["province"] == "west").hdfts.collapse_ages(95)


@pytest.fixture
def rates(counts):
    return (counts["deaths"] / counts["exposure"]).rename("rate")


def test_counts_are_summed_as_groupby_sums_them(counts):
    provinces = counts.hdfts.aggregate("province")
    expected = counts.groupby("province").sum().transpose("sex", "province", ...)
    xr.testing.assert_allclose(provinces.drop_vars("coast"), expected)
    assert provinces["coast"].values.tolist() == [False, False, True]
    xr.testing.assert_allclose(provinces.hdfts.aggregate(), counts.sum("population"))
    xr.testing.assert_allclose(
        counts["deaths"].hdfts.aggregate(), counts["deaths"].sum("population")
    )
    assert provinces.hdfts.fit(method="naive").attrs["population_dim"] == "province"


@pytest.mark.parametrize("options", [{}, {"by": "province"}, {"population": ["sex", "population"]}])
def test_weighted_rates_are_those_of_the_summed_counts(counts, rates, options):
    sums = counts.assign(rate=rates).hdfts.aggregate(**options)
    xr.testing.assert_allclose(sums["rate"], sums["deaths"] / sums["exposure"])
    shuffled = counts["exposure"].isel(population=[3, 0, 4, 2, 1], time=slice(None, None, -1)).T
    xr.testing.assert_allclose(rates.hdfts.aggregate(weights=shuffled, **options), sums["rate"])


def test_groups_may_be_a_mapping_or_an_array(counts):
    expected = counts.hdfts.aggregate("province")["deaths"]
    mapping = dict(zip(counts["population"].values.tolist(), PROVINCES, strict=True))
    for by in (mapping, counts["province"][::-1]):
        np.testing.assert_array_equal(counts.hdfts.aggregate(by)["deaths"], expected)


def test_the_last_known_weights_serve_for_later_years(counts, rates):
    exposure = counts["exposure"].sel(time=slice(1980)).copy()
    exposure[:, 1, -2:] = np.nan
    held = exposure.isel(time=-1, drop=True).fillna(exposure.isel(time=-3, drop=True))
    found = rates.hdfts.aggregate(weights=exposure).sel(time=slice(1980, None))
    xr.testing.assert_allclose(
        found, rates.sel(time=slice(1980, None)).weighted(held).mean("population")
    )


def test_one_sex_or_age_takes_its_own_weights(counts, rates):
    whole = rates.hdfts.aggregate(weights=counts)
    for part in ({"sex": "male"}, {"age": 65}, {"time": 1980}, {"age": slice(60, 80)}):
        found = rates.assign_attrs(counts.attrs).sel(part).hdfts.aggregate(weights=counts)
        xr.testing.assert_allclose(found, whole.sel(part))


def test_missing_members_and_empty_groups():
    rates = xr.DataArray([[np.nan, np.nan, 0.1], [0.2, 0.2, 0.3]], dims=("population", "age"))
    weights = rates.copy(data=[[1, 0, 0], [1, 1, 0]])
    np.testing.assert_allclose(rates.hdfts.aggregate(weights=weights), [np.nan, 0.2, 0.2])


def test_a_rate_with_no_weight_is_reported(counts, rates):
    weights = counts["exposure"].where((counts["population"] != "Elm") | (counts["time"] > 1976))
    with pytest.warns(UserWarning, match=r"192 values with a missing .*'Elm', time=1976"):
        nation = rates.hdfts.aggregate(weights=weights)
    assert (nation.isnull() == (nation["time"] == 1976)).all()


def test_chunks_change_nothing_and_nothing_is_computed_early(counts, rates, tmp_path):
    data = counts.assign(rate=rates)
    lazy = data.assign({k: x.variable.chunk({"population": 2, "time": 5}) for k, x in data.items()})
    with dask.config.set(scheduler=lambda *args, **kwargs: pytest.fail("computed")):
        result = lazy.hdfts.aggregate("province")
    xr.testing.assert_allclose(result, data.hdfts.aggregate("province"))
    result.to_netcdf(tmp_path / "groups.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "groups.nc"), result)


def test_a_forecast_adds_up_and_loses_its_limits(counts):
    future = counts.hdfts.fit(method="drift").hdfts.forecast(3, n_samples=20)
    provinces = future.hdfts.aggregate("province", weights=counts["exposure"])
    people = counts["exposure"].isel(time=-1, drop=True)
    implied = provinces["forecast"] * people.hdfts.aggregate("province")
    np.testing.assert_allclose(
        implied.sum("province"), (future["forecast"] * people).sum("population")
    )
    assert list(provinces) == ["forecast"]
    with pytest.raises(ValueError, match=r"bounds nothing.*of="):
        future["lower"].hdfts.aggregate(weights=people)


def test_the_swedish_counties_add_up(shared):
    counts = xr.load_dataset(shared / "data" / "sweden_counties.nc").hdfts.collapse_ages(95)
    future = counts.sel(time=slice(2000, None)).hdfts.fit().hdfts.forecast(10, level=None)
    people = counts["exposure"].isel(time=-1, drop=True)
    nation = future.hdfts.aggregate(weights=counts["exposure"])["forecast"]
    expected = (future["forecast"] * people).sum("population")
    xr.testing.assert_allclose(nation * people.sum("population"), expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("weigh", "message"),
    [
        (lambda x: None, r"takes labelled weights.*exposure"),
        (lambda x: x.values, "takes labelled weights"),
        (lambda x: -x, r"negative weights; the first is at sex='female', population='Alder'"),
        (
            lambda x: x.assign_coords(population=list("abcde")),
            r"lack 5.*population='Alder'.*own labels",
        ),
        (lambda x: x.rename(population="region"), r"not on 'population'.*rename"),
        (lambda x: x.sel(time=slice(1978, None)), r"time=1976.*one year's for all"),
        (lambda x: x.sel(age=slice(90)), "age=91"),
        (lambda x: x.expand_dims(variant=2), "on 'variant', which the rates are not"),
        (lambda x: x.reindex(age=range(101), fill_value=1), r"collapse_ages\(95\)"),
    ],
)
def test_bad_weights_get_a_remedy(counts, rates, weigh, message):
    with pytest.raises(ValueError, match=message):
        rates.hdfts.aggregate(weights=weigh(counts["exposure"]))


@pytest.mark.parametrize(
    ("by", "message"),
    [
        ("provnce", "Did you mean 'province'"),
        ("sex", r"stay apart anyway.*population="),
        ({"Alder": "x"}, "no group for population='Birch'"),
    ],
)
def test_bad_groups_get_a_remedy(counts, by, message):
    with pytest.raises(ValueError, match=message):
        counts.hdfts.aggregate(by)
