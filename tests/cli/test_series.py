import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cli.helpers import QUICK, assert_saved, quick


@pytest.fixture
def grid(tmp_path):
    """Monthly values on a projected grid, which end in June, saved as grid.nc."""
    time = xr.date_range("2000", periods=126, freq="MS")
    noise = np.random.default_rng(0).normal(size=(126, 2, 3))
    values = 10 * np.sin(np.arange(126) * np.pi / 6)[:, None, None] + noise
    data = xr.Dataset(
        {
            "heat": (("time", "y", "x"), values, {"units": "K", "grid_mapping": "crs"}),
            "crs": ((), 0, {"grid_mapping_name": "transverse_mercator"}),
        },
        {"time": time, "y": [0.0, 1], "x": [0.0, 1, 2]},
    )
    data.to_netcdf(tmp_path / "grid.nc")
    return data


def test_a_series_comes_back_on_its_own_stamps(succeed, grid):
    said = succeed("forecast grid.nc --fold year --method naive --horizon 1 -o out.nc").err
    saved = xr.load_dataset("out.nc")
    assert saved["forecast"].dims == ("time", "y", "x")
    assert "Forecast '2010-07" in said
    np.testing.assert_array_equal(
        saved["time"][:12], xr.date_range("2010-07", periods=12, freq="MS")
    )
    np.testing.assert_allclose(saved["forecast"][:12], grid["heat"][-12:])
    assert (
        saved[saved["upper"].attrs["grid_mapping"]].attrs["grid_mapping_name"]
        == "transverse_mercator"
    )
    assert "_FillValue" not in saved["x"].encoding
    assert "crs" not in saved["upper"].encoding.get("coordinates", "")


def test_a_saved_model_and_a_folded_file_are_unfolded_too(succeed, grid):
    folded = grid.hdfts.fold("year")
    folded.to_netcdf("folded.nc")
    succeed("fit grid.nc --fold year --method drift -o model.nc")
    for line in ("model.nc --horizon 2 --level none", f"folded.nc {QUICK}"):
        succeed(f"forecast {line} -o out.nc")
        assert_saved("out.nc", quick(folded).hdfts.unfold())


def test_a_series_as_a_table(succeed, grid):
    succeed(f"forecast grid.nc --fold year --years :2008 --select x=1 {QUICK} -o out.csv")
    table = pd.read_csv("out.csv")
    assert list(table) == ["y", "x", "time", "forecast"]
    assert (len(table), table["time"][0]) == (48, "2009-01-01")


def test_backtest_of_a_series(succeed, grid):
    succeed("backtest grid.nc --fold year --methods mean,naive -o out.nc")
    assert_saved("out.nc", grid.hdfts.fold("year").hdfts.backtest(methods=["mean", "naive"]))


@pytest.mark.parametrize(
    ("flags", "message"),
    [("", "--fold year"), ("--fold day", "--fold year"), ("--fold year --ages 1:", "out --ages")],
)
def test_bad_folding(refuse, grid, flags, message):
    assert message in refuse(f"fit grid.nc {flags} -o out.nc")


def test_a_rate_of_interest_is_no_death_rate(succeed, curves):
    yields = curves.rename(heat="rate", age="maturity")
    yields.to_netcdf("yields.nc")
    succeed(f"forecast yields.nc --age maturity {QUICK} -o out.nc")
    assert_saved("out.nc", quick(yields, age="maturity"))


@pytest.mark.parametrize(
    ("line", "first"),
    [
        ("pacific_sst.nc --fold year --horizon 2", "2011-01-01"),
        (
            "ahccd_1950-2013.nc --variable tasmax --fold year --missing skip --horizon 1",
            "2014-01-01",
        ),
        ("yields.nc --age maturity --missing skip --horizon 5 --level none", "2012-01-02"),
    ],
)
def test_real_series(succeed, shared, line, first):
    name, flags = line.split(" ", 1)
    succeed(f"forecast '{shared / 'data' / name}' {flags} -o out.nc")
    future = xr.load_dataset("out.nc")
    assert str(future["time"].values[0]).startswith(first)
    assert np.isfinite(future["forecast"]).all()


@pytest.fixture
def load(tmp_path):
    """Ten days of hourly values, over a night on which the clocks go back."""
    time = pd.date_range("2021-10-26", "2021-11-04 23:00", freq="h", tz="Europe/Paris")
    values = np.random.default_rng(0).uniform(500, 900, len(time)).round(2)
    return pd.DataFrame({"timestamp": time, "Load (MW)": values})


NAIVE = "--fold day --method naive --horizon 1 --level none -o out.nc"


@pytest.mark.parametrize(
    "style", [{"index": False}, {}, {"index": False, "sep": ";", "decimal": ","}]
)
def test_a_table_of_two_columns_is_folded(succeed, load, style):
    load.to_csv("load.csv", **style)
    succeed(f"forecast load.csv {NAIVE}")
    future = xr.load_dataset("out.nc")["forecast"]
    np.testing.assert_array_equal(future["time"], pd.date_range("2021-11-05", periods=24, freq="h"))
    np.testing.assert_allclose(future, load["Load (MW)"][-24:])


def test_a_series_under_titles_that_starts_with_a_gap(succeed, load, tmp_path):
    load.loc[0, "Load (MW)"] = np.nan
    text = load.to_csv(index=False).replace("(MW)", "\n,MW")
    (tmp_path / "load.csv").write_text(f"Hourly load\nExported,2023-03-22\n\n{text}")
    succeed(f"forecast load.csv --missing skip {NAIVE}")
    np.testing.assert_allclose(xr.load_dataset("out.nc")["forecast"], load["Load (MW)"][-24:])


def test_a_table_of_several_series(succeed, refuse, load):
    doubled = load.assign(**{"Load (MW)": 2 * load["Load (MW)"]})
    table = pd.concat([doubled.assign(Feeder="b"), load.assign(Feeder="a")]).assign(Price=1.5)
    table.to_csv("load.csv", index=False)
    line = f"forecast load.csv --variable 'Load (MW)' {NAIVE}"
    assert "--population" in refuse(line)
    succeed(f"{line} --population Feeder")
    future = xr.load_dataset("out.nc")["forecast"]
    np.testing.assert_allclose(future.sel(population="b"), doubled["Load (MW)"][-24:])


def test_tables_that_are_no_series_as_they_are(refuse, load):
    load.to_csv("load.csv", index=False)
    assert "needs --fold" in refuse("fit load.csv -o out.nc")
    load.to_csv("load.csv", index=False, header=False)
    assert "no headings" in refuse(f"forecast load.csv {NAIVE}")
