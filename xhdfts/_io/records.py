"""Moved to ``grid``."""

from xhdfts._io.grid.records import ONLY_POPULATION as ONLY_POPULATION
