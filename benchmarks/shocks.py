"""How often find_shocks flags ordinary years, and how often it finds a planted jump.

python benchmarks/shocks.py, with XHDFTS_DATA set.
"""

import os
from pathlib import Path

import numpy as np
import xarray as xr

import xhdfts  # noqa: F401

PANELS = {
    "japan": "Japan, smoothed",
    "us_states": "US states, smoothed",
    "us_states_raw": "US states, raw rates",
    "hmd_countries": "15 countries",
    "australia": "Australian states",
    "sweden_counties": "Swedish counties",
    "bavaria_districts": "Bavarian districts",
}


def search(data):
    return data.hdfts.find_shocks(transform="log" if "rate" in data else None)


def planted(data, rise, every):
    """Give the share found of a rise in the last year, in one of ``every`` populations."""
    hit = (data["time"] == data["time"][-1]) & data["population"].isin(data["population"][::every])
    if "log_rate" in data:
        data = data + np.log1p(rise) * hit
    elif "rate" in data:
        data = data * (1 + rise * hit)
    else:
        mean = (rise * hit * data["deaths"].fillna(0)).transpose(*data["deaths"].dims)
        data = data.assign(deaths=data["deaths"] + np.random.default_rng(0).poisson(mean))
    return float(search(data)["shock"].where(hit).mean())


def main():
    print("| Panel | Flagged | 5% in all | 10% in all | 15% in all ", end="")
    print("| 15% in a fifth | 30% in a fifth |")
    print("| --- " * 7 + "|")
    for name, title in PANELS.items():
        data = xr.load_dataset(Path(os.environ["XHDFTS_DATA"]) / "data" / f"{name}.nc")
        found = search(data).sel(time=slice(1970, 2019))
        flagged = float(found["shock"].sum() / found["size"].count())
        data = data.sel(time=slice(None, 2019))
        jumps = [(0.05, 1), (0.1, 1), (0.15, 1), (0.15, 5), (0.3, 5)]
        shares = " | ".join(f"{planted(data, *jump):.0%}" for jump in jumps)
        print(f"| {title} | {flagged:.1%} | {shares} |")


if __name__ == "__main__":
    main()
