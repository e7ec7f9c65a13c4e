"""The ``.hdfts`` accessor: signatures, docstrings, and one call each.

Each verb imports its work when it is called, which keeps ``import xhdfts`` light.
"""

import xarray as xr

from xhdfts._accessor.evaluation import EvaluationVerbs
from xhdfts._accessor.fitting import FitVerbs
from xhdfts._accessor.model import ModelVerbs
from xhdfts._accessor.mortality import MortalityVerbs
from xhdfts._accessor.plot import PlotVerbs
from xhdfts._accessor.series import SeriesVerbs
from xhdfts._accessor.shocks import ShockVerbs


@xr.register_dataset_accessor("hdfts")
@xr.register_dataarray_accessor("hdfts")
class HdftsAccessor(
    FitVerbs, EvaluationVerbs, ModelVerbs, MortalityVerbs, ShockVerbs, SeriesVerbs, PlotVerbs
):
    """Forecasts for many related series of curves. Keeps no state, never changes its object."""


class _Uncached:
    """Makes the accessor anew each time: xarray's cache is a cycle, which keeps arrays alive."""

    def __get__(self, obj: xr.Dataset | xr.DataArray | None, owner: type) -> object:
        return HdftsAccessor if obj is None else HdftsAccessor(obj)


for _container in (xr.Dataset, xr.DataArray):
    setattr(_container, "hdfts", _Uncached())  # noqa: B010
