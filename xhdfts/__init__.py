"""Forecast many related series of curves at once. Importing registers ``.hdfts`` on xarray."""

from xhdfts import _accessor as _accessor
from xhdfts import datasets, scores
from xhdfts._datasets.simulation import simulate
from xhdfts._io import read_hmd, read_table
from xhdfts._version import __version__

__all__ = ["__version__", "datasets", "read_hmd", "read_table", "scores", "simulate"]
