import functools
import tracemalloc
import warnings
import weakref

import dask
import numpy as np
import pytest
import xarray as xr
from distributed import Client

import xhdfts
from tests.panels import assert_same, panel, reopened
from xhdfts._derived import blocks, probing, streaming

N = 24
ASKED = {"n_samples": N, "seed": 3}
WEIGHTS = xr.DataArray(np.arange(1.0, 7), {"population": [f"p{x}" for x in range(6)]})


@pytest.fixture(autouse=True)
def small_batches(monkeypatch):
    """Cut even these small panels into several blocks, batches and passes."""
    monkeypatch.setattr(blocks, "BATCH_CELLS", 2500)
    monkeypatch.setattr(streaming, "BATCH_CELLS", 2500)
    monkeypatch.setattr(streaming, "PASS_BYTES", 8 * N * 1200)
    monkeypatch.setattr(streaming, "TASKS_IN_A_PASS", 3)


@functools.cache
def rates():
    data = xr.concat([np.exp(panel(seed=x) / 5 - 3) for x in (0, 1)], "sex")
    data = data.assign_coords(sex=["female", "male"], province=("population", list("aabbcc")))
    return data.rename("rate").assign_attrs(units="year-1", open_age="7+")


@functools.cache
def model():
    return rates().hdfts.fit(method="drift", transform="log")


def by_loops(model, function, history=False, horizon=3, **options):
    """Call the function on one whole future at a time."""
    paths = model.hdfts.sample(horizon, **ASKED, **options)
    point = model.hdfts.forecast(horizon, level=None).forecast

    def value(future):
        if history:
            future = xr.concat([model.observed, future], "time").assign_attrs(future.attrs)
        return function(future.copy()).astype(float)

    values = xr.concat([value(paths.isel(sample=x, drop=True)) for x in range(N)], "sample")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "All-NaN slice")
        return value(point), values.quantile(0.1, "sample"), values.quantile(0.9, "sample")


def check(model, function, of=None, **options):
    found = model.hdfts.forecast(3, of=of or function, level=80, **ASKED, **options)
    names = ("forecast", "lower", "upper")
    for name, expected in zip(names, by_loops(model, function, **options), strict=True):
        own = found[name].squeeze("level") if name != "forecast" else found[name]
        assert own.dims == expected.dims
        np.testing.assert_allclose(own, expected, rtol=1e-9, atol=1e-12)
    return found


def in_place(r):
    r *= 2
    return r.sum("age")


@functools.cache
def highest():
    return model().hdfts.forecast(3, level=None).forecast.max().item()


def capped_rarely(r):
    """Mixes populations only in futures that stray above the point forecast."""
    return r.where(r <= highest(), r.mean("population")).max("age")


