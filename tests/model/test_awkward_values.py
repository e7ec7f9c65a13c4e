import numpy as np
import pytest
import xarray as xr

from tests.panels import COHERENT, EVERY_INTERVAL, assert_same, forecast_of, labelled, panel

every_interval = pytest.mark.parametrize(("method", "intervals"), EVERY_INTERVAL)


@pytest.mark.parametrize("chunks", [None, {"population": 2}])
@pytest.mark.parametrize(
    ("value", "fault", "remedy"),
    [
        (np.nan, "missing", r"smooth\(\)"),
        (-np.inf, "infinite", r"smooth\(\)"),
        (0, "zero", "smooth_mortality"),
        (-1, "negative", "leave transform out"),
    ],
)
def test_bad_cells_are_counted_and_named(value, fault, remedy, chunks):
    data = np.exp(panel())
    data[4, 7, 3] = data[5, 1, 0] = value
    where = "the first is at population='p4', time=1997, age=3"
    with pytest.raises(ValueError, match=f"'value' has 2 {fault} .*{where}.*{remedy}"):
        (data.chunk(chunks) if chunks else data).hdfts.fit(transform="log")


def test_a_missing_first_curve_is_not_taken_for_a_mask():
    data = panel()
    data[1, 0] = np.nan
    with pytest.raises(ValueError, match=r"8 missing .* population='p1', time=1990, age=0"):
        data.hdfts.fit(method="naive")


@every_interval
def test_populations_that_are_nan_throughout_are_left_out(method, intervals):
    data = panel(8)
    data[[0, 1, 5]] = np.nan
    found = forecast_of(data.chunk(population=2), method, intervals).compute()
    assert_same(found, forecast_of(data.dropna("population"), method, intervals))
    assert found.isel(population=[0, 1, 5]).to_dataarray().isnull().all()


@every_interval
def test_a_group_that_is_nan_throughout_is_left_out(method, intervals):
    found = forecast_of(xr.concat([np.nan * panel(), panel()], "member"), method, intervals)
    assert_same(found.isel(member=1), forecast_of(panel(), method, intervals))
    assert found.forecast.isel(member=0).isnull().all()


def test_nothing_but_nan_is_refused():
    with pytest.raises(ValueError, match="NaN throughout"):
        (np.nan * panel()).hdfts.fit()


@every_interval
def test_a_constant_population_stays_constant(method, intervals):
    data = panel()
    data[2] = 0.1
    panels = [0 * data + 0.1] if method in COHERENT else [data, 0 * data + 0.1]
    for found in (forecast_of(x, method, intervals) for x in panels):
        assert found.to_dataarray().notnull().all()
        np.testing.assert_allclose(found.forecast[2], 0.1, atol=1e-12)


@pytest.mark.parametrize(
    ("method", "intervals"), [x for x in EVERY_INTERVAL if x[0] not in ("naive", "mean", *COHERENT)]
)
def test_straight_lines_are_continued(method, intervals):
    start, slope = np.random.default_rng(0).normal(size=(2, 5, 1, 7))
    lines = labelled(start + slope * np.arange(18)[:, None])
    found = forecast_of(lines[:, :15], method, intervals)
    assert_same(found.forecast, lines[:, 15:])
    assert found.to_dataarray().notnull().all()


@pytest.mark.parametrize("dtype", [np.float32, np.int16, np.uint16, ">f8"])
def test_the_type_of_the_numbers_does_not_matter(dtype):
    data = np.round(100 * panel() + 5000)
    assert_same(forecast_of(data.astype(dtype)), forecast_of(data), 1e-9)


@every_interval
@pytest.mark.parametrize("shape", [(1, 12, 5), (3, 12, 1), (1, 4, 1), (5, 4, 6)])
def test_the_smallest_panels_keep_their_dimensions(method, intervals, shape):
    found = forecast_of(panel(*shape), method, intervals, horizon=1)
    assert found.lower.shape == (2, shape[0], 1, shape[2])
    assert (found.lower < found.upper).all()


@every_interval
def test_intervals_keep_widening_far_beyond_the_past_errors(method, intervals):
    walks = labelled(np.random.default_rng(0).normal(0.5, 1, (5, 14, 4)).cumsum(axis=1))
    found = forecast_of(walks, method, intervals, horizon=60)
    widths = (found.upper - found.lower).mean(["level", "population", "age"])
    assert (widths[14:].diff("time") > 0).all()


def test_too_few_times_are_refused():
    with pytest.raises(ValueError, match=r"'time' has 3 labels.*at least 4"):
        panel(times=3).hdfts.fit()


@pytest.mark.parametrize("dtype", [complex, str, bool])
def test_values_that_are_not_real_numbers_are_refused(dtype):
    with pytest.raises(ValueError, match="not real numbers"):
        panel().astype(dtype).hdfts.fit()


@pytest.mark.parametrize("lazy", [False, True])
def test_a_result_too_large_for_memory_is_refused_with_its_size(lazy):
    model = (panel().chunk() if lazy else panel()).hdfts.fit()
    with pytest.raises(MemoryError, match=r"would take .* [TP]iB"):
        model.hdfts.forecast(10**12)
    with pytest.raises(MemoryError, match=r"would take .* [TP]iB"):
        model.hdfts.sample(10, n_samples=10**11)
    with pytest.raises(MemoryError, match="n_samples"):
        model.hdfts.forecast(10, n_samples=10**11)
