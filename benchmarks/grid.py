"""Time and peak memory to fold, fit, forecast, unfold and save a grid that is read from netCDF.

Run as ``python benchmarks/grid.py [GB [level ...]]``: by default 3 GB, and a point forecast. The
file holds 30 years and a half of days, so it has leap days and an unfinished year, in one record
a day as climate models write.
"""

import sys
import tempfile
import time
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr
from scaling import GB, run

N_DAYS = 11_140
N_LONGITUDES = 240


def write_grid(path: Path, size: float) -> None:
    """Write temperatures with a yearly cycle, a trend, a common swing and noise."""
    shape = (int(np.ceil(size / (8 * N_DAYS * N_LONGITUDES))), N_LONGITUDES)
    coords = {
        "time": xr.date_range("1990", periods=N_DAYS, freq="D"),
        "lat": np.linspace(-45, 45, shape[0]),
        "lon": np.linspace(0, 360, shape[1], endpoint=False),
    }
    xr.Dataset(coords=coords).to_netcdf(path, unlimited_dims=["time"])
    random = np.random.default_rng(0)
    cycle, response, swing = random.normal(5, 1, shape), random.normal(size=shape), 0.0
    with netCDF4.Dataset(path, "a") as file:
        values = file.createVariable("tas", "f8", tuple(coords), chunksizes=(1, *shape))
        values.units = "K"
        for day in range(N_DAYS):
            swing = 0.95 * swing + random.normal(0, 0.2)
            mean = 285 + day / 18_000 + cycle * np.sin(day * 2 * np.pi / 365.25) + response * swing
            values[day] = mean + random.normal(0, 0.3, shape)


def forecast(path: Path, levels: list[float]) -> dict[str, float]:
    start = time.perf_counter()
    model = xr.open_dataset(path).hdfts.fold("year").hdfts.fit()
    fitted = time.perf_counter()
    model.hdfts.forecast(1, level=levels or None).hdfts.unfold().to_netcdf(
        path.with_name("forecast.nc")
    )
    return {"fit s": fitted - start, "total s": time.perf_counter() - start}


if __name__ == "__main__":
    size, *levels = map(float, sys.argv[1:] or [3])
    with tempfile.TemporaryDirectory() as folder:
        grid = Path(folder) / "grid.nc"
        run("", write_grid, grid, size * GB)
        run(f"{grid.stat().st_size / GB:.2f} GB, levels {levels}", forecast, grid, levels)
