"""Fold a plain time series into one curve a year, and forecast the curves.

Run as ``python examples/weather.py`` with XHDFTS_DATA set.
"""

import os
from pathlib import Path

import xarray as xr

from xhdfts import scores

TEST_YEARS = 5


def report(curves: xr.DataArray, **options: str) -> None:
    """Forecast the last years from the rest, and score against what was observed."""
    past = curves.isel(time=slice(-TEST_YEARS))
    for method in ("hdfts", "ensemble", "mean", "naive"):
        future = past.hdfts.fit(method=method, **options).hdfts.forecast(TEST_YEARS, level=80)
        error = scores.mafe(curves, future["forecast"]).item()
        covered = scores.coverage(curves, future["lower"], future["upper"]).item()
        print(f"  {method:9} mean error {error:.2f} degrees; 80% intervals cover {covered:.0%}")


data = Path(os.environ["XHDFTS_DATA"]) / "data"

print("Daily maximum temperature at three Canadian stations")
daily = xr.load_dataset(data / "ahccd_1950-2013.nc")["tasmax"]
report(daily.hdfts.fold("year"), missing="skip")

print("Monthly temperature at 22 British stations, which come folded")
monthly = xr.load_dataset(data / "uk_temperature.nc")["temperature"]
report(monthly, age="month")
