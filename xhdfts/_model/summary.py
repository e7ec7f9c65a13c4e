"""A model in a few rows."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from xhdfts._engine.running import totals
from xhdfts._labels.messages import show
from xhdfts._labels.table import Table
from xhdfts._model.attributes import method_attrs
from xhdfts._model.stored import StoredModel
from xhdfts._types import Arrays, BoolArray

MOST_RUNS = 8


def summarise_model(model: StoredModel) -> pd.DataFrame:
    """Describe each group's fit, averaged over its populations."""
    panel, fits = model.open()
    sums = totals([fit.local.map(_sums) for fit in fits])
    rows = []
    for position, fit, total in zip(panel.layout.groups, fits, sums, strict=True):
        count = int(total.pop("count"))
        means = {key: values / max(count, 1) for key, values in total.items()}
        group = {
            dim: model.dataset[dim].values[index]
            for dim, index in zip(model.dims.other, position, strict=True)
        }
        head = {"method": model.method.name, **group, "populations": count}
        rows += [head | row for row in model.method.describe(fit.shared | means)]
    table = Table(pd.DataFrame(rows).set_index(list(head)))
    table.attrs["description"] = "\n".join([_data(model), _method(model), *_left_out(model)])
    return table


def _data(model: StoredModel) -> str:
    data, dims = model.dataset, model.dims
    name = data.attrs.get("variable", "curves")
    what = "death rates, smoothed from counts" if "from_counts" in data.attrs else name
    counts = [f"{dim} ({data.sizes[dim]:,})" for dim in dims.outer if dim in data.dims]
    spans = [
        f"{dim} {_span(data[dim].values)} ({data.sizes[dim]:,})" for dim in (dims.time, dims.age)
    ]
    return f"Data: {what}; {', '.join([*counts, *spans])}"


def _method(model: StoredModel) -> str:
    options = method_attrs(model.method) | ({"transform": "log"} if model.log else {})
    return "Method: " + ", ".join(
        [options.pop("method"), *(f"{k}={v}" for k, v in options.items())]
    )


def _left_out(model: StoredModel) -> list[str]:
    data, time = model.dataset, model.dims.time
    lines = []
    if n_empty := int((~data["included"]).sum()):
        lines.append(f"With no data: {n_empty:,} of {data['included'].size:,} series of curves")
    for name, unit, key in (("skipped", "cells", "missing"), ("excluded", "curves", "exclude")):
        if key in data.attrs and name not in data.data_vars:
            lines.append(f"{name.capitalize()}: unknown, since {name!r} has been dropped")
        elif name in data.data_vars:
            marks = data[name] & data["included"]
            by_time = marks.sum([dim for dim in marks.dims if dim != time]).values
            where = f", in {_runs(data[time].values, by_time > 0)}" if by_time.any() else ""
            lines.append(f"{name.capitalize()}: {by_time.sum():,} of {marks.size:,} {unit}{where}")
    if "exclude" in data.attrs:
        how = "as shocks; " if data.attrs["exclude"] == "shocks" else ""
        lines[-1] += f" ({how}recovery={data.attrs['recovery']:g})"
    return lines or ["Nothing was skipped or excluded."]


def _runs(labels: NDArray[Any], marked: BoolArray) -> str:
    """Name the last few unbroken runs of marked labels."""
    places = np.flatnonzero(marked)
    runs = [_span(labels[x]) for x in np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)]
    return ", ".join(["..."] * (len(runs) > MOST_RUNS) + runs[-MOST_RUNS:])


def _span(labels: NDArray[Any]) -> str:
    return " to ".join(dict.fromkeys(show(x).strip("'") for x in labels[[0, -1]]))


def _sums(local: Arrays) -> Arrays:
    count = np.array(len(next(iter(local.values()))))
    return {key: values.sum(axis=0) for key, values in local.items()} | {"count": count}
