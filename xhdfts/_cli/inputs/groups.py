"""``--by`` and ``--weights``: which populations belong together, and how much each counts."""

import io
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import xarray as xr

from xhdfts._cli.inputs.reading import read
from xhdfts._cli.request import Request
from xhdfts._errors import warn
from xhdfts._io.files.decoding import decode
from xhdfts._io.report import some
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.dims import Dims


def groups_of(by: str, data: xr.Dataset, dims: Dims) -> xr.DataArray | None:
    """Give each population's group, or ``None`` for one group of all."""
    coordinates = [
        str(name)
        for name, x in data.coords.items()
        if x.dims and set(x.dims) <= set(dims.population) and (name,) != dims.population
    ]
    if by in coordinates:
        return data[by].reset_coords(drop=True).compute()
    if by == "all":
        return None
    if not Path(by).is_file():
        raise ValueError(
            f"--by {by} is neither a file nor a coordinate of the populations. Give "
            f"{', '.join(['all', *coordinates])}, or a CSV file with a heading and a row for each "
            f"population: its label, and then its group."
        )
    return _listed(by, data[dims.population[0]])


def _listed(path: str, populations: xr.DataArray) -> xr.DataArray:
    table = _two_columns(path).drop_duplicates()
    labels, groups = (table[name].str.strip() for name in table)
    if labels.duplicated().any():
        raise ValueError(
            f"{path} puts {some(labels[labels.duplicated()])} in several groups. Give each one."
        )
    found = pd.Series(groups.values, labels.values).reindex(populations.values.astype(str))
    if (lacking := found.fillna("") == "").any():
        raise ValueError(
            f"{path} gives no group for {some(found.index[lacking])}. Add a row for each, under "
            f"the heading, or leave them out with --select."
        )
    name = str(groups.name).strip() or "group"
    coords = {populations.name: populations.values}
    return xr.DataArray(found.to_numpy(str), coords, populations.dims, name)


def _two_columns(path: str) -> pd.DataFrame:
    text, guess = decode(Path(path).read_bytes(), path)
    if guess:
        warn(f"{path} is not UTF-8, and was read as {guess}.", "Check the groups' names.")
    mark = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    try:
        table = pd.read_csv(io.StringIO(text), sep=mark, dtype=str, keep_default_na=False)
    except ValueError:
        table = pd.DataFrame()
    if table.shape[1] != 2:
        raise ValueError(
            f"{path} must be a CSV file of two columns, under a heading: each population's label, "
            f"and its group."
        )
    return table


def weights_from(path: str, like: xr.Dataset, dims: Dims) -> xr.DataArray:
    """Read exposures, and give them the open age group of ``like``."""
    with ExitStack() as files:
        data = read(Request("", "derive", [path]), files).dataset
        names = ["exposure"] if "exposure" in data else list(data)
        if len(names) != 1:
            raise ValueError(
                f"--weights {path} has {some(names)}, but no 'exposure'. Give a file that has "
                f"that, or one variable alone."
            )
        weights = data[names[0]].rename("exposure").load()
    oldest = age_positions(like[dims.age]).max()
    is_open = str(like.attrs.get("open_age")) != "none"
    if is_open and dims.age in weights.dims and age_positions(weights[dims.age]).max() > oldest:
        weights = weights.hdfts.collapse_ages(oldest, age=dims.age)
    return weights
