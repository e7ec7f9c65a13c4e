"""The result of ``find_shocks``, on the user's labels."""

from collections.abc import Hashable

import xarray as xr

from xhdfts._labels.curves import require_free_names
from xhdfts._labels.dims import Dims
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._model.attributes import result_attrs
from xhdfts._model.options import is_log
from xhdfts._preparing.source import checked_source
from xhdfts._shocks.searching import search


def find_shocks(
    given: xr.Dataset | xr.DataArray, name: Hashable | None, dims: Dims, transform: str | None
) -> xr.Dataset:
    """Give ``shock`` and ``size`` on every dimension but age; lazily if the data are large."""
    log = is_log(transform)
    source = checked_source(given, name, dims, skip=True)
    data, dims, log = source.data, source.dims, log or source.counts is not None
    require_free_names(data, ("shock", "size"))
    coords = {key: x for key, x in data.coords.items() if dims.age not in x.dims}
    result = search(source, log=log).assign_coords(coords)
    result["shock"].attrs = {"long_name": "whether the curve stands far out of its course"}
    result["size"].attrs = _size_attrs(data, log)
    own = {"transform": "log" if log else "none", **dims.attrs}
    result.attrs = result_attrs("shocks", own, given)
    if result.sizes[dims.time] > given.sizes[dims.time]:
        result = result.isel({dims.time: result.get_index(dims.time).isin(given[dims.time].values)})
    return source.as_given(conforming(result, dims))


def _size_attrs(data: xr.DataArray, log: bool) -> dict[str, str]:
    if log:
        return {"long_name": "log of the ratio to the course"}
    units = {"units": data.attrs["units"]} if "units" in data.attrs else {}
    return {"long_name": "excess over the course", **units}
