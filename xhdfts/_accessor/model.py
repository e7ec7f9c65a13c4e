"""Verbs that take a fitted model."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import xarray as xr

from xhdfts._accessor.base import Verbs
from xhdfts._labels.arguments import N_SAMPLES, Levels

if TYPE_CHECKING:
    import pandas as pd


class ModelVerbs(Verbs):
    """Forecasts and diagnostics. Results are lazy if the model is."""

    def forecast(
        self,
        horizon: int,
        *,
        of: str | Callable[[xr.DataArray], xr.DataArray] | None = None,
        level: Levels = (80, 95),
        intervals: str | None = None,
        n_samples: int = N_SAMPLES,
        seed: int = 0,
        history: bool = False,
        jump_off: str = "fitted",
        **misspelt: Any,
    ) -> xr.Dataset:
        """Forecast every population's curves on the next time labels.

        Parameters
        ----------
        horizon : int
            How many time steps ahead.
        of : "life_expectancy" or function, optional
            Forecast something worked out from the curves: life expectancy at the first age, or
            any function from a DataArray of curves to a DataArray. Write it for one future; it may
            select, reduce or add any dimension. It is called many times, and all the futures are
            never held at once.
        level : float, sequence of float or None
            Percentages of the prediction intervals. ``None`` gives the point forecast alone.
        intervals : {"calibrated", "bootstrap", "gaussian"}, default "calibrated"
            From the method's own past errors; the paper's, for ``"hdfts"``; or from the total
            variance, for ``"independent"`` and ``"lee-carter"``.
        n_samples, seed : int
            The number of draws behind whatever is simulated, and their seed.
        history : bool
            Put the observed times first, and mark the new ones with ``is_forecast``. A function
            given as ``of`` sees them too, so a cohort can cross from the past into the future.
        jump_off : {"fitted", "observed"}
            ``"observed"`` shifts the forecast so that it starts from each population's last
            observed curve; for counts, that is the smoothed one.

        Returns
        -------
        Dataset
            ``forecast``; ``lower`` and ``upper`` on ``level``; and ``radius``, the distance from
            the forecast within which the whole curve stays, on (level, population, time). With
            ``of``, ``forecast`` is the function's value on the point forecast, the limits are
            quantiles of its values on the futures of ``sample``, and there is no ``radius``.

        Examples
        --------
        >>> import xhdfts
        >>> future = xhdfts.simulate(20, 30).hdfts.fit().hdfts.forecast(3)
        >>> future.time.values
        array([31, 32, 33])
        >>> future.lower.dims
        ('level', 'population', 'time', 'age')
        >>> counts = xhdfts.datasets.example_mortality().sel(sex="female")
        >>> model = counts.hdfts.fit(method="drift")
        >>> model.hdfts.forecast(5, of="life_expectancy").lower.dims
        ('level', 'population', 'time')
        >>> model.hdfts.forecast(5, of=lambda r: r.sel(age=65).max("population")).lower.dims
        ('level', 'time')
        """
        from xhdfts._model.forecasting import Request, forecast
        from xhdfts._model.options import refuse_unknown
        from xhdfts._model.stored import StoredModel

        refuse_unknown(misspelt, [*Request._fields, "of", "level", "history"])
        request = Request(horizon, intervals, n_samples, seed, jump_off)
        return forecast(StoredModel(self._obj), request, level, history, of)

    def sample(
        self,
        horizon: int,
        *,
        n_samples: int = N_SAMPLES,
        seed: int = 0,
        intervals: str | None = None,
        jump_off: str = "fitted",
        **misspelt: Any,
    ) -> xr.DataArray:
        """Simulate futures that are joint over populations, times and ages.

        For the intervals of anything derived, ``forecast(of=...)`` needs far less memory.

        Parameters
        ----------
        horizon, n_samples, seed, intervals, jump_off
            As in ``forecast``, whose limits are the quantiles of this distribution.

        Returns
        -------
        DataArray
            The futures, on a new dimension ``sample``.

        Examples
        --------
        >>> import xhdfts
        >>> paths = xhdfts.simulate(20, 30).hdfts.fit().hdfts.sample(3, n_samples=200)
        >>> paths.sum("population").quantile([0.1, 0.9], "sample").dims
        ('quantile', 'time', 'age')
        """
        from xhdfts._model.forecasting import Request, sample
        from xhdfts._model.options import refuse_unknown
        from xhdfts._model.stored import StoredModel

        refuse_unknown(misspelt, Request._fields)
        return sample(
            StoredModel(self._obj), Request(horizon, intervals, n_samples, seed, jump_off)
        )

    def fitted(self) -> xr.DataArray:
        """Give the model's version of the observed curves, in the input's units."""
        from xhdfts._model.in_sample import in_sample
        from xhdfts._model.stored import StoredModel

        return in_sample(StoredModel(self._obj), residuals=False)

    def residuals(self) -> xr.DataArray:
        """Give the observed curves minus the fitted ones, in the input's units."""
        from xhdfts._model.in_sample import in_sample
        from xhdfts._model.stored import StoredModel

        return in_sample(StoredModel(self._obj), residuals=True)

    def summary(self) -> pd.DataFrame:
        """Describe a model, or rank the methods of a backtest, in a short table.

        Examples
        --------
        >>> import xhdfts
        >>> xhdfts.simulate(20, 30).hdfts.fit(method="independent").hdfts.summary().columns[1]
        'explained'
        """
        from xhdfts._evaluation.ranking import rank_methods
        from xhdfts._labels.fields import KIND
        from xhdfts._model.attributes import require_result
        from xhdfts._model.stored import StoredModel
        from xhdfts._model.summary import summarise_model

        result = require_result(self._obj, "model", "backtest")
        if result.attrs[KIND] == "backtest":
            return rank_methods(result)
        return summarise_model(StoredModel(result))
