"""From made-up deaths to a forecast of life expectancy, by the library's public verbs."""

import xarray as xr

from xhdfts._cli.request import Request
from xhdfts._engine.progress import progress
from xhdfts.datasets import example_mortality

HORIZON = 15
N_SAMPLES = 400
LEVEL = 80
NATION = "All regions"


def demo(request: Request) -> None:
    """Print each region's life expectancy, now and in the future."""
    counts = example_mortality()
    first, last = counts["time"].values[[0, -1]]
    request.say(f"Made up deaths and exposures for {counts.sizes['population']} regions.")
    request.say("Grouping ages 95+ and smoothing. The first run also compiles, which takes longer.")
    smoothed = counts.hdfts.collapse_ages(95).hdfts.smooth_mortality()
    request.say(f"Fitting {first} to {last}, and simulating {N_SAMPLES} futures.\n")
    with progress("Simulating"):
        model = smoothed.hdfts.fit("rate", transform="log")
        futures = model.hdfts.sample(HORIZON, n_samples=N_SAMPLES).isel(time=-1)
    latest = smoothed.sel(time=last, drop=True)
    now = _life_expectancy(latest["rate"], latest["exposure"])
    tail = (1 - LEVEL / 100) / 2
    later = _life_expectancy(futures, latest["exposure"]).quantile([0.5, tail, 1 - tail], "sample")
    print(f"Life expectancy at birth in years, with {LEVEL}% intervals (synthetic data)\n")
    print(_table(now, later, last))
    print(
        f"\nEach future is joint over regions and ages, so the nation has an interval too; it "
        f"weights\nthe regions by their people in {last}. For your own data:\n\n"
        f"    xhdfts forecast INPUT --horizon 10 --output future.nc"
    )


def _life_expectancy(rates: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    nation = rates.weighted(exposure).mean("population").expand_dims(population=[NATION])
    parts: list[xr.DataArray] = [x.hdfts.life_expectancy() for x in (rates, nation)]
    return xr.concat(parts, "population")


def _table(now: xr.DataArray, later: xr.DataArray, year: int) -> str:
    """Lay out (sex, population) values, and the median and limits that follow them."""
    sexes = now["sex"].values
    rows = [
        ["", *(sex.capitalize() for sex in sexes)],
        ["Region", *(f"{year}  {year + HORIZON}  interval" for _ in sexes)],
    ]
    for region in now["population"].values:
        cells = [{"sex": sex, "population": region} for sex in sexes]
        numbers = [(now.sel(cell).item(), *later.sel(cell).values) for cell in cells]
        rows.append([region, *("{:.1f}  {:.1f}  {:.1f} to {:.1f}".format(*x) for x in numbers)])
    return "\n".join(f"{name:14}{female:29}{male}" for name, female, male in rows)
