"""What all the verbs promise about labels, chunks, files and bad input."""

from functools import partial

import dask
import numpy as np
import pytest
import xarray as xr

VERBS = {
    "collapse": lambda data, age="age", **_: data.hdfts.collapse_ages(95, age=age),
    "counts": lambda data, **dims: data.hdfts.smooth_mortality(**dims),
    "rates": lambda data, **dims: rates_of(data).hdfts.smooth_mortality(**dims),
    "smooth": lambda data, age="age", **_: data.hdfts.smooth("deaths", age=age, transform="log"),
    "table": lambda data, age="age", **_: data.hdfts.life_table(age=age),
    "expectancy": lambda data, age="age", **_: data.hdfts.life_expectancy(age=[0, 65], age_dim=age),
    "abridge": lambda data, age="age", **_: data.hdfts.life_table(age=age).hdfts.collapse_ages(
        [0, 1, 50], age=age
    ),
    "annuity": lambda data, age="age", **_: data.hdfts.annuity(
        age=[0, 65], interest=0.03, age_dim=age
    ),
    "cohort": lambda data, age="age", time="time": data.hdfts.life_expectancy(
        age=[98, 96], cohort=True, year=[1976, 1979], age_dim=age, time_dim=time
    ),
    "extend": lambda data, age="age", **_: data.hdfts.extend_ages(105, age=age),
    "improvement": lambda data, **dims: data.hdfts.improvement(**dims),
}
every_verb = pytest.mark.parametrize("verb", VERBS.values(), ids=VERBS)


def rates_of(counts):
    return (counts["deaths"] / counts["exposure"]).assign_attrs(counts.attrs)


def run_lazily(verb, data):
    with dask.config.set(scheduler=lambda *args, **kwargs: pytest.fail("computed")):
        return verb(data)


def as_dataset(result):
    return result if isinstance(result, xr.Dataset) else result.to_dataset(name=result.name or "x")


@every_verb
def test_chunks_change_nothing_and_nothing_is_computed_early(counts, verb):
    counts["rate"] = counts["deaths"] / counts["exposure"]
    lazy = run_lazily(verb, counts.chunk(population=1, time=5, age=60))
    assert all(x.chunks for x in as_dataset(lazy).values())
    xr.testing.assert_identical(lazy.compute(), verb(counts))


@every_verb
def test_names_and_order_change_nothing(counts, verb):
    names = {"time": "year", "age": "x"}
    order = np.random.default_rng(0).permutation
    shuffled = counts.isel(time=order(8), age=order(101)).transpose("age", "time", ...)
    result = verb(shuffled.rename(names), **names).rename(year="time", x="age").sortby("time")
    xr.testing.assert_allclose(result.transpose(*counts["deaths"].dims), verb(counts), rtol=1e-12)


@every_verb
def test_text_ages_are_read_as_lower_bounds(counts, verb):
    text = counts.assign_coords(age=[*map(str, range(100)), "100+"]).sortby("age")
    xr.testing.assert_equal(verb(text).drop_vars("age"), verb(counts).drop_vars("age"))


