"""How prediction intervals cover, out of sample, and whether samples look like the data.

Run as ``python benchmarks/intervals.py [part ...]``, with XHDFTS_DATA set for all parts but
``counts``. With ``--design``, the data that played no part in the intervals' design are left out.
"""

import argparse
import warnings

import numpy as np
import pandas as pd
import xarray as xr
from projections import life_expectancy, panels

import xhdfts

METHODS = ["coherent", "ensemble", "lee-carter", "hdfts"]
LEVELS = [80, 95]


def judged(lower: xr.DataArray, upper: xr.DataArray, actual: xr.DataArray) -> dict[str, float]:
    """Give the coverage in percent, and the interval score at 80%."""
    outside = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    row = {f"{x}%": 100 * float((outside.sel(level=x) == 0).mean()) for x in LEVELS}
    return row | {"score": float((upper - lower + 10 * outside).sel(level=80).mean())}


def far_ahead(data: xr.DataArray, method: str) -> pd.Series:
    """Score the last five steps of three forecasts, of 20 or 25 years."""
    n_times = data.sizes["time"]
    horizon = 25 if n_times >= 53 else 20
    rows = []
    for length in (n_times - horizon - back for back in (4, 2, 0)):
        past = np.exp(data.isel(time=slice(length)))
        model = past.hdfts.fit(method=method, transform="log")
        cells = np.log(model.hdfts.forecast(horizon, n_samples=1)[["lower", "upper"]])
        life = model.hdfts.forecast(horizon, of="life_expectancy", n_samples=400)
        actual = data.isel(time=slice(length + horizon - 5, length + horizon))
        row = judged(cells["lower"], cells["upper"], actual)
        years = judged(life["lower"], life["upper"], life_expectancy(actual))
        rows.append(row | {f"life {name}": x for name, x in years.items()})
    return pd.DataFrame(rows).mean()


def long_range(design: bool) -> None:
    found = panels(design)
    for method in METHODS:
        table = pd.DataFrame({name: far_ahead(x, method) for name, x in found.items()}).T
        first = table.iloc[: 4 if design else 5]
        scores = np.exp(np.log(first.filter(like="score")).mean())
        table.loc[f"first {len(first)}"] = scores.combine_first(first.mean())
        print(f"\n{method}\n{table.round(2).to_string()}", flush=True)


def ten_years(design: bool) -> None:
    rows = {}
    for name, data in list(panels(design).items())[:5]:
        plan = {"initial": data.sizes["time"] - 15, "horizon": 10, "level": LEVELS}
        result = data.hdfts.backtest(methods=METHODS[:2], **plan)["coverage"]
        rows[name] = 100 * result.mean(["sex", "population", "horizon"]).to_series()
    print(pd.DataFrame(rows).T.round(1).to_string())


def roughness(paths: xr.DataArray) -> xr.DataArray:
    """Give the mean absolute second difference at each time."""
    bends = abs(paths.diff("time", n=2))
    return bends.mean([dim for dim in bends.dims if dim != "time"])


def falling(curves: xr.DataArray) -> float:
    """Give the percentage of curves that fall anywhere between ages 60 and 100."""
    return 100 * float((curves.sel(age=slice(60, 100)).diff("age") < 0).any("age").mean())


def samples(design: bool) -> None:
    rows = {}
    for name, data in list(panels(design).items())[:5]:
        recent = data.isel(time=slice(-24, None))
        for method in METHODS[:2]:
            paths = data.hdfts.fit(method=method).hdfts.sample(50, n_samples=50)
            row = {}
            for what, of in (("cells", lambda x: x), ("life", life_expectancy)):
                ratios = (roughness(of(paths)) / roughness(of(recent)).mean()).values
                spans = {"3-8": ratios[:6], "9-20": ratios[6:18], "21-50": ratios[18:]}
                row |= {(f"roughness of {what}", k): x.mean() for k, x in spans.items()}
            row |= {("% falling", x): falling(paths.isel(time=x - 1)) for x in (8, 25, 50)}
            rows[name, method] = row | {("% falling", "data"): falling(recent)}
    print(pd.DataFrame(rows).T.round(2).to_string())


