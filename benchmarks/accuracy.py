"""Errors and coverage of the ensemble and of calibrated intervals, out of sample.

Run as ``python benchmarks/accuracy.py [part ...]``, with XHDFTS_DATA set for all parts but
``simulation``. Scores are means over populations, origins and ages, then over horizons.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import xhdfts

LEVELS = (80, 95)
SEXES = ("female", "male")
RIVALS = ["coherent", "naive", "drift", "lee-carter"]
WITH_INTERVALS = {
    "ensemble": {},
    "hdfts": {},
    "bootstrap": {"method": "hdfts", "intervals": "bootstrap"},
}
AGE_GROUPS = [0, 1, *range(5, 90, 5)]


class Case(NamedTuple):
    """A panel, and how many of its last times are forecast."""

    name: str
    data: xr.DataArray
    tested: int = 15
    horizon: int = 10


def shared(*path: str) -> Path:
    if not (folder := os.environ.get("XHDFTS_DATA")):
        sys.exit("Set XHDFTS_DATA to the folder of real data, or run the part 'simulation' alone.")
    return Path(folder, *path)


def by_sex(name: str, data: xr.DataArray) -> Iterator[Case]:
    return (Case(f"{name}, {sex}", data.sel(sex=sex)) for sex in SEXES)


def mortality_cases() -> Iterator[Case]:
    for name, file in (("Japan", "japan.nc"), ("US states", "us_states.nc")):
        yield from by_sex(name, xr.load_dataset(shared("data", file))["log_rate"])


def weather_case() -> Case:
    weather = xr.load_dataset(shared("data", "uk_temperature.nc"))["temperature"]
    return Case("UK temperature", weather.rename(month="age"))


def raw_log_rate(counts: xr.Dataset, edges: list[int]) -> xr.DataArray:
    """Group the ages, and count a cell without deaths as half a death."""
    counts = counts[["deaths", "exposure"]].hdfts.collapse_ages(edges)
    return np.log(np.maximum(counts["deaths"], 0.5) / counts["exposure"])


def further_cases() -> Iterator[Case]:
    for case in mortality_cases():
        yield Case(f"{case.name}, without the last 15 years", case.data[:, :-15], tested=10)
    australia = xr.load_dataset(shared("data", "australia.nc"))
    smoothed = australia.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"]
    yield from by_sex("Australia, smoothed", np.log(smoothed))
    yield from by_sex("Australia, raw groups", raw_log_rate(australia, AGE_GROUPS))
    baltic = xhdfts.read_hmd(shared("files", "hmd")).sel(time=slice(None, 2019))
    yield from by_sex("Baltic, raw ages", raw_log_rate(baltic, list(range(91))))
    recent = baltic[["deaths", "exposure"]].sel(time=slice(1980, None)).hdfts.collapse_ages(95)
    yield from by_sex(
        "Baltic, smoothed, from 1980", np.log(recent.hdfts.smooth_mortality()["rate"])
    )
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        world = xhdfts.read_table(shared("files", "tables", "wpp2019_mxF.txt"), values="rate")
    # Later periods are the UN's own projections.
    world = np.log(world["rate"].sel(time=slice(None, 2015)))
    yield Case("UN, female, five-year periods", world, tested=5, horizon=3)


def score(case: Case) -> dict[tuple[str, str], float]:
    plan = {"initial": case.data.sizes["time"] - case.tested, "horizon": case.horizon}
    rivals = case.data.hdfts.backtest(methods=RIVALS, **plan).mean(["population", "horizon"])
    ours = case.data.hdfts.backtest(methods=WITH_INTERVALS, level=LEVELS, **plan)
    ours = ours.mean(["population", "horizon"])
    row = {("MAFE", name): ours["mafe"].sel({"method": name}) for name in ("ensemble", "hdfts")}
    row |= {("MAFE", name): rivals["mafe"].sel({"method": name}) for name in RIVALS}
    for name in WITH_INTERVALS:
        own = ours.sel({"method": name})
        row["80% interval score", name] = own["interval_score"].sel(level=80)
        for level in LEVELS:
            row["coverage", f"{name} {level}"] = 100 * own["coverage"].sel(level=level)
    return {key: float(value) for key, value in row.items()}


def scores(cases: list[Case]) -> pd.DataFrame:
    return pd.DataFrame({case.name: score(case) for case in cases}).T


def show(table: pd.DataFrame) -> None:
    for measure, digits in (("MAFE", 4), ("80% interval score", 3), ("coverage", 1)):
        print(f"\n{measure}\n{table[measure].round(digits).to_string()}")


def show_ratios(table: pd.DataFrame) -> None:
    for measure, rival in (("MAFE", "hdfts"), ("80% interval score", "bootstrap")):
        ratios = table[measure, "ensemble"] / table[measure, rival]
        mean = np.exp(np.log(ratios).mean())
        print(f"{measure}, ensemble / {rival}: geometric mean {mean:.3f}, worst {ratios.max():.3f}")


def design() -> None:
    table = scores(list(mortality_cases()))
    show(pd.concat([table, scores([weather_case()])]))
    print("\nOn the four mortality panels:")
    show_ratios(table)


def further() -> None:
    table = scores(list(further_cases()))
    show(table)
    show_ratios(table)


def simulation(n_seeds: int = 20) -> None:
    """Average over seeds: two factors drive a whole panel, so one panel says little."""
    rows = {}
    for size in ((20, 20), (40, 50), (60, 80), (100, 150)):
        panels = (xhdfts.simulate(*size, seed=seed) for seed in range(n_seeds))
        results = [
            x.hdfts.backtest(methods=["ensemble", "hdfts"], level=LEVELS).mean(
                ["population", "horizon"]
            )
            for x in panels
        ]
        found = xr.concat(results, "seed", coords="minimal", compat="override")
        errors = found["mafe"].transpose("method", "seed").values
        coverage = 100 * found["coverage"].mean("seed").to_series()
        rows[f"N, T = {size}"] = {
            "MAFE ratio": errors[0].mean() / errors[1].mean(),
            "worst seed": (errors[0] / errors[1]).max(),
            **{f"{name} {level}": value for (name, level), value in coverage.items()},
        }
    print(f"\nEnsemble / hdfts, and coverage, over {n_seeds} seeds")
    print(pd.DataFrame(rows).T.round(3).to_string())


def derived_coverage(case: Case, method: str, n_samples: int = 400) -> dict[str, float]:
    """Check what rests on the dependence in ``sample``, from every second origin."""
    rates, n_times = np.exp(case.data), case.data.sizes["time"]
    quantities = {
        "life expectancy": lambda x: x.hdfts.life_expectancy(),
        "sum over populations": lambda x: x.sum("population"),
    }
    rows = []
    for origin in range(n_times - case.tested, n_times, 2):
        actual = rates.isel(time=slice(origin, origin + case.horizon))
        model = rates.isel(time=slice(origin)).hdfts.fit(method=method, transform="log")
        paths = model.hdfts.sample(actual.sizes["time"], n_samples=n_samples)
        future = model.hdfts.forecast(actual.sizes["time"], n_samples=n_samples)
        row = {}
        for name, of in quantities.items():
            rank = (of(paths) < of(actual)).mean("sample")
            row |= {f"{name} {level}": abs(rank - 0.5) <= level / 200 for level in LEVELS}
        distance = np.sqrt(np.square(actual - future["forecast"]).sum("age"))
        row |= {f"radius {x}": distance <= future["radius"].sel(level=x) for x in LEVELS}
        rows.append(pd.DataFrame({k: x.mean(set(x.dims) - {"time"}) for k, x in row.items()}))
    return dict(100 * pd.concat(rows).groupby(level=0).mean().mean())


def samples() -> None:
    rows = {
        (case.name, method): derived_coverage(case, method)
        for case in mortality_cases()
        for method in ("ensemble", "hdfts")
    }
    print(f"\nCoverage\n{pd.DataFrame(rows).T.round(1).to_string()}")


PARTS = {"design": design, "further": further, "simulation": simulation, "samples": samples}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"Unknown parts {sorted(unknown)}; the choices are {list(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part} ==", flush=True)
        PARTS[part]()
