"""The plots of curves, their improvement, and shocks."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from xhdfts._accessor.base import Verbs
from xhdfts._accessor.plot.view import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from xhdfts._plot.drawing.canvas import Drawn


class ObservedPlots(Verbs):
    """Plots of curves, their improvement, and shocks."""

    def rainbow(
        self,
        variable: Hashable | None = None,
        *,
        time_dim: Hashable | None = None,
        age_dim: Hashable | None = None,
        yscale: str | None = None,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw the curves of data, a model or a forecast, coloured by time.

        Parameters
        ----------
        variable : str, optional
            By default the only one with curves; beside deaths and exposures, the death rate.
        time_dim, age_dim : str, default "time" and "age", or the names that a result carries
        yscale : {"linear", "log"}, optional
            By default log for death rates, and for positive values that span a factor of 1000.

        Examples
        --------
        >>> import xhdfts
        >>> ax = xhdfts.datasets.example_mortality().hdfts.plot.rainbow(population="Birch")
        >>> print(ax.get_title())
        Curves by time
        sex = female, population = Birch
        """
        from xhdfts._plot.observed.rainbow import rainbow

        return rainbow(
            self._obj,
            variable,
            time_dim,
            age_dim,
            yscale,
            view_of(ax, col, row, col_wrap, selection),
        )

    def improvement(
        self,
        variable: Hashable | None = None,
        *,
        window: int = 1,
        time_dim: Hashable | None = None,
        age_dim: Hashable | None = None,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw the yearly fall in rates by time and age, on which a cohort is a diagonal.

        It takes rates, counts, a model, a forecast, or what ``improvement()`` returns.

        Parameters
        ----------
        variable, time_dim, age_dim : str, optional
            As in ``rainbow``.
        window : int
            Average over this many times by this many ages, to calm the noise of few deaths.

        Examples
        --------
        >>> import xhdfts
        >>> ax = xhdfts.datasets.example_mortality().hdfts.plot.improvement(window=5)
        >>> print(ax.get_title())
        Improvement
        sex = female, population = Alder, mean of 5 by 5 cells
        """
        from xhdfts._plot.observed.improvement import improvement

        view = view_of(ax, col, row, col_wrap, selection)
        return improvement(self._obj, variable, window, time_dim, age_dim, view)

    def shocks(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw what ``find_shocks`` returns: sizes by population and time, and a dot on shocks.

        Examples
        --------
        >>> import xhdfts
        >>> found = xhdfts.datasets.example_mortality().hdfts.find_shocks()
        >>> [ax.get_title() for ax in found.hdfts.plot.shocks().flat]
        ['sex = female', 'sex = male']
        """
        from xhdfts._plot.observed.shocks import shocks

        return shocks(self._obj, view_of(ax, col, row, col_wrap, selection))
