"""From counties' counts to 30 years of life expectancy with intervals, netCDF to netCDF.

Run as ``python benchmarks/counties.py [counties] [--cluster]``. The made-up counties, 3,100 unless
told, have both sexes, 50 years and 96 ages. Time is also given in searches of R's auto.arima.

With ``--cluster``, two worker processes on loopback do a tenth of the counties and then all of
them, and then a tenth again while one worker is killed.
"""

import argparse
import os
import tempfile
import threading
import time
from pathlib import Path

import dask.array
import numpy as np
import psutil
import xarray as xr
from r_peer import seconds_per_search
from scaling import GB, run

import xhdfts

YEARS, AGES, HORIZON = np.arange(1970, 2020), np.arange(96), 30
CHUNK = 100


def _counties(numbers: np.ndarray) -> np.ndarray:
    """Draw deaths and exposures (2, sex, county, year, age). The median county holds 26,000."""
    nation = xhdfts.datasets.example_mortality().sum("population").hdfts.collapse_ages(AGES[-1])
    first = nation.isel(time=slice(5)).sum("time")
    rates = (first.deaths / first.exposure).values
    shares = (first.exposure / first.exposure.sum()).values
    progress = np.random.default_rng(0).normal(1, 0.7, len(YEARS)).cumsum()
    fading = np.clip((105 - AGES) / 35, 0, 1)
    rng, count = np.random.default_rng([1, numbers[0]]), len(numbers)
    gaps = rng.normal(0, 0.12, (count, 1)) + rng.normal(0, 0.008, (count, len(YEARS))).cumsum(1)
    change = (gaps - 0.016 * progress)[..., None] * fading
    people = np.clip(rng.lognormal(np.log(26_000), 1.45, count), 100, 1e7)
    exposure = shares[:, None, None] * people[:, None, None] * np.ones((len(YEARS), 1))
    deaths = rng.poisson(rates[:, None, None] * np.exp(change) * exposure)
    return np.stack([deaths, exposure])


def write_counts(path: Path, count: int) -> None:
    numbers = dask.array.arange(count, chunks=CHUNK)
    chunks = (2, 2, numbers.chunks[0], len(YEARS), len(AGES))
    meta = np.empty((0,) * 5)
    both = numbers.map_blocks(_counties, new_axis=[0, 1, 3, 4], chunks=chunks, meta=meta)
    coords = {"sex": ["female", "male"], "population": range(count), "time": YEARS, "age": AGES}
    variables = {"deaths": (list(coords), both[0]), "exposure": (list(coords), both[1])}
    xr.Dataset(variables, coords, {"open_age": f"{AGES[-1]}+"}).to_netcdf(path)


def project(path: Path, output: str = "life.nc", chunks: dict | None = None) -> dict[str, float]:
    start = time.perf_counter()
    with xr.open_dataset(path, chunks=chunks) as counts:
        model = counts.hdfts.fit(method="coherent")
        fitted = time.perf_counter()
        life = model.hdfts.forecast(HORIZON, of="life_expectancy")
        life.to_netcdf(path.with_name(output))
    end = time.perf_counter()
    return {"fit s": fitted - start, "forecast s": end - fitted, "total s": end - start}


def on_a_cluster(path: Path, output: str, kill_after: float | None = None) -> dict[str, float]:
    from distributed import Client

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with Client(n_workers=2, memory_limit=2 * GB, silence_logs=50, **options) as client:
        client.run(warm_up)
        before = set(client.run(os.getpid).values())
        workers = [psutil.Process(pid) for pid in before]
        done, peak = threading.Event(), [0]

        def watch() -> None:
            start = time.perf_counter()
            while not done.wait(0.1):
                if kill_after is not None and time.perf_counter() - start > kill_after:
                    workers[0].kill()
                    return
                peak[0] = max(peak[0], sum(worker.memory_info().rss for worker in workers))

        threading.Thread(target=watch).start()
        try:
            figures = project(path, output, {"population": CHUNK})
        finally:
            done.set()
        killed = len(before - set(client.run(os.getpid).values()))
    return figures | {"workers' peak GB": peak[0] / GB, "workers killed": killed}


def warm_up() -> None:
    """Load the compiled code, or compile it."""
    counts = xhdfts.datasets.example_mortality().isel(population=[0, 1], time=slice(12))
    with dask.config.set(scheduler="synchronous"):
        counts.hdfts.fit(method="coherent").hdfts.forecast(2, of="life_expectancy", n_samples=5)


def alone(path: Path, count: int) -> None:
    run("", write_counts, path, count)
    figures = run(f"{count:,} counties", project, path)
    life = xr.load_dataset(path.with_name("life.nc")).sel(level=80).isel(time=-1)
    width = float((life.upper - life.lower).median())
    print(
        f"  median at the end: {float(life.forecast.median()):.1f} years, {width:.1f} wide at 80%"
    )
    if (search := seconds_per_search()) is not None:
        print(f"  {figures['total s'] / search:,.0f} R searches of {1e3 * search:.0f} ms")


def clustered(path: Path, count: int) -> None:
    few = path.with_name("few.nc")
    run("", write_counts, few, count // 10)
    run("", write_counts, path, count)
    small = run(f"{count // 10:,} counties", on_a_cluster, few, "small.nc")
    large = run(f"{count:,} counties", on_a_cluster, path, "large.nc")
    print(f"  ten times the counties: {large['total s'] / small['total s']:.1f} times the time")
    halfway = small["total s"] / 2
    run(f"{count // 10:,} counties, a worker killed", on_a_cluster, few, "killed.nc", halfway)
    whole, killed = (xr.load_dataset(path.with_name(x)) for x in ("small.nc", "killed.nc"))
    change = float(abs(whole - killed).to_dataarray().max(skipna=False))
    print(f"  the largest change that this made: {change:.1g} years")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("counties", type=int, nargs="?", default=3100)
    parser.add_argument("--cluster", action="store_true")
    arguments = parser.parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        (clustered if arguments.cluster else alone)(Path(folder) / "counts.nc", arguments.counties)
