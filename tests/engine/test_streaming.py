"""What each call reads, and what it leaves lazy."""

from collections import Counter

import dask
import numpy as np
import pytest
import xarray as xr
from threadpoolctl import threadpool_info, threadpool_limits
from xarray.backends.netCDF4_ import NetCDF4ArrayWrapper

from tests.panels import COHERENT, EVERY_METHOD, assert_same, forecast_of, panel
from xhdfts._engine import layout, rechunking
from xhdfts._engine.chunks import Chunks, graph
from xhdfts._engine.running import in_parallel
from xhdfts._panel import panel as engine


@pytest.fixture
def counted():
    """Give a panel in three chunks, and a count of each one's reads since the last count."""
    reads = Counter()

    def read(block, block_id):
        reads[block_id] += 1
        return block

    def since():
        counts = set(reads.values())
        assert len(reads) in (0, 3)
        assert len(counts) <= 1
        reads.clear()
        return max(counts, default=0)

    data = panel(9).chunk(population=3)
    return data.copy(data=data.data.map_blocks(read, meta=np.empty((0, 0, 0)))), since


@pytest.fixture
def pieces_read(monkeypatch):
    """Make a small file look large, and record the size of each read of curves from it."""
    monkeypatch.setattr(layout, "CHUNK_BYTES", 4 * 20 * 8 * 8)
    monkeypatch.setattr(rechunking, "SMALL_BYTES", 0)
    sizes, read = [], NetCDF4ArrayWrapper.__getitem__

    def recording(self, key):
        values = read(self, key)
        if self.variable_name == "value":
            sizes.append(np.size(values))
        return values

    monkeypatch.setattr(NetCDF4ArrayWrapper, "__getitem__", recording)
    return sizes


@pytest.mark.parametrize("method", [x for x in EVERY_METHOD if x not in ("ensemble", *COHERENT)])
def test_a_fit_reads_once_and_a_point_forecast_not_at_all(method, counted, monkeypatch):
    monkeypatch.setattr(engine, "KEEP_BYTES", 0)
    data, reads = counted
    model = data.hdfts.fit(method=method)
    assert reads() == 1
    model.drop_vars("observed").compute()
    model.hdfts.summary()
    model.hdfts.forecast(3, level=None).compute()
    assert reads() == 0


@pytest.mark.parametrize(
    ("method", "fitting", "calibrating"), [("hdfts", 1, 2), ("ensemble", 3, 3), ("drift", 1, 1)]
)
@pytest.mark.parametrize("keep", [0, 10**9])
def test_calibrations_refits_share_each_read(
    method, fitting, calibrating, keep, counted, monkeypatch
):
    monkeypatch.setattr(engine, "KEEP_BYTES", keep)
    data, reads = counted
    model = data.hdfts.fit(method=method)
    assert reads() == fitting
    future = model.hdfts.forecast(3)
    assert reads() == calibrating
    future.compute()
    assert reads() == 1


def test_fve_costs_one_more_read(counted):
    data, reads = counted
    data.hdfts.fit(fve=0.9)
    assert reads() == 2


@pytest.mark.parametrize(
    ("method", "intervals"), [("hdfts", "bootstrap"), ("lee-carter", "gaussian")]
)
def test_results_stay_lazy_and_read_once_as_they_are_written(method, intervals, counted, tmp_path):
    data, reads = counted
    model = data.hdfts.fit(method=method)
    assert model.eigenfunctions.chunks
    assert model.observed.chunks
    reads()
    results = [
        model.hdfts.forecast(3, intervals=intervals),
        model.hdfts.sample(3, intervals=intervals, n_samples=5).to_dataset(),
        model.hdfts.fitted().to_dataset(),
        model.hdfts.residuals().to_dataset(),
    ]
    assert reads() == 0
    for result in results:
        assert all(variable.chunksizes["population"] == (3, 3, 3) for variable in result.values())
        result.to_netcdf(tmp_path / "result.nc")
        assert reads() == 1


@pytest.mark.parametrize("method", EVERY_METHOD)
def test_points_fitted_values_and_residuals_compute_nothing(method):
    model = panel().chunk(population=2).hdfts.fit(method=method)
    with dask.config.set(scheduler=lambda *args, **kwargs: pytest.fail("computed")):
        lazy = [model.hdfts.forecast(2, level=None, history=True), model.hdfts.residuals()]
    assert all(map(dask.is_dask_collection, lazy))


@pytest.mark.parametrize("keep", [0, 10**9])
@pytest.mark.parametrize("initial", [8, 18])
def test_a_backtests_origins_share_each_read(initial, keep, counted, monkeypatch):
    monkeypatch.setattr(engine, "KEEP_BYTES", keep)
    data, reads = counted
    result = data.hdfts.backtest(methods=["hdfts", "drift", "naive"], initial=initial, horizon=2)
    assert result.mafe.chunks
    result.compute()
    assert reads() == 2


