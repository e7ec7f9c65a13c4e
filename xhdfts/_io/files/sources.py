"""The bytes of files, plain or packed, within a limit on their size."""

import bz2
import errno
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO, cast

from xhdfts._errors import InputError, either
from xhdfts._io.report import some

PathLike = str | os.PathLike[str]

MAX_BYTES = 256 * 2**20
MAX_MEMBERS = 50_000
ZIP_MAGIC = b"PK\x03\x04"

_START = 4096
_STREAMS = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
# RuntimeError is zipfile's answer to a password, or to a method that it does not know.
_DAMAGE = (OSError, EOFError, KeyError, RuntimeError, ValueError)
_BAD_PACKING = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, *_DAMAGE)


@dataclass(frozen=True)
class Source:
    """A file on disk, or one member of a zip."""

    path: Path
    member: str | None = None
    known_start: bytes | None = field(default=None, compare=False, repr=False)

    @property
    def name(self) -> str:
        """The file as messages name it."""
        return str(self.path) if self.member is None else f"{self.path}/{self.member}"

    @property
    def place(self) -> PurePosixPath:
        """The file's full path, running on into its zip."""
        return PurePosixPath(self.path.absolute().as_posix(), self.member or "")

    def start(self) -> bytes:
        """Read the first bytes, unpacked."""
        if self.known_start is not None:
            return self.known_start
        with self._open() as stream:
            return stream.read(_START)

    def read(self) -> bytes:
        """Read all the bytes, unpacked, or refuse a file past the limit."""
        if self.member is None:
            check_size(self.name, self.path.stat().st_size)
        data, size = [], 0
        with self._open() as stream:
            # In pieces, because a packed file's own word on its size cannot be trusted.
            while size <= MAX_BYTES and (piece := stream.read(2**22)):
                data.append(piece)
                size += len(piece)
        check_size(self.name, size)
        return b"".join(data)

    @contextmanager
    def _open(self) -> Iterator[IO[bytes]]:
        with self.path.open("rb") as file, unpacking(self.name), ExitStack() as stack:
            stream: IO[bytes] = file
            if self.member is not None:
                archive = stack.enter_context(zipfile.ZipFile(file))
                stream = stack.enter_context(archive.open(self.member))
            magic = cast(io.BufferedReader, stream).peek(16)
            for pattern, unpack in _STREAMS.items():
                if re.match(pattern, magic):
                    stream = stack.enter_context(unpack(stream))  # type: ignore[operator]
            yield stream


@contextmanager
def unpacking(name: str) -> Iterator[None]:
    """Turn the many errors of a damaged archive into one that names the file."""
    try:
        yield
    except _BAD_PACKING as error:
        raise ValueError(
            f"{name} cannot be unpacked ({error}). It is damaged, cut short or locked; "
            f"download or save it again."
        ) from error


def check_size(name: str, size: int) -> None:
    """Refuse a file whose unpacked size is past the limit."""
    if size > MAX_BYTES:
        raise ValueError(
            f"{name} is larger than the limit of {MAX_BYTES / 2**20:g} MiB when unpacked. Split "
            f"it, or export only the populations and years that you need."
        )


def existing(path: PathLike) -> Path:
    """Check that a path is given, and that something is there."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a str or a pathlib.Path, not {type(path).__name__}.")
    found = Path(path).expanduser()
    if not found.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    return found


def is_hidden(path: PurePosixPath | Path) -> bool:
    """Tell whether a relative path is one that a system or an editor left behind."""
    return any(part.startswith((".", "__MACOSX", "~$")) for part in path.parts)


def contents(path: Path) -> list[Source]:
    """List the files in a zip; any other file, a workbook included, stands for itself."""
    with path.open("rb") as file:
        if file.read(4) != ZIP_MAGIC:
            return [Source(path)]
        with unpacking(str(path)), zipfile.ZipFile(file) as archive:
            names = sorted({name for name in archive.namelist() if not name.endswith("/")})
            if "[Content_Types].xml" in names or "mimetype" in names:
                return [Source(path)]
            if len(names) <= MAX_MEMBERS:
                shown = (name for name in names if not is_hidden(PurePosixPath(name)))
                return [Source(path, name, _member_start(archive, name)) for name in shown]
    raise ValueError(f"{path} holds more than the limit of {MAX_MEMBERS:,} files. Unpack it.")


def only_table(path: PathLike) -> Source:
    """Give a file, or the one table in a zip."""
    file = existing(path)
    if file.is_dir():
        raise InputError(
            f"{file} is a folder.",
            "Give one file" + either(python="; read_hmd reads folders of HMD files.", command="."),
        )
    sources = contents(file)
    about_data = ("metadata", "readme", "licen")
    tables = [s for s in sources if not any(word in s.place.name.lower() for word in about_data)]
    if len(tables or sources) != 1:
        raise ValueError(
            f"{file} must hold one table, but holds {some(s.member for s in sources) or 'none'}. "
            f"Unpack it, and give one of its files."
        )
    return (tables or sources)[0]


def _member_start(archive: zipfile.ZipFile, name: str) -> bytes | None:
    """Read ahead while the zip is open: opening one of thousands of files is slow."""
    try:
        with archive.open(name) as member:
            start = member.read(_START)
    except _BAD_PACKING:
        # The damage is reported if the member is ever needed.
        return None
    return None if any(re.match(pattern, start) for pattern in _STREAMS) else start
