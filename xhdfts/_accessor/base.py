"""What every group of verbs shares."""

import xarray as xr

from xhdfts._borrowed import from_dask as _from_dask  # noqa: F401  (its hook for forked children)


class Verbs:
    """Holds the Dataset or DataArray that the verbs act on."""

    def __init__(self, obj: xr.Dataset | xr.DataArray) -> None:
        self._obj = obj
