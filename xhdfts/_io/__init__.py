"""The readers, ``table``, ``hmd`` and the command's ``series``, and what they share.

``files`` turns bytes into cells of text, ``spelling`` says what a cell means, and ``grid`` lays
the numbers out as a Dataset.
"""

from xhdfts._io.files.sources import existing
from xhdfts._io.grid.records import ONLY_POPULATION
from xhdfts._io.hmd.reader import is_hmd, read_hmd
from xhdfts._io.series import read_series
from xhdfts._io.spelling.labels import read_sex
from xhdfts._io.table.reader import read_table

__all__ = [
    "ONLY_POPULATION",
    "existing",
    "is_hmd",
    "read_hmd",
    "read_series",
    "read_sex",
    "read_table",
]
