import io
import re
import socket
import sys

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhdfts
from tests.cli.helpers import QUICK, assert_saved, python, quick


def test_forecast_passes_its_flags_on(succeed, curves):
    outcome = succeed(
        "forecast in.nc -o out.nc --horizon 3 --level 70,90 --intervals bootstrap --n-samples 40 "
        "--seed 4 --history --n-factors 2,1 --kernel parzen --bandwidth 3 --lags 2 "
        "--forecaster drift"
    )
    model = curves.hdfts.fit(
        n_factors=(2, 1), kernel="parzen", bandwidth=3, lags=2, forecaster="drift"
    )
    expected = model.hdfts.forecast(
        3, level=(70, 90), intervals="bootstrap", n_samples=40, seed=4, history=True
    )
    assert_saved("out.nc", expected)
    assert "Forecast 2016 to 2018, with 70% and 90% bootstrap intervals." in outcome.err
    assert outcome.out == ""


@pytest.mark.parametrize("name", ["model.nc", "model.zarr"])
def test_saved_model_forecasts_as_the_data_do(succeed, curves, name):
    assert "explained" in succeed(f"fit in.nc -o {name}").out
    succeed(f"forecast {name} --horizon 2 -o out.nc")
    assert_saved("out.nc", curves.hdfts.fit().hdfts.forecast(2))


def test_history_gains_a_line_for_each_command(succeed, curves):
    curves.assign_attrs(history="measured", institution="Somewhere").to_netcdf("my data.nc")
    succeed("fit 'my data.nc' --method drift -o model.nc")
    succeed("forecast model.nc --horizon 1 -o out.nc")
    saved = xr.load_dataset("out.nc")
    stamp = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"
    assert re.fullmatch(
        rf"measured\n{stamp}: xhdfts fit 'my data.nc' .*\n{stamp}: xhdfts forecast model.nc .*",
        saved.attrs["history"],
    )
    assert saved.attrs["Conventions"].startswith("CF-")
    assert (saved.attrs["institution"], saved["forecast"].attrs["units"]) == ("Somewhere", "K")
    assert all(x.attrs["long_name"] for x in saved.variables.values())


def test_backtest_prints_the_ranking_and_saves_the_scores(succeed, curves):
    outcome = succeed(
        "backtest in.nc --methods drift,naive --initial 10 --horizon 2 --step 2 --window rolling "
        "--level 80 --return-forecasts -o out.nc"
    )
    options = {"initial": 10, "horizon": 2, "step": 2, "window": "rolling", "level": 80}
    expected = curves.hdfts.backtest(methods=["drift", "naive"], return_forecasts=True, **options)
    assert_saved("out.nc", expected)
    assert outcome.out == f"{expected.hdfts.summary()!r}\n"


def test_backtest_against_raw_rates(succeed, counts):
    succeed("backtest counts.nc --methods naive --actual raw -o out.nc")
    grouped = counts.hdfts.collapse_ages(95)
    expected = grouped.hdfts.smooth_mortality().hdfts.backtest(
        "rate", methods="naive", transform="log", actual=grouped["deaths"] / grouped["exposure"]
    )
    assert_saved("out.nc", expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--level 0.95", "--level 0.95 is not valid"),
        ("--horizon 0", "--horizon must be a whole number"),
        ("--method arima", "Unknown method 'arima'"),
        ("--method naive --lags 2", "--method naive does not use --lags"),
        ("--method drift --intervals bootstrap", "--method drift has no --intervals bootstrap"),
        ("--n-samples 0", "--n-samples must be"),
        ("--transform sqrt", "the choices are 'none', 'log'"),
        ("--level none --seed 3", "Leave out --seed"),
    ],
)
def test_bad_options_are_found_before_the_input_is_read(refuse, flags, message):
    assert message in refuse(f"forecast absent.nc --horizon 2 -o out.nc {flags}")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast model.nc --horizon 1 --lags 2 --years 2003:", "Leave out --years, --lags"),
        ("fit model.nc", "model.nc is a model made by xhdfts"),
        ("fit in.nc --n-components 9", "--n-components 9 is more than the data allow"),
        ("fit in.nc --transform log", "give --transform none"),
        ("forecast in.nc --horizon 1000000000000", "Ask for less"),
        ("backtest in.nc --horizon 9", "Lower --horizon or --initial."),
        ("backtest in.nc --methods naive --lags 2", "None of the methods uses --lags"),
        ("backtest in.nc --actual raw", "Leave out --actual"),
    ],
)
def test_errors_speak_of_flags(refuse, curves, line, message):
    curves.hdfts.fit(method="naive").to_netcdf("model.nc")
    assert message in refuse(f"{line} -o out.nc")


