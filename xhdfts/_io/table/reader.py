"""The reader of tables in CSV, TSV and xlsx."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from xhdfts._errors import Words
from xhdfts._io.files.sources import PathLike, Source, only_table
from xhdfts._io.grid.assembling import assemble
from xhdfts._io.options import checked
from xhdfts._io.report import Notes, RefusalError, counted, reporting
from xhdfts._io.sheet.loading import load_sheets
from xhdfts._io.table.advice import with_call
from xhdfts._io.table.descriptions import describe
from xhdfts._io.table.layout import find_layout
from xhdfts._io.table.melting import read_records


def read_table(
    path: PathLike | pd.DataFrame,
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
    header: int | Sequence[int] | None = None,
    labels: Mapping[Any, object] | None = None,
) -> xr.Dataset:
    """Read a table of numbers by year and age: long, or wide by year, age or sex.

    Columns are found by their names, in several languages, or by what they hold. Titles,
    footnotes, the delimiter, the encoding and the way that numbers are written are worked out
    from the file. Where that fails, the error shows a call that reads it.

    Parameters
    ----------
    path : str, path-like or pandas.DataFrame
        A text file (CSV, TSV, or columns lined up with spaces) or an xlsx workbook, which may be
        packed with gzip, bzip2, xz or zip. A DataFrame is read as if saved with its index.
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
        The sheet of a workbook, if several hold tables. Sheets that each hold one period or one
        sex of a table are otherwise read together.
    decimal : {".", ","}, optional
        The decimal mark, if no number in the file shows which it is.
    encoding : str, optional
        The encoding of a text file that is not Unicode, such as ``"cp1250"``.
    header : int or list of int, optional
        The number of the header's line, counted from 1, or of each line of a header in tiers.
    labels : dict, optional
        What the labels, headings or markers that the reader does not know mean, as in
        ``{"Babies": "0", "1": "male", "-": 0}``. ``None`` leaves out the rows or columns that
        have a label, and makes a marker a missing value.

    Returns
    -------
    xarray.Dataset
        One variable for each quantity, on (sex, population, time, age); ``sex`` only if the file
        has it. ``time`` is the first year of each period, or dates if a year has several, and
        ``age`` the first age of each group. The attribute ``open_age`` labels the last group if
        that is open. Missing cells are NaN. Numbers are as the file has them; a scale that it
        states is in the variable's ``units``, such as ``"1e-3"`` for rates per 1,000.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous or too large. The message names the file and the cause.

    Warns
    -----
    UserWarning
        For rows and columns that are left out, such as totals, unknown ages and partial years.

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

    A DataFrame, with a label that the reader does not know:

    >>> import pandas as pd
    >>> frame = pd.DataFrame({"Age": ["Babies", "1+"], "2019": [4.1, 9.3], "2020": [3.9, 9.9]})
    >>> xhdfts.read_table(frame, labels={"Babies": 0})["value"].squeeze().to_pandas()
    age     0    1
    time
    2019  4.1  9.3
    2020  3.9  9.9
    """
    given: dict[str, object] = {
        "population": population,
        "time": time,
        "age": age,
        "sex": sex,
        "values": values,
        "where": where,
        "sheet": sheet,
        "decimal": decimal,
        "encoding": encoding,
        "header": header,
        "labels": labels,
    }
    source = path if isinstance(path, pd.DataFrame) else only_table(path)
    with reporting() as notes:
        try:
            return _read(source, given, notes)
        except RefusalError as error:
            # Without its traceback, which would hold the whole table in memory.
            refusal = error.with_traceback(None)
        shown = "frame" if isinstance(path, pd.DataFrame) else repr(os.fspath(path))
        raise with_call(refusal, shown, given, lambda keywords: _read(source, keywords, []))


def _read(source: Source | pd.DataFrame, keywords: Mapping[str, Any], notes: Notes) -> xr.Dataset:
    options = checked(keywords)
    layouts, records = [], []
    by_sheet: dict[str, Notes] = {}
    sheets = load_sheets(source, options, notes)
    for sheet in sheets:
        own = by_sheet[sheet.name] = []
        layouts.append(find_layout(sheet, options, own, alone=len(sheets) == 1))
        records += read_records(layouts[-1], options, own)
    notes += _once(by_sheet)
    dataset = describe(assemble(records, notes), layouts, options, notes)
    labels = [*dataset["population"].values.tolist(), *layouts[0].values]
    notes += layouts[0].sheet.doubts_on_encoding(labels)
    return dataset


def _once(by_sheet: Mapping[str, Notes]) -> Notes:
    """Give each note on the sheets of a workbook once, with the count of those that repeat it."""
    alike: dict[str, list[tuple[Words, Words]]] = {}
    for name, notes in by_sheet.items():
        for note in notes:
            parts = (note, "") if isinstance(note, str) else note
            alike.setdefault(str(parts[0]).removeprefix(name), []).append(parts)
    return [
        (
            said + (f" The same holds for {counted(len(rest), 'other sheet')}." if rest else ""),
            remedy,
        )
        for (said, remedy), *rest in alike.values()
    ]
