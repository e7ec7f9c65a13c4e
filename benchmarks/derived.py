"""Japan's life expectancy with intervals, through ``of=`` and by the first release's three calls.

Run as ``python benchmarks/derived.py [samples]`` in a git clone, with ``XHDFTS_DATA`` set. Both
sexes are forecast 50 years ahead, from 1,000 samples unless told. The release needs 8 GB for that.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import xarray as xr
from release import PROJECT, checkout, report, run_with

import xhdfts  # noqa: F401

HORIZON = 50
TAILS = [0.025, 0.1, 0.9, 0.975]


def three_calls(model: xr.Dataset, n_samples: int) -> None:
    paths = model.hdfts.sample(HORIZON, n_samples=n_samples)
    paths.hdfts.life_expectancy().quantile(TAILS, "sample")


def through(of):
    return lambda model, n_samples: model.hdfts.forecast(HORIZON, of=of, n_samples=n_samples)


JOBS = {
    "the release's three calls": three_calls,
    'of="life_expectancy"': through("life_expectancy"),
    "the same as a function": through(lambda rates: rates.hdfts.life_expectancy()),
    "that of the prefectures' mean": through(
        lambda rates: rates.mean("population").hdfts.life_expectancy()
    ),
}


def measure(job: str, n_samples: int) -> None:
    japan = xr.load_dataset(Path(os.environ["XHDFTS_DATA"]) / "data" / "japan.nc")
    rates = np.exp(japan.log_rate).rename("rate").drop_attrs()
    # The compiled code is loaded, or compiled, before the clock starts.
    JOBS[job](rates.isel(population=slice(4)).hdfts.fit(transform="log"), 2)
    start = time.perf_counter()
    JOBS[job](rates.hdfts.fit(transform="log"), n_samples)
    report(seconds=time.perf_counter() - start)


def compare(n_samples: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        codes = [checkout(folder), *[PROJECT] * (len(JOBS) - 1)]
        runs = [run_with(x, __file__, n_samples, job) for x, job in zip(codes, JOBS, strict=True)]
    for job, run in zip(JOBS, runs, strict=True):
        speed = runs[0]["seconds"] / run["seconds"]
        print(f"{job:32}{run['seconds']:7.2f} s {run['peak']:6.2f} GB {speed:6.1f} times as fast")


if __name__ == "__main__":
    samples = int(sys.argv[1]) if sys.argv[1:] else 1000
    measure(sys.argv[2], samples) if sys.argv[2:] else compare(samples)
