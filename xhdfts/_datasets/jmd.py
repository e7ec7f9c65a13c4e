"""The download of the Japanese Mortality Database."""

import datetime
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from xhdfts._extras import require
from xhdfts._io.files.sources import PathLike, Source
from xhdfts._io.hmd.reader import read_files
from xhdfts._io.hmd.titles import AREAS, HmdFile, recognise
from xhdfts._io.options import several
from xhdfts._io.report import reporting
from xhdfts._labels.messages import unknown

BASE_URL = "https://www.ipss.go.jp/p-toukei/JMD"
TIMEOUT = 30.0
PAUSES = (1.0, 4.0)

_FILES = {"deaths": "Deaths_1x1.txt", "exposure": "Exposures_1x1.txt"}
_CITATION = (
    "National Institute of Population and Social Security Research. Japanese Mortality Database. "
    "Available at https://www.ipss.go.jp/p-toukei/JMD/index-en.asp (data downloaded on {date})."
)


def fetch_jmd(
    *,
    prefectures: str | Sequence[str] | None = None,
    cache_dir: PathLike | None = None,
    base_url: str = BASE_URL,
    progress: bool = True,
) -> xr.Dataset:
    """Download the deaths and exposures of Japan's prefectures, or read them from the cache.

    This needs the extra ``xhdfts[download]``. It has been tested against a local server, but not
    on the provider's live site. The provider's terms apply to the data.

    Parameters
    ----------
    prefectures : str or list of str, optional
        Names such as ``"Tokyo"``, or ``"Japan"`` for the whole country. By default, all 47.
    cache_dir : str or path-like, optional
        Where the files are kept; by default, ``xhdfts/jmd`` in the user's cache folder. Delete
        them to download anew.
    base_url : str, optional
        The address of the database, should it move or have a mirror.
    progress : bool, default True
        Show a progress bar while downloading.

    Returns
    -------
    xarray.Dataset
        ``deaths`` and ``exposure`` on (sex, population, time, age), with the prefectures in the
        order asked for, or from north to south. The attribute ``citation`` credits the provider.

    Raises
    ------
    OSError
        If a file cannot be downloaded whole. The call then adds nothing to the cache.

    Examples
    --------
    >>> import xhdfts
    >>> ds = xhdfts.datasets.fetch_jmd(prefectures=["Tokyo", "Osaka"])  # doctest: +SKIP

    Names are checked before anything is downloaded:

    >>> xhdfts.datasets.fetch_jmd(prefectures="Tokyio")
    Traceback (most recent call last):
    ValueError: Unknown prefecture 'Tokyio'; the choices are ... Did you mean 'Tokyo'?
    """
    areas = _checked_areas(prefectures)
    pooch = require("pooch", extra="download", purpose="fetch_jmd")
    cache = pooch.os_cache("xhdfts") / "jmd" if cache_dir is None else Path(cache_dir).expanduser()
    wanted = {
        f"{AREAS.index(area):02}/STATS/{name}": area for area in areas for name in _FILES.values()
    }
    if missing := [file for file in wanted if not (cache / file).is_file()]:
        _download_all(missing, cache, base_url.rstrip("/"), progress)
    with reporting() as notes:
        try:
            files = [_described(cache / file) for file in wanted]
            dataset = read_files(files, list(wanted.values()), notes).sel(population=areas)
        except ValueError as error:
            raise ValueError(f"{error} Delete it from the cache to download it again.") from error
    date = datetime.date.fromtimestamp(min((cache / file).stat().st_mtime for file in wanted))
    return dataset.assign_attrs(
        source="Japanese Mortality Database", citation=_CITATION.format(date=date)
    )


def _checked_areas(prefectures: str | Sequence[str] | None) -> list[str]:
    if prefectures is None:
        return list(AREAS[1:])
    given = several(prefectures)
    for name in given or [given]:
        if str(name).title() not in AREAS:
            raise ValueError(unknown("prefecture", name, AREAS))
    return list(dict.fromkeys(str(name).title() for name in given))


def _download_all(files: Sequence[str], cache: Path, base_url: str, progress: bool) -> None:
    """Download beside the cache, and move the files in only when all are sound."""
    from tqdm.auto import tqdm

    cache.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory(dir=cache, prefix=".download-") as staging,
        tqdm(files, desc="Japanese Mortality Database", unit="file", disable=not progress) as bar,
    ):
        for file in bar:
            _download(f"{base_url}/{file}", Path(staging, file))
        for file in files:
            (cache / file).parent.mkdir(parents=True, exist_ok=True)
            Path(staging, file).replace(cache / file)


def _download(url: str, target: Path) -> None:
    """Fetch one file, and try again after a pause unless the server refuses it."""
    import pooch

    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in (*PAUSES, None):
        try:
            with target.open("wb") as file:
                pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=2**16)(url, file, None)
            _check_whole(target)
            return
        except (OSError, ValueError) as error:
            status = getattr(getattr(error, "response", None), "status_code", 0)
            if pause is None or (400 <= status < 500 and status not in (408, 429)):
                cause = str(error).replace(str(target), "the reply").rstrip(".")
                raise OSError(
                    f"Could not download {url}: {cause}. Nothing was added to the cache. Try again "
                    f"later, or download the files in a browser and use xhdfts.read_hmd."
                ) from error
            time.sleep(pause)


def _described(path: Path) -> HmdFile:
    file = recognise(Source(path))
    if file is None or _FILES.get(file.kind) != path.name:
        raise ValueError(f"{path} is not the table asked for, but perhaps an error page.")
    return file


def _check_whole(path: Path) -> None:
    """See that a file reads, and ends with the open age group, as a cut reply would not."""
    file = _described(path)
    dataset = read_files([file], [path.name], [])
    last_row = path.read_bytes().rstrip().rpartition(b"\n")[2]
    if dataset.attrs.get("open_age", "+").encode() not in last_row:
        raise ValueError(f"{path} is cut short.")
