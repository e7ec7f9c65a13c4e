import tracemalloc

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import xhdfts


def curve(rates, ages=None):
    return xr.DataArray(rates, coords={"age": np.arange(len(rates)) if ages is None else ages})


def test_the_protocols_equations_as_plain_loops(counts):
    one = counts.sel(sex="male", population="Alder", time=1980)
    m = (one["deaths"] / one["exposure"]).values
    alive, rows = 100_000, []
    for age, rate in enumerate(m):
        a = 0.14929 - 1.99545 * rate if age == 0 else 1 / rate if age == 100 else 0.5
        q = 1 if age == 100 else rate / (1 + (1 - a) * rate)
        lived = alive * a if age == 100 else alive - (1 - a) * alive * q
        rows.append([rate, q, a, alive, alive * q, lived])
        alive *= 1 - q
    expected = np.array(rows).T
    left = np.cumsum(expected[5, ::-1])[::-1]
    table = one.hdfts.life_table().to_dataarray()
    assert table["variable"].values.tolist() == ["mx", "qx", "ax", "lx", "dx", "Lx", "Tx", "ex"]
    np.testing.assert_allclose(table, [*expected, left, left / expected[3]], rtol=1e-10)


@pytest.mark.parametrize(
    ("sex", "m0", "a0"),
    [
        ("female", 0.01, 0.12848),
        ("F", 0.05, 0.24071),
        ("Women", 0.1, 0.31411),
        ("male", 0.01, 0.12934),
        ("m", 0.05, 0.19133),
        ("Males", 0.1, 0.29915),
        ("both", 0.1, 0.30663),
        (None, 0.1, 0.30663),
    ],
)
def test_infants_follow_andreev_and_kingkade(sex, m0, a0):
    assert curve([m0, 0.1]).hdfts.life_table(sex=sex)["ax"][0] == pytest.approx(a0, abs=1e-5)


def test_sex_comes_from_a_coordinate_unless_it_is_given():
    rates = curve([0.1, 0.1]).expand_dims(sex=["Male", "Female"])
    assert rates.hdfts.life_table()["ax"][:, 0].values.tolist() == [0.29915, 0.31411]
    assert rates.hdfts.life_table(sex="female")["ax"][0, 0] == 0.31411
    assert rates.rename(sex="gender").hdfts.life_table(sex="gender")["ax"][1, 0] == 0.31411
    with pytest.raises(ValueError, match=r"Unknown sex '1'.*sex="):
        rates.assign_coords(sex=[1, 2]).hdfts.life_table()


@pytest.mark.parametrize("edges", [[0, 1, *range(5, 96, 5)], [0, 1, 5, *range(15, 86, 10)]])
def test_age_groups_give_nearly_the_complete_tables_life_expectancy(counts, edges):
    abridged = counts.sel(population="Alder").hdfts.life_table().hdfts.collapse_ages(edges)
    np.testing.assert_allclose(abridged["mx"].hdfts.life_table()["ex"], abridged["ex"], atol=0.1)


def test_any_starting_age_gives_the_same_expectancy(counts):
    whole = counts.hdfts.life_table()
    late = counts.sel(age=slice(65, None)).hdfts.life_table()
    assert (late["lx"].sel(age=65) == 100_000).all()
    xr.testing.assert_allclose(late["ex"], whole["ex"].sel(age=slice(65, None)))
    for age in (0, 65, 100, [65, 0]):
        xr.testing.assert_allclose(counts.hdfts.life_expectancy(age=age), whole["ex"].sel(age=age))


@settings(max_examples=50)
@given(
    st.lists(
        st.tuples(st.floats(0, 1e4) | st.floats(0, 3), st.sampled_from([0.5, 1, 1, 4, 5, 10])),
        max_size=12,
    ),
    st.floats(1e-6, 50),
    st.sampled_from([0, 1, 25]),
)
def test_any_rates_give_a_possible_table(groups, last, start):
    widths = np.array([width for _, width in groups])
    rates = curve([*(rate for rate, _ in groups), last], start + np.r_[0, np.cumsum(widths)])
    table = rates.hdfts.life_table()
    assert np.isfinite(table.to_dataarray()).all()
    assert ((table["qx"] >= 0) & (table["qx"] <= 1)).all()
    assert (np.diff(table["lx"]) <= 0).all()
    assert (table["ex"] > 0).all()
    assert ((table["ax"][:-1] > 0) & (table["ax"][:-1] < widths)).all()
    assert table["dx"].sum() == pytest.approx(100_000)
    np.testing.assert_allclose(table["dx"], table["mx"] * table["Lx"], rtol=1e-9, atol=1e-9)


