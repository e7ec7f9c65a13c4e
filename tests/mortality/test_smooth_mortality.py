import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import xhdfts
from xhdfts._datasets.synthetic import example_mortality, true_rates


def observed(counts):
    return (counts["deaths"] / counts["exposure"]).rename("rate").assign_attrs(counts.attrs)


def smoothed(counts, source="counts", **options):
    if source == "rates":
        return observed(counts).hdfts.smooth_mortality(**options)
    return counts.hdfts.smooth_mortality(**options)["rate"]


def log_error(rate, truth):
    return np.sqrt((np.log(rate / truth) ** 2).mean(["time", "age"]))


def young_deaths_ratio(counts, rate):
    young = counts.assign(fitted=rate * counts["exposure"]).sel(age=slice(1, 30))
    totals = young.sum(["time", "age"])
    return totals["fitted"] / totals["deaths"]


sources = pytest.mark.parametrize("source", ["counts", "rates"])


@sources
def test_the_true_rates_are_recovered(source):
    panel = example_mortality().assign(
        truth=(("sex", "population", "time", "age"), true_rates(np.random.default_rng(0)))
    )
    panel = panel.sel(population=["Alder", "Willow"])
    rate = smoothed(panel, source)
    error = log_error(rate, panel["truth"])
    assert error.sel(population="Alder").max() < 0.06
    assert error.sel(population="Willow").max() < 0.25
    assert abs(young_deaths_ratio(panel, rate) - 1).max() < 0.06


def test_a_rough_curve_is_followed_when_the_counts_are_large():
    """A war's peak at age 22 is nothing like the standard curve."""
    ages = np.arange(96)
    truth = 2e-4 * np.exp(0.07 * ages) + 0.05 * np.exp(-(((ages - 22) / 3) ** 2))
    deaths = np.random.default_rng(0).poisson(truth * 3e5)
    counts = xr.Dataset({"deaths": ("age", deaths), "exposure": ("age", np.full(96, 3e5))})
    rate = smoothed(counts.assign_coords(age=ages))
    np.testing.assert_allclose(rate[18:27], truth[18:27], rtol=0.04)
    assert np.log(rate / truth)[30:].std() < 0.7 * np.log(deaths / 3e5 / truth)[30:].std()


def test_each_year_keeps_its_total_deaths(counts):
    fitted = smoothed(counts) * counts["exposure"]
    np.testing.assert_allclose(fitted.sum("age"), counts["deaths"].sum("age"), rtol=1e-6)


def test_a_cell_with_no_deaths_is_information(counts):
    small = counts.sel(population="Willow")
    without_zeros = smoothed(small.where(small["deaths"] > 0))
    assert young_deaths_ratio(small, without_zeros).min() > 1.5
    assert young_deaths_ratio(small, smoothed(small)).max() < 1.1


@sources
def test_later_years_and_other_populations_change_nothing(counts, source):
    whole = smoothed(counts, source)
    for part in ({"time": slice(0, 1)}, {"time": slice(0, 5)}, {"population": 1, "sex": 0}):
        np.testing.assert_array_equal(smoothed(counts.isel(part), source), whole.isel(part))


def test_earlier_years_inform_the_penalty_unless_time_is_none(counts):
    alone = smoothed(counts.isel(time=-1))
    np.testing.assert_array_equal(smoothed(counts, time=None).isel(time=-1), alone)
    assert abs(smoothed(counts).isel(time=-1) / alone - 1).max() > 1e-4


@sources
def test_the_curve_rises_from_monotone_from_and_only_from_there(counts, source):
    counts = counts.sel(population="Alder")
    counts["deaths"] = counts["deaths"] * np.where(counts["age"] > 84, 0.2, 1)
    for start in (0, 65):
        rate = smoothed(counts, source, monotone_from=start)
        assert (rate.sel(age=slice(start, None)).diff("age") >= 0).all()
    for start in (95, None):
        rate = smoothed(counts, source, monotone_from=start)
        assert (rate.sel(age=slice(80, 95)).diff("age").min("age") < 0).all()


def test_rates_alone_may_be_on_any_scale(counts):
    rate = observed(counts)
    per_thousand = (rate * 1000).assign_attrs(rate.attrs).hdfts.smooth_mortality()
    np.testing.assert_allclose(per_thousand, rate.hdfts.smooth_mortality() * 1000, rtol=1e-5)


def test_rates_with_no_noise_are_left_nearly_alone(counts):
    truth = counts["deaths"].copy(data=true_rates(np.random.default_rng(0))[:, :2, :8])
    np.testing.assert_allclose(truth.rename("mx").hdfts.smooth_mortality(), truth, rtol=0.01)


