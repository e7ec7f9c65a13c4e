"""What gaps and shocks cost: in accuracy on real panels, and in the time of a fit.

Run as ``python benchmarks/gaps.py [hidden] [pandemic] [tsunami] [time]``; all four by default.
"""

import os
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import xarray as xr

import xhdfts

METHODS = ["hdfts", "ensemble", "coherent"]
SEEDS = 3


def opened(name: str) -> xr.Dataset:
    return xr.load_dataset(Path(os.environ["XHDFTS_DATA"]) / "data" / f"{name}.nc")


def with_holes(data: xr.DataArray, seed: int) -> xr.DataArray:
    """Hide a tenth of the curves, and start a third of the populations up to 20 times late."""
    rng, curves = np.random.default_rng(seed), data.isel(age=0, drop=True)
    count = data.sizes["population"]
    delays = rng.integers(1, 21, count) * (rng.permutation(count) < count / 3)
    place = xr.DataArray(np.arange(data.sizes["time"]), dims="time")
    started = place >= xr.DataArray(delays, dims="population")
    return data.where(curves.copy(data=rng.random(curves.shape) >= 0.1) & started)


def hidden() -> None:
    print("Ten-year error with gaps over that without, for each seed")
    for name in ("japan", "us_states"):
        data = opened(name)["log_rate"]
        plan = {"methods": METHODS, "initial": data.sizes["time"] - 15, "actual": data}
        errors = [
            x.hdfts.backtest(missing="skip", **plan).mafe.mean(["sex", "population", "horizon"])
            for x in (data, *(with_holes(data, seed) for seed in range(SEEDS)))
        ]
        for method, ratios in zip(
            METHODS, np.transpose(errors[1:]) / errors[0].values[:, None], strict=True
        ):
            print(f"  {name:10} {method:9} mean {ratios.mean():.3f}  {ratios.round(3)}")


def pandemic() -> None:
    counts = opened("hmd_countries").hdfts.collapse_ages(95)
    actual = np.log(counts.hdfts.smooth_mortality()["rate"].sel(time=[2022, 2023]))
    print("Move in life expectancy in 2050 from adding 2020 and 2021; error of 2022 and 2023")
    for method in METHODS:
        for exclude in (None, "shocks"):
            before, after = (
                counts.sel(time=slice(last))
                .hdfts.fit(method=method, missing="skip", exclude=exclude)
                .hdfts.forecast(2050 - last, level=None)
                for last in (2019, 2021)
            )
            lives = [x.sel(time=2050).hdfts.life_expectancy() for x in (before, after)]
            moves, error = abs(lives[1] - lives[0]), abs(np.log(after.forecast) - actual).mean()
            print(
                f"  {method:9} exclude={exclude!s:7} mean {moves.mean():.2f}, "
                f"worst {moves.max():.2f}; error {error:.4f}"
            )


def tsunami() -> None:
    data = opened("japan")["log_rate"]
    print("Width of Iwate's ten-year 80% intervals over Aomori's, for females and males")
    for method in METHODS:
        for exclude in (None, "shocks"):
            future = data.hdfts.fit(method=method, exclude=exclude).hdfts.forecast(10, level=80)
            widths = (future.upper - future.lower).mean(["level", "time", "age"])
            ratios = widths.sel(population="Iwate") / widths.sel(population="Aomori")
            print(f"  {method:9} exclude={exclude!s:7} {ratios.values.round(2)}")


def timed() -> None:
    rng = np.random.default_rng(0)
    logs = -9 + 0.08 * np.arange(96) - 0.02 * np.arange(41)[:, None]
    logs = logs + rng.normal(0, 0.02, (3000, 41, 1)).cumsum(1) + rng.normal(0, 0.05, (3000, 41, 96))
    logs[:, -2:] += 0.3
    data = xr.DataArray(np.exp(logs), dims=("population", "time", "age"))
    ragged = with_holes(data, 0)
    jobs = {
        "complete": (data, {}),
        "skip": (ragged, {"missing": "skip"}),
        "skip and exclude times": (ragged, {"missing": "skip", "exclude": [39, 40]}),
        "skip and exclude shocks": (ragged, {"missing": "skip", "exclude": "shocks"}),
    }
    print("Time of a fit of 3,000 populations over that on complete data, best of five")
    for method in METHODS:
        best = dict.fromkeys(jobs, np.inf)
        for label, (curves, options) in list(jobs.items()) * 5:
            start = time.perf_counter()
            curves.hdfts.fit(method=method, transform="log", **options)
            best[label] = min(best[label], time.perf_counter() - start)
        plain = best.pop("complete")
        ratios = ", ".join(f"{label} {seconds / plain:.2f}" for label, seconds in best.items())
        print(f"  {method:9} {plain:.2f} s; {ratios}")


if __name__ == "__main__":
    print(f"xhdfts {xhdfts.__version__}")
    warnings.filterwarnings("ignore", "The ensemble's trends fade")
    parts = {"hidden": hidden, "pandemic": pandemic, "tsunami": tsunami, "time": timed}
    for part in sys.argv[1:] or parts:
        parts[part]()
