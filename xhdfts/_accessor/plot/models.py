"""The plots of the inside of a model."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from xhdfts._accessor.base import Verbs
from xhdfts._accessor.plot.view import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from xhdfts._plot.drawing.canvas import Drawn


class ModelPlots(Verbs):
    """Plots of the inside of a model."""

    def components(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a model's mean curve above its eigenfunctions, whose Axes is the one returned.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> model.hdfts.plot.components(population=3).get_ylabel()
        'eigenfunction'
        """
        from xhdfts._plot.models.components import components

        return components(self._obj, view_of(ax, col, row, col_wrap, selection))

    def factors(
        self,
        *,
        horizon: int = 10,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a model's common factors, a panel for each component, and ``horizon`` forecasts.

        For ``"independent"`` and ``"lee-carter"``, draw one population's own scores; for
        ``"li-lee"``, its own index and the common one.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> [ax.get_title() for ax in model.hdfts.plot.factors(horizon=5).flat]
        ['component = 1', 'component = 2', 'component = 3']
        """
        from xhdfts._plot.models.factors import factors

        return factors(self._obj, horizon, view_of(ax, col, row, col_wrap, selection))

    def loadings(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw each population's loadings on the factors; on a grid, as maps.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> model.hdfts.plot.loadings(component=1).get_xlabel()
        'factor loading'
        """
        from xhdfts._plot.models.loadings import loadings

        return loadings(self._obj, view_of(ax, col, row, col_wrap, selection))

    def explained(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw the share of variation in each component, averaged over populations.

        Examples
        --------
        >>> import xhdfts
        >>> print(xhdfts.simulate(20, 30).hdfts.fit().hdfts.plot.explained().get_title())
        Variation explained (hdfts)
        mean of 20 populations
        """
        from xhdfts._plot.models.components import explained

        return explained(self._obj, view_of(ax, col, row, col_wrap, selection))

    def residuals(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a model's residuals as a heat map; under ``transform="log"``, of logarithms.

        Examples
        --------
        >>> import xhdfts
        >>> xhdfts.simulate(20, 30).hdfts.fit().hdfts.plot.residuals(population=[1, 2]).shape
        (1, 2)
        """
        from xhdfts._plot.models.residuals import residuals

        return residuals(self._obj, view_of(ax, col, row, col_wrap, selection))
