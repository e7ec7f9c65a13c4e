"""A result as CSV."""

import re
from collections.abc import Sequence
from typing import IO, Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xhdfts._cli.outputs.tidy import Cells, Tidy

FORMULA = re.compile(r"\s*[-+=@]|[\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_csv(result: xr.Dataset, file: IO[bytes]) -> None:
    """Write UTF-8, with the columns' names in the first line."""
    table = Tidy(result)
    file.write(_line([_label(str(name)) for name in table.columns]))
    file.writelines(map(_line, table.rows(_cells)))


def texts(values: NDArray[Any]) -> list[str]:
    """Spell labels that are not numbers, in the order of ``ravel``."""
    if values.dtype.kind in "mM":
        return list(map(str, pd.Index(values.ravel()).astype(str)))
    return [x.decode(errors="replace") if isinstance(x, bytes) else str(x) for x in values.ravel()]


def _cells(values: NDArray[Any]) -> Cells:
    """Spell values. Numbers keep every digit, and a missing one is empty."""
    if values.dtype.kind in "biuf":
        flat = values.ravel()
        cells = [str(x) for x in flat] if values.dtype == "f4" else list(map(str, flat.tolist()))
        cells = ["" if text == "nan" else text for text in cells]
    else:
        cells = list(map(_label, texts(values)))
    return np.array(cells, dtype=object).reshape(values.shape)


def _label(text: str) -> str:
    """Spell text; an apostrophe in front stops a spreadsheet from running it as a formula."""
    text = f"'{text}" if FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _line(cells: Sequence[str]) -> bytes:
    return f"{','.join(cells)}\n".encode()
