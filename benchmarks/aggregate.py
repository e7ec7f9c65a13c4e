"""Sweden forecast as the aggregate of its counties, against Sweden forecast directly.

Run as ``XHDFTS_DATA=... python benchmarks/aggregate.py [STEP]``. Origins are STEP years apart over
the last 15 years, with horizons of up to 10. The counties are weighted by their exposures at the
origin, and both forecasts are scored on the nation's smoothed rates.
"""

import os
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import xhdfts  # noqa: F401

METHODS = ("coherent", "ensemble", "hdfts")
LEVEL, N_SAMPLES, HORIZON, YEARS_SCORED = 80, 200, 10, 15
MEASURES = {"log rates": np.log, "life expectancy": lambda rates: rates.hdfts.life_expectancy()}


def of_the_nation(rates: xr.DataArray, measure: str, weights: xr.DataArray) -> xr.DataArray:
    return MEASURES[measure](rates.hdfts.aggregate(weights=weights))


def scores(counts: xr.Dataset, method: str, origin: int) -> list[pd.DataFrame]:
    nation = counts.hdfts.aggregate()
    actual = nation.hdfts.smooth_mortality()["rate"].sel(time=slice(origin + 1, origin + HORIZON))
    past, rows = counts.sel(time=slice(origin)), []
    counties = past.hdfts.fit(method=method)
    direct = nation.sel(time=slice(origin)).hdfts.fit(method=method)
    for measure, function in MEASURES.items():
        summed = partial(of_the_nation, measure=measure, weights=past["exposure"])
        for way, model, of in (("aggregate", counties, summed), ("direct", direct, function)):
            future = model.hdfts.forecast(
                actual.sizes["time"], level=LEVEL, n_samples=N_SAMPLES, of=of
            )
            truth = function(actual)
            cells = {
                "error": abs(future["forecast"] - truth),
                "coverage": (future["lower"] <= truth) & (truth <= future["upper"]),
            }
            means = {k: x.mean(set(x.dims) - {"time"}).values for k, x in cells.items()}
            steps = np.arange(actual.sizes["time"])
            rows.append(
                pd.DataFrame(means).assign(method=method, measure=measure, way=way, step=steps)
            )
    return rows


def main() -> None:
    path = Path(os.environ["XHDFTS_DATA"]) / "data" / "sweden_counties.nc"
    counts = xr.load_dataset(path).hdfts.collapse_ages(95)
    last, step = int(counts["time"][-1]), int(sys.argv[1]) if sys.argv[1:] else 1
    origins = range(last - YEARS_SCORED, last, step)
    table = pd.concat([x for m in METHODS for origin in origins for x in scores(counts, m, origin)])
    keys = ["measure", "method", "way"]
    table = table.groupby([*keys, "step"]).mean().groupby(keys).mean().unstack()
    table["error", "ratio"] = table["error", "aggregate"] / table["error", "direct"]
    print(table[["error", "coverage"]].round(3).to_string())


if __name__ == "__main__":
    main()