def test_years_with_no_rates_give_nan(counts):
    table = counts.where(counts["time"] != 1980).hdfts.life_table().to_dataarray()
    assert (table.isnull() == (table["time"] == 1980)).all()


@pytest.mark.parametrize("verb", ["life_table", "life_expectancy"])
@pytest.mark.parametrize(
    ("rates", "message"),
    [
        ([0.1, 0.2, 0.0], r"1 zero in the open age group.*age=2.*collapse_ages"),
        ([-4, -3, -1], r"3 negative values.*age=0.*np.exp"),
        ([0.1, np.nan, 0.3], r"1 missing rate.*age=1.*smooth_mortality"),
        ([0.1, 0.2, np.inf], r"1 infinite rate.*age=2"),
    ],
)
def test_impossible_rates(verb, rates, message):
    with pytest.raises(ValueError, match=message):
        getattr(curve(rates).hdfts, verb)()


def test_younger_ages_do_not_matter():
    assert curve([np.nan, -1, 0.5]).hdfts.life_expectancy(age=2) == 2


def test_many_samples_take_little_memory_and_keep_their_places():
    levels = np.random.default_rng(0).uniform(0.01, 0.5, (400, 1, 100)).astype(np.float32)
    rates = xr.DataArray(levels * np.ones((96, 1), np.float32), dims=("sample", "age", "region"))
    rates = rates.assign_coords(age=np.arange(1, 97))
    rates[:1].hdfts.life_expectancy(age=1)
    tracemalloc.start()
    years = rates.hdfts.life_expectancy(age=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 0.6 * rates.nbytes
    np.testing.assert_allclose(years, 1 / levels[:, 0], rtol=1e-6)


def test_from_counts_to_intervals():
    counts = xhdfts.datasets.example_mortality().isel(sex=0, population=slice(3), time=slice(25))
    rates = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()
    model = rates.hdfts.fit("rate", transform="log", method="drift")
    future = model.hdfts.forecast(3, n_samples=200)
    centre = future.hdfts.life_expectancy()
    np.testing.assert_array_equal(centre, future["forecast"].hdfts.life_expectancy())
    assert "xhdfts_result" not in centre.attrs
    drawn = model.hdfts.sample(3, n_samples=200).hdfts.life_expectancy()
    assert (drawn.quantile(0.025, "sample") < centre).all()
    assert (drawn.quantile(0.975, "sample") > centre).all()
    with pytest.raises(ValueError, match=r"bounds each age on its own.*sample"):
        future.hdfts.life_expectancy("lower")


@pytest.mark.parametrize(
    ("name", "limit"), [("fltper_1x1", 0.02), ("mltper_1x1", 0.02), ("fltper_5x1", 0.05)]
)
def test_estonias_published_tables(shared, name, limit):
    published = xhdfts.read_hmd(shared / "files" / "hmd_single" / f"EST.{name}.txt")
    assert abs(published["rate"].hdfts.life_table()["ex"] - published["ex"]).max() < limit


@pytest.mark.parametrize("verb", ["life_table", "life_expectancy"])
def test_ages_cut_short_of_the_open_group_warn(counts, verb):
    with pytest.warns(UserWarning, match=r"stop at 60.*collapse_ages\(60\)") as caught:
        getattr(counts.sel(age=slice(60)).hdfts, verb)()
    assert caught[0].filename == __file__


def test_a_model_is_told_to_forecast_first(counts):
    model = counts.hdfts.fit(method="drift")
    with pytest.raises(ValueError, match=r"This is a model.*forecast.*'observed'"):
        model.hdfts.life_expectancy()
    expected = counts.hdfts.smooth_mortality().hdfts.life_expectancy()
    np.testing.assert_allclose(model.hdfts.life_expectancy("observed"), expected)
