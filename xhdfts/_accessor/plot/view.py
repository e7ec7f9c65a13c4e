"""Gathering the options that every plot has, without importing matplotlib before it is used."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from xhdfts._plot.choosing.view import View


def view_of(*options: Any) -> View:
    """Check ``ax``, ``col``, ``row``, ``col_wrap`` and the selection."""
    from xhdfts._plot.choosing.view import View

    return View(*options)
