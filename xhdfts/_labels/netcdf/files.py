"""Noticing a netCDF file that was cut short.

netCDF-4 refuses to open one, but a classic file opens and reads as zeros past its end.
"""

from pathlib import Path

import xarray as xr

CLASSIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05")


def require_whole_files(*objects: xr.Dataset | xr.DataArray) -> None:
    """Check the classic netCDF files that these objects were opened from."""
    for source in {str(x.encoding["source"]) for x in objects if "source" in x.encoding}:
        path = Path(source)
        if path.is_file() and (expected := _least_size(path)) > path.stat().st_size:
            raise ValueError(
                f"{source} is truncated: it has {path.stat().st_size:,} bytes, but its header "
                f"describes {expected:,}. Copy or download it again."
            )


def _least_size(path: Path) -> int:
    """Give the size that the header implies, or zero for a file that is not classic netCDF."""
    with path.open("rb") as file:
        signature = file.read(4)
    if signature not in CLASSIC:
        return 0
    import netCDF4

    count = 8 if signature == CLASSIC[2] else 4
    offset = 4 if signature == CLASSIC[0] else 8

    def name_size(name: str) -> int:
        return count + _padded(len(name.encode()))

    def attrs_size(owner: "netCDF4.Dataset | netCDF4.Variable[float]") -> int:
        values = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = [len(x) if isinstance(x, str | bytes) else x.nbytes for x in values.values()]
        return 4 + count + sum(name_size(x) + 4 + count for x in values) + sum(map(_padded, sizes))

    with netCDF4.Dataset(path) as opened:
        size = (
            12
            + 3 * count
            + attrs_size(opened)
            + sum(name_size(x) + count for x in opened.dimensions)
        )
        for name, variable in opened.variables.items():
            size += name_size(name) + (2 + variable.ndim) * count + 4 + offset
            size += attrs_size(variable) + int(variable.size) * variable.dtype.itemsize
    return size


def _padded(size: int) -> int:
    return -(-size // 4) * 4
