"""Errors on plain time series beside the baselines, and the coverage of the best method.

Run as ``python benchmarks/series.py [part ...]``; the parts are load, made_up, stations, ocean
and yields. All but made_up need ``XHDFTS_DATA``.
"""

import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import scipy.signal
import xarray as xr

import xhdfts  # noqa: F401

OURS = ("hdfts", "ensemble", "independent")


def opened(name: str) -> xr.Dataset:
    return xr.load_dataset(Path(os.environ["XHDFTS_DATA"]) / "data" / name)


def report(title: str, curves: xr.DataArray, baselines: dict[str, Any], **options: Any) -> None:
    """Print mean absolute errors, and their ratios to that of the first baseline."""
    season = options.pop("season", None)
    methods = baselines | {name: {"method": name, "season": season} for name in OURS}
    scores = curves.hdfts.backtest(methods=methods, missing="skip", **options)
    errors = averaged(scores, "mafe")
    table = pd.DataFrame({"error": errors, "ratio": errors / errors.iloc[0]})
    print(f"\n{title}\n{table.round(3)}", flush=True)
    best = errors[list(OURS)].idxmin()
    options |= {"methods": {best: methods[best]}, "missing": "skip", "level": (80, 95)}
    print(averaged(curves.hdfts.backtest(**options), "coverage").round(3), flush=True)


def averaged(scores: xr.Dataset, name: str) -> Any:
    """Average a score over all the values that were scored."""
    cells = set(scores.n_scored.dims) - {"method"}
    return scores[name].weighted(scores.n_scored).mean(cells).transpose("method", ...).to_pandas()


def weekly(title: str, demand: xr.DataArray, n_weeks: int) -> None:
    """Forecast a week from every eighth day, so that origins fall on all days of the week."""
    days = demand.hdfts.fold("day")
    baselines = {
        "last week": {"method": "naive", "season": 7},
        "climatology": {"method": "mean", "season": 7},
    }
    initial = days.time.size - 7 * n_weeks - 3
    report(title, days, baselines, season=7, horizon=7, step=8, initial=initial)


def yearly(title: str, series: xr.DataArray, n_years: int) -> None:
    years = series.hdfts.fold("year")
    baselines = {"climatology": {"method": "mean"}, "last year": {"method": "naive"}}
    report(title, years, baselines, horizon=1, initial=years.time.size - n_years)


def load() -> None:
    weekly("PJM load (MW), a week ahead, over the last year", opened("pjm_load.nc").demand, 52)


def made_up() -> None:
    time = pd.date_range("2024-01-01", periods=60 * 168, freq="h")
    random = np.random.default_rng(0)
    shocks = random.normal(size=(10, time.size)) + random.normal(size=time.size)
    working = np.maximum(0, np.sin((time.hour.to_numpy() - 6) * np.pi / 14))
    shape = 100 + np.where(time.day_of_week < 5, 15 + 40 * working, 10 * working)
    values = shape * random.uniform(0.8, 1.2, (10, 1))
    values += scipy.signal.lfilter([0.4], [1, -0.98], shocks)
    demand = xr.DataArray(values, {"zone": range(10), "time": time})
    weekly("Made-up load with quiet weekends, a week ahead", demand, 26)


def stations() -> None:
    data = opened("ahccd_1950-2013.nc")
    yearly("Daily highs (degC), a year ahead, over the last 15", data.tasmax, 15)
    yearly("Daily precipitation (mm), a year ahead, over the last 15", data.pr, 15)


def ocean() -> None:
    yearly("Pacific SST (K), a year ahead, over the last 10", opened("pacific_sst.nc").sst, 10)


def yields() -> None:
    rate = opened("yields.nc").rate
    baselines = {"no change": {"method": "naive"}, "climatology": {"method": "mean"}}
    options = {"age": "maturity", "horizon": 5, "step": 6, "initial": rate.time.size - 260}
    report("Yields (%), five working days ahead, over the last year", rate, baselines, **options)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (load, made_up, stations, ocean, yields)}
    for name in sys.argv[1:] or parts:
        parts[name]()
