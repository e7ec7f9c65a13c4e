"""Labelled rates at single ages, up to the oldest."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, either
from xhdfts._labels.arguments import is_number
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._labels.variables import Data, named_dim
from xhdfts._mortality.arranging import ages_in_years, arranged, whole_along
from xhdfts._mortality.attributes import like_input, with_open_age
from xhdfts._mortality.guards import guarded
from xhdfts._mortality.inputs import checked_count
from xhdfts._mortality.life.rates import death_rates, possible_rates, require_whole_ages
from xhdfts._numerics.life.closing import extend, first_fitted
from xhdfts._numerics.life.standard import OLDEST
from xhdfts._types import FloatArray

# Younger ages say too little of old age, and fewer years too little of the slope.
LEAST_OPEN_AGE, LEAST_YEARS = 60, 3


def extend_ages(data: Data, oldest: float, variable: Hashable | None, age: Hashable) -> Data:
    """Close the rates by Kannisto's curve, at single ages up to ``oldest``."""
    age = named_dim(data, "age", age)
    rates = death_rates(data, variable, None, age, strict=False)
    ages = ages_in_years(rates, age)
    _require_old_ages(ages, oldest)
    arrays = [guarded(rates, age, possible_rates(ages))]
    if "exposure" in getattr(data, "data_vars", ()) and age in data["exposure"].dims:
        exposure = checked_count(arranged(data["exposure"], age), "exposure", age)
        if set(exposure.dims) <= set(rates.dims):
            arrays = list(xr.unify_chunks(arrays[0], whole_along(exposure, [age])))
    labels = np.arange(int(ages[0]), int(oldest) + 1)
    values = xr.apply_ufunc(
        partial(extend, ages=ages, oldest=int(oldest)),
        *(x.variable for x in arrays),
        input_core_dims=[[age]] * len(arrays),
        output_core_dims=[[age]],
        exclude_dims={age},
        dask="parallelized",
        output_dtypes=[np.float64],
        dask_gufunc_kwargs={"output_sizes": {age: labels.size}},
    )
    coords = {name: x.variable for name, x in rates.coords.items() if age not in x.dims}
    described = {key: x for key, x in rates[age].attrs.items() if key != "actual_range"}
    coords[age] = xr.Variable(age, labels, described)
    attrs = {"long_name": "death rate", **rates.attrs, "open_age": f"{oldest:g}+"}
    closed = xr.DataArray(values.transpose(*rates.dims).data, coords, rates.dims, rates.name, attrs)
    result = with_open_age(like_input(data, closed), oldest)
    if result.attrs.get("variable") in ("qx", "px"):
        result.attrs["variable"] = "rate"
    return conforming(result)


def _require_old_ages(ages: FloatArray, oldest: float) -> None:
    require_whole_ages(ages, "Closed rates")
    if ages[-1] < LEAST_OPEN_AGE or ages[-1] - ages[0] < LEAST_YEARS:
        raise InputError(
            f"The ages run from {ages[0]:g} to {ages[-1]:g}, too few old ones to fit a curve to.",
            f"Give at least {LEAST_YEARS} years of age below an open group of {LEAST_OPEN_AGE} "
            f"or over.",
        )
    least = max(first_fitted(ages) + 1, min(ages[-1], 95))
    if not is_number(oldest) or oldest % 1 or not least <= oldest <= OLDEST:
        raise InputError(
            f"The age to extend to must be a whole number from {least:g} to {OLDEST}, not "
            f"{oldest!r}.",
            either(python="For a younger open group, use .hdfts.collapse_ages().", command=""),
        )
