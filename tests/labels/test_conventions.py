import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.panels import panel, reopened

needs_cdo = pytest.mark.skipif(not shutil.which("cdo"), reason="needs cdo")

PROJECTION = {
    "grid_mapping_name": "lambert_azimuthal_equal_area",
    "longitude_of_projection_origin": 10.0,
    "latitude_of_projection_origin": 52.0,
    "false_easting": 0.0,
    "false_northing": 0.0,
}


def grid(projected):
    """Monthly temperatures that stop in May, with bare latitudes or with a projection."""
    time = pd.date_range("2001", periods=125, freq="MS")
    values = 280 + np.random.default_rng(0).normal(size=(125, 3, 4))
    if not projected:
        coords = {"time": time, "lat": [-2.0, 0, 2], "lon": [10.0, 12, 14, 16]}
        return xr.Dataset({"tas": (("time", "lat", "lon"), values, {"units": "K"})}, coords)
    data = xr.Dataset(
        {"tas": (("time", "y", "x"), values, {"units": "K", "grid_mapping": "crs"})},
        {"time": ("time", time, {"bounds": "time_bnds"})},
    )
    for name in "yx":
        attrs = {"standard_name": f"projection_{name}_coordinate", "units": "m"}
        data[name] = (name, 1000.0 * np.arange(data.sizes[name]), attrs | {"axis": name.upper()})
    data["time_bnds"] = (("time", "side"), np.stack([time, time.shift(1)], axis=1))
    data.time.encoding["units"] = "days since 2001-01-01"
    return data.assign(crs=((), b"", PROJECTION))


@pytest.fixture(scope="module", params=[False, True], ids=["lonlat", "projected"])
def saved(request, tmp_path_factory):
    model = grid(request.param).hdfts.fold("year").hdfts.fit(method="mean")
    future = model.hdfts.forecast(1).hdfts.unfold()
    path = tmp_path_factory.mktemp("cf") / "future.nc"
    future.to_netcdf(path)
    return future, path


@needs_cdo
def test_cdo_finds_the_forecast_and_its_limits_on_the_right_dates_and_grid(saved):
    future, path = saved

    def cdo(*words):
        done = subprocess.run(["cdo", "-s", *words, path], capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    assert cdo("showname").split() == ["forecast", "lower", "upper"]
    dates = pd.date_range("2011-06", "2012-12", freq="MS")
    assert cdo("showdate").split() == dates.strftime("%Y-%m-%d").tolist()
    lines = [line.split("=", 1) for line in cdo("griddes").splitlines() if "=" in line]
    described = {key.strip(): value.strip() for key, value in lines}
    expected = {"gridtype": "lonlat", "xfirst": "10", "xinc": "2", "yfirst": "-2"}
    if "crs" in future.coords:
        expected = {"grid_mapping_name": PROJECTION["grid_mapping_name"], "xinc": "1000"}
    assert described.items() >= (expected | {"xsize": "4", "ysize": "3"}).items()
    upper = cdo("outputf,%.10f", "-sellevel,95", "-selname,upper").split()
    np.testing.assert_allclose(np.float64(upper), future.upper.sel(level=95).values.ravel())


@needs_cdo
def test_cdo_opens_a_forecast_for_named_stations(tmp_path):
    data = grid(False).tas.isel(lat=0, drop=True).rename(lon="station")
    data = data.assign_coords(
        station=list("abcd"),
        lat=("station", [1.0, 2, 3, 4], {"axis": "Y"}),
        lon=("station", [5.0, 6, 7, 8], {"axis": "X"}),
    )
    future = data.hdfts.fold("year").hdfts.fit(method="mean").hdfts.forecast(1).hdfts.unfold()
    future.to_netcdf(tmp_path / "future.nc")
    names = subprocess.check_output(["cdo", "-s", "showname", tmp_path / "future.nc"], text=True)
    assert names.split() == ["forecast", "lower", "upper"]


def test_a_cf_checker_finds_no_error(saved, tmp_path):
    checker = shutil.which("compliance-checker", path=sys.prefix + "/bin")
    if not checker:
        pytest.skip("needs compliance-checker")
    # It downloads a table of names only for a file that asks for another than its own.
    assert "standard_name_vocabulary" not in saved[0].attrs
    report = tmp_path / "report.json"
    subprocess.run([checker, "-t", "cf:1.11", "-f", "json", "-o", report, saved[1]], check=False)
    found = json.loads(report.read_text())["cf:1.11"]
    assert len(found["high_priorities"]) > 5
    assert [x["msgs"] for x in found["high_priorities"] if x["msgs"]] == []


@pytest.mark.parametrize("decode_coords", [True, "all"])
def test_the_projection_carries_through(decode_coords, tmp_path):
    grid(True).to_netcdf(tmp_path / "grid.nc")
    data = xr.load_dataset(tmp_path / "grid.nc", decode_coords=decode_coords)
    model = reopened(data.hdfts.fold("year").hdfts.fit(method="mean"), tmp_path / "model.nc")
    future = model.hdfts.forecast(1)
    paths = model.hdfts.sample(1, n_samples=3)
    unfolded = reopened(future.hdfts.unfold(), tmp_path / "future.nc")
    for array in (model.observed, model.mean_curve, future.lower, paths, unfolded.upper):
        assert array[array.attrs["grid_mapping"]].attrs == PROJECTION


def test_nothing_points_at_a_projection_that_is_absent():
    model = grid(True).tas.hdfts.fold("year").hdfts.fit(method="mean")
    arrays = [*model.values(), *model.hdfts.forecast(1).values()]
    assert not any("grid_mapping" in array.attrs for array in arrays)


def test_coordinates_have_no_fill_value_and_only_true_attributes(tmp_path):
    data = panel()
    data = data.assign_coords(time=1990.5 + np.arange(data.time.size), age=data.age + 0.5)
    model = data.hdfts.fit(method="drift")
    backtest = data.hdfts.backtest(methods="drift", level=80.5)
    for result in (model, model.hdfts.forecast(2, history=True), model.hdfts.fitted(), backtest):
        result.to_netcdf(tmp_path / "result.nc")
        with netCDF4.Dataset(tmp_path / "result.nc") as file:
            assert not any("_FillValue" in file[name].ncattrs() for name in result.coords)
    assert model.time.attrs == {"long_name": "year"}
    assert not data.time.attrs
