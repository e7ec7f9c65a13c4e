"""Both sexes of the Swedish counties, from counts to 50 years with intervals, in R searches.

Run as ``python benchmarks/sweden.py`` with XHDFTS_DATA set. The code is compiled beforehand.
"""

import timeit
import warnings

import r_peer
import xarray as xr
from accuracy import shared

import xhdfts  # noqa: F401


def main() -> None:
    counts = xr.load_dataset(shared("data", "sweden_counties.nc"))

    def project(**options: None) -> xr.Dataset:
        model = counts.hdfts.collapse_ages(95).hdfts.fit(method="coherent")
        return model.hdfts.forecast(50, **options)

    search = r_peer.seconds_per_search()
    for name, job in {"points": lambda: project(level=None), "intervals": project}.items():
        job()
        seconds = sorted(timeit.repeat(job, number=1, repeat=5))[2]
        print(f"{name:10}{seconds:7.3f} s", f"{seconds / search:7.1f} searches" if search else "")


if __name__ == "__main__":
    # A few cells have deaths but no exposure.
    warnings.simplefilter("ignore", UserWarning)
    main()
