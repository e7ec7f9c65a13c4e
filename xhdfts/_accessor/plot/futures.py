"""The plots of forecasts, samples and backtests."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

from xhdfts._accessor.base import Verbs
from xhdfts._accessor.plot.view import view_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from xhdfts._plot.drawing.canvas import Drawn


class FuturePlots(Verbs):
    """Plots of forecasts, samples and backtests."""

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

        return at_one_time(self._obj, yscale, view_of(ax, col, row, col_wrap, selection))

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

        return over_time(self._obj, yscale, view_of(ax, col, row, col_wrap, selection))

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

        view = view_of(ax, col, row, col_wrap, selection)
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

        return errors(self._obj, variable, view_of(ax, col, row, col_wrap, selection))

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

        return coverage(self._obj, view_of(ax, col, row, col_wrap, selection))
