"""Selecting by label without computing, and finding a population that has data."""

import difflib
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._labels.messages import listing, show, unknown
from xhdfts._plot.text import spelt, zoned
from xhdfts._types import IntArray

MOST_LISTED = 12


def by_dimension(
    array: xr.DataArray, selection: Mapping[str, Any]
) -> dict[Hashable, dict[str, Any]]:
    """Group keywords by the dimension that each selects along, itself or as a coordinate."""
    dims: dict[Hashable, Hashable] = {dim: dim for dim in array.dims}
    dims |= {name: coord.dims[0] for name, coord in array.coords.items() if coord.ndim == 1}
    groups: dict[Hashable, dict[str, Any]] = {}
    for name, label in selection.items():
        if name not in dims:
            raise ValueError(
                f"{unknown('dimension', name, dims)} A keyword that is not an option of the plot "
                f"selects labels of what it draws."
            )
        groups.setdefault(dims[name], {})[name] = label
    return groups


def select(data: xr.Dataset, dim: Hashable, labels: Mapping[str, Any]) -> xr.Dataset:
    """Select as ``.sel`` does, but keep the dimension."""
    for name, label in labels.items():
        data = data.isel({dim: _positions(data[name], label)})
    return data


def first_with_data(array: xr.Variable, dims: Sequence[Hashable]) -> dict[Hashable, int] | None:
    """Find a place along ``dims`` that is not all NaN, reading no chunk beyond the one with it."""
    if not array.chunks:
        array = array.chunk(dict.fromkeys(dims, "auto"))
    present = array.notnull().any([x for x in array.dims if x not in dims]).transpose(*dims).data
    for block in np.ndindex(present.numblocks):
        found = np.argwhere(present.blocks[block].compute())
        if len(found):
            starts = [sum(cut[:at]) for cut, at in zip(present.chunks, block, strict=True)]
            return dict(zip(dims, (found[0] + starts).tolist(), strict=True))
    return None


def _positions(coord: xr.DataArray, label: Any) -> IntArray:
    held = coord.values if (dates := zoned(coord)) is None else dates.rename("label")
    index = xr.DataArray(np.arange(coord.size), {"label": held}, "label")
    if isinstance(label, xr.DataArray):
        label = label.values[()]
    labels = list(label) if pd.api.types.is_list_like(label) else [label]
    found = []
    for one in labels:
        try:
            found.append(np.atleast_1d(index.sel(label=one).values))
        except (KeyError, TypeError, ValueError, pd.errors.InvalidIndexError):
            raise _absent(coord, one) from None
    if not sum(map(len, found)):
        raise _absent(coord, label)
    return np.asarray(pd.unique(np.concatenate(found)))


def _absent(coord: xr.DataArray, label: object) -> ValueError:
    labels = coord.values
    if len(labels) <= MOST_LISTED:
        choices = "are " + ", ".join(map(show, labels))
    else:
        choices = f"start with {show(labels[0])} and end with {show(labels[-1])}"
    is_text = isinstance(label, str) and isinstance(labels[0], str)
    nearest = difflib.get_close_matches(str(label), map(spelt, labels), n=1) if is_text else []
    hint = f" Did you mean {listing(nearest)}?" if nearest else ""
    hint = " A slice follows their order." if isinstance(label, slice) else hint
    given = show(label) if np.isscalar(label) else repr(label)
    return ValueError(f"{coord.name}={given} selects nothing; the labels {choices}.{hint}")