@every_verb
def test_results_keep_labels_and_save_whole(counts, verb, tmp_path):
    counts = counts.assign_coords(area=("population", [1.5, 2.5], {"units": "km2"}))
    data = counts.stack(group=("sex", "population"))
    data["deaths"].encoding = {"dtype": "int8", "_FillValue": -1}
    before = data.copy(deep=True)
    result = as_dataset(verb(data))
    xr.testing.assert_identical(data, before)
    assert result["area"].attrs == {"units": "km2"}
    assert all("long_name" in x.attrs for x in result.values())
    unstacked = result.set_index(group=["sex", "population"]).unstack()
    for name, expected in as_dataset(verb(counts)).items():
        np.testing.assert_allclose(unstacked[name].transpose(*expected.dims), expected)
    result.to_netcdf(tmp_path / "result.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "result.nc"), result)


@pytest.mark.parametrize("verb", ["collapse", "counts", "table", "expectancy"])
@pytest.mark.parametrize(
    ("name", "value", "fault"),
    [
        ("deaths", -1, "'deaths' has {}1 negative count;"),
        ("exposure", -1, "'exposure' has {}1 negative count;"),
        ("deaths", np.inf, "'deaths' has {}1 infinite count;"),
        ("exposure", 0, "'deaths' has {}1 cell with deaths but no exposure;"),
    ],
)
def test_bad_counts_are_named_in_memory_and_at_compute(counts, verb, name, value, fault):
    counts[name][1, 1, 6, 80] = value
    where = ".* at sex='male', population='Willow', time=1982, age=80"
    # Sums of such cells are right, and a fit takes them.
    passes_on = (verb, value) == ("collapse", 0)
    told = partial(pytest.warns, UserWarning) if passes_on else partial(pytest.raises, ValueError)
    with told(match=fault.format("") + where):
        VERBS[verb](counts)
    lazy = run_lazily(VERBS[verb], counts.chunk(population=1, time=5))
    with told(match=fault.format("at least ") + where):
        lazy.compute()


def test_deaths_with_a_missing_exposure_are_not_dropped_in_silence(counts):
    counts["exposure"][0, 0, 1, 70] = np.nan
    with pytest.raises(ValueError, match=r"missing \(NaN\) exposure.*time=1977, age=70"):
        counts.hdfts.smooth_mortality()
    assert counts.where(counts.exposure > 0).hdfts.smooth_mortality()["rate"].notnull().all()


def test_bad_cells_are_counted_across_a_large_array():
    rates = xr.DataArray(np.ones((3, 90_000)), dims=("age", "sample"), coords={"age": [0, 1, 2]})
    rates[1, [50_000, 89_999]] = -1
    with pytest.raises(ValueError, match=r"2 negative values.* at sample=50000, age=1"):
        rates.hdfts.life_expectancy()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.rename(time="year").hdfts.smooth_mortality(), "time=None"),
        (lambda x: x.rename(age="Age").hdfts.smooth_mortality(), "Did you mean 'Age'"),
        (lambda x: x.rename(age="x").hdfts.life_expectancy(), "age_dim="),
        (lambda x: x.hdfts.life_expectancy(65), "write age=65"),
        (lambda x: x.hdfts.smooth_mortality(65), "write monotone_from=65"),
        (lambda x: x.hdfts.smooth_mortality(monotone_from="65"), "an age or None"),
        (lambda x: x.isel(age=slice(60, None)).hdfts.life_expectancy(), "starts at 0.*60 and 61"),
        (lambda x: x.isel(age=[0, 1, 1, 2]).hdfts.life_table(), "age=1 repeats"),
        (lambda x: x.isel(time=[0, 0]).hdfts.smooth_mortality(), "time=1976 repeats"),
        (lambda x: x.isel(age=[0, 1]).hdfts.smooth_mortality(), "at least 3"),
        (lambda x: x.isel(age=[]).hdfts.collapse_ages(95), "is empty"),
        (lambda x: x.drop_vars("age").hdfts.life_table(), "has no labels"),
        (lambda x: x.assign_coords(age=x.age * 12).hdfts.life_table(), "age=156 is not an age"),
        (lambda x: x["deaths"].hdfts.life_table(), "counts, not rates"),
        (lambda x: x[["deaths"]].hdfts.smooth_mortality(), "counts, not rates"),
        (lambda x: x.astype(str).hdfts.smooth_mortality(), "not numbers"),
        (lambda x: (-x.exposure).rename("log_rate").hdfts.smooth_mortality(), "log rates"),
    ],
)
def test_mistakes_get_a_remedy(counts, call, message):
    with pytest.raises(ValueError, match=message):
        call(counts)


@every_verb
def test_variables_and_coordinates_may_be_chunked_each_in_its_own_way(counts, verb):
    counts = counts.rename(sex="group").assign_coords(sex=("group", ["f", "m"]))
    mixed = counts.chunk(group=1, population=1, age=70)
    mixed["exposure"] = counts["exposure"].chunk(time=3).T
    xr.testing.assert_allclose(
        run_lazily(verb, mixed).transpose(*counts["deaths"].dims), verb(counts)
    )
