"""The ``.hdfts.plot`` verbs."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from xhdfts._accessor.base import Verbs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from xhdfts._plot.choosing.view import View
    from xhdfts._plot.drawing.canvas import Drawn


class Plots(Verbs):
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
            self._obj, variable, time_dim, age_dim, yscale, _view(ax, col, row, col_wrap, selection)
        )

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

        return components(self._obj, _view(ax, col, row, col_wrap, selection))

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

        For ``"independent"`` and ``"lee-carter"``, draw one population's own scores.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> [ax.get_title() for ax in model.hdfts.plot.factors(horizon=5).flat]
        ['component = 1', 'component = 2', 'component = 3']
        """
        from xhdfts._plot.models.factors import factors

        return factors(self._obj, horizon, _view(ax, col, row, col_wrap, selection))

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

        return loadings(self._obj, _view(ax, col, row, col_wrap, selection))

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

        return explained(self._obj, _view(ax, col, row, col_wrap, selection))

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

        return residuals(self._obj, _view(ax, col, row, col_wrap, selection))

    def forecast(
        self,
        *,
        yscale: str | None = None,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a forecast curve and its bands over age, by default at the last time.

        With ``history=True`` in the forecast, the last observed curve is drawn too. ``yscale`` is
        ``"linear"`` or ``"log"``, by default the scale on which the model was fitted.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> print(model.hdfts.forecast(5).hdfts.plot.forecast(population=2).get_title())
        Forecast (hdfts)
        population = 2, time = 35
        """
        from xhdfts._plot.futures.forecasts import over_age

        return over_age(self._obj, yscale, _view(ax, col, row, col_wrap, selection))

    def fan(
        self,
        *,
        yscale: str | None = None,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a forecast and its bands over time, by default at the middle age.

        With ``history=True`` in the forecast, the observed values lead up to the fan. ``yscale``
        is as in ``forecast``.

        Examples
        --------
        >>> import xhdfts
        >>> future = xhdfts.simulate(20, 30).hdfts.fit().hdfts.forecast(5, history=True)
        >>> [line.get_label() for line in future.hdfts.plot.fan().lines]
        ['observed', 'forecast']
        """
        from xhdfts._plot.futures.forecasts import over_time

        return over_time(self._obj, yscale, _view(ax, col, row, col_wrap, selection))

    def errors(
        self,
        variable: str = "mafe",
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a backtest's error by horizon for each method, averaged over populations.

        ``variable`` is ``"mafe"``, ``"msfe"`` or ``"interval_score"``.

        Examples
        --------
        >>> import xhdfts
        >>> scores = xhdfts.simulate(20, 30).hdfts.backtest(methods=["naive", "drift"])
        >>> [line.get_label() for line in scores.hdfts.plot.errors().lines]
        ['naive', 'drift']
        """
        from xhdfts._plot.futures.backtests import errors

        return errors(self._obj, variable, _view(ax, col, row, col_wrap, selection))

    def coverage(
        self,
        *,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a backtest's coverage by horizon against the nominal, a panel for each level.

        Examples
        --------
        >>> import xhdfts
        >>> scores = xhdfts.simulate(20, 30).hdfts.backtest(methods="hdfts", level=(80, 95))
        >>> [ax.get_title() for ax in scores.hdfts.plot.coverage().flat]
        ['level = 80%', 'level = 95%']
        """
        from xhdfts._plot.futures.backtests import coverage

        return coverage(self._obj, _view(ax, col, row, col_wrap, selection))


class PlotVerbs(Verbs):
    """The way to the plots."""

    @property
    def plot(self) -> Plots:
        """Pictures: ``.plot.rainbow()``, ``.plot.forecast()`` and the others of `Plots`."""
        return Plots(self._obj)


def _view(*options: Any) -> View:
    from xhdfts._plot.choosing.view import View

    return View(*options)
