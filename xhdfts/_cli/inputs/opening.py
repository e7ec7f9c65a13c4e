"""Recognising netCDF files and zarr stores, and opening them without loading their values."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

import xarray as xr

from xhdfts._extras import require
from xhdfts._labels.netcdf.files import CLASSIC, require_whole_files

NETCDF_SUFFIXES = (".nc", ".nc4", ".cdf", ".netcdf")
_SIGNATURES = (*CLASSIC, b"\x89HDF")


def is_zarr(path: Path) -> bool:
    """Tell whether a folder is a zarr store, of either format."""
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


def is_labelled(path: Path) -> bool:
    """Tell whether a path is netCDF or zarr, and refuse one that only has the name."""
    if path.is_dir():
        found = is_zarr(path)
    else:
        with path.open("rb") as file:
            found = file.read(4) in _SIGNATURES
    if not found and path.suffix.lower() in (*NETCDF_SUFFIXES, ".zarr"):
        kind = "a zarr store" if path.suffix.lower() == ".zarr" else "a netCDF file"
        raise ValueError(
            f"{path} is not {kind}, despite its name. If it is a download, fetch it again; if it "
            f"is a table, rename it."
        )
    return found


def open_labelled(paths: Sequence[Path], files: ExitStack) -> xr.Dataset:
    """Open one file, or join several by their coordinates. ``files`` closes them."""
    parts = [files.enter_context(_open(path)) for path in paths]
    require_whole_files(*parts)
    if len(parts) == 1:
        return parts[0]
    try:
        joined = xr.combine_by_coords(
            [part.chunk() for part in parts],
            data_vars="minimal",
            coords="minimal",
            compat="no_conflicts",
            join="outer",
            combine_attrs="drop_conflicts",
        )
    except ValueError as error:
        raise ValueError(f"The inputs do not fit together by their coordinates: {error}") from error
    return xr.Dataset(joined.data_vars, attrs=joined.attrs)


@contextmanager
def readable(name: object) -> Iterator[None]:
    """Put down to damage the errors that netCDF and the codecs give for what they cannot read."""
    try:
        yield
    except (PermissionError, FileNotFoundError):
        raise
    except (OSError, RuntimeError) as error:
        raise ValueError(
            f"{name} cannot be read ({getattr(error, 'strerror', None) or error}). It may be "
            f"damaged, cut short, or still being written; copy or download it again."
        ) from error


def _open(path: Path) -> xr.Dataset:
    # A cluster's workers have working folders of their own.
    place = path.absolute()
    if path.is_dir():
        require("zarr", extra="zarr", purpose=f"Reading {path}")
    with readable(path):
        try:
            if path.is_dir():
                return xr.open_dataset(place, engine="zarr", consolidated=False)
            return xr.open_dataset(place, engine="netcdf4")
        except (ValueError, KeyError) as error:
            raise ValueError(f"{path} cannot be opened by xarray: {error}") from error