def test_rate_and_exposure_stand_for_deaths(counts):
    data = counts.assign(rate=observed(counts)).drop_vars("deaths")
    np.testing.assert_allclose(smoothed(data), smoothed(counts), rtol=1e-6)


def test_a_population_with_only_rates_keeps_them(counts):
    mixed = counts.where(counts["population"] == "Alder").assign(rate=observed(counts))
    rate = smoothed(mixed)
    np.testing.assert_array_equal(rate[:, 0], smoothed(counts)[:, 0])
    np.testing.assert_array_equal(rate[:, 1], smoothed(counts, "rates")[:, 1])


def test_an_open_group_keeps_its_jump(counts):
    grouped = counts.hdfts.collapse_ages(80).sel(population="Alder")
    np.testing.assert_allclose(smoothed(grouped)[..., -3:], observed(grouped)[..., -3:], rtol=0.06)
    np.testing.assert_allclose(smoothed(grouped)[..., -1], observed(grouped)[..., -1], rtol=0.01)


@sources
def test_missing_years_stay_missing_and_missing_cells_are_filled(counts, source):
    known = (counts["time"] > 1977) & (counts["age"] != 50) & (counts["age"] < 99)
    rate = smoothed(counts.where(known), source)
    assert rate.isel(time=slice(2)).isnull().all()
    later = counts.where(known).isel(time=slice(2, None))
    np.testing.assert_array_equal(rate.isel(time=slice(2, None)), smoothed(later, source))
    complete = smoothed(counts, source)
    np.testing.assert_allclose(rate[:, 0, 2:], complete[:, 0, 2:], rtol=0.2)


def test_a_year_with_no_deaths_expects_half_a_death(counts):
    counts["deaths"][0, 1, 3] = 0
    assert (smoothed(counts) * counts["exposure"])[0, 1, 3].sum() == pytest.approx(0.5)
    with pytest.raises(ValueError, match=r"no rate above zero.*'Willow', time=1979"):
        smoothed(counts, "rates")


@settings(max_examples=30)
@given(
    arrays(float, (2, 12), elements=st.sampled_from([0, 0, 0.01, 1, 7, 1e3, 1e6, np.nan])),
    arrays(float, (2, 12), elements=st.sampled_from([0.01, 1, 50, 1e4, 1e8])),
    st.sampled_from([1, 9]),
)
def test_any_counts_give_positive_rising_rates_with_the_same_total(deaths, exposure, step):
    deaths[:, 5] = 1
    dims = ("time", "age")
    counts = xr.Dataset(
        {"deaths": (dims, deaths), "exposure": (dims, exposure)}, {"age": step * np.arange(12)}
    )
    rate = smoothed(counts, monotone_from=6 * step).values
    assert ((rate > 0) & np.isfinite(rate)).all()
    assert (np.diff(rate[:, 6:]) >= 0).all()
    fitted = np.where(np.isnan(deaths), 0, rate * exposure)
    np.testing.assert_allclose(fitted.sum(axis=-1), np.nansum(deaths, axis=-1), rtol=1e-3)


def test_australia_keeps_its_young_deaths(shared):
    counts = xr.load_dataset(shared / "data" / "australia.nc")
    for data in (counts, counts.hdfts.collapse_ages(95)):
        assert abs(young_deaths_ratio(data, smoothed(data)) - 1).max() < 0.03


@pytest.mark.parametrize(("share", "limit"), [(200, 0.22), (10, 0.09)])
def test_japan_is_recovered_from_a_share_of_its_exposure(shared, share, limit):
    japan = xhdfts.read_hmd(shared / "files" / "jmd").hdfts.collapse_ages(95)
    japan = japan.sel(sex="female", time=slice(1975, 2015)).expand_dims(seed=5)
    deaths = np.random.default_rng(0).poisson(japan["deaths"] / share)
    drawn = xr.Dataset({"deaths": japan["deaths"].copy(data=deaths)}, attrs=japan.attrs)
    rate = smoothed(drawn.assign(exposure=japan["exposure"] / share))
    assert log_error(rate, observed(japan)).mean() < limit


@sources
def test_the_baltic_files_smooth_up_to_their_empty_oldest_ages(shared, source):
    counts = xhdfts.read_hmd(shared / "files" / "hmd").sel(time=slice(2019))
    rate = smoothed(counts, source)
    assert ((rate > 0) & (rate < observed(counts).max())).all()
    raw = counts.hdfts.collapse_ages(95).hdfts.life_expectancy()
    assert abs(rate.hdfts.life_expectancy() - raw).max() < 0.15
