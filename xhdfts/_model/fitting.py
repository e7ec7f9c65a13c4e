"""Fitting labelled curves, and storing the fit as a Dataset."""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.layout import Layout
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed, totals
from xhdfts._labels.curves import require_free_names
from xhdfts._labels.dims import Dims
from xhdfts._labels.fields import Field
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._methods.base import Fit, Method
from xhdfts._model.attributes import method_attrs, result_attrs
from xhdfts._model.options import Sizes, is_log, make_method
from xhdfts._model.plausibility import range_attrs, watch_range
from xhdfts._model.starts import EXCESS, checked_recovery, with_excess
from xhdfts._numerics.padding import padded, stack_padded
from xhdfts._panel.panel import Panel
from xhdfts._preparing.exclusion import finds_shocks
from xhdfts._preparing.prepared import Prepared, Treatment, prepare, readied
from xhdfts._preparing.source import checked_source, is_skipping
from xhdfts._types import Arrays

# Names that a model's forecasts and samples will need.
LATER_NAMES = ("forecast", "lower", "upper", "radius", "level", "is_forecast")
# Counts that are larger than this are shared with the input, as xarray's own results are.
COPY_BYTES = 2**26


class Request(NamedTuple):
    """The options of a fit, as the user gave them; ``options`` are the method's own."""

    method: str
    options: Mapping[str, Any]
    transform: str | None
    missing: str
    exclude: object
    recovery: float


def fit(
    given: xr.Dataset | xr.DataArray, name: Hashable | None, dims: Dims, request: Request
) -> xr.Dataset:
    """Check the input, fit every group, and label the result."""
    skip, recovery = is_skipping(request.missing), checked_recovery(request.recovery)
    source = checked_source(given, name, dims, skip=skip, resume=True)
    skip = skip or source.unstamped
    dims, from_counts = source.dims, source.counts is not None
    treatment = Treatment(is_log(request.transform) or from_counts, skip, request.exclude)
    method = make_method(request.method, request.options, sizes_of(source.data, dims))
    fields = method.stored_fields | ({} if request.exclude is None else {"excess": EXCESS})
    left_out = ["skipped"] * skip + ["excluded"] * (request.exclude is not None)
    names = {*fields, *method.own_dims, *left_out, "observed", "included", *LATER_NAMES}
    require_free_names(source.data, names)

    layout = Layout.plan(dims, source.data.coords, [source.data.variable])
    with progress("Fitting"):
        prepared = prepare(readied(source, layout), layout, treatment)
        panel = prepared.panel()
        with prepared.naming_bad_cells():
            watch_range(panel)
            fits = method.fits(panel, panel.whole)
            fits = with_excess(method, panel, panel.whole, fits, recovery)
            variables = _stored(fields, fits, panel)
        model = _labelled(variables, fields, method, prepared)
    model = model.assign(_data_of(prepared, method))

    own = method_attrs(method) | {"transform": "log" if treatment.log else "none"} | dims.attrs
    own |= (
        {"n_times": panel.n_times}
        | range_attrs(panel)
        | _treatment_attrs(treatment, recovery, from_counts)
    )
    own |= {} if prepared.curves.name is None else {"variable": str(prepared.curves.name)}
    model.attrs = result_attrs("model", own, given)
    return source.as_given(conforming(model, dims))


def _labelled(
    variables: dict[str, xr.Variable],
    fields: Mapping[str, Field],
    method: Method,
    prepared: Prepared,
) -> xr.Dataset:
    data, log = prepared.curves, prepared.treatment.log
    units = {"units": data.attrs["units"]} if "units" in data.attrs and not log else {}
    for key, field in fields.items():
        variables[key].attrs = {"long_name": field.long_name, **(units if field.has_units else {})}
    model = xr.Dataset(variables, coords=data.coords)
    model = model.set_coords([key for key, field in fields.items() if field.coordinate])
    model = model.assign_coords(_own_labels(method, {x: model.sizes[x] for x in method.own_dims}))
    return model if prepared.layout.lazy else computed(model)


