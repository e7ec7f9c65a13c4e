import csv
import errno
import io
import os
import signal
import stat
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cli.helpers import QUICK, assert_saved, contents, python, quick
from xhdfts._cli.outputs import writing
from xhdfts._model import forecasting

NAMES = ["out.nc", "out.zarr", "out.csv"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals, links and modes")


def test_csv_has_a_row_for_each_cell(succeed, curves, tiny_chunks):
    data = curves.assign_coords(lat=("population", [-2.5, -1, 0, 1, np.nan]))
    data = data.where(data["population"] != "b").transpose("age", "time", "population")
    data.to_netcdf("turned.nc")
    succeed("forecast turned.nc --horizon 2 --method drift --level 80,99.5 -o out.csv")
    table = pd.read_csv("out.csv", index_col=["population", "time", "age"])
    future = data.hdfts.fit(method="drift").hdfts.forecast(2, level=(80, 99.5))
    expected = future[["forecast"]]
    for level in (80, 99.5):
        for name in ("lower", "upper", "radius"):
            expected[f"{name}_{level}"] = future[name].sel(level=level, drop=True)
    expected = expected.to_dataframe(["population", "time", "age"])
    pd.testing.assert_frame_equal(table, expected, check_like=True, rtol=1e-12)
    assert table.index.is_monotonic_increasing


def test_csv_of_a_backtest_on_standard_output(succeed, curves):
    out = succeed("backtest in.nc --methods naive,drift -o -").out
    table = pd.read_csv(io.StringIO(out), index_col=["method", "horizon", "population"])
    expected = curves.hdfts.backtest(methods=["naive", "drift"])["mafe"].to_series()
    pd.testing.assert_series_equal(table["mafe"].sort_index(), expected.sort_index())


def test_csv_labels_stay_text_and_numbers_stay_numbers(succeed, curves):
    labels = ["=1+1", "+44", "-5", "@A1", "\tx", "\rx", ' =a,"b"', "a-b\nc", "東京"]
    data = -abs(curves.isel(population=[0] * len(labels)))
    data = data.assign_coords(population=labels, age=np.arange(-6, 0)).rename(age="=depth")
    data.to_zarr("odd.zarr")
    succeed("forecast odd.zarr --age =depth --horizon 1 --method naive --level none -o out.csv")
    with Path("out.csv").open(newline="", encoding="utf-8") as file:
        header, *rows = csv.reader(file)
    assert header == ["population", "time", "'=depth", "forecast"]
    assert [row[0] for row in rows[::6]] == [*(f"'{x}" for x in labels[:7]), *labels[7:]]
    assert rows[0][2:] == ["-6", str(data["heat"].values[0, -1, 0])]


def test_csv_dates(succeed, curves):
    curves.assign_coords(time=xr.date_range("2000", periods=16, freq="YS")).to_netcdf("dated.nc")
    assert "\na,2016-01-01,0," in succeed(f"forecast dated.nc {QUICK} -o -").out


@pytest.mark.parametrize("name", NAMES)
def test_large_input_is_never_whole_in_memory(succeed, curves, tiny_chunks, monkeypatch, name):
    expected = quick(curves)
    loaded, compute = [], xr.Dataset.load

    def load(data, **options):
        loaded.extend(x.sizes["population"] for x in data.values() if x.chunks and "age" in x.dims)
        return compute(data, **options)

    def write(result, destination):
        assert max(result["forecast"].chunksizes["population"]) == 2
        writing.write(result, destination)

    with monkeypatch.context() as patch:
        patch.setattr(xr.Dataset, "load", load)
        patch.setattr("xhdfts._cli.work.commands.write", write)
        succeed(f"forecast in.nc {QUICK} -o {name}")
    if name == "out.csv":
        assert loaded == [2, 2, 1]
    else:
        assert loaded == []
        assert_saved(name, expected)


@pytest.mark.parametrize("hold", [0, 2**30])
def test_large_counts_give_what_small_ones_do(succeed, counts, monkeypatch, hold):
    succeed(f"forecast counts.nc {QUICK} -o small.nc")
    monkeypatch.setattr("xhdfts._engine.layout.CHUNK_BYTES", 15_000)
    monkeypatch.setattr("xhdfts._cli.inputs.preparing.HOLD_BYTES", hold)
    succeed("fit counts.nc --method drift -o model.zarr")
    succeed("forecast model.zarr --horizon 2 --level none -o large.nc")
    assert_saved("large.nc", xr.load_dataset("small.nc"))


@posix
@pytest.mark.parametrize("name", NAMES)
def test_new_output_has_ordinary_permissions_and_old_keeps_its_own(succeed, curves, name):
    ordinary, path = Path("ordinary"), Path(name)
    ordinary.mkdir() if name == "out.zarr" else ordinary.touch()
    succeed(f"forecast in.nc {QUICK} -o {name}")
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o710)
    before = contents(Path())
    succeed(f"forecast in.nc {QUICK} --years :2010 -o {name}")
    assert stat.S_IMODE(path.stat().st_mode) == 0o710
    assert contents(Path()).keys() == before.keys()
    assert contents(Path()) != before


@posix
def test_output_is_written_through_a_link(succeed, curves):
    Path("out.nc").symlink_to("real.nc")
    succeed(f"forecast in.nc {QUICK} -o out.nc")
    assert Path("out.nc").is_symlink()
    assert_saved("real.nc", quick(curves))


