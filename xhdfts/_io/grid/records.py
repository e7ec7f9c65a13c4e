"""What every reader makes of a file: one row of labels and a number for each cell of the grid."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

DIMS = ("sex", "population", "time", "age")
ONLY_POPULATION = "all"


@dataclass(frozen=True)
class Records:
    """The numbers of one variable from one file.

    ``table`` is indexed by line number. It has the columns ``population``, ``time``, ``age``,
    ``last_age`` (see ``age_span``), ``value``, and ``sex`` if the file tells it. ``context`` holds
    the file's text, by line, for a message to tell how two rows differ.
    """

    file: str
    variable: str
    attrs: Mapping[str, str]
    table: pd.DataFrame
    context: pd.DataFrame = field(default_factory=pd.DataFrame)