def _data_of(prepared: Prepared, method: Method) -> dict[str, xr.Variable]:
    """Give what refits will need, and what was left out."""
    data, counts = prepared.curves, prepared.counts
    # Copies let the input change afterwards. Smoothed rates are ours already.
    arrays = {"observed": (data.copy(deep=counts is None), str(data.name or "observed curve"))}
    if prepared.treatment.skip:
        unseen = data.isnull() if counts is None else data.isnull() | counts["deaths"].isnull()
        unseen.attrs = {}
        arrays["skipped"] = unseen, "whether the cell was not observed"
    if prepared.excluded is not None:
        arrays["excluded"] = prepared.excluded, "whether the curve was kept out of the fit"
    if counts is not None and method.uses_counts:
        arrays |= {
            str(name): (x.copy(deep=x.nbytes <= COPY_BYTES), str(name))
            for name, x in counts.items()
        }
    return {
        name: xr.Variable(x.dims, x.data, {"long_name": long_name, **x.attrs})
        for name, (x, long_name) in arrays.items()
    }


def _treatment_attrs(treatment: Treatment, recovery: float, from_counts: bool) -> dict[str, Any]:
    attrs: dict[str, Any] = {"from_counts": 1} if from_counts else {}
    if treatment.skip:
        attrs["missing"] = "skip"
    if treatment.exclude is not None:
        how = "shocks" if finds_shocks(treatment.exclude) else "given"
        attrs |= {"exclude": how, "recovery": recovery}
    return attrs


def sizes_of(data: xr.DataArray, dims: Dims) -> Sizes:
    """Measure one group of the data."""
    populations = math.prod(data.sizes[dim] for dim in dims.population)
    return Sizes(populations, data.sizes[dims.time], data.sizes[dims.age], dims.other)


def _stored(
    fields: Mapping[str, Field], fits: Sequence[Fit], panel: Panel
) -> dict[str, xr.Variable]:
    """Lay the groups' arrays side by side, leaving the populations' own in their chunks."""
    dims = panel.layout.dims
    parts = panel.keep([fit.local for fit in fits])
    examples = totals([part.map(_outline) for part in parts], _first_filled)
    if not any(len(array) for example in examples for array in example.values()):
        raise ValueError(
            "The data are NaN throughout, or all excluded, so there is nothing to fit."
        )
    included = panel.layout.join(panel.included, {}, bool)
    included.attrs["long_name"] = "whether the population has data"
    variables = {"included": included}
    for key, field in fields.items():
        inner = dims.inner(field)
        if field.is_local:
            shape = np.max([example[key].shape[1:] for example in examples], axis=0).tolist()
            arrays = [part.map(_padded_array, key=key, shape=shape) for part in parts]
            sizes = dict(zip(inner, shape, strict=True))
            variables[key] = panel.join(arrays, sizes, examples[0][key].dtype)
        else:
            values = stack_padded([fit.shared[key] for fit in fits])
            outer = [panel.layout.sizes[dim] for dim in dims.other]
            variables[key] = xr.Variable(
                (*dims.other, *inner), values.reshape((*outer, *values.shape[1:]))
            )
    return variables


def _outline(local: Arrays) -> Arrays:
    """Keep one population, to show the arrays' shapes and types."""
    return {key: values[:1].copy() for key, values in local.items()}


def _first_filled(outlines: list[Arrays]) -> Arrays:
    return max(outlines, key=lambda outline: sum(map(len, outline.values())))


def _padded_array(local: Arrays, key: str, shape: Sequence[int]) -> NDArray[Any]:
    return padded(local[key], shape)


def _own_labels(method: Method, sizes: Mapping[str, int]) -> dict[str, xr.Variable]:
    labels = {}
    for dim, size in sizes.items():
        values = method.labels.get(dim, np.arange(size) + (dim != "kernel_lag"))
        labels[dim] = xr.Variable(dim, np.array(values), {"long_name": dim.replace("_", " ")})
    return labels
