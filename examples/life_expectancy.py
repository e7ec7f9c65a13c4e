"""From deaths and exposures to a forecast of life expectancy, with intervals.

Run as ``python examples/life_expectancy.py`` with XHDFTS_DATA set.
"""

import os
from pathlib import Path

import pandas as pd
import xarray as xr

import xhdfts

HORIZON = 10


def forecast_life_expectancy(counts: xr.Dataset) -> pd.DataFrame:
    counts = counts.hdfts.collapse_ages(95)
    model = counts.hdfts.fit(method="coherent", missing="skip", exclude="shocks")
    life = model.hdfts.forecast(HORIZON, of="life_expectancy", level=80, history=True)
    last = life.sel(level=80).isel(time=-1)
    # Each population's record may end in another year.
    past = life["forecast"].isel(time=slice(-HORIZON))
    columns = {
        "last observed": past.sel(time=past["time"].where(past.notnull()).max("time")),
        int(last["time"]): last["forecast"],
        "lower 80%": last["lower"],
        "upper 80%": last["upper"],
    }
    return pd.DataFrame({name: values.to_series() for name, values in columns.items()}).round(1)


shared = Path(os.environ["XHDFTS_DATA"])

print("Life expectancy at birth in Australia's states")
print(forecast_life_expectancy(xr.load_dataset(shared / "data" / "australia.nc")))

print("\nLife expectancy at birth in the Baltic states")
baltic = xhdfts.read_hmd(shared / "files" / "hmd").sel(sex=["female", "male"])
print(forecast_life_expectancy(baltic))
