"""The global attributes of results: what each one is, and the options that made it."""

import dataclasses
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from xhdfts._labels.fields import KIND
from xhdfts._labels.netcdf.saving import plain_attrs
from xhdfts._methods import METHODS
from xhdfts._methods.base import Method
from xhdfts._model.options import CHECKS, options_of
from xhdfts._types import FloatArray
from xhdfts._version import __version__

FORMAT_VERSION = 2
# In a file of format 1, attributes of these names are the user's own.
SINCE_FORMAT_2 = (
    *("season", "tie", "missing", "exclude", "recovery", "from_counts", "lone_population"),
    *("jump_off", "of", "score", "n_origins", "observed_min", "observed_max"),
)
LATER_ATTRS = ("variable", "intervals", "n_samples", "seed", *SINCE_FORMAT_2)
MAKERS = {
    "model": "fit()",
    "forecast": "forecast()",
    "backtest": "backtest()",
    "shocks": "find_shocks()",
}


def result_attrs(
    kind: str, own: Mapping[Any, Any], source: xr.Dataset | xr.DataArray
) -> dict[Hashable, Any]:
    """Put a result's attributes first. The user's follow, as ``input_...`` if the name is ours."""
    attrs = derived_attrs(kind, own, {})
    ours = {*attrs, *CHECKS, *LATER_ATTRS}
    inherited = plain_attrs(source.attrs) if isinstance(source, xr.Dataset) else {}
    # An earlier result may have had more population dimensions than this one.
    ours |= {key for key in inherited if str(key).startswith("population_dim_")}
    return attrs | {f"input_{k}" if k in ours else k: v for k, v in inherited.items()}


def derived_attrs(
    kind: str, own: Mapping[Any, Any], parent: Mapping[Hashable, Any]
) -> dict[Hashable, Any]:
    """Carry another result's attributes into a new one."""
    return {
        **parent,
        "title": f"xhdfts {kind}",
        "Conventions": "CF-1.11",
        KIND: kind,
        "format_version": FORMAT_VERSION,
        "xhdfts_version": __version__,
        **own,
    }


def level_labels(levels: Sequence[float]) -> xr.Variable:
    """Make the coordinate ``level``."""
    attrs = {"long_name": "nominal coverage of the interval", "units": "percent"}
    return xr.Variable("level", np.array(levels), attrs)


def require_result(data: xr.Dataset | xr.DataArray, *kinds: str) -> xr.Dataset:
    """Check that a Dataset is one of these kinds of result, in a format that this version reads."""
    version = data.attrs.get("format_version")
    if KIND in data.attrs and isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise ValueError(
            f"{data.encoding.get('source', 'This Dataset')} has format_version {version}, written "
            f"by xhdfts {data.attrs.get('xhdfts_version')}. This is xhdfts {__version__}, which "
            f"reads format_version {FORMAT_VERSION}. Upgrade xhdfts."
        )
    if not isinstance(data, xr.Dataset) or data.attrs.get(KIND) not in kinds:
        found = f"a {data.attrs[KIND]}" if KIND in data.attrs else f"a plain {type(data).__name__}"
        raise ValueError(
            f"This needs a {' or a '.join(kinds)}, but was given {found}. Call it on the Dataset "
            f"that .hdfts.{MAKERS[kinds[0]]} returns, with its attributes."
        )
    return _from_format_1(data) if version == 1 else data


def _from_format_1(data: xr.Dataset) -> xr.Dataset:
    """Move the user's attributes out of the way of those that format 2 has."""
    if not set(SINCE_FORMAT_2) & set(data.attrs):
        return data
    moved = data.copy()
    moved.attrs = {f"input_{k}" if k in SINCE_FORMAT_2 else k: v for k, v in data.attrs.items()}
    return moved


def method_attrs(method: Method) -> dict[str, Any]:
    """Write a method and its options as strings and numbers."""
    attrs: dict[str, Any] = {"method": method.name}
    for option in options_of(method.name):
        value = getattr(method, option)
        if isinstance(value, tuple):
            attrs[option] = f"({', '.join(map(str, value))})"
        elif value is not None:
            attrs[option] = "custom" if callable(value) else value
    return attrs


def read_method(model: xr.Dataset) -> Method:
    """Rebuild the method that ``method_attrs`` wrote."""
    options: dict[str, Any] = {}
    for option in options_of(model.attrs["method"]):
        value = model.attrs.get(option)
        if isinstance(value, str) and value.startswith("("):
            value = tuple(map(int, value.strip("()").split(",")))
        options[option] = value.item() if isinstance(value, np.generic) else value
    if options.get("kernel") == "custom":
        weights = model["kernel_weights"].transpose(..., "kernel_lag").values
        options["kernel"] = _SavedKernel(weights.reshape(-1, weights.shape[-1])[0])
    return METHODS[model.attrs["method"]](**options)


@dataclasses.dataclass(frozen=True, eq=False)
class _SavedKernel:
    """Stands in for a function, which is never saved, with the weights that it gave."""

    weights: FloatArray

    def __call__(self, lags: FloatArray) -> FloatArray:
        return self.weights[: len(lags)]
