"""A result as CSV: a row for each cell, and a column for each label, variable and level."""

import itertools
import re
from collections.abc import Hashable, Iterator, Sequence
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xhdfts._engine.running import computed
from xhdfts._labels.dims import Dims
from xhdfts._numerics.batches import batches

_FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_tidy(result: xr.Dataset, file: IO[bytes]) -> None:
    """Write UTF-8, holding one chunk of populations at a time."""
    table = _by_level(result)
    dims = Dims.from_attrs(result.attrs)
    last = [
        x for x in (*dims.population, "method", "horizon", dims.time, dims.age) if x in table.dims
    ]
    order = [*(dim for dim in table.dims if dim not in last), *last]
    table = table.assign_coords({dim: table[dim] for dim in order})
    columns = [*order, *(name for name in table.coords if name not in order), *table.data_vars]
    file.write(_line([_label(str(name)) for name in columns]))
    # Labels are spelt once, so that dates have one form in all the chunks.
    labels = {name: (x.dims, _cells(x.values)) for name, x in table.coords.items()}
    table = table.drop_vars(labels).assign_coords(xr.Coordinates(labels, indexes={}))
    for chunk in _chunks(table, order):
        sizes = {dim: chunk.sizes[dim] for dim in order}
        arrays = [chunk.variables[name].set_dims(sizes).values[None] for name in columns]
        for rows in batches((*arrays[0].shape, len(columns))):
            cells = [x[rows] if x.dtype == object else _cells(x[rows]) for x in arrays]
            file.writelines(map(_line, zip(*(x.tolist() for x in cells), strict=True)))


def _by_level(result: xr.Dataset) -> xr.Dataset:
    """Turn ``lower`` on ``level`` into ``lower_80`` and ``lower_95``."""
    if "level" not in result.dims:
        return result
    names = [name for name, values in result.items() if "level" in values.dims]
    return result.drop_dims("level").assign(
        {
            f"{name}_{level:.15g}": result.variables[name].isel(level=at)
            for at, level in enumerate(result["level"].values)
            for name in names
        }
    )


def _chunks(table: xr.Dataset, order: Sequence[Hashable]) -> Iterator[xr.Dataset]:
    cuts = next(iter(table.values())).variable.chunksizes
    edges = [np.cumsum([0, *cuts.get(dim, [table.sizes[dim]])]) for dim in order]
    for spans in itertools.product(*map(itertools.pairwise, edges)):
        yield computed(table.isel({dim: slice(*x) for dim, x in zip(order, spans, strict=True)}))


def _cells(values: NDArray[Any]) -> NDArray[np.object_]:
    """Spell values. Numbers keep every digit, and a missing one is empty."""
    flat = values.ravel()
    if values.dtype.kind in "biuf":
        texts = [str(x) for x in flat] if values.dtype == "f4" else list(map(str, flat.tolist()))
        texts = ["" if text == "nan" else text for text in texts]
    elif values.dtype.kind in "mM":
        texts = [_label(str(x)) for x in pd.Index(flat).astype(str)]
    else:
        texts = [
            _label(x.decode(errors="replace") if isinstance(x, bytes) else str(x)) for x in flat
        ]
    return np.array(texts, dtype=object).reshape(values.shape)


def _label(text: str) -> str:
    """Spell text; an apostrophe in front stops a spreadsheet from running it as a formula."""
    text = f"'{text}" if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _line(cells: Sequence[str]) -> bytes:
    return f"{','.join(cells)}\n".encode()
