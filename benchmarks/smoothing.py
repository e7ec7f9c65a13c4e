"""Smoothing, closing and life tables: CPU time on one core, and accuracy.

Run as ``python benchmarks/smoothing.py``. Set XHDFTS_DATA to use real data; without it, only
times are given, on the synthetic panel.
"""

import os
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import r_peer
import xarray as xr

import xhdfts

SEEDS = 10


def cpu_seconds(job: Callable[[], object]) -> float:
    """Take the best of three runs, after one that compiles or loads the code."""
    times = []
    for _ in range(4):
        start = time.process_time()
        job()
        times.append(time.process_time() - start)
    return min(times[1:])


def observed(counts: xr.Dataset) -> xr.Dataset:
    return xr.Dataset({"rate": counts["deaths"] / counts["exposure"]}, attrs=counts.attrs)


def smoothing_speed(counts: xr.Dataset) -> None:
    n_curves = counts["deaths"].size // counts.sizes["age"]
    print(f"Smoothing {n_curves} curves of {counts.sizes['age']} ages")
    search, rates = r_peer.seconds_per_search(), observed(counts)
    jobs = {
        "smooth_mortality, counts": counts.hdfts.smooth_mortality,
        "smooth_mortality, rates alone": rates.hdfts.smooth_mortality,
        "smooth": np.log(counts[["exposure"]] + 0.5).hdfts.smooth,
    }
    for name, job in jobs.items():
        seconds = cpu_seconds(job) / n_curves
        share = "" if search is None else f", {seconds / search:.2%} of one R auto.arima search"
        print(f"  {name}: {seconds * 1e3:.2f} ms a curve{share}")


def expectancy_speed(counts: xr.Dataset) -> None:
    rate = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()["rate"][0, 0, -10:]
    samples = rate.expand_dims(sample=1000, region=94).copy()
    seconds = cpu_seconds(samples.hdfts.life_expectancy)
    tracemalloc.start()
    samples.hdfts.life_expectancy()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(
        f"Life expectancy of {samples.shape} rates ({samples.nbytes / 1e6:.0f} MB): "
        f"{seconds:.1f} s, and {peak / 1e6:.0f} MB more at the peak"
    )


def both_ways(counts: xr.Dataset) -> xr.DataArray:
    """Smooth from the counts, and from their rates alone."""
    rates = [data.hdfts.smooth_mortality()["rate"] for data in (counts, observed(counts))]
    return xr.concat(rates, "source")


def report(what: str, figures: xr.DataArray, form: str) -> None:
    from_counts, from_rates = figures.values
    print(f"{what}: {from_counts:{form}} from counts, {from_rates:{form}} from rates alone")


def young_deaths(counts: xr.Dataset) -> None:
    young = counts.assign(fitted=both_ways(counts) * counts["exposure"]).sel(age=slice(1, 30))
    totals = young.sum(["time", "age"])
    worst = abs(totals["fitted"] / totals["deaths"] - 1).max(["sex", "population"])
    report("Australia, largest error in deaths at ages 1-30", worst, ".1%")


def japan_recovered(folder: Path) -> None:
    japan = xhdfts.read_hmd(folder / "files" / "jmd").hdfts.collapse_ages(95)
    japan = japan.sel(sex="female", time=slice(1975, 2015)).expand_dims(seed=SEEDS)
    for share in (200, 10):
        drawn = japan.drop_vars("rate").map(np.divide, args=[share]).assign_attrs(japan.attrs)
        drawn["deaths"].values = np.random.default_rng(0).poisson(drawn["deaths"])
        errors = np.sqrt((np.log(both_ways(drawn) / japan["rate"]) ** 2).mean(["time", "age"]))
        what = f"Japan on 1/{share} of its exposure, RMSE of log rates"
        report(what, errors.mean(["seed", "population"]), ".3f")


def estonia_matched(folder: Path) -> None:
    counts = xhdfts.read_hmd(folder / "files" / "hmd" / "EST").hdfts.collapse_ages(95)
    single = folder / "files" / "hmd_single"
    complete = xhdfts.read_hmd([single / f"EST.{sex}ltper_1x1.txt" for sex in "fm"])
    abridged = xhdfts.read_hmd(single / "EST.fltper_5x1.txt")
    print("Estonia, largest difference from the published life expectancy at birth")
    inputs = {"1x1 tables' rates": complete, "5x1 table's rates": abridged, "counts": counts}
    for name, data in inputs.items():
        error = abs(data.hdfts.life_expectancy() - complete["ex"].sel(age=0)).max()
        print(f"  from the {name}: {error.item():.3f} years")


def estonia_closed(folder: Path) -> None:
    counts = xhdfts.read_hmd(folder / "files" / "hmd" / "EST")
    single = folder / "files" / "hmd_single"
    published = xhdfts.read_hmd([single / f"EST.{sex}ltper_1x1.txt" for sex in "fm"])["rate"]
    inputs = {
        "counts": counts,
        "rates alone": observed(counts),
        "counts grouped at 95": counts.hdfts.collapse_ages(95),
        "five-year groups to 100": counts.hdfts.collapse_ages([0, 1, *range(5, 101, 5)]),
        "five-year groups to 85": counts.hdfts.collapse_ages([0, 1, *range(5, 86, 5)]),
    }
    print("Estonia closed at 110, largest difference at ages 95-105 in the median year")
    for name, data in inputs.items():
        errors = abs(data.hdfts.extend_ages(110)["rate"] / published - 1).sel(age=slice(95, 105))
        female, male = errors.max("age").median(["time", "population"]).values
        print(f"  from {name}: {female:.2%} for females, {male:.2%} for males")


def annuities_matched(folder: Path) -> None:
    sheet = pd.read_excel(folder / "files" / "offices" / "ssa_period_male.xlsx", header=4)
    table = sheet.rename(columns={"x": "age"}).set_index(["Year", "age"]).to_xarray()
    values = table["q(x)"].rename("qx").hdfts.annuity(age=list(range(101)), interest=0.023)
    error = abs(values - table["a(x)"]).max().item()
    print(f"SSA's annuities at ages 0-100, {table.sizes['Year']} years: within {error:.5f}")


def main() -> None:
    if "XHDFTS_DATA" in os.environ:
        folder = Path(os.environ["XHDFTS_DATA"])
        counts = xr.load_dataset(folder / "data" / "australia.nc")
        young_deaths(counts)
        japan_recovered(folder)
        estonia_matched(folder)
        estonia_closed(folder)
        annuities_matched(folder)
    else:
        counts = xhdfts.datasets.example_mortality()
    smoothing_speed(counts)
    expectancy_speed(counts)


if __name__ == "__main__":
    main()
