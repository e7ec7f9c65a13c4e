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

        view = _view(ax, col, row, col_wrap, selection)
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

        return shocks(self._obj, _view(ax, col, row, col_wrap, selection))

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
        ``"linear"`` or ``"log"``, by default the scale on which the model was fitted. What has no
        ages, such as life expectancy, is drawn in a row for each population.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit()
        >>> print(model.hdfts.forecast(5).hdfts.plot.forecast(population=2).get_title())
        Forecast (hdfts)
        population = 2, time = 35
        """
        from xhdfts._plot.futures.forecasts import at_one_time

        return at_one_time(self._obj, yscale, _view(ax, col, row, col_wrap, selection))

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

        With ``history=True`` in the forecast, the observed values lead up to the fan, and skipped
        and excluded times are marked. It also draws what ``of=`` gives, on a linear axis, and
        unfolded forecasts. ``yscale`` is as in ``forecast``.

        Examples
        --------
        >>> import xhdfts
        >>> future = xhdfts.simulate(20, 30).hdfts.fit().hdfts.forecast(5, history=True)
        >>> [line.get_label() for line in future.hdfts.plot.fan().lines]
        ['observed', 'forecast']
        """
        from xhdfts._plot.futures.forecasts import over_time

        return over_time(self._obj, yscale, _view(ax, col, row, col_wrap, selection))

    def samples(
        self,
        variable: Hashable | None = None,
        *,
        time_dim: Hashable | None = None,
        yscale: str | None = None,
        ax: Axes | None = None,
        col: Hashable | None = None,
        row: Hashable | None = None,
        col_wrap: int | None = None,
        **selection: Any,
    ) -> Drawn:
        """Draw a dozen simulated futures over time, on the median and 80% and 95% bands of all.

        It takes what ``sample`` returns, by default at the middle age, or anything worked out from
        that. Values with no ``sample`` dimension are drawn as one line.

        Examples
        --------
        >>> import xhdfts
        >>> paths = xhdfts.simulate(20, 30).hdfts.fit().hdfts.sample(5, n_samples=50)
        >>> paths.hdfts.plot.samples().lines[0].get_label()
        '12 of 50 samples'
        """
        from xhdfts._plot.futures.samples import samples

        view = _view(ax, col, row, col_wrap, selection)
        return samples(self._obj, variable, time_dim, yscale, view)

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

        ``variable`` is ``"mafe"``, ``"msfe"``, ``"bias"``, ``"deviance"`` or ``"interval_score"``.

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
        """Pictures: ``.plot()`` for the natural one, or ``.plot.fan()`` and the others by name."""
        return Plots(self._obj)


def _view(*options: Any) -> View:
    from xhdfts._plot.choosing.view import View

    return View(*options)
