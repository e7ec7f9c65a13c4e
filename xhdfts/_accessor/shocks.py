"""The verb that finds unusual years."""

from xhdfts._accessor.base import Verbs


class ShockVerbs(Verbs):
    """Finding shocks."""
