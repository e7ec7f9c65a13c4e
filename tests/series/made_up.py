import numpy as np
import scipy.signal
import xarray as xr


def stamps(start, periods, step, calendar=None):
    return xr.date_range(
        start, None, periods, step, calendar=calendar or "standard", use_cftime=bool(calendar)
    )


def series(time, stations=3):
    values = np.random.default_rng(0).normal(size=(stations, len(time)))
    coords = {"station": np.arange(stations), "time": time}
    return xr.DataArray(values, coords, ("station", "time"), "demand", {"units": "MW"})


def load(weeks=20, stations=4):
    """Demand with a daily shape, quiet weekends, and weather that lasts for days."""
    time = stamps("2024-01-01", weeks * 168, "h")
    random = np.random.default_rng(1)
    shocks = random.normal(size=(stations, time.size)) + random.normal(size=time.size)
    weather = scipy.signal.lfilter([0.4], [1, -0.98], shocks)
    working = np.maximum(0, np.sin((time.hour.to_numpy() - 6) * np.pi / 14))
    shape = 100 + np.where(time.day_of_week < 5, 15 + 40 * working, 10 * working)
    values = shape * random.uniform(0.8, 1.2, (stations, 1)) + weather
    return series(time, stations).copy(data=values)
