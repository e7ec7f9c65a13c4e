"""Moved to ``spelling``."""

from xhdfts._io.spelling.labels import read_sex as read_sex
