"""Writing a result chunk by chunk, as netCDF, zarr, CSV or a workbook."""

import shutil
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import dask.threaded
import xarray as xr
from dask.system import CPU_COUNT
from dask.utils import format_bytes

from xhdfts._cli.cluster import fetched
from xhdfts._cli.outputs.destination import Destination, replacing
from xhdfts._cli.outputs.text import write_csv
from xhdfts._cli.outputs.workbook import write_workbook
from xhdfts._cli.signals import uninterrupted
from xhdfts._engine.blas import one_blas_thread
from xhdfts._engine.progress import progress, watched
from xhdfts._labels.netcdf.conventions import conforming


def write(result: xr.Dataset, destination: Destination) -> None:
    """Write a result, or leave whatever was there as it was."""
    name, kind, path = destination
    if path is None:
        write_csv(result, sys.stdout.buffer)
        return
    with replacing(path) as new, progress("Writing"):
        try:
            _WRITERS[kind](result, new)
        except (OSError, RuntimeError) as error:
            # netCDF gives the same few words for every fault of the disk.
            free = format_bytes(shutil.disk_usage(path.parent).free)
            raise ValueError(
                f"Could not write {name} ({getattr(error, 'strerror', None) or error}); its disk "
                f"has {free} free. Nothing was changed."
            ) from error


def _csv(result: xr.Dataset, path: Path) -> None:
    with path.open("wb") as file:
        write_csv(result, file)


def _netcdf(result: xr.Dataset, path: Path) -> None:
    result = fetched(conforming(result.drop_encoding()))
    _store(lambda: result.to_netcdf(path, engine="netcdf4", compute=False))


def _zarr(result: xr.Dataset, path: Path) -> None:
    result = conforming(result.drop_encoding())
    for variable in result.variables.values():
        if variable.chunks:
            variable.data = variable.data.rechunk(variable.data.chunksize)
    result = fetched(result)
    # Format 3 has no settled way to store text labels.
    _store(lambda: result.to_zarr(path, zarr_format=2, consolidated=True, compute=False))


def _store(start: Callable[[], Any]) -> None:
    """Write the labels and then the chunks, leaving no thread at work on the file afterwards."""
    pool = ThreadPoolExecutor(dask.config.get("num_workers", None) or CPU_COUNT)
    try:
        with dask.config.set(scheduler=dask.threaded.get, pool=pool):
            with uninterrupted():
                chunks = start()
            with one_blas_thread, watched(chunks):
                chunks.compute()
    finally:
        with uninterrupted():
            pool.shutdown(cancel_futures=True)


_WRITERS = {"csv": _csv, "xlsx": write_workbook, "netcdf": _netcdf, "zarr": _zarr}