def gaps(design: bool) -> None:
    """Hide parts of every third population's record, and score those ten years ahead."""
    rows = {}
    for name in ("Japan", "US states"):
        data = panels(design)[name].transpose("sex", "population", "time", "age")
        past, actual = data[:, :, :-10], data[:, ::3, -10:]
        left = np.arange(past.sizes["time"], 0, -1)
        hidden = {
            "nothing": left < 0,
            "every fourth year": left % 4 == 2,
            "all but the last 12": left > 12,
            "all but the last 4": left > 4,
            "all but the last": left > 1,
            "the last 5": left <= 5,
        }
        for method in METHODS[:2]:
            for what, times in hidden.items():
                holed = past.copy()
                holed[:, ::3, times] = np.nan
                model = holed.hdfts.fit(method=method, missing="skip")
                future = model.hdfts.forecast(10, n_samples=1).sel(population=actual["population"])
                width = float((future["upper"] - future["lower"]).sel(level=80).mean())
                row = judged(future["lower"], future["upper"], actual) | {"width": width}
                rows[name, method, what] = row
    print(pd.DataFrame(rows).T.round(2).to_string())


def simulated_counts(seed: int, people: float) -> xr.Dataset:
    """Give Poisson deaths at rates with a drifting common trend, and gaps that come and go."""
    rng = np.random.default_rng(seed)
    ages, n_times, n_populations = np.arange(96), 50, 8
    base = np.log(0.01 * np.exp(-2.0 * ages) + 3e-4 + 3e-5 * np.exp(0.095 * ages))
    trend = rng.normal(-0.02, 0.02, n_times).cumsum()[:, None] * (1.3 - ages / 95)
    shocks = rng.normal(0, 0.01, (n_populations, n_times))
    fading = np.triu(0.9 ** np.abs(np.subtract.outer(*[np.arange(n_times)] * 2)))
    gap = rng.normal(0, 0.1, (n_populations, 1)) + shocks @ fading
    true = np.exp(base + trend + gap[..., None])
    alive = np.exp(-np.exp(base).cumsum())
    exposure = np.broadcast_to(people * alive / alive.sum(), true.shape)
    values = {"deaths": rng.poisson(true * exposure), "exposure": exposure, "true": true}
    coords = {"population": range(n_populations), "time": 1970 + np.arange(n_times), "age": ages}
    return xr.Dataset({k: (list(coords), x.astype(float)) for k, x in values.items()}, coords)


def counts(design: bool) -> None:
    rows = {}
    for people in (20_000, 200_000, 2_000_000, 20_000_000):
        for seed in range(10):
            data = simulated_counts(seed, people)
            given = data[["deaths", "exposure"]]
            future = given.isel(time=slice(40)).hdfts.fit(method="coherent")
            future = future.hdfts.forecast(10, n_samples=1)
            later = given.isel(time=slice(40, None))
            rates = {
                "smoothed": later.hdfts.smooth_mortality()["rate"],
                "true": data["true"],
                "raw": later["deaths"] / later["exposure"],
            }
            rows[people, seed] = {
                (name, level): value
                for name, x in rates.items()
                for level, value in judged(future["lower"], future["upper"], x).items()
                if level != "score"
            }
    print(pd.DataFrame(rows).T.groupby(level=0).mean().round(0).to_string())


PARTS = {part.__name__: part for part in (long_range, ten_years, samples, gaps, counts)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="part", help=", ".join(PARTS))
    parser.add_argument("--design", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    # The ensemble warns of these horizons, and is here to show why.
    warnings.filterwarnings("ignore", message=".*ensemble")
    print("xhdfts", xhdfts.__version__)
    for name in arguments.parts or PARTS:
        print(f"\n== {name}", flush=True)
        PARTS[name](arguments.design)
