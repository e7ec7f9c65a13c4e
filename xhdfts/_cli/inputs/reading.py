"""Any input as a Dataset, with the names of its dimensions."""

from collections.abc import Hashable
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import xarray as xr

from xhdfts._cli.inputs.opening import is_labelled, open_labelled
from xhdfts._cli.request import Request, labels_by_name, refuse_flags
from xhdfts._io import ONLY_POPULATION, existing, is_hmd, read_hmd, read_series, read_table
from xhdfts._labels.dims import Dims
from xhdfts._labels.messages import unknown
from xhdfts._mortality.units import COUNTS

MORTALITY = (*COUNTS, "rate")
_PARTNERS = {"deaths": "--exposure", "exposure": "--deaths or --rate"}
_ROLES = ("population", "time", "age")
_USUAL = Dims.named(*_ROLES)


class Input(NamedTuple):
    """What was read, and the variable that ``--variable`` chose in it."""

    dataset: xr.Dataset
    dims: Dims
    variable: Hashable | None


def read(request: Request, files: ExitStack) -> Input:
    """Tell the kind of input by its contents, and read it. ``files`` closes what stays open."""
    if "variable" in request.names:
        others = [key for key in MORTALITY if key in request.names]
        refuse_flags(others, "--variable already says what to forecast")
    paths = [existing(path) for path in request.inputs]
    for path in paths:
        if not path.is_dir() and not path.is_file():
            raise ValueError(f"{path} is a pipe or a device. Save it as a file first.")
    labelled = [is_labelled(path) for path in paths]
    if all(labelled):
        refuse_flags(request.reading, f"{request.source} is not a table or an HMD file")
        return _named(open_labelled(paths, files), request)
    if len(paths) == 1 and not paths[0].is_dir() and not is_hmd(paths[0]):
        return _table(paths[0], request)
    if len(paths) > 1 and not all(map(is_hmd, paths)):
        raise ValueError(
            "Several inputs must be all HMD files, or all netCDF or zarr. Give a table on its own."
        )
    columns = [key for key in _ROLES if key in request.names]
    columns += [key for key in request.reading if key != "grouping"]
    refuse_flags(columns, "HMD files have a fixed layout; choose a part of them with --select")
    return _named(read_hmd(paths, **request.reading), request)


def _table(path: Path, request: Request) -> Input:
    names, options = request.names, dict(request.reading)
    refuse_flags({"grouping"} & set(options), f"{path} is not in the HMD's layout")
    options |= {role: names[role] for role in _ROLES if role in names}
    options["where"] = labels_by_name(options.get("where", ()))
    if "labels" in options:
        options["labels"] = dict(options["labels"])
    columns = {key: names[key] for key in ("variable", *MORTALITY) if key in names}
    if "fold" in request.preparing:
        unused = [key for key in (*MORTALITY, "sex") if key in columns | options]
        refuse_flags(unused, "a series takes --variable for its numbers, and --population")
        series = read_series(path, options | {"values": names.get("variable")})
        return Input(series, _USUAL, next(iter(series)) if columns else None)
    if len(columns) != 1:
        return Input(read_table(path, values=columns or None, **options), _USUAL, None)
    ((key, column),) = columns.items()
    if key in COUNTS:
        raise ValueError(f"Only the columns named are read, so --{key} needs {_PARTNERS[key]} too.")
    # A single name also serves for a wide table, whose numbers have no heading.
    dataset = read_table(path, values=column, **options)
    (name,) = dataset.data_vars
    if key == "rate":
        return Input(xr.Dataset({"rate": dataset[name]}, attrs=dataset.attrs), _USUAL, None)
    return Input(dataset, _USUAL, name)


def _named(dataset: xr.Dataset, request: Request) -> Input:
    """Give the mortality variables their usual names, and a lone population its dimension."""
    names = request.names
    for key in ("variable", *MORTALITY):
        if key in names and names[key] not in dataset.data_vars:
            raise ValueError(unknown("variable", names[key], dataset.data_vars))
    if given := {key: dataset[names[key]] for key in MORTALITY if key in names}:
        # Rates or deaths that are named are not to be overruled by the other.
        unused = ["deaths", "rate"] if given.keys() != {"exposure"} else []
        dataset = dataset.drop_vars(unused, errors="ignore").assign(given)
    dims = Dims.named(*(names.get(role, role) for role in _ROLES))
    alone = set(dataset.dims) - {"sex"} == {dims.time, dims.age}
    if alone and "population" not in names:
        label = None if "population" in dataset.coords else [ONLY_POPULATION]
        dataset = dataset.expand_dims({"population": label} if label else "population")
    return Input(dataset, dims, names.get("variable"))