@posix
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("mishap", ["SIGINT", "SIGTERM", "error"])
def test_mishap_while_writing_leaves_the_old_output(
    succeed, run, curves, tiny_chunks, monkeypatch, name, mishap
):
    succeed(f"forecast in.nc {QUICK} -o {name}")
    before, calls, real = contents(Path()), [], forecasting.point_forecast

    def point_forecast(*arguments, **options):
        calls.append(list(Path().glob(".*/*")))
        if len(calls) == 2 and mishap == "error":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        if len(calls) == 2:
            os.kill(os.getpid(), signal.Signals[mishap])
        return real(*arguments, **options)

    monkeypatch.setattr(forecasting, "point_forecast", point_forecast)
    status, _, err = run(f"forecast in.nc {QUICK} --years :2010 -o {name} --quiet")
    assert calls[1], "the mishap must come once writing has started"
    assert (status, err.count("\n")) == ({"SIGINT": 130, "SIGTERM": 143, "error": 1}[mishap], 1)
    assert contents(Path()) == before


@posix
@pytest.mark.parametrize("mishap", ["signal", "error"])
def test_mishap_between_the_two_renames_of_a_store(succeed, run, curves, monkeypatch, mishap):
    succeed(f"forecast in.nc {QUICK} --years :2010 -o out.zarr")
    rename = Path.rename

    def troubled(path, target):
        if path.name == "new":
            if mishap == "error":
                raise OSError(errno.EIO, os.strerror(errno.EIO))
            signal.raise_signal(signal.SIGTERM)
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", troubled)
    assert run(f"forecast in.nc {QUICK} -o out.zarr").status
    assert sorted(x.name for x in Path().iterdir()) == ["in.nc", "out.zarr"]
    assert_saved("out.zarr", quick(curves.sel(time=slice(2010)) if mishap == "error" else curves))


@posix
def test_disk_that_takes_no_more_and_death_by_signal(succeed, curves, tmp_path):
    for name in NAMES:
        succeed(f"forecast in.nc {QUICK} -o {name}")
    before = contents(tmp_path)
    script = f"""
import os, resource, signal, sys, time
from xhdfts._cli.entry import console
import xhdfts._cli.work.commands
sys.argv[1:] = "forecast in.nc --horizon 400 --method drift --level none --quiet -o _".split()
resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, resource.RLIM_INFINITY))
for sys.argv[-1] in {NAMES}:
    try:
        console()
    except SystemExit as stop:
        print(stop.code, flush=True)
class Destructor:
    def __del__(self):
        signal.raise_signal(signal.SIGTERM)
def fsync(file):
    Destructor()
    time.sleep(60)
os.fsync = fsync
sys.argv += ["--horizon", "1"]
console()
"""
    done = python(script, cwd=tmp_path)
    assert (done.stdout, done.returncode) == ("1\n1\n1\n", -signal.SIGTERM)
    expected = [*(f"xhdfts: error: Could not write {name}" for name in NAMES), "xhdfts: stopped"]
    assert [line.partition(" (")[0] for line in done.stderr.splitlines()] == expected
    assert contents(tmp_path) == before


@posix
@pytest.mark.parametrize(
    ("source", "output", "message"),
    [
        ("in.nc", "in.nc", "would replace the input"),
        ("in.nc", "folder/../in.nc", "would replace the input"),
        ("in.nc", "soft.nc", "would replace the input"),
        ("soft.nc", "in.nc", "would replace the input"),
        ("in.nc", "hard.nc", "would replace the input"),
        ("folder", "in.nc", "would replace the input"),
        ("in.zarr", "in.zarr/", "would replace the input"),
        ("in.zarr/inner.nc", "in.zarr", "would replace the input"),
        ("in.zarr", "in.zarr/heat/out.nc", "lies inside the input"),
        ("folder", "alias/out.csv", "lies inside the input"),
    ],
)
def test_input_is_never_written_over(refuse, curves, source, output, message):
    curves.to_zarr("in.zarr")
    curves.to_netcdf("in.zarr/inner.nc")
    Path("folder").mkdir()
    Path("folder/member").symlink_to("../in.nc")
    Path("alias").symlink_to("folder")
    Path("soft.nc").symlink_to("in.nc")
    Path("hard.nc").hardlink_to("in.nc")
    assert message in refuse(f"forecast {source} {QUICK} -o {output}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit -o out.xlsx", "must end in .nc, .zarr or .csv"),
        ("fit -o out.csv", "A model does not fit in one table"),
        ("backtest --return-forecasts -o -", "do not fit in one table"),
        ("backtest --return-forecasts", "there is no --output"),
        ("fit -o nowhere/out.nc", "cannot be written in"),
        ("fit -o file.zarr/out.nc", "cannot be written in"),
        (f"fit -o {'long' * 100}.nc", "too long"),
        ("fit -o folder.zarr", "is not a zarr store"),
        ("fit -o file.zarr", "is not a zarr store"),
        ("fit -o folder.nc", "is not an ordinary file"),
    ],
)
def test_bad_output_is_found_before_the_input_is_read(refuse, line, message):
    Path("folder.zarr").mkdir()
    Path("folder.nc").mkdir()
    Path("file.zarr").touch()
    assert message in refuse(f"{line} absent.nc")


def test_read_only_output_is_kept(refuse, monkeypatch):
    Path("out.nc").touch()
    # Modes do not bind root, whom containers run tests as.
    monkeypatch.setattr(os, "access", lambda path, mode: False)
    assert "read-only" in refuse("fit absent.nc -o out.nc")
