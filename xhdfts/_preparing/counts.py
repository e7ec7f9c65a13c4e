"""Deaths and exposures as smooth death rates."""

import xarray as xr

from xhdfts._errors import warn
from xhdfts._labels.cells import first_cell
from xhdfts._labels.dims import Dims
from xhdfts._mortality.inputs import checked_count
from xhdfts._mortality.smoothing import smooth_mortality

MONOTONE_FROM = 65
# Smoothed rates up to this size are held; larger ones are smoothed again by each pass.
HOLD_BYTES = 2**29


def informative(counts: xr.Dataset, dims: Dims) -> tuple[xr.Dataset, bool]:
    """Make deaths with no exposure missing, with a warning.

    Also tell whether all curves have counts: files read together can give some only rates.
    """
    deaths, exposure = (checked_count(counts, x, dims.age) for x in ("deaths", "exposure"))
    stray = (deaths > 0) & ~(exposure > 0)
    facts = xr.Dataset({"stray": stray.sum(), "uncounted": False})
    if "rate" in counts:
        counted = (deaths.notnull() & (exposure > 0)).any(dims.age)
        facts["uncounted"] = (counts["rate"].notnull().any(dims.age) & ~counted).any()
    facts = facts.compute()
    if count := int(facts["stray"]):
        warn(
            f"{count} cell{'s have' if count > 1 else ' has'} deaths but no exposure; the first is "
            f"at {first_cell(stray)}. Such cells say nothing of a rate, and their deaths are left "
            f"out.",
            "Correct the exposures if those deaths matter.",
        )
        counts = counts.assign(deaths=counts["deaths"].where(~stray))
    return counts, not facts["uncounted"]


def smoothed(counts: xr.Dataset, dims: Dims, excluded: xr.DataArray | None) -> xr.DataArray:
    """Smooth the rates. Excluded curves are smoothed apart, lest they sway the others' penalty."""
    if excluded is None or not excluded.any():
        rates = _rates(counts, dims.time, dims.age)
    else:
        apart = _rates(counts.where(excluded), None, dims.age)
        rates = _rates(counts.where(~excluded), dims.time, dims.age).fillna(apart)
    if "open_age" in counts.attrs:
        rates = rates.assign_attrs(open_age=counts.attrs["open_age"])
    return rates.persist() if rates.chunks and rates.nbytes <= HOLD_BYTES else rates


def _rates(counts: xr.Dataset, time: str | None, age: str) -> xr.DataArray:
    return smooth_mortality(counts, None, MONOTONE_FROM, time, age)["rate"]
