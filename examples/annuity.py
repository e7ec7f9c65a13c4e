"""From 15 countries' deaths and exposures to cohort life expectancy at 65 and a pension's price.

Run as ``python examples/annuity.py [N_SAMPLES]`` with XHDFTS_DATA set. It writes ``cohorts.png``
and ``annuities.png``.
"""

import os
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

import xhdfts  # noqa: F401

AGE, OLDEST, INTEREST = 65, 120, 0.03
SHOWN = ["Belgium", "Sweden", "USA"]

n_samples = int(sys.argv[1]) if sys.argv[1:] else 1000
counts = xr.load_dataset(Path(os.environ["XHDFTS_DATA"]) / "data" / "hmd_countries.nc")
model = counts.hdfts.collapse_ages(95).hdfts.fit(
    method="coherent", missing="skip", exclude="shocks"
)

# Ten cohorts of pensioners, the last of whom may live for 55 years after that.
first = int(counts["time"][-1]) + 1
cohorts = list(range(first, first + 10))
horizon = len(cohorts) + OLDEST - AGE


def closed(rates: xr.DataArray) -> xr.DataArray:
    return rates.sel(age=slice(AGE, None)).hdfts.extend_ages(OLDEST)


def years_left(rates: xr.DataArray) -> xr.DataArray:
    return closed(rates).hdfts.life_expectancy(age=AGE, cohort=True, year=cohorts)


def price(rates: xr.DataArray) -> xr.DataArray:
    return closed(rates).hdfts.annuity(age=AGE, interest=INTEREST, cohort=True, year=first)


life = model.hdfts.forecast(horizon, n_samples=n_samples, of=years_left)
period = closed(model.hdfts.forecast(len(cohorts), level=None)["forecast"])
period = period.hdfts.life_expectancy(age=AGE)
# The upper limit of a central 99% interval is the 99.5% quantile.
value = model.hdfts.forecast(horizon, level=99, n_samples=n_samples, of=price).sel(level=99)

columns = {
    "period": period.sel(time=first),
    "cohort": life["forecast"].sel(time=first),
    "annuity": value["forecast"],
    "99.5%": value["upper"],
}
table = pd.DataFrame({name: x.to_series() for name, x in columns.items()})
print(f"At {AGE} in {first}: years left, and the value of 1 a year at {INTEREST:.0%}")
print(table.round(2).to_string())

figure, panels = plt.subplots(1, len(SHOWN), figsize=(12, 4), sharey=True, layout="constrained")
for panel, country in zip(panels, SHOWN, strict=True):
    life.hdfts.plot.fan(sex="female", population=country, ax=panel)
    panel.plot(cohorts, period.sel(sex="female", population=country), "k--")
figure.suptitle("The dashed line is period life expectancy")
figure.savefig("cohorts.png")

figure, panels = plt.subplots(1, 2, figsize=(10, 5), sharex=True, layout="constrained")
for panel, sex in zip(panels, ["female", "male"], strict=True):
    rows = table.loc[sex].sort_values("annuity")
    panel.hlines(rows.index, rows["annuity"], rows["99.5%"])
    panel.plot(rows["annuity"], rows.index, "o", label="point forecast")
    panel.plot(rows["99.5%"], rows.index, "|", markersize=10, label="99.5% quantile")
    panel.set(title=f"{sex}, aged {AGE} in {first}", xlabel=f"value of 1 a year at {INTEREST:.0%}")
    panel.legend()
figure.savefig("annuities.png")
