"""Choosing the HMD files to read from paths, folders and zips, and naming their populations."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from xhdfts._errors import InputError, either, option
from xhdfts._io.files.sources import Source, contents, is_hidden
from xhdfts._io.grid.records import ONLY_POPULATION
from xhdfts._io.hmd.titles import POPULATION_SIZE, HmdFile, has_providers_name, recognise
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, counted, some
from xhdfts._io.sheet.loading import load_sheets
from xhdfts._labels.messages import unknown

_DATA_SUFFIXES = (".txt", ".csv", ".tsv", ".gz", ".bz2", ".xz")
_OTHER_TABLES = either(
    python="For other tables, use read_table.", command="Give any other table by its own path."
)


def sources_in(path: Path) -> list[Source]:
    """List the files at a path, those in its folders and zips included."""
    if not path.is_dir():
        return contents(path)
    files = (file for file in path.rglob("*") if not is_hidden(file.relative_to(path)))
    return [source for file in sorted(files) if file.is_file() for source in contents(file)]


def choose_files(paths: Sequence[Path], grouping: str | None, notes: Notes) -> list[HmdFile]:
    """Take every file that is named, and from folders and zips the files that fit together."""
    named: list[HmdFile] = []
    found: list[HmdFile] = []
    others: list[Source] = []
    for path in paths:
        sources = sources_in(path)
        if sources == [Source(path)]:
            named.append(recognise(sources[0]) or _refuse(sources[0]))
            continue
        for source in sources:
            if file := _recognise_among_others(source):
                found.append(file)
            elif source.place.suffix in _DATA_SUFFIXES and "readme" not in source.name.lower():
                others.append(source)
    where = ", ".join(map(str, paths))
    if not named and not found:
        raise InputError(
            f"{where} holds no deaths, exposures, rates or life tables in the layout of the Human "
            f"Mortality Database, such as Deaths_1x1.txt.",
            _OTHER_TABLES,
        )
    files = _fitting(named, found, grouping, where)
    if skipped := [file.source for file in found if file not in files] + others:
        notes.append(
            (
                f"{where}: left out {counted(len(skipped), 'file')} of another kind or grouping: "
                f"{some(source.place.name for source in skipped)}.",
                "Choose with " + option("grouping", ...) + ", or give a file's own path.",
            )
        )
    return files


def population_names(files: Sequence[HmdFile]) -> list[str]:
    """Name each file's population by its title, or by its code where titles will not do."""
    if any(file.bulk for file in files):
        # Bulk files have only codes, which the others must match.
        return [file.code or file.title or file.folder for file in files]
    titles = {file.code: file.title for file in reversed(files) if file.code and file.title}
    names = [titles.get(file.code or "") or file.title or _untitled(file, files) for file in files]
    folders: dict[tuple[str, str, str | None], set[str]] = {}
    for name, file in zip(names, files, strict=True):
        folders.setdefault((name, file.kind, file.sex), set()).add(file.folder)
    shared = {name for (name, _, _), group in folders.items() if len(group) > 1}
    return [
        file.folder if name in shared else name for name, file in zip(names, files, strict=True)
    ]


def _untitled(file: HmdFile, files: Iterable[HmdFile]) -> str:
    several = len({other.folder for other in files}) > 1
    return file.code or (file.folder if several else ONLY_POPULATION)


def _recognise_among_others(source: Source) -> HmdFile | None:
    """Pass over a file that is not HMD's, unless its name says that it should have been."""
    if source.place.suffix.lower() not in ("", *_DATA_SUFFIXES):
        return None
    file = recognise(source)
    return _refuse(source) if file is None and has_providers_name(source) else file


def _refuse(source: Source) -> NoReturn:
    # An empty or binary file, or a web page, has a more telling error of its own.
    sheet = load_sheets(source, Options(), [])[0]
    raise sheet.fault(
        f"this is not a file of deaths, exposures, rates or life tables in the layout of the Human "
        f"Mortality Database. Its title or name must say which, above columns such as 'Year Age "
        f"Female Male Total'; here they are {some(sheet.body, 12)}.",
        _OTHER_TABLES,
    )


def _fitting(
    named: list[HmdFile], found: list[HmdFile], grouping: str | None, where: str
) -> list[HmdFile]:
    """Keep period files of one grouping; cohorts and population sizes only if that is all."""
    periods = [file for file in found if not file.cohort]
    events = [file for file in periods if file.kind != POPULATION_SIZE]
    found = events or periods or found
    groupings = {file.grouping for file in named + found if file.grouping}
    if grouping is not None and grouping not in groupings:
        raise ValueError(f"{where}: {unknown('grouping', grouping, sorted(groupings))}")
    asked = [grouping] if grouping else [file.grouping for file in named if file.grouping]
    finest = min(
        asked or groupings, key=lambda text: tuple(map(int, text.split("x"))), default=None
    )
    files = named + [file for file in found if file.grouping in (finest, None)]
    for file in files:
        if file.grouping not in (finest, None):
            raise ValueError(
                f"{file.source.name} groups ages and years as {file.grouping}, which does not fit "
                f"the {finest} of {where}. Read each grouping apart."
            )
        if file.cohort != files[0].cohort:
            raise ValueError(
                f"Of {file.source.name} and {files[0].source.name}, one is by year of birth and "
                f"the other by calendar year. Read them apart."
            )
    return list(dict.fromkeys(files))
