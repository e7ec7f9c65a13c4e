"""The reader of tables in CSV, TSV and xlsx."""

from collections.abc import Mapping, Sequence

import xarray as xr

from xhdfts._errors import InputError, either
from xhdfts._io.files.sources import PathLike, Source, contents, existing
from xhdfts._io.grid.assembling import assemble
from xhdfts._io.report import reporting, some
from xhdfts._io.table.descriptions import describe
from xhdfts._io.table.layout import find_layout, read_records
from xhdfts._io.table.options import Options, checked_roles, checked_values, checked_where
from xhdfts._io.table.sheet import load_sheet


def read_table(
    path: PathLike,
    *,
    population: str | Sequence[str] | None = None,
    time: str | None = None,
    age: str | None = None,
    sex: str | None = None,
    values: str | Sequence[str] | Mapping[str, str] | None = None,
    where: Mapping[str, object] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> xr.Dataset:
    """Read a table of numbers by year and age: long, or wide by year, age or sex.

    Columns with obvious names are found whatever their case. Titles, footnotes, the delimiter,
    the encoding and the way that numbers are written are worked out from the file.

    Parameters
    ----------
    path : str or path-like
        A text file (CSV, TSV, or columns lined up with spaces) or an xlsx workbook. It may be
        packed with gzip, bzip2, xz or zip.
    population : str or list of str, optional
        The column of populations, or several whose labels are joined with ``", "``. A table
        without one has the single population ``"all"``.
    time, age, sex : str, optional
        The columns of years, ages and sexes. Leave out one that runs across the headings.
    values : str, list of str or dict, optional
        The columns of numbers to read; by default, all. A dict maps the names of variables to
        columns, as in ``{"deaths": "D"}``. Where the file does not name its numbers, as in most
        wide tables, a str names them, in place of ``"value"``.
    where : dict, optional
        Read only the rows with this label, or one of this list of labels, in each column.
    sheet : str, optional
        The sheet of a workbook, if several hold tables.
    decimal : {".", ","}, optional
        The decimal mark, if no number in the file shows which it is.
    encoding : str, optional
        The encoding of a text file that is not Unicode, such as ``"cp1250"``.

    Returns
    -------
    xarray.Dataset
        One variable for each quantity, on (sex, population, time, age); ``sex`` only if the file
        has it. ``time`` is the first year of each period and ``age`` the first age of each group.
        The attribute ``open_age`` labels the last group if that is open. Missing cells are NaN.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous or too large. The message names the file and the cause.

    Warns
    -----
    UserWarning
        For rows and columns that are left out, such as totals and unknown ages.

    See Also
    --------
    read_hmd : For the files of the Human Mortality Database and its relatives.

    Examples
    --------
    >>> import pathlib, tempfile, xhdfts
    >>> text = '''Death rates by region
    ... Region;Age;2019;2020
    ... North;under 1;0,004;0,003
    ... North;1-84;0,006;0,007
    ... North;85 and over;0,15;0,17
    ... '''
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "rates.csv")
    ...     _ = path.write_text(text)
    ...     ds = xhdfts.read_table(path, values="rate")
    >>> ds["rate"].sel(population="North").to_pandas()
    age      0      1     85
    time
    2019  0.004  0.006  0.15
    2020  0.003  0.007  0.17
    >>> ds.attrs
    {'open_age': '85+'}
    """
    roles = checked_roles(population=population, time=time, age=age, sex=sex)
    options = Options(roles, checked_values(values), checked_where(where), sheet, decimal, encoding)
    with reporting() as notes:
        layout = find_layout(load_sheet(_only_table(path), options), options, notes)
        dataset = assemble(read_records(layout, options, notes), notes)
        dataset = describe(dataset, layout, options, notes)
        labels = [*dataset["population"].values.tolist(), *layout.values]
        notes += layout.sheet.doubts_on_encoding(labels)
    return dataset


def _only_table(path: PathLike) -> Source:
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
