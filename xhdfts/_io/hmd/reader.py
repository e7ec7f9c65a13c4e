"""``read_hmd``: from the chosen files to one Dataset."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
import xarray as xr

from xhdfts._io.files.sources import PathLike, existing
from xhdfts._io.grid.assembling import assemble
from xhdfts._io.grid.records import Records
from xhdfts._io.hmd.selection import choose_files, population_names, sources_in
from xhdfts._io.hmd.titles import LIFE_TABLE, HmdFile, has_providers_name, recognise
from xhdfts._io.options import Options
from xhdfts._io.report import Notes, left_out, reporting, some
from xhdfts._io.sheet.loading import load_sheets
from xhdfts._io.sheet.sheet import Sheet
from xhdfts._io.spelling.names import BIRTH_YEAR, LONG_NAMES
from xhdfts._io.table.layout import find_layout
from xhdfts._io.table.melting import read_records

MAX_VALUES = 40_000_000


def read_hmd(path: PathLike | Iterable[PathLike], *, grouping: str | None = None) -> xr.Dataset:
    """Read deaths, exposures, rates and life tables in the Human Mortality Database's layout.

    The Japanese, United States, Canadian and Australian databases share that layout.

    Parameters
    ----------
    path : str, path-like, or a list of them
        Files, folders (searched to any depth) or the provider's zips.
    grouping : str, optional
        The widths of the age groups and periods to take from a folder or zip that has several,
        such as ``"5x1"``. By default, the finest.

    Returns
    -------
    xarray.Dataset
        ``deaths``, ``exposure``, ``rate`` and the life table's ``qx`` to ``ex``, as present, on
        (sex, population, time, age). A file of population sizes gives ``population_size``, never
        ``exposure``. Populations are named by the files' titles, and are NaN outside their own
        years. ``time`` is the first year of each period and ``age`` the first age of each group;
        the attribute ``open_age`` labels the last.

    Raises
    ------
    ValueError
        If a file is damaged, too large, or conflicts with another. The message names the file.

    Warns
    -----
    UserWarning
        For files and rows that are left out.

    See Also
    --------
    read_table : For tables in any other layout.

    Examples
    --------
    >>> import pathlib, tempfile, xhdfts
    >>> text = '''Utopia, Deaths (period 5x1)
    ...
    ...   Year   Age   Female    Male   Total
    ...   2020     0    12.00   15.00   27.00
    ...   2020   1-4     3.00       .       .
    ...   2020    5+   810.50  790.50 1601.00
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "Deaths_5x1.txt").write_text(text)
    ...     ds = xhdfts.read_hmd(folder)
    >>> ds["deaths"].sel(population="Utopia", time=2020).to_pandas()
    age        0    1       5
    sex
    female  12.0  3.0   810.5
    male    15.0  NaN   790.5
    total   27.0  NaN  1601.0
    """
    paths = _checked_paths(path)
    with reporting() as notes:
        files = choose_files(paths, grouping, notes)
        return read_files(files, population_names(files), notes)


def is_hmd(path: PathLike) -> bool:
    """Tell whether a path is for ``read_hmd``: an HMD file, or a folder or zip with any."""
    try:
        sources = sources_in(existing(path))
        return any(
            recognise(source) or (len(sources) > 1 and has_providers_name(source))
            for source in sources
        )
    except (OSError, ValueError):
        return False


def read_files(files: Sequence[HmdFile], populations: Sequence[str], notes: Notes) -> xr.Dataset:
    """Read files into one Dataset; a bulk file names its own populations."""
    has_rates = any(file.kind == "rate" for file in files)
    parts: list[Records] = []
    for file, population in zip(files, populations, strict=True):
        parts += [_named(part, file, has_rates) for part in _records(file, population, notes)]
        if sum(len(part.table) for part in parts) > MAX_VALUES:
            raise ValueError(
                f"With {file.source.name}, the files hold more than the limit of {MAX_VALUES:,} "
                f"values. Read fewer of them at once."
            )
    order = list(LONG_NAMES)
    parts.sort(
        key=lambda part: order.index(part.variable) if part.variable in order else len(order)
    )
    dataset = assemble(parts, notes)
    if files[0].cohort:
        dataset["time"].attrs["long_name"] = BIRTH_YEAR
    return dataset


def _checked_paths(path: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(path, str | os.PathLike) or not isinstance(path, Iterable):
        return [existing(path)]
    if paths := [existing(one) for one in path]:
        return paths
    raise ValueError("path is an empty list. Give at least one file, folder or zip.")


def _records(file: HmdFile, population: str, notes: Notes) -> list[Records]:
    """Read a file, with the labels that only its title or its name gives."""
    sheet = _after_territorial_changes(load_sheets(file.source, Options(), notes)[0], notes)
    options = Options(decimal="." if sheet.delimiter == " " and _has_no_comma(sheet) else None)
    layout = find_layout(sheet, options, notes)
    labels = {} if layout.population else {"population": population}
    if file.sex and "sex" not in layout.labels and file.kind == LIFE_TABLE:
        labels["sex"] = file.sex
    populations = layout.populations().unique() if layout.population else [population]
    notes += sheet.doubts_on_encoding([*populations, *layout.values])
    if unused := [name for name in sheet.body if name not in layout.used]:
        notes.append(f"{sheet.name}: left out the columns {some(unused)}.")
    # The text of many files would fill memory, and their rows differ in nothing but labels.
    return [
        replace(part, table=part.table.assign(**labels), context=pd.DataFrame())
        for part in read_records(layout, options, notes)
    ]


def _has_no_comma(sheet: Sheet) -> bool:
    return "," not in "".join(sheet.body.to_numpy().ravel())


def _after_territorial_changes(sheet: Sheet, notes: Notes) -> Sheet:
    """Of ``1914-`` and ``1914+``, keep the territory that holds for the year to come."""
    years = sheet.body[sheet.column("Year")]
    labels = set(years)
    before = years.isin([x for x in labels if x.endswith("-") and f"{x[:-1]}+" in labels])
    if before.any():
        reason = f"for the territory before a change of borders ({some(years[before], 3)})"
        notes.append(left_out(sheet.name, years.index[before], reason))
    return sheet.with_rows(~before)


def _named(part: Records, file: HmdFile, has_rates: bool) -> Records:
    """Name a variable by the kind of its file."""
    variable = part.variable if file.kind == LIFE_TABLE else file.kind
    if file.kind == LIFE_TABLE and variable == "rate" and has_rates:
        # A life table's rates are smoothed at old ages, so they differ from those of Mx files.
        variable = "mx"
    known = {"long_name": LONG_NAMES[variable]} if variable in LONG_NAMES else {}
    return replace(part, variable=variable, attrs={**part.attrs, **known})
