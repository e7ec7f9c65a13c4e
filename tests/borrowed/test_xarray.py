"""xarray's private names are as we expect them, and where they are not, results are the same."""

from types import SimpleNamespace

import pytest
import xarray as xr

from tests.panels import assert_same, panel
from xhdfts._borrowed import from_xarray
from xhdfts._engine import layout, rechunking


@pytest.fixture
def path(tmp_path):
    panel(12).to_netcdf(tmp_path / "data.nc")
    return tmp_path / "data.nc"


def test_values_on_disk_are_told_from_those_in_memory(path):
    assert not from_xarray.is_on_disk(panel().variable)
    with xr.open_dataarray(path) as opened:
        assert from_xarray.is_on_disk(opened[:2].variable)
        assert not from_xarray.is_on_disk(opened.load().variable)


def test_without_the_private_name_a_variable_from_a_file_counts_as_on_disk(path):
    with xr.open_dataarray(path) as opened:
        assert from_xarray.is_on_disk(SimpleNamespace(encoding=opened[:2].encoding))
    assert not from_xarray.is_on_disk(SimpleNamespace(encoding=panel().encoding))


def test_reads_are_told_from_other_work_by_their_layers(path):
    with xr.open_dataarray(path, chunks=-1) as opened:
        joined = xr.concat([opened[:3], opened[5:]], "population")
        assert len(from_xarray.file_sources(joined.data.dask.layers)) == 1
        assert from_xarray.file_sources((2 * opened).data.dask.layers) == []


def test_layers_under_other_names_give_the_same_fit(path, monkeypatch):
    monkeypatch.setattr(from_xarray, "_READS", ("renamed",))
    monkeypatch.setattr(layout, "CHUNK_BYTES", 2 * 20 * 8 * 8)
    monkeypatch.setattr(rechunking, "SMALL_BYTES", 0)
    with xr.open_dataarray(path, chunks=-1) as opened:
        found = opened.hdfts.fit(method="drift").hdfts.forecast(2, level=None)
        assert_same(found, panel(12).hdfts.fit(method="drift").hdfts.forecast(2, level=None))
