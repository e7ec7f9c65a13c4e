"""The accuracy of ``method="coherent"`` and its rivals on real death rates, out of sample.

Run as ``python benchmarks/projections.py [part ...]``, with XHDFTS_DATA set. The protocols are
described in docs/choosing-a-method.md. With ``--design``, the data that played no part in the
method's design are left out.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from accuracy import shared

import xhdfts  # noqa: F401

METHODS = ["coherent", "ensemble", "li-lee", "lee-carter"]
SET_ASIDE = ["Australia", "Denmark", "Iceland", "Sweden", "USA"]
Panels = dict[str, xr.DataArray]


@cache
def counts_of(name: str) -> xr.Dataset:
    counts = xr.load_dataset(shared("data", f"{name}.nc"))[["deaths", "exposure"]]
    return counts.sel(time=slice(1960, 2019)).hdfts.collapse_ages(95)[["deaths", "exposure"]]


@cache
def log_rates_of(name: str) -> xr.DataArray:
    if name in ("japan", "us_states"):
        return xr.load_dataset(shared("data", f"{name}.nc"))["log_rate"]
    return np.log(counts_of(name).hdfts.smooth_mortality()["rate"])


def panels(design: bool) -> Panels:
    """Give the five panels, and then the countries in their two parts."""
    countries = log_rates_of("hmd_countries")
    found = {
        "Japan": log_rates_of("japan"),
        "US states": log_rates_of("us_states"),
        "Swedish counties": log_rates_of("sweden_counties"),
    }
    ten = {"10 countries": countries.drop_sel(population=SET_ASIDE)}
    if design:
        return found | ten
    found |= {"15 countries": countries, "Australian states": log_rates_of("australia")}
    return found | ten | {"5 countries": countries.sel(population=SET_ASIDE)}


def projected(data: xr.DataArray | xr.Dataset, method: str, horizon: int) -> xr.DataArray:
    return data.hdfts.fit(method=method).hdfts.forecast(horizon, level=None)["forecast"]


def life_expectancy(log_rates: xr.DataArray) -> xr.DataArray:
    return np.exp(log_rates).hdfts.life_expectancy()


def long_range_errors(data: xr.DataArray, method: str) -> dict[str, float]:
    """Score the last five steps of three forecasts, of 20 or 25 years."""
    n_times = data.sizes["time"]
    horizon = 25 if n_times >= 53 else 20
    rows = []
    for length in (n_times - horizon - back for back in (4, 2, 0)):
        future = projected(data.isel(time=slice(length)), method, horizon).isel(
            time=slice(-5, None)
        )
        actual = data.sel(time=future["time"])
        years = life_expectancy(future) - life_expectancy(actual)
        rows.append([abs(future - actual).mean(), abs(years).mean(), years.mean()])
    return dict(zip(("log rates", "life expectancy", "its bias"), np.mean(rows, 0), strict=True))


def ten_year_errors(data: xr.DataArray, methods: list[str]) -> pd.Series:
    result = data.hdfts.backtest(methods=methods, initial=data.sizes["time"] - 15, horizon=10)
    return result["mafe"].mean([x for x in result["mafe"].dims if x != "method"]).to_series()


def show_ratios(table: pd.DataFrame, rival: str, design: bool) -> None:
    ratios = (table["coherent"] / table[rival]).iloc[: 4 if design else 5]
    mean = np.exp(np.log(ratios).mean())
    print(f"Over {rival}, first {len(ratios)}: geometric mean {mean:.3f}, worst {ratios.max():.3f}")


def long_range(design: bool) -> None:
    found = pd.DataFrame(
        {
            (name, method): long_range_errors(data, method)
            for name, data in panels(design).items()
            for method in METHODS
        }
    )
    for measure, row in found.iterrows():
        table = row.unstack(sort=False)
        print(f"\n{measure}\n{table.round(3).to_string()}")
        for rival in ("lee-carter", "li-lee") if measure != "its bias" else ():
            show_ratios(table, rival, design)


def ten_years(design: bool) -> None:
    table = pd.DataFrame({k: ten_year_errors(x, METHODS) for k, x in panels(design).items()}).T
    print(table.round(4).to_string())
    show_ratios(table, "ensemble", design)


def deviance(counts: xr.Dataset, rates: xr.DataArray) -> float:
    """Give the mean Poisson deviance over the cells that have exposure."""
    counts = counts.sel(time=rates["time"]).where(lambda x: x["exposure"] > 0)
    deaths, expected = counts["deaths"], counts["exposure"] * rates
    surprise = deaths * np.log(deaths.where(deaths > 0, 1) / expected)
    return float(2 * (surprise - deaths + expected).mean())


def nation_times_ratio(counts: xr.Dataset, horizon: int) -> xr.DataArray:
    nation = counts.sum("population")
    recent = counts.isel(time=slice(-10, None))
    expected = (recent["exposure"] * nation["deaths"] / nation["exposure"]).sum(["time", "age"])
    ratio = (recent["deaths"].sum(["time", "age"]) + 100) / (expected + 100)
    return projected(nation, "ensemble", horizon) * ratio


def villages(counts: xr.Dataset, each: int = 15) -> xr.Dataset:
    """Deal each area's deaths at random to villages of 0.1% to 10% of its size."""
    rng = np.random.default_rng(0)
    counts = counts.isel(population=np.repeat(np.arange(counts.sizes["population"]), each))
    counts = counts.assign_coords(population=np.arange(counts.sizes["population"]))
    share = xr.DataArray(10 ** rng.uniform(-3, -1, counts.sizes["population"]), dims="population")
    deaths, chance = xr.broadcast(counts["deaths"].round().astype(int), share)
    thinned = deaths.copy(data=rng.binomial(deaths, chance).astype(float))
    return xr.Dataset({"deaths": thinned, "exposure": counts["exposure"] * share})


