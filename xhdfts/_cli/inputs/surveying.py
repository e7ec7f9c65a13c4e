"""Learning in one pass what the data need."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
import xarray as xr

from xhdfts._engine.layout import Layout
from xhdfts._engine.running import computed
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.dims import Dims


class Survey(NamedTuple):
    """What one pass over the data found.

    Attributes
    ----------
    present : DataArray
        Whether each curve has any value.
    oldest : float
        The last age at which any curve has a value.
    n_rough : int
        The zeros, gaps and infinite values in those curves, whose logarithms cannot be fitted.
    weighted : bool
        Whether all those curves have exposures.
    counted : bool
        Whether they all have deaths as well.
    """

    present: xr.DataArray
    oldest: float
    n_rough: int
    weighted: bool
    counted: bool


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
    deaths = data["deaths"].where(counted) if "exposure" in data and "deaths" in data else None
    if name in data and deaths is not None:
        values = values.fillna(deaths)
    present = values.notnull().any(age)
    ages = xr.DataArray(age_positions(data[age]), dims=age)
    facts = xr.Dataset(
        {
            "present": present,
            "oldest": ages.where(values.notnull().any(present.dims), -np.inf).max(),
            "n_rough": (present & ((values == 0) | ~np.isfinite(values))).sum(),
            "weighted": (~present | (counted & values.notnull()).any(age)).all(),
            "counted": deaths is not None and (~present | deaths.notnull().any(age)).all(),
        }
    )
    facts = computed(facts)
    weighted, counts = bool(facts["weighted"]), bool(facts["counted"])
    return Survey(facts["present"], float(facts["oldest"]), int(facts["n_rough"]), weighted, counts)
