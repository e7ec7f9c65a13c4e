"""Reading a model Dataset back into a method, a panel and a fit for each group."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.chunks import together
from xhdfts._engine.layout import Layout
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import listing
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._labels.netcdf.saving import saveable_labels
from xhdfts._methods.base import Fit
from xhdfts._model.attributes import read_method, require_result
from xhdfts._model.starts import EXCESS
from xhdfts._panel.cleaning import unmasked
from xhdfts._panel.panel import Panel
from xhdfts._preparing.prepared import Treatment, open_panel
from xhdfts._types import Arrays, BoolArray


class StoredModel:
    """A checked model. Selecting one population, which drops its dimension, leaves it usable."""

    def __init__(self, model: xr.Dataset | xr.DataArray) -> None:
        self.dataset = model = require_result(model, "model")
        require_whole_files(model)
        self.method = read_method(model)
        self.log: bool = model.attrs["transform"] == "log"
        self.dims = Dims.from_attrs(model.attrs)
        self.fields = self.method.stored_fields
        self._data, self._constants = ["observed"], {}
        if "exclude" in model.attrs:
            self.fields["excess"] = EXCESS
            self._data.append("excluded")
            self._constants["recovery"] = np.array(model.attrs["recovery"])
        if self.method.uses_counts and "deaths" in model.data_vars:
            self._data += ["deaths", "exposure"]
        self._require_whole()
        self.dims = self.dims.within(model["included"])
        self._dropped = [dim for dim in self.dims.population if dim not in model.dims]

    @property
    def attrs(self) -> dict[Hashable, Any]:
        """The attributes of the curves that were fitted."""
        return dict(self.dataset["observed"].attrs) if "observed" in self.dataset else {}

    def open(self, n_values: int = 0) -> tuple[Panel, list[Fit]]:
        """Cut the model into chunks that suit results of ``n_values`` a population."""
        self._require_arranged()
        dims, fields = self.dims, self.fields
        local = [key for key, field in fields.items() if field.is_local]
        data = [x for x in self._data if "observed" in self.dataset]
        variables = {
            name: self._with_populations(self.dataset.variables[name])
            for name in (*data, *local, "included")
        }
        layout = Layout.plan(dims, self.dataset.coords, list(variables.values()), n_values)
        panel = open_panel(
            layout,
            {name: variables[name] for name in data},
            self.dataset.coords,
            Treatment(self.log, skip=self.dataset.attrs.get("missing") == "skip"),
            included=layout.split(variables["included"], ()),
        )
        arrays = [layout.split(variables[key], dims.inner(fields[key])) for key in local]
        shared = {
            key: self.dataset.variables[key].transpose(*dims.other, *dims.inner(field)).values
            for key, field in fields.items()
            if not field.is_local
        }
        return panel, [
            Fit(
                {key: values[position] for key, values in shared.items()} | self._constants,
                together([x[group] for x in arrays]).map(_named, panel.included[group], keys=local),
            )
            for group, position in enumerate(layout.groups)
        ]

    def labelled(
        self, variables: Mapping[str, xr.Variable], time: xr.Variable | None = None
    ) -> xr.Dataset:
        """Give results the user's coordinates and order of dimensions, on new times if given."""
        dims = self.dims
        order = [*dims.outer, dims.time, dims.age]
        if "observed" in self.dataset:
            order = list(self.dataset["observed"].dims)
        allowed = set(order) - ({dims.time} if time is not None else set())
        coords = {
            name: saveable_labels(coord.variable)
            for name, coord in self.dataset.coords.items()
            if set(coord.dims) <= allowed and name not in self.fields
        }
        ordered = {
            name: variable.squeeze(self._dropped).transpose(..., *order, missing_dims="ignore")
            for name, variable in variables.items()
        }
        return xr.Dataset(ordered, coords | ({} if time is None else {dims.time: time}))

    def _with_populations(self, variable: xr.Variable) -> xr.Variable:
        return variable.set_dims((*self._dropped, *variable.dims)) if self._dropped else variable

    def _require_arranged(self) -> None:
        """Refuse dimensions that were reordered or cut, and arrays that were broadcast."""
        model, dims, method = self.dataset, self.dims, self.method
        shapes = {
            key: {*(dims.outer if field.is_local else dims.other), *dims.inner(field)}
            for key, field in self.fields.items()
        }
        changed: list[Hashable] = [
            key for key, shape in shapes.items() if set(model[key].dims) != shape & set(model.dims)
        ]
        for dim in (dims.time, dims.age, *method.own_dims):
            labels = age_positions(model[dim]) if dim == dims.age else model[dim].values
            if dim in method.labels:
                intact = labels.tolist() == list(method.labels[dim])
            else:
                intact = bool((labels[1:] > labels[:-1]).all())
            changed += [] if intact else [dim]
        if changed:
            raise ValueError(
                f"The model's {changed[0]!r} is not as fit() left it. Select populations with "
                f".sel(), and sort, mask or select anything else in the results."
            )

    def _require_whole(self) -> None:
        model, fields = self.dataset, self.fields
        needed = {self.dims.time, self.dims.age, *self.method.own_dims}
        missing = [name for name in ("included", *fields) if name not in model.variables]
        missing += [x for x in self._data if x not in model and "observed" in model]
        missing += sorted(needed - set(model.dims))
        if "lone_population" not in model.attrs:
            missing += [x for x in self.dims.population if x not in (*model.dims, *model.coords)]
        if missing:
            raise ValueError(
                f"The model has lost {listing(missing)}. Use it as fit() returned it, and select "
                f"or rename in its results."
            )
        if model.sizes[self.dims.time] != model.attrs["n_times"]:
            raise ValueError(
                f"The model was fitted to {model.attrs['n_times']} times, but holds "
                f"{model.sizes[self.dims.time]}. Select the times in the data, and fit again."
            )


def _named(arrays: list[NDArray[Any]], included: BoolArray, keys: list[str]) -> Arrays:
    return {key: unmasked(values, included) for key, values in zip(keys, arrays, strict=True)}