def small_areas(design: bool) -> None:
    cases = {
        "Bavarian districts": (counts_of("bavaria_districts"), 5),
        "Swedish counties": (counts_of("sweden_counties"), 10),
        "315 villages": (villages(counts_of("sweden_counties").sel(time=slice(1990, None))), 5),
    }
    rows = {}
    for name, (counts, horizon) in cases.items():
        past = counts.isel(time=slice(-horizon))
        futures = {x: projected(past, x, horizon) for x in ("coherent", "ensemble", "hdfts")}
        futures["nation times a ratio"] = nation_times_ratio(past, horizon)
        rows[name] = {method: deviance(counts, rates) for method, rates in futures.items()}
    print(pd.DataFrame(rows).T.round(3).to_string())


def record_error(method: str) -> float:
    """Follow Perla, Richman, Scognamiglio and Wüthrich (2021), table 6."""
    rates = xr.load_dataset(shared("data", "us_states_raw.nc"))["rate"].sel(age=slice(0, 99))
    rates = rates.where(rates > 0, rates.mean("population"))
    future = np.exp(projected(np.log(rates.sel(time=slice(1999))), method, 17))
    return float(1e4 * np.square(future - rates).mean())


def record(design: bool) -> None:
    print(pd.Series({method: record_error(method) for method in METHODS}).round(3).to_string())


def after_fifty_years(data: xr.DataArray, method: str) -> dict[str, float]:
    """Compare the last observed year with the fiftieth ahead."""
    future = projected(data, method, 50)
    row = {}
    for when, rates in (("now", data.isel(time=-1)), ("then", future.isel(time=-1))):
        below = rates.sel(sex="male") < rates.sel(sex="female")
        row[f"men below, % {when}"] = 100 * below.mean()
        row[f"spread {when}"] = life_expectancy(rates).std("population").mean()
    life = life_expectancy(future)
    row["falls from 65, %"] = 100 * (future.sel(age=slice(65, None)).diff("age") <= 0).mean()
    row["last decade's gain"] = (life.isel(time=-1) - life.isel(time=-11)).mean()
    row["least gain"] = (life.isel(time=-1) - life.isel(time=-11)).min()
    return {key: float(value) for key, value in row.items()}


def fifty_years(design: bool) -> None:
    rows = {
        (method, name): after_fifty_years(data, method)
        for method in ("coherent", "ensemble")
        for name, data in panels(design).items()
    }
    print(pd.DataFrame(rows).T.round(2).to_string())


def alone(design: bool) -> None:
    """Fit each country by itself, and give geometric means of its errors."""
    countries = panels(design)["10 countries" if design else "15 countries"]
    rows = {}
    for method in ("coherent", "ensemble", "lee-carter"):
        each = pd.DataFrame(
            long_range_errors(x, method) | {"ten years": ten_year_errors(x, [method]).item()}
            for _, x in countries.groupby("population")
        )
        rows[method] = np.exp(np.log(each.drop(columns="its bias")).mean())
    print(pd.DataFrame(rows).round(3).to_string())


PARTS: dict[str, Callable[[bool], None]] = {
    part.__name__.replace("_", "-"): part
    for part in (long_range, ten_years, small_areas, record, fifty_years, alone)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"some of {', '.join(PARTS)}; all by default")
    parser.add_argument("--design", action="store_true", help="leave out the data set aside")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown parts {sorted(unknown)}")
    # The rivals are used beyond their advice, and a few Swedish cells lack exposure.
    warnings.simplefilter("ignore", UserWarning)
    for part in arguments.parts or PARTS:
        print(f"\n== {part} ==", flush=True)
        PARTS[part](arguments.design)
