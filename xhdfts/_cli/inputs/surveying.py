"""Finding the variables to forecast, and learning in one pass what they need."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from xhdfts._cli.inputs.reading import MORTALITY, Input
from xhdfts._engine.layout import Layout
from xhdfts._engine.running import computed
from xhdfts._labels.dims import Dims
from xhdfts._labels.variables import pick_variable, require_dims
from xhdfts._mortality.arranging import real_numbers
from xhdfts._mortality.inputs import COUNTS


class Survey(NamedTuple):
    """What one pass over the data found.

    Attributes
    ----------
    present : DataArray
        Whether each curve has any value.
    n_rough : int
        The zeros, gaps and infinite values in those curves, whose logarithms cannot be fitted.
    weighted : bool
        Whether all those curves have exposures.
    """

    present: xr.DataArray
    n_rough: int
    weighted: bool


def choose_variables(found: Input, source: str) -> tuple[xr.Dataset, Hashable]:
    """Keep what the forecast needs, and name what it is of; for mortality that is ``rate``."""
    data, dims, variable = found
    require_dims(data, dims.roles)
    names = [name for name in MORTALITY if name in data.data_vars]
    if variable in (None, "rate") and ("rate" in names or names == list(COUNTS)):
        names = names if "exposure" in names else ["rate"]
        for name in names:
            real_numbers(pick_variable(data, name, dims.roles))
        return data[names], "rate"
    if variable is None and names:
        (other,) = set(COUNTS) - set(names)
        raise ValueError(
            f"{source} has {names[0]!r} but no {other!r}, so it gives no death rates. Add the "
            f"missing file, name its variable or column with --{other}, or forecast something "
            f"as it is with --variable, which takes one of {', '.join(map(str, data.data_vars))}."
        )
    variable = real_numbers(pick_variable(data, variable, dims.roles)).name
    return data[[variable]], variable


def in_chunks(data: xr.Dataset, dims: Dims) -> xr.Dataset:
    """Load small data, and cut large data into chunks of whole populations."""
    for dim, size in data.sizes.items():
        if not size:
            raise ValueError(f"The dimension {dim!r} is empty.")
    arrays = xr.broadcast(*data.data_vars.values()) if len(data) > 1 else [*data.values()]
    layout = Layout.plan(dims.within(arrays[0]), data.coords, [x.variable for x in arrays])
    return data.assign({x.name: layout.chunk(x.variable) for x in arrays})


def survey(data: xr.Dataset, name: Hashable, age: str) -> Survey:
    """Look at every value once."""
    counted = data["exposure"].notnull() if "exposure" in data else xr.DataArray(False)
    values = data[name] if name in data else data["deaths"].where(counted)
    if name in data and "deaths" in data:
        values = values.fillna(data["deaths"].where(counted))
    present = values.notnull().any(age)
    facts = xr.Dataset(
        {
            "present": present,
            "n_rough": (present & ((values == 0) | ~np.isfinite(values))).sum(),
            "weighted": (~present | (counted & values.notnull()).any(age)).all(),
        }
    )
    facts = computed(facts)
    return Survey(facts["present"], int(facts["n_rough"]), bool(facts["weighted"]))
