import numpy as np
import pytest
import xarray as xr

import xhdfts


def test_the_open_group_holds_the_sum_and_younger_ages_stay(counts):
    grouped = counts.hdfts.collapse_ages(95)
    assert grouped.attrs == counts.attrs | {"open_age": "95+"}
    assert grouped["age"].values.tolist() == list(range(96))
    xr.testing.assert_equal(grouped.sel(age=slice(94)), counts.sel(age=slice(94)))
    xr.testing.assert_allclose(
        grouped.sel(age=95, drop=True), counts.sel(age=slice(95, None)).sum("age")
    )


def test_edges_agree_with_groupby(counts):
    edges = [0, 1, 5, 40, 85]
    expected = counts.groupby_bins("age", [*edges, 200], right=False, labels=edges).sum()
    expected = expected.rename(age_bins="age").assign_coords(age=edges)
    xr.testing.assert_allclose(counts.hdfts.collapse_ages(edges), expected, check_dim_order=False)


def test_text_ages_are_sorted_and_labelled_as_text():
    labels = ["10-14", "< 1 year", "5-9", "1-4", "15-19", "20+"]
    deaths = xr.DataArray(np.int8([4, 1, 3, 2, 100, 100]), coords={"band": labels})
    grouped = deaths.hdfts.collapse_ages([5, 15], age="band")
    assert grouped.to_series().to_dict() == {"< 1 year": 1, "1-4": 2, "5-14": 7, "15+": 200}


@pytest.mark.parametrize("dropped", [[], ["deaths"]])
def test_rates_are_weighted_by_exposure(counts, dropped):
    counts["deaths"][..., -1] = counts["exposure"][..., -1] = 0
    data = counts.assign(rate=counts["deaths"] / counts["exposure"]).drop_vars(dropped)
    old = counts.sel(age=slice(90, None)).sum("age")
    rate = data.hdfts.collapse_ages(90)["rate"].sel(age=90)
    np.testing.assert_allclose(rate, old["deaths"] / old["exposure"])


def test_a_missing_cell_is_not_summed_as_zero(counts):
    counts["deaths"][0, 0, 0, 97] = np.nan
    deaths = counts.hdfts.collapse_ages(95)["deaths"]
    assert np.argwhere(deaths.isnull().values).tolist() == [[0, 0, 0, 95]]


def test_grouping_absorbs_deaths_with_no_exposure_only_where_the_group_has_some(counts):
    counts["exposure"][0, 0, 2, 99:] = 0
    assert counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"].notnull().all()
    with pytest.warns(UserWarning, match=r"deaths but no exposure.*time=1978, age=99.*lower age"):
        grouped = counts.hdfts.collapse_ages(99)
    xr.testing.assert_allclose(grouped.sum("age"), counts.sum("age"))
    with pytest.raises(ValueError, match=r"deaths but no exposure.*time=1978, age=99.*lower age"):
        grouped.hdfts.life_table()


@pytest.mark.parametrize("age", [80, 95])
def test_deaths_with_no_exposure_pass_through_grouping_to_a_fit(counts, age):
    hole = (counts.sex == "male") & (counts.time == 1978) & (counts.age >= age)
    counts["exposure"] = counts["exposure"].where(~hole, 0)
    with pytest.warns(UserWarning, match=f"deaths but no exposure.*time=1978, age={age}"):
        model = counts.hdfts.collapse_ages(95).hdfts.fit(method="drift")
    expected = counts.where(~hole).hdfts.collapse_ages(95).hdfts.fit(method="drift")
    xr.testing.assert_allclose(model["observed"], expected["observed"])


def test_an_abridged_table_keeps_the_identities_of_a_life_table(counts):
    complete = counts.hdfts.life_table()
    table = complete.hdfts.collapse_ages([0, 1, *range(5, 90, 5)])
    xr.testing.assert_equal(table["ex"], complete["ex"].sel(age=table["age"]))
    np.testing.assert_allclose(table["qx"], table["dx"] / table["lx"], atol=1e-14)
    np.testing.assert_allclose(table["mx"], table["dx"] / table["Lx"])
    survivors = table["lx"] - table["dx"]
    widths = np.diff(table["age"], append=0)
    np.testing.assert_allclose(table["Lx"], survivors * widths + table["ax"] * table["dx"])


def test_abridging_estonia_gives_its_published_abridged_table(shared):
    folder = shared / "files" / "hmd_single"
    published = xhdfts.read_hmd(folder / "EST.fltper_5x1.txt")
    table = xhdfts.read_hmd(folder / "EST.fltper_1x1.txt").hdfts.collapse_ages(published["age"])
    assert table.to_dataarray().notnull().all()
    error = abs(table - published).sel(age=slice(90)).max()
    assert error["rate"] < 1e-4
    assert error["qx"] < 1e-4
    assert error["ax"].item() < 0.3
    assert error["ex"] == 0


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        (110, "No age group starts at 110.*99 and 100"),
        (94.5, "94 and 95"),
        ([5, 1], "must increase"),
        ([], "an age or a list"),
        ("95+", "as numbers"),
    ],
)
def test_bad_edges(counts, edges, message):
    with pytest.raises(ValueError, match=message):
        counts.hdfts.collapse_ages(edges)


def test_what_cannot_be_summed_is_refused(counts):
    rate = (counts["deaths"] / counts["exposure"]).rename("rate")
    for data in (rate, rate.to_dataset(), rate.rename("log_rate")):
        with pytest.raises(ValueError, match="Rates cannot be summed"):
            data.hdfts.collapse_ages(95)
    with pytest.raises(ValueError, match="also has 'income' by age"):
        counts.assign(income=rate).hdfts.collapse_ages(95)


def test_a_providers_crude_rate_keeps_its_scale_and_its_limits_are_left_out(counts):
    crude = 1e5 * counts["deaths"] / counts["exposure"]
    data = counts.assign(crude_rate=crude, crude_rate_lower_95_confidence_interval=0.9 * crude)
    with pytest.warns(UserWarning, match="Left out 'crude_rate_lower_95_confidence_interval'"):
        grouped = data.hdfts.collapse_ages([0, 15, 65])
    assert list(grouped) == ["deaths", "exposure", "crude_rate"]
    np.testing.assert_allclose(grouped["crude_rate"], 1e5 * grouped["deaths"] / grouped["exposure"])


def test_probabilities_are_compounded():
    dying = xr.DataArray(
        [100, 200, 500, 1000], {"age": range(4)}, name="qx", attrs={"units": "1e-3"}
    )
    for grouped in (dying, dying.to_dataset()):
        result = grouped.hdfts.collapse_ages([0, 2])
        np.testing.assert_allclose(result if grouped is dying else result["qx"], [280, 1000])


def test_the_advice_on_cdc_wonders_missing_populations_works(shared):
    with pytest.warns(UserWarning, match="left out"):
        counts = xhdfts.read_table(shared / "files" / "tables" / "cdc_wonder.txt")
    for open_age in (95, 85, 75):
        grouped = counts.hdfts.collapse_ages(open_age)
        with pytest.raises(ValueError, match=r"ds.where\(ds.exposure > 0\)") as raised:
            grouped.hdfts.smooth_mortality()
        assert "lower age" not in str(raised.value)
        rate = grouped.where(grouped.exposure > 0).hdfts.smooth_mortality()["rate"]
        assert ((rate > 0) & (rate < 1)).all()
