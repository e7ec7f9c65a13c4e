"""How fast rates fall from year to year."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from xhdfts._errors import InputError
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim
from xhdfts._mortality.arranging import arranged, calendar_years, in_order, plain, require_time
from xhdfts._mortality.attributes import carried
from xhdfts._mortality.guards import guarded
from xhdfts._mortality.inputs import RATE_RULES, rates_or_counts


def improvement(
    data: Data, variable: Hashable | None, time: Hashable, age: Hashable
) -> xr.DataArray:
    """Give the yearly rate of fall into each time but the first."""
    time, age = named_dim(data, "time", time), named_dim(data, "age", age)
    require_time(data, time, "time")
    if data.sizes[time] < 2:
        raise InputError(f"Improvement compares years, and {time!r} has only one.", "Give more.")
    along = age if age in data.dims else time
    rates = rates_or_counts(data, variable, along, strict=False)
    rates = guarded(arranged(rates, age) if age in rates.dims else plain(rates), along, RATE_RULES)
    rates = in_order(rates, time, calendar_years(rates, time))
    steps = np.diff(calendar_years(rates, time))
    later, earlier = rates.isel({time: slice(1, None)}), rates.variable.isel({time: slice(-1)})
    ratio = later.variable.astype(np.float64, copy=False) / earlier.where(earlier > 0)
    if (steps != 1).any():
        ratio = ratio ** xr.Variable(time, 1 / steps)
    result = later.copy(deep=False, data=(1 - ratio).data).rename("improvement")
    own = {"long_name": "yearly rate of mortality improvement", "units": "1"}
    result.attrs = carried(data) | carried(rates) | own
    return conforming(result)
