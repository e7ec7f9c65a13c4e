"""Where the output goes: checked before any work, and replaced whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from xhdfts._cli.inputs.opening import NETCDF_SUFFIXES, is_zarr
from xhdfts._cli.signals import uninterrupted
from xhdfts._extras import require

_FORMATS = dict.fromkeys(NETCDF_SUFFIXES, "netcdf") | {
    ".zarr": "zarr",
    ".csv": "csv",
    ".xlsx": "xlsx",
}
_EXTRAS = {"zarr": ("zarr", "zarr"), "xlsx": ("openpyxl", "excel")}


class Destination(NamedTuple):
    """The output as it was typed, its format, and its real path (``None``: standard output)."""

    name: str
    format: str
    path: Path | None

    @property
    def is_table(self) -> bool:
        """Whether the format holds one table, and no more."""
        return self.format in ("csv", "xlsx")


def checked_destination(name: str, inputs: Sequence[str], *, model: bool) -> Destination:
    """Find everything that would stop the output from being written."""
    if name == "-":
        return Destination(name, "csv", None)
    kind = _FORMATS.get(Path(name).suffix.lower())
    if kind is None or (model and kind == "xlsx"):
        raise ValueError(
            f"--output {name} must end in .nc, .zarr or .csv, which sets its format, or in .xlsx "
            f"for a workbook of results.{' A model takes one of the first two.' * model}"
        )
    if kind in _EXTRAS:
        module, extra = _EXTRAS[kind]
        require(module, extra=extra, purpose=f"Writing {name}")
    path = _real(name)
    for source in inputs:
        _require_apart(name, path, source)
    _require_replaceable(name, path, kind)
    try:
        with _staging(path):
            # Finds a name that is too long, as well as a folder that is missing or closed.
            path.exists()
    except OSError as error:
        raise ValueError(
            f"--output {name} cannot be written in {path.parent}: {error.strerror}."
        ) from error
    return Destination(name, kind, path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a path to write to beside the target, which it replaces if the block ends well."""
    with _staging(path) as folder:
        new = folder / "new"
        yield new
        if new.is_file():
            with new.open("r+b") as file:
                os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, new)
        with uninterrupted():
            _swap(new, path, folder / "old")


def _swap(new: Path, path: Path, aside: Path) -> None:
    if not is_zarr(path):
        new.replace(path)
        return
    # No system renames one folder over another that has files.
    path.rename(aside)
    try:
        new.rename(path)
    except OSError:
        aside.rename(path)
        raise


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """Make a hidden folder. It is private, but what is made inside has ordinary permissions."""
    with ExitStack() as stack:
        with uninterrupted():
            folder = Path(tempfile.mkdtemp(prefix=".xhdfts-", dir=path.parent))
            stack.callback(_remove, folder)
        yield folder


def _remove(folder: Path) -> None:
    with uninterrupted():
        shutil.rmtree(folder, ignore_errors=True)


def _real(name: str | Path) -> Path:
    return Path(os.path.realpath(Path(name).expanduser()))


def _require_apart(name: str, path: Path, source: str) -> None:
    """Compare the files themselves, since links and a blindness to case give them many names."""
    origin = _real(source)
    if not origin.exists():
        return
    if any(place.exists() and place.samefile(origin) for place in path.parents):
        raise ValueError(f"--output {name} lies inside the input {source}. Write it elsewhere.")
    if not path.exists():
        return
    members = [origin, *map(_real, origin.rglob("*"))]
    places = {place for member in members for place in (member, *member.parents)}
    if any(place.exists() and place.samefile(path) for place in places):
        raise ValueError(f"--output {name} would replace the input {source}. Choose another name.")


def _require_replaceable(name: str, path: Path, kind: str) -> None:
    if not path.exists():
        return
    if not (is_zarr(path) if kind == "zarr" else path.is_file()):
        wanted = "a zarr store" if kind == "zarr" else "an ordinary file"
        raise ValueError(f"--output {name} exists and is not {wanted}. Choose another name.")
    if not os.access(path, os.W_OK):
        raise ValueError(f"--output {name} is read-only. Choose another name.")
