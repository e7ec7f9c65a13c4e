import numpy as np
import xarray as xr


def stamps(start, periods, step, calendar=None):
    return xr.date_range(
        start, None, periods, step, calendar=calendar or "standard", use_cftime=bool(calendar)
    )


def series(time, stations=3):
    values = np.random.default_rng(0).normal(size=(stations, len(time)))
    coords = {"station": np.arange(stations), "time": time}
    return xr.DataArray(values, coords, ("station", "time"), "demand", {"units": "MW"})
