"""The counts or curves that shocks are looked for in."""

from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr

from xhdfts._labels.cells import refuse
from xhdfts._labels.curves import checked_curves
from xhdfts._labels.dims import Dims
from xhdfts._labels.times import complete_times
from xhdfts._labels.variables import require_dims
from xhdfts._mortality.inputs import COUNTS, has_counts


def checked_inputs(
    source: xr.Dataset | xr.DataArray, variable: Hashable | None, dims: Dims
) -> list[xr.DataArray]:
    """Take deaths and exposures, or one array of curves, in order and on an even time axis."""
    require_dims(source, dims.roles)
    times = source.get_index(dims.time)
    if len(times) > 1 and times.is_unique and not times.hasnans:
        even = complete_times(source[dims.time].sortby(dims.time))
        source = source.reindex({dims.time: even}) if len(even) > len(times) else source
    if variable is None and has_counts(source):
        counts = xr.broadcast(*(source[name] for name in COUNTS))
        return [checked_curves(count, None, dims) for count in counts]
    return [checked_curves(source, variable, dims)]


def name_bad_cells(arrays: Sequence[xr.DataArray], *, log: bool) -> None:
    """Raise for the first value that is infinite, or negative where none can be."""
    correct = "Correct them, or mark them as missing (NaN)."
    for data in arrays:
        refuse(abs(data) == np.inf, data, "infinite", correct)
        if len(arrays) == 2:
            refuse(data < 0, data, "negative", correct)
        elif log:
            refuse(data < 0, data, "negative", "If they are logarithms, leave the transform out.")
