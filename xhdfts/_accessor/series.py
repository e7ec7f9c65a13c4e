"""Verbs that turn plain time series into curves, and back."""

from xhdfts._accessor.base import Verbs


class SeriesVerbs(Verbs):
    """Folding and unfolding."""
