"""Data to work with: a synthetic panel, and the download of a real one."""

from xhdfts._datasets.jmd import fetch_jmd
from xhdfts._datasets.synthetic import example_mortality

__all__ = ["example_mortality", "fetch_jmd"]
