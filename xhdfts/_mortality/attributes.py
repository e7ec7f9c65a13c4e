"""The attributes that rates carry: their open age group, and what still holds after a verb."""

import re
from collections.abc import Hashable
from typing import Any, cast

import xarray as xr

from xhdfts._labels.axes.ages import age_positions, lower_bound
from xhdfts._labels.fields import KIND
from xhdfts._labels.netcdf.saving import plain_attrs
from xhdfts._labels.variables import Data, Same

_OPEN_LABEL = re.compile(r"\+|over|older|above|more|plus|>|≥", re.IGNORECASE)
# These describe rates, and would mislabel a result in years.
_RATE_ATTRS = ("units", "standard_name", "valid_range", "valid_min", "valid_max", "actual_range")
_INTERVAL_ATTRS = ("intervals", "n_samples", "seed")


def ends_open(data: Data, rates: Data, age: Hashable) -> bool:
    """Tell whether the last group is open; the attribute outlives a selection of ages."""
    declared = lower_bound(str((rates.attrs | data.attrs).get("open_age", "")))
    labelled = _OPEN_LABEL.search(str(rates[age].values[-1]))
    return declared == age_positions(rates[age])[-1] or bool(labelled)


def carried(data: Data) -> dict[Hashable, Any]:
    """Take the attributes that still hold; a life table of a forecast is no forecast Dataset."""
    stale = (*_RATE_ATTRS, KIND, "title") if KIND in data.attrs else _RATE_ATTRS
    return {key: x for key, x in plain_attrs(data.attrs).items() if key not in stale}


def like_input(data: Data, rates: xr.DataArray) -> Data:
    """Give new rates in the container that the old came in. A forecast loses its limits."""
    if isinstance(data, xr.DataArray):
        return rates
    attrs = plain_attrs(data.attrs)
    if rates.name == "forecast" and "lower" in data:
        attrs = {key: x for key, x in attrs.items() if key not in _INTERVAL_ATTRS}
        attrs["limits"] = "left out; forecast(of=...) gives limits for what is worked out"
    return rates.to_dataset().assign_attrs(attrs)


def with_open_age(data: Same, start: float) -> Same:
    """Record the open group, also on any variable that names one."""
    result = cast(Same, data.copy(deep=False))
    variables = result.data_vars.values() if isinstance(result, xr.Dataset) else ()
    for holder in (result, *(x for x in variables if "open_age" in x.attrs)):
        holder.attrs["open_age"] = f"{start:g}+"
    return result
