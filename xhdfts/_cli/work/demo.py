"""From made-up deaths to a forecast of life expectancy, by the library's public verbs."""

from functools import partial

import xarray as xr

from xhdfts._cli.request import Request
from xhdfts.datasets import example_mortality

HORIZON = 15
N_SAMPLES = 400
LEVEL = 80
NATION = "All regions"


def demo(request: Request) -> None:
    """Print each region's life expectancy, now and in the future."""
    counts = example_mortality().hdfts.collapse_ages(95)
    first, last = counts["time"].values[[0, -1]]
    request.say(f"Made up deaths and exposures for {counts.sizes['population']} regions.")
    request.say(
        f"Fitting the method coherent to {first} to {last}, and simulating {N_SAMPLES} futures. "
        f"The first run also compiles, which takes longer.\n"
    )
    model = counts.hdfts.fit(method="coherent")
    of = partial(_life_expectancy, exposure=counts["exposure"])
    life = model.hdfts.forecast(HORIZON, level=LEVEL, n_samples=N_SAMPLES, of=of, history=True)
    later = life.sel(level=LEVEL).isel(time=-1)[["forecast", "lower", "upper"]].to_dataarray()
    print(f"Life expectancy at birth in years, with {LEVEL}% intervals (synthetic data)\n")
    print(_table(life["forecast"].sel(time=last), later, last))
    print(
        "\nEach future is joint over regions and ages, so the nation has an interval too; it "
        "weights\nthe regions by their people. For your own data:\n\n"
        "    xhdfts forecast INPUT --method coherent --horizon 50 --of life-expectancy -o life.csv"
    )


def _life_expectancy(rates: xr.DataArray, exposure: xr.DataArray) -> xr.DataArray:
    nation = rates.hdfts.aggregate(weights=exposure).expand_dims(population=[NATION])
    parts: list[xr.DataArray] = [x.hdfts.life_expectancy() for x in (rates, nation)]
    return xr.concat(parts, "population")


def _table(now: xr.DataArray, later: xr.DataArray, year: int) -> str:
    """Lay out (sex, population) values, and the forecast and limits that follow them."""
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