@pytest.mark.parametrize("chunks", [None, -1, {"time": 5}, {"age": 3}])
def test_a_file_is_read_in_small_pieces_however_it_was_opened(chunks, pieces_read, tmp_path):
    data = xr.concat([panel(40), panel(40, seed=1)], "sex")
    data.to_netcdf(tmp_path / "data.nc")
    with xr.open_dataset(tmp_path / "data.nc", chunks=chunks) as opened:
        model = opened.isel(sex=1).hdfts.fit()
        assert max(pieces_read) <= 4 * 20 * 8
        assert sum(pieces_read) == data[1].size
        assert_same(model.hdfts.fitted(), data[1].hdfts.fit().hdfts.fitted(), 1e-9)


def test_a_huge_chunk_that_is_more_than_a_read_still_fits(pieces_read, tmp_path):
    data = panel(40)
    data.to_netcdf(tmp_path / "data.nc")
    with xr.open_dataarray(tmp_path / "data.nc", chunks=-1) as opened:
        for change in (lambda x: 2 * x, lambda x: x.isel(age=[3, 1, 2]), lambda x: x[::-1]):
            assert_same(change(opened).hdfts.fit().scores, change(data).hdfts.fit().scores)


def test_uneven_chunks_give_results_that_zarr_can_store(tmp_path):
    model = panel(9).chunk(population=(2, 4, 3)).hdfts.fit()
    model.to_zarr(tmp_path / "model.zarr")
    assert_same(xr.open_zarr(tmp_path / "model.zarr").loadings, model.loadings, 0)


def test_a_file_a_year_is_read_by_populations(pieces_read, tmp_path):
    data = panel(40)
    for year in data.time.values:
        data.sel(time=[year]).to_netcdf(tmp_path / f"{year}.nc")
    with xr.open_mfdataset(sorted(tmp_path.iterdir())) as opened:
        model = opened.hdfts.fit()
        assert max(pieces_read) == 4 * 8
        assert_same(model.hdfts.forecast(3, n_samples=60), forecast_of(data))


def test_a_large_saved_model_forecasts_lazily(pieces_read, tmp_path):
    model = panel(40).hdfts.fit()
    model.to_netcdf(tmp_path / "model.nc")
    with xr.open_dataset(tmp_path / "model.nc") as opened:
        future = opened.hdfts.forecast(2)
        assert future.lower.chunks
        assert_same(future, model.hdfts.forecast(2))


@pytest.mark.parametrize("lost", [8, 3000])
@pytest.mark.parametrize(
    "kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF3_64BIT_DATA"]
)
def test_a_truncated_file_never_gives_a_model(kind, lost, tmp_path):
    path = tmp_path / "data.nc"
    data = panel().assign_attrs(note="naïve", sizes=[1.0, 2.0]).to_dataset()
    xr.Dataset(coords=data.coords).assign(value=data.value).to_netcdf(
        path, format=kind, engine="netcdf4"
    )
    with xr.open_dataset(path) as whole:
        assert_same(whole.hdfts.fit().observed, panel(), 0)
    path.write_bytes(path.read_bytes()[:-lost])
    with (
        pytest.raises((OSError, ValueError), match=r"HDF error|truncated"),
        xr.open_dataset(path, chunks={}) as cut,
    ):
        cut.hdfts.fit()


@pytest.mark.parametrize("method", EVERY_METHOD)
def test_a_masked_grid_equals_its_list_of_cells(method):
    cells = panel(20).assign_coords(
        lat=("population", np.repeat([50.0, 51, 52, 53], 5)),
        lon=("population", np.tile(range(5), 4)),
    )
    cells[[0, 1, 5, 6, 13]] = np.nan
    grid = (
        cells.set_index(population=["lat", "lon"]).unstack().transpose("time", "lon", "age", "lat")
    )
    found = forecast_of(grid.chunk(lat=2, lon=2), method, population=("lat", "lon"))
    assert found.forecast.dims == grid.dims
    expected = forecast_of(cells, method)
    for name in ("forecast", "upper"):
        assert_same(found[name].sel(lat=cells.lat, lon=cells.lon), expected[name])


def test_long_series_get_intervals():
    data = panel(4, 1200, 6).chunk(population=2)
    for intervals in (None, "bootstrap"):
        found = forecast_of(data, intervals=intervals, bandwidth=10, n_components=1, n_factors=1)
        assert (found.lower < found.upper).all()


def blas_threads(_=None):
    return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}


def test_blas_has_one_thread_inside_tasks_and_its_own_again_after():
    with threadpool_limits(2):
        assert in_parallel(blas_threads, [0, 1]) == [{1}, {1}]
        assert blas_threads() == {2}


def test_blas_has_one_thread_when_the_user_computes_a_lazy_result():
    before = threadpool_limits(2)
    try:
        # As in a fit, which this thread computes, before dask's threads write the forecast.
        in_parallel(blas_threads, [0])
        lazy = Chunks.of(range(8)).map(blas_threads)
        assert dask.threaded.get(graph([lazy]), lazy.keys) == ({1},) * 8
        assert blas_threads() == {2}
    finally:
        with before:
            pass
