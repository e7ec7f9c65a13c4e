"""Moved to ``files``."""

from xhdfts._io.files.sources import existing as existing
