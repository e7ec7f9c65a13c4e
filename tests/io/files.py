"""Files with made-up numbers, in the layouts that providers use."""

import textwrap
import warnings

import numpy as np
import openpyxl
import pandas as pd
import xarray as xr

AGES = ("0", "1", "2", "3+")
TITLES = {
    "Deaths": "Deaths",
    "Exposures": "Exposure to risk",
    "Mx": "Death rates",
    "Population": "Population size",
}


def number(base, year, age, sex):
    """Give each cell a different number; ``age`` and ``sex`` are positions."""
    return base + 100 * (year % 100) + age + (sex + 1) / 4


def hmd_text(name="Utopia", kind="Deaths", *, years=(2000, 2001), ages=AGES, base=0, shape="1x1"):
    """Make an HMD file whose cells are ``number``; ``shape`` is the grouping in its title."""
    title = f"{name}, {TITLES[kind]} (period {shape}), \tLast modified: 01 Jan 2021"
    rows = [
        f"{year!s:>9}{label:>8}"
        + "".join(f"{number(base, int(str(year)[:4]), age, sex):16.2f}" for sex in range(3))
        for year in years
        for age, label in enumerate(ages)
    ]
    return "\n".join([title, "", "  Year   Age   Female   Male   Total", *rows, ""])


def life_table_text(title):
    return f"""{title}

      Year  Age       mx       qx    ax      lx      dx      Lx       Tx     ex
      2000    0  0.01000  0.00991  0.10  100000     991   99108  5049558  50.50
      2000   1+  0.02000  1.00000 50.00   99009   99009 4950450  4950450  50.00
    """


def write(path, text, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(text if isinstance(text, bytes) else textwrap.dedent(text).encode(encoding))
    return path


def save(path, **sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def panel():
    """Give what ``long_frame`` should be read as, without attributes."""
    coords = {
        "sex": ["female", "male"],
        "population": ["New York", "North", "South"],
        "time": [2019, 2020],
        "age": [0, 1, 5],
    }
    deaths = np.arange(36.0).reshape(2, 3, 2, 3) * 97
    variables = {"deaths": deaths, "exposure": deaths * 1000 + 1234.5}
    return xr.Dataset({name: (tuple(coords), data) for name, data in variables.items()}, coords)


def long_frame():
    frame = panel().to_dataframe().reset_index()
    return pd.DataFrame(
        {
            "Region": frame["population"],
            "Sex": frame["sex"],
            "Year": frame["time"],
            "Age": frame["age"].map({0: "0", 1: "1-4", 5: "5+"}),
            "Deaths": frame["deaths"].astype(int),
            "Exposure": frame["exposure"],
        }
    )


def csv_text(frame=None, **options):
    frame = long_frame() if frame is None else frame
    return frame.to_csv(**{"index": False, "lineterminator": "\n", **options})


def noting(read, *args, **options):
    """Call a reader, and give its result and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        result = read(*args, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def cell(data, **labels):
    return data.sel(labels).item()
