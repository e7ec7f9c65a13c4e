"""Finding the variables to forecast."""

import re
from collections.abc import Hashable
from typing import NamedTuple

import xarray as xr

from xhdfts._cli.inputs.reading import MORTALITY, Input
from xhdfts._cli.request import Request
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import unknown
from xhdfts._labels.variables import pick_variable, real_numbers, require_dims
from xhdfts._mortality.units import COUNTS
from xhdfts._series.fitting import folded_dims

# A "rate" along one of these is one of interest, or of flow.
_NO_AGE = re.compile(
    r"(maturit|tenor|term|hour|day|week|month|depth|level)(?!.*age)", re.IGNORECASE
)


class Chosen(NamedTuple):
    """The variables that a forecast needs, and what it is of; for mortality that is ``rate``."""

    data: xr.Dataset
    name: Hashable
    is_mortality: bool


def is_series(found: Input, request: Request) -> bool:
    """Tell whether the input is a plain time series: one to fold, or one that was folded."""
    return "fold" in request.preparing or folded_dims(found.dataset) is not None


def choose_variables(found: Input, request: Request) -> Chosen:
    """Take death rates or their counts if there are any, unless another variable is named."""
    data, dims, variable = found
    # As a coordinate, a projection stays with the variables that are chosen.
    data = data.set_coords([name for name, x in data.items() if "grid_mapping_name" in x.attrs])
    series = is_series(found, request)
    roles = {"time": (dims.time,)} if series else dims.roles
    if not series:
        _require_curves(data, dims)
    require_dims(data, roles)
    names = [name for name in MORTALITY if name in data.data_vars]
    is_other_rate = names == ["rate"] and "rate" not in request.names and _NO_AGE.match(dims.age)
    names = [] if series or is_other_rate else names
    if variable in (None, "rate") and ("rate" in names or names == list(COUNTS)):
        names = names if "exposure" in names else ["rate"]
        for name in names:
            real_numbers(pick_variable(data, name, roles))
        return Chosen(data[names], "rate", True)
    if variable is None and names:
        (other,) = set(COUNTS) - set(names)
        raise ValueError(
            f"{request.source} has {names[0]!r} but no {other!r}, so it gives no death rates. Add "
            f"the missing file, name its variable or column with --{other}, or forecast something "
            f"as it is with --variable, which takes one of {', '.join(map(str, data.data_vars))}."
        )
    variable = real_numbers(pick_variable(data, variable, roles)).name
    return Chosen(data[[variable]], variable, False)


def _require_curves(data: xr.Dataset, dims: Dims) -> None:
    """Point to ``--fold`` where the input has dates and no ages."""
    has_dates = dims.time in data.dims and data[dims.time].dtype.kind in "MO"
    if has_dates and dims.age == "age" and "age" not in data.dims:
        raise ValueError(
            f"{unknown('dimension', 'age', data.dims)} Name the one that each curve runs along "
            f"with --age, or cut a plain time series into curves with --fold year, week or day."
        )
