"""Which picture suits an object, when none is named."""

from collections.abc import Hashable

import xarray as xr

from xhdfts._labels.fields import KIND
from xhdfts._plot.choosing.arrays import time_and_age
from xhdfts._plot.observed.improvement import is_improvement

OF_RESULTS = {"model": "residuals", "backtest": "errors", "shocks": "shocks"}


def natural_plot(
    obj: xr.Dataset | xr.DataArray, time: Hashable | None, age: Hashable | None
) -> str:
    """Name one of the plots."""
    time, age = time_and_age(obj, time, age)
    kind = obj.attrs.get(KIND) if isinstance(obj, xr.Dataset) else None
    if kind in OF_RESULTS:
        return OF_RESULTS[kind]
    if "sample" in obj.dims:
        return "samples"
    if is_improvement(obj) and {time, age} <= set(obj.dims):
        return "improvement"
    if kind == "forecast":
        return "fan" if obj.sizes.get(time, 1) > 1 else "forecast"
    # Of two further dimensions, one may be the ages under another name, which the rainbow asks for.
    no_ages = age in obj.coords or len(set(obj.dims) - {time, "sex"}) < 2
    return "samples" if age not in obj.dims and no_ages else "rainbow"
