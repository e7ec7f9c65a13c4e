"""Verbs that judge methods by their past forecasts."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import xarray as xr

from xhdfts._accessor.base import Verbs
from xhdfts._labels.arguments import Levels


class EvaluationVerbs(Verbs):
    """Backtesting."""

    def backtest(
        self,
        variable: Hashable | None = None,
        *,
        methods: str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None = None,
        score: str | Callable[[xr.DataArray], xr.DataArray] | None = None,
        initial: int | None = None,
        horizon: int | None = None,
        level: Levels = None,
        actual: xr.DataArray | xr.Dataset | None = None,
        window: str = "expanding",
        step: int = 1,
        return_forecasts: bool = False,
        population: str | Sequence[str] = "population",
        time: str = "time",
        age: str = "age",
        **options: Any,
    ) -> xr.Dataset:
        """Refit methods at past origins, and score their forecasts against what followed.

        Parameters
        ----------
        variable, population, time, age
            As in ``fit``.
        methods : list of str, or mapping, optional
            Names, or a mapping from a label to options of ``fit`` and ``forecast``. By default
            ``"hdfts"``, ``"ensemble"``, ``"independent"``, ``"lee-carter"``, ``"drift"`` and
            ``"naive"``; for counts also ``"coherent"`` and ``"li-lee"``; for folded series also
            ``"mean"``, and for days ``"last week"``.
        score : "units", "log", "life_expectancy" or function, optional
            What the errors are measured on: the input's units (the default for curves), their
            logarithm (the default for counts, against the smoothed rates), or anything that
            ``forecast`` takes as ``of``. A value that rests on a cell that was missing or
            excluded is not scored.
        initial : int, default three quarters of the times
            The length of the first training window.
        horizon : int, default 10, or as many times as are left
        level : float or sequence of float, optional
            Also score prediction intervals at these percentages.
        actual : DataArray or Dataset, optional
            Score against these values, such as raw rates, on the same labels. NaN is skipped.
        window : {"expanding", "rolling"}
            A rolling window keeps the length ``initial``.
        step : int
            Times between one origin and the next.
        return_forecasts : bool
            Also return ``forecast``, ``lower`` and ``upper``, by ``origin`` and ``horizon``: the
            curves in the input's units, or the quantity that ``score`` names.
        **options
            Options of ``fit`` and ``forecast``, for each of the methods that uses them.

        Returns
        -------
        Dataset
            ``mafe``, ``msfe``, ``bias`` (forecast minus actual) and ``n_scored`` on (method,
            horizon, population), averaged over origins and ages. With ``level``, also
            ``interval_score`` and ``coverage``; for counts, the mean Poisson ``deviance`` of the
            deaths. With a function, the dimensions are those that it leaves. Select with
            ``.hdfts.sel(method=...)``.

        Examples
        --------
        >>> import xhdfts
        >>> scores = xhdfts.simulate(20, 40).hdfts.backtest(methods=["naive", "hdfts"], horizon=3)
        >>> scores.hdfts.summary().index.tolist()
        ['hdfts', 'naive']
        >>> counts = xhdfts.datasets.example_mortality().sel(sex="male")
        >>> life = counts.hdfts.backtest(methods=["naive", "drift"], score="life_expectancy")
        >>> bool(life.bias.hdfts.sel(method="naive").mean() < 0)
        True
        """
        from xhdfts._evaluation.backtest import backtest
        from xhdfts._evaluation.plan import Request
        from xhdfts._labels.dims import Dims

        request = Request(
            methods, options, initial, horizon, step, window, level, return_forecasts, score
        )
        return backtest(self._obj, variable, Dims.named(population, time, age), request, actual)

    def sel(self, **labels: Any) -> xr.Dataset | xr.DataArray:
        """Select by label, taking ``method`` as a backtest's dimension.

        xarray's own ``sel`` has an option of that name, so ``.sel(method="hdfts")`` selects
        nothing. This works on a backtest or on one of its variables, also after saving.

        Parameters
        ----------
        **labels
            A label, or a list of them, for ``method`` and any other dimension.

        Examples
        --------
        >>> import xhdfts
        >>> scores = xhdfts.simulate(20, 40).hdfts.backtest(methods=["naive", "drift"])
        >>> scores.mafe.hdfts.sel(method="drift", horizon=1).dims
        ('population',)
        """
        from xhdfts._evaluation.ranking import selected

        return selected(self._obj, labels)
