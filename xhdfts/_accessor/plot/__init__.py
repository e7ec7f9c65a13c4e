"""The ``.hdfts.plot`` verbs."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from xhdfts._accessor.base import Verbs
from xhdfts._accessor.plot.futures import FuturePlots
from xhdfts._accessor.plot.models import ModelPlots
from xhdfts._accessor.plot.observed import ObservedPlots

if TYPE_CHECKING:
    from xhdfts._plot.drawing.canvas import Drawn


class Plots(ObservedPlots, ModelPlots, FuturePlots):
    """Pictures of data, models, forecasts and backtests. They need the extra ``plot``.

    A plot computes only what it shows, and its title says what that is. It returns its
    matplotlib Axes, or a 2-D array of them if there are several panels. All take these options.

    Parameters
    ----------
    ax : matplotlib Axes, optional
        Draw one panel here, and make no figure.
    col, row : str, optional
        Give each label of this dimension a column, or a row, of panels.
    col_wrap : int, optional
        Start a new row after this many columns.
    **selection
        Labels to show, as in ``.sel``: ``population="Tokyo"``. Several labels get a panel each.
        Of a dimension that is neither drawn nor selected, the first label with data is shown.
    """

    def __call__(self, *arguments: Any, **options: Any) -> Drawn:
        """Draw the natural picture of this object, with that plot's options.

        Curves and counts get ``rainbow``; a model ``residuals``; a forecast ``fan``, or
        ``forecast`` if it has one time; a backtest ``errors``; and samples, shocks and improvement
        the plots of those names. Values with no ages get a line over time.

        Examples
        --------
        >>> import xhdfts
        >>> print(xhdfts.simulate(20, 30).hdfts.fit().hdfts.plot(population=3).get_title())
        Residuals (hdfts)
        population = 3
        """
        from xhdfts._plot.natural import natural_plot

        name = natural_plot(self._obj, options.get("time_dim"), options.get("age_dim"))
        drawn: Drawn = getattr(self, name)(*arguments, **options)
        return drawn


class PlotVerbs(Verbs):
    """The way to the plots."""

    @property
    def plot(self) -> Plots:
        """Pictures: ``.plot()`` for the natural one, or ``.plot.fan()`` and the others by name."""
        return Plots(self._obj)
