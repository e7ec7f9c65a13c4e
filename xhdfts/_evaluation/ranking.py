"""A backtest in a few rows, or for a few methods."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from xhdfts._evaluation.formulas import LONG_NAMES
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import unknown
from xhdfts._labels.table import Table


def selected(
    result: xr.Dataset | xr.DataArray, labels: dict[str, Any]
) -> xr.Dataset | xr.DataArray:
    """Select by label, naming the methods that there are if one is not among them."""
    wanted = labels.get("method", [])
    if "method" in result.indexes and not isinstance(wanted, slice):
        for name in np.atleast_1d(wanted).tolist():
            if name not in result.indexes["method"]:
                raise ValueError(unknown("method", name, result.indexes["method"]))
    return result.sel(labels)


def rank_methods(result: xr.Dataset) -> pd.DataFrame:
    """Average the scores over populations and then horizons; the lowest MAFE comes first."""
    if "mafe" not in result:
        raise ValueError("Methods are ranked by 'mafe', which has been dropped. Keep it too.")
    if "method" not in result.dims:
        result = result.expand_dims("method")
    populations = [dim for dim in Dims.from_attrs(result.attrs).population if dim in result.dims]
    scores = result[[name for name in LONG_NAMES if name in result]].reset_coords(drop=True)
    present = scores.count(populations)
    means = (scores.sum(populations) / present.where(present > 0)).compute()
    means = means.mean([dim for dim in means.dims if dim == "horizon"])
    if means["mafe"].isnull().all():
        raise ValueError("Nothing was scored: the actual values are missing at every tested time.")
    columns: dict[str, xr.DataArray] = {}
    for name, values in means.data_vars.items():
        if "level" in values.dims:
            columns |= {
                f"{name} {x:g}": values.sel(level=x, drop=True) for x in values.level.values
            }
        else:
            columns[str(name)] = values
    groups = [dim for dim in means["mafe"].dims if dim != "method"]
    table = xr.Dataset(columns).to_dataframe([*groups, "method"])
    errors = table["mafe"].groupby(level=groups) if groups else table["mafe"]
    table.insert(0, "rank", errors.rank(method="min", na_option="bottom").astype(int))
    group_of_row = np.arange(len(table)) // result.sizes["method"]
    ranked = Table(table.iloc[np.lexsort([table["rank"], group_of_row])])
    ranked.attrs["description"] = _description(result)
    return ranked


def _description(result: xr.Dataset) -> str:
    """Say what was scored, and from which origins. Files of format 1 do not record all of it."""
    attrs = result.attrs
    score = attrs.get("score", "units") if "bias" in result else "units"
    scored = {"units": "the curves, in their units", "log": "the curves' logarithms"}
    what = scored.get(score, "a function of the curves" if score == "function" else score)
    count = int(attrs.get("n_origins", 0)) if "bias" in result else 0
    origins = f"{count} origin{'s' * (count != 1)}" if count else "each origin"
    steps = np.atleast_1d(result["horizon"].values).tolist() if "horizon" in result.coords else []
    ahead = f", steps {min(steps)} to {max(steps)} ahead" if len(steps) > 1 else ""
    return (
        f"Errors of {what}, from {origins}{ahead}.\n"
        f"The first fit had {attrs['initial']} times ({attrs['window']} window)."
    )
