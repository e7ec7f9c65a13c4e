"""Checking that a plot belongs to a result, and taking the variables that it draws."""

from collections.abc import Hashable, Iterable

import xarray as xr

from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import listing
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._methods.ensemble import PAPER, Ensemble
from xhdfts._model.attributes import require_result
from xhdfts._model.labelling import LEFT_OUT

INSIDE_MODEL = ("components", "factors", "loadings", "explained")
# Coordinates that describe a result, and do not tell its parts apart.
NOT_LABELS = ("eigenfunctions", "loadings", "factors", "options", "is_forecast", *LEFT_OUT)
PLOTS = {
    "model": ("rainbow", *INSIDE_MODEL, "residuals"),
    "forecast": ("rainbow", "forecast", "fan"),
    "backtest": ("errors", "coverage"),
    "shocks": ("shocks",),
}


class Result:
    """A model, a forecast, a backtest or shocks, checked for one plot."""

    def __init__(self, obj: xr.Dataset | xr.DataArray, plot: str) -> None:
        self.dataset = require_result(obj, *(kind for kind in PLOTS if plot in PLOTS[kind]))
        require_whole_files(self.dataset)
        self.plot = plot
        self.dims = Dims.from_attrs(self.dataset.attrs)
        # What is worked out from the curves is not on the scale that they were fitted on.
        self.derived = "of" in self.dataset.attrs
        self.log: bool = self.dataset.attrs.get("transform") == "log" and not self.derived

    def heading(self, words: str) -> str:
        """Add the method's name to a title."""
        method = self.dataset.attrs["method"]
        is_member = method == Ensemble.name and self.plot in INSIDE_MODEL
        return f"{words} ({PAPER.name} in the {method})" if is_member else f"{words} ({method})"

    def take(self, names: Iterable[str], dims: Iterable[Hashable], remedy: str) -> xr.Dataset:
        """Take variables with their labels alone, restoring ``dims`` that ``.sel`` has dropped."""
        names, dims, whole = list(names), list(dims), self.dataset
        if missing := [name for name in names if name not in whole.variables]:
            raise ValueError(
                f"plot.{self.plot}() draws {listing(missing)}, which this Dataset lacks. {remedy}"
            )
        if lost := [dim for dim in dims if dim not in whole.dims and dim not in whole.coords]:
            raise ValueError(
                f"plot.{self.plot}() needs the dimension {listing(lost)}, which this Dataset has "
                f"lost. Plot before renaming, dropping or reducing it."
            )
        variables = {name: whole.variables[name] for name in names}
        used = {dim for variable in variables.values() for dim in variable.dims}
        coords = {
            name: coord.variable
            for name, coord in whole.coords.items()
            if name not in (*names, *NOT_LABELS) and coord.ndim < 2 and set(coord.dims) <= used
        }
        data = xr.Dataset(variables, coords)
        return data.expand_dims([dim for dim in dims if dim in coords and dim not in used])

    def with_left_out(self, data: xr.Dataset) -> xr.Dataset:
        """Add the marks of skipped and excluded curves as coordinates, where the result has any."""
        for name in LEFT_OUT:
            marks = self.dataset.variables.get(name)
            if marks is not None and marks.dtype == bool and self.dims.time in marks.dims:
                marks = marks.any([dim for dim in marks.dims if dim == self.dims.age])
                if set(marks.dims) <= set(data.dims):
                    data = data.assign_coords({name: marks})
        return data