FUNCTIONS = {
    "same": lambda r: r,
    "by age": lambda r: r.sum("age"),
    "total": lambda r: r.sum("population"),
    "mean of all": lambda r: r.mean(),
    "max of all": lambda r: r.max(),
    "over the max": lambda r: (r / r.max()).sel(age=2),
    "shares": lambda r: r / r.sum("population"),
    "gaps": lambda r: (r - r.mean("population")).sum("age"),
    "gaps in provinces": lambda r: (r.groupby("province") - r.groupby("province").mean()).max(
        "age"
    ),
    "provinces": lambda r: r.groupby("province").sum(),
    "weighted": lambda r: r.weighted(WEIGHTS).mean("population"),
    "shares of weights": lambda r: (
        r.sum("age") * WEIGHTS / WEIGHTS.sel(population=r.population).sum()
    ),
    "by their number": lambda r: r.sum("age") / r.sizes["population"],
    "by the size": lambda r: r.sum("age") / r.size,
    "one by label": lambda r: r.sel(population="p4", age=[1, 2]),
    "against one": lambda r: r.sum("age") - r.sum("age").sel(population="p0"),
    "reversed": lambda r: r.isel(population=slice(None, None, -1)).sum("age"),
    "by position": lambda r: r[1, :, -1],
    "sex gap": lambda r: r.sel(sex="male") - r.sel(sex="female"),
    "new dimension": lambda r: r.sum("time") * xr.DataArray([1, 2], {"factor": [1, 2]}),
    "running": lambda r: r.cumsum("population").diff("time"),
    "numpy inside": lambda r: r.copy(data=r.values / r.values.mean()).isel(age=0),
    "transposed": lambda r: r.transpose("age", "time", "population", "sex").isel(age=0),
    "true or false": lambda r: r.sum("age") > r.sum("age").mean(),
    "in place": in_place,
    "capped rarely": capped_rarely,
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_limits_are_quantiles_of_the_function_on_each_future(name):
    check(model(), FUNCTIONS[name])


@pytest.mark.parametrize("name", ["by age", "shares", "mean of all", "numpy inside", "provinces"])
def test_a_lazy_model_gives_a_lazy_result_with_the_same_values(name):
    ask = {"of": FUNCTIONS[name], "history": True, **ASKED}
    lazy = model().chunk(population=4).hdfts.forecast(3, **ask)
    assert all(x.chunks is not None for x in lazy.data_vars.values())
    with dask.config.set(scheduler="synchronous"):
        xr.testing.assert_allclose(lazy.compute(), model().hdfts.forecast(3, **ask))


@pytest.mark.parametrize("of", ["life_expectancy", FUNCTIONS["shares"]])
def test_a_lazy_point_forecast_computes_nothing(of):
    def forbidden(*args, **kwargs):
        pytest.fail("work started")

    lazy = model().assign(observed=model().observed.chunk(population=4))
    with dask.config.set(scheduler=forbidden):
        assert lazy.hdfts.forecast(3, of=of, level=None).forecast.chunks


@pytest.mark.parametrize(("method", "kind"), [("hdfts", "bootstrap"), ("independent", "gaussian")])
@pytest.mark.parametrize("name", ["by age", "total"])
def test_every_kind_of_interval_is_served(method, kind, name):
    fitted = np.log(rates()).rename("value").hdfts.fit(method=method, forecaster="drift")
    check(fitted, FUNCTIONS[name], intervals=kind)


@pytest.mark.parametrize("history", [False, True])
def test_life_expectancy_by_name(history):
    found = check(model(), lambda r: r.hdfts.life_expectancy(), "life_expectancy", history=history)
    assert found.attrs["of"] == "life_expectancy"
    assert found.lower.attrs["units"] == "years"
    assert found.forecast.attrs["long_name"] == "forecast of life expectancy"


def test_the_function_sees_history_and_future_joined():
    found = check(
        model(), lambda r: r.rolling(time=3).mean().shift(time=-2).sel(age=0), history=True
    )
    width = (found.upper - found.lower).isel(level=0, sex=0, population=0)
    assert (width.sel(time=slice(2007)) == 0).all()
    assert (width.sel(time=[2008, 2009, 2010]) > 0).all()
    assert found.is_forecast.values.tolist() == [False] * 20 + [True] * 3


@pytest.mark.parametrize("of", [FUNCTIONS["same"], FUNCTIONS["total"], "life_expectancy"])
def test_a_grid_with_masked_cells_in_any_order_of_dimensions(of):
    data = rates().drop_vars(["province", "population"]).copy()
    data[0, 1] = data[:, 4] = np.nan
    grid = data.coarsen(population=3).construct(population=("lat", "lon"))
    grid = grid.transpose("time", "lon", "age", "sex", "lat").assign_attrs(data.attrs)
    fitted = grid.hdfts.fit(method="drift", transform="log", population=("lat", "lon"))
    function = of if callable(of) else lambda r: r.hdfts.life_expectancy()
    if of is FUNCTIONS["total"]:
        of = function = lambda r: r.sum("lat")
    expected = check(fitted, function, of)
    lazy = fitted.chunk(lat=1, lon=2).hdfts.forecast(3, of=of, level=80, **ASKED)
    xr.testing.assert_allclose(lazy.compute(), expected)


@pytest.mark.parametrize("of", [None, "life_expectancy"])
def test_one_population_alone(of):
    check(model().sel(population="p2"), lambda r: r.hdfts.life_expectancy(), of)


def test_populations_that_are_apart_come_a_few_at_a_time_and_others_whole():
    def spied(function):
        seen = []

        def spy(r):
            seen.extend([dict(r.sizes)] if "sample" in r.dims and not r.chunks else [])
            return function(r)

        model().hdfts.forecast(3, of=spy, **ASKED)
        return {x["population"] for x in seen}, max(x["sample"] for x in seen)

    assert spied(FUNCTIONS["by age"]) == ({2}, N)
    assert spied(FUNCTIONS["total"]) == ({6}, 8)


@pytest.mark.parametrize("name", ["by age", "total", "mean of all"])
@pytest.mark.parametrize("lazy", [False, True])
def test_a_warning_comes_once(name, lazy):
    def noisy(r):
        warnings.warn("mind", UserWarning, stacklevel=1)
        return FUNCTIONS[name](r)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (model().chunk(population=2) if lazy else model()).hdfts.forecast(
            3, of=noisy, **ASKED
        ).compute()
        warnings.warn("later", UserWarning, stacklevel=1)
    assert [str(x.message) for x in caught] == ["mind", "later"]


def test_futures_without_a_value_are_left_out_with_a_warning():
    middle = model().hdfts.forecast(3, level=None).forecast
    with pytest.warns(UserWarning, match="NaN in some simulated futures") as caught:
        check(model(), lambda r: r.where(r >= middle).isel(age=0))
    assert len(caught) == 1


def test_a_lazy_result_keeps_the_variables_that_the_function_had():
    lazy, results = model().chunk(population=3), []
    for age in (0, 5):
        results.append(lazy.hdfts.forecast(3, of=lambda r: r.sel(age=age), **ASKED))  # noqa: B023
    assert_same(results[0], model().hdfts.forecast(3, of=lambda r: r.sel(age=0), **ASKED), 1e-12)


@pytest.mark.parametrize(
    "of",
    [
        "life_expectancy",
        FUNCTIONS["mean of all"],
        lambda r: r.groupby_bins("age", [0, 3, 7]).mean(),
        lambda r: r.stack(series=["sex", "population"]),
    ],
)
def test_the_result_saves(of, tmp_path):
    found = model().hdfts.forecast(3, of=of, history=True, **ASKED)
    xr.testing.assert_identical(reopened(found, tmp_path / "result.nc"), found)


def test_units_that_only_came_through_are_not_claimed():
    found = model().hdfts.forecast(2, of=lambda r: (1000 * r).assign_attrs(r.attrs), level=None)
    assert "units" not in found.forecast.attrs
    assert found.forecast.attrs["long_name"] == "forecast of a function of rate"


def test_curves_say_what_their_dimensions_are():
    data = rates().rename(age="x", time="year", population="area").drop_attrs()
    fitted = (
        data.to_dataset()
        .assign_attrs(open_age="7+")
        .hdfts.fit(method="drift", transform="log", population="area", time="year", age="x")
    )
    seen = []
    fitted.hdfts.forecast(2, of=lambda r: seen.append(r) or r, level=None)
    wanted = {"age_dim": "x", "time_dim": "year", "population_dim": "area", "open_age": "7+"}
    future = fitted.hdfts.forecast(2, **ASKED)
    for curves in (*seen, fitted.hdfts.sample(2, **ASKED), fitted.hdfts.fitted(), future.forecast):
        assert wanted.items() <= curves.attrs.items()


@pytest.mark.parametrize(
    ("of", "message"),
    [
        ("life expectancy", "Did you mean 'life_expectancy'"),
        (65, "give a function"),
        (lambda r: r.values, r"returned a ndarray\. Leave out \.values"),
        (lambda r: float(r.mean()), "returned a float"),
        (lambda r: None, "return statement"),
        (lambda r: (r, r), "xr.concat"),
        (lambda r: r.hdfts.life_table(), r"a Dataset\. Choose a variable, as in \['ex'\]"),
        (lambda r: r.astype(str), "DataArray of <U"),
        (lambda r: r.expand_dims(level=[1]), r"rename\(level="),
        (lambda r: r.sortby(r.isel(sex=0, time=2, population=0)), "other labels"),
    ],
)
def test_anything_else_is_refused_with_the_remedy(of, message):
    with pytest.raises(ValueError, match=message):
        model().hdfts.forecast(3, of=of, **ASKED)


def test_the_remedy_for_a_dataset_works():
    def table(r):
        return r.hdfts.life_table().to_dataarray("quantity")

    found = model().hdfts.forecast(3, of=table, **ASKED).sel(quantity="ex", age=0)
    expected = model().hdfts.forecast(3, of="life_expectancy", **ASKED)
    np.testing.assert_allclose(found.lower, expected.lower)


def test_a_cluster_gives_the_same():
    functions = ["life_expectancy", lambda r: r / r.sum("population")]
    expected = [model().hdfts.forecast(3, of=x, **ASKED) for x in functions]
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    with Client(n_workers=1, processes=False, protocol="tcp://", **options):
        for of, same in zip(functions, expected, strict=True):
            lazy = model().chunk(population=2).hdfts.forecast(3, of=of, **ASKED)
            xr.testing.assert_allclose(lazy.compute(), same)


def test_probabilities_stay_at_most_one():
    data = (rates() / rates().max(["sex", "population", "time"])).isel(time=slice(None, None, -1))
    data = data.assign_coords(time=rates().time).rename("qx").drop_attrs()
    fitted = data.hdfts.fit(method="drift", transform="log")
    free = (
        data.rename("value").hdfts.fit(method="drift", transform="log").hdfts.forecast(3, **ASKED)
    )
    assert free.forecast.max() > 1
    found = fitted.hdfts.forecast(3, **ASKED)
    for name in ("forecast", "lower", "upper"):
        np.testing.assert_allclose(found[name], free[name].clip(max=1))
    assert fitted.hdfts.sample(3, **ASKED).max() == 1
    check(fitted, FUNCTIONS["by age"])


@pytest.mark.parametrize("of", [None, "life_expectancy"])
def test_the_history_marks_what_was_left_out(of, tmp_path):
    data = rates().copy()
    data[0, 1, 4, 2] = np.nan
    fitted = data.hdfts.fit(method="drift", transform="log", missing="skip", exclude=[2005])
    found = fitted.hdfts.forecast(2, of=of, history=True, **ASKED)
    found = reopened(found, tmp_path / "result.nc")
    assert np.argwhere(found.skipped.values).tolist() == [[0, 1, 4]]
    assert (found.excluded == (found.time == 2005)).all()
    assert found.forecast.isnull().sum() == 1


@functools.cache
def counts():
    data = xhdfts.datasets.example_mortality().isel(population=[0, 4, 11], time=slice(-12, None))
    return data.sel(sex="male", age=slice(80, None))


@pytest.mark.parametrize(
    ("function", "route"),
    [
        (lambda r: r.hdfts.life_expectancy(age=95, cohort=True, year=2018), (True, True)),
        (
            lambda r: r.hdfts.extend_ages(110).hdfts.annuity(age=85, interest=0.03),
            (True, True),
        ),
        (lambda r: r.hdfts.improvement(), (True, True)),
        (lambda r: r.hdfts.aggregate(weights=counts().exposure), (True, False)),
        (
            lambda r: r.hdfts.aggregate(
                {"Alder": 1, "Fir": 2, "Willow": 2}, weights=counts().exposure
            ),
            (True, False),
        ),
    ],
)
def test_the_mortality_verbs_take_many_samples_at_once(function, route, monkeypatch):
    routes, find = [], streaming.find_route
    monkeypatch.setattr(streaming, "find_route", lambda *x: routes.append(find(*x)) or routes[0])
    monkeypatch.setattr(blocks, "BATCH_CELLS", 10_000)
    check(counts().hdfts.fit(method="drift"), function, history=True)
    assert routes == [route]


@pytest.mark.parametrize("name", ["qx", "px", "per thousand"])
def test_life_expectancy_by_name_reads_other_kinds_of_curve(name):
    rate = counts().hdfts.smooth_mortality().rate.drop_attrs()
    data = {"qx": 1 - np.exp(-rate), "px": np.exp(-rate), "per thousand": 1000 * rate}[name]
    data = data.assign_attrs(units="1e-3") if name == "per thousand" else data.rename(name)
    fitted = data.hdfts.fit(method="naive", transform="log")
    check(fitted, lambda r: r.hdfts.life_expectancy(age=80), "life_expectancy")


def test_a_function_sees_whole_periods_when_the_last_is_under_way():
    stamps = np.datetime64("2020-01-01") + np.arange(20 * 24 + 10) * np.timedelta64(1, "h")
    noise = np.random.default_rng(0).normal(size=(3, stamps.size))
    series = xr.DataArray(10 + noise, {"zone": list("abc"), "time": stamps}, name="load")
    folded = series.hdfts.fold("day")
    (place,) = set(folded.dims) - {"zone", "time"}
    found = check(folded.hdfts.fit(method="mean"), lambda r: r.sum(place))
    assert found.time.values[0] == np.datetime64("2020-01-21")


@pytest.mark.parametrize("name", ["by age", "total", "shares"])
def test_memory_does_not_grow_with_the_samples(name, monkeypatch):
    for module in (blocks, streaming):
        monkeypatch.setattr(module, "BATCH_CELLS", 100_000)
    monkeypatch.setattr(streaming, "PASS_BYTES", 2**22)
    fitted = np.exp(panel(20, 12, 50) / 5 - 3).hdfts.fit(method="drift", transform="log")
    ask = functools.partial(fitted.hdfts.forecast, 2, of=FUNCTIONS[name])
    ask(n_samples=2)
    tracemalloc.start()
    try:
        with dask.config.set(scheduler="synchronous"):
            ask(n_samples=1200)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    every_sample = 8 * 20 * 2 * 50 * 1200
    assert peak < every_sample * 2 / 3


def test_a_verb_does_not_keep_its_batch_alive():
    batch = rates().copy()
    values = weakref.ref(batch.data)
    batch.hdfts.sel(age=0)
    del batch
    assert values() is None


def test_trying_values_alone_would_miss_a_rare_mixing(monkeypatch):
    monkeypatch.setattr(probing, "traced_apart", lambda *_: {"sample", "population"})
    with pytest.raises(AssertionError, match="Mismatched"):
        check(model(), capped_rarely)