def test_unexpected_error_has_a_traceback_only_on_request(run, monkeypatch):
    monkeypatch.setattr("xhdfts._cli.work.commands.run", lambda request: 1 / 0)
    status, _, err = run("backtest in.nc")
    assert (status, err.count("\n")) == (1, 1)
    assert "Unexpected ZeroDivisionError" in err
    assert "Traceback" in run("backtest in.nc --traceback").err


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_goes_to_a_terminal_only(succeed, curves, monkeypatch, terminal):
    stream = io.StringIO()
    stream.isatty = lambda: terminal
    monkeypatch.setattr("xhdfts._engine.progress.QUIET_SECONDS", 0)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", stream)
        succeed(f"forecast in.nc {QUICK} -o out.nc --quiet")
    assert ("Fitting" in stream.getvalue()) if terminal else stream.getvalue() == ""


def test_cluster_does_the_work(succeed, curves, tiny_chunks):
    distributed = pytest.importorskip("distributed")
    expected = curves.hdfts.fit(method="drift").hdfts.forecast(2)
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        line = f"forecast in.nc --horizon 2 --method drift --scheduler {cluster.scheduler_address}"
        assert "which has 1 worker." in succeed(f"{line} -o out.nc").err
        table = pd.read_csv(io.StringIO(succeed(f"{line} -o -").out))
        assert cluster.workers[0].state.executed_count > 0
    assert_saved("out.nc", expected)
    np.testing.assert_allclose(table["forecast"], expected["forecast"].values.ravel())


def test_cluster_works_out_a_quantity(succeed, counts):
    distributed = pytest.importorskip("distributed")
    line = (
        "forecast counts.nc --horizon 2 --method drift --n-samples 40 --of life-expectancy --by all"
    )
    succeed(f"{line} -o alone.nc")
    options = {"protocol": "tcp", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=1, processes=False, **options) as cluster:
        succeed(f"{line} --scheduler {cluster.scheduler_address} -o out.nc")
    assert_saved("out.nc", xr.load_dataset("alone.nc"))


def test_unreachable_scheduler(refuse, curves):
    pytest.importorskip("distributed")
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": 0.2}):
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        message = refuse(f"fit in.nc -o out.nc --scheduler {address}")
    assert f"No dask scheduler answers at {address}" in message
    assert "host and port" in refuse("fit in.nc -o out.nc --scheduler ''")


@pytest.mark.parametrize(
    ("extra", "line"),
    [
        ("zarr", "fit in.nc -o out.zarr"),
        ("zarr", "fit in.zarr -o out.nc"),
        ("distributed", "fit in.nc -o out.nc --scheduler ''"),
    ],
)
def test_missing_extra(refuse, curves, monkeypatch, extra, line):
    curves.to_zarr("in.zarr")
    monkeypatch.setitem(sys.modules, extra, None)
    assert f"xhdfts[{extra}]" in refuse(line)


def test_module_runs_without_extras(curves, tmp_path):
    script = """
import runpy, sys
sys.modules.update(dict.fromkeys(["distributed", "matplotlib", "openpyxl", "pooch", "zarr"]))
runpy.run_module("xhdfts", run_name="__main__")
"""
    done = python(script, "forecast", "in.nc", *QUICK.split(), "-o", "out.nc", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert_saved(tmp_path / "out.nc", quick(curves))


def test_demo(succeed):
    rows = re.findall(r"^([A-Z][a-z ]+?) +(\d\d\.\d .*)", succeed("demo").out, re.MULTILINE)
    table = {name: np.array(re.findall(r"[\d.]+", row), float).reshape(2, 4) for name, row in rows}
    counts = xhdfts.datasets.example_mortality().sel(time=2020).hdfts.collapse_ages(95)
    assert list(table) == [*counts["population"].values, "All regions"]
    national = counts.sum("population").hdfts.life_expectancy()
    np.testing.assert_allclose(table["All regions"][:, 0], national, atol=0.15)
    now, median, lower, upper = np.array(list(table.values())).T
    assert ((now < median) & (lower < median) & (median < upper) & (upper < now + 8)).all()
