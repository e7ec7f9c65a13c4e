"""Verbs that take a fitted model."""

from __future__ import annotations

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
        level : float, sequence of float or None
            Percentages of the prediction intervals. ``None`` gives the point forecast alone.
        intervals : {"calibrated", "bootstrap", "gaussian"}, default "calibrated"
            From the method's own past errors; the paper's, for ``"hdfts"``; or from the total
            variance, for ``"independent"`` and ``"lee-carter"``.
        n_samples, seed : int
            The number of draws behind whatever is simulated, and their seed.
        history : bool
            Put the observed times first, and mark the new ones with ``is_forecast``.
        jump_off : {"fitted", "observed"}
            ``"observed"`` shifts the forecast so that it starts from each population's last
            observed curve; for counts, that is the smoothed one.

        Returns
        -------
        Dataset
            ``forecast``; ``lower`` and ``upper`` on ``level``; and ``radius``, the distance from
            the forecast within which the whole curve stays, on (level, population, time).

        Examples
        --------
        >>> import xhdfts
        >>> future = xhdfts.simulate(20, 30).hdfts.fit().hdfts.forecast(3)
        >>> future.time.values
        array([31, 32, 33])
        >>> future.lower.dims
        ('level', 'population', 'time', 'age')
        """
        from xhdfts._model.forecasting import forecast
        from xhdfts._model.options import refuse_unknown
        from xhdfts._model.stored import StoredModel

        refuse_unknown(
            misspelt, ["horizon", "level", "intervals", "n_samples", "seed", "history", "jump_off"]
        )
        return forecast(
            StoredModel(self._obj), horizon, level, intervals, n_samples, seed, history, jump_off
        )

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

        Use them for the intervals of anything derived, such as life expectancy or a national sum.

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
        from xhdfts._model.forecasting import sample
        from xhdfts._model.options import refuse_unknown
        from xhdfts._model.stored import StoredModel

        refuse_unknown(misspelt, ["horizon", "n_samples", "seed", "intervals", "jump_off"])
        return sample(StoredModel(self._obj), horizon, intervals, n_samples, seed, jump_off)

    def fitted(self) -> xr.DataArray:
        """Give the model's version of the observed curves, in the input's units."""
        from xhdfts._model.forecasting import in_sample
        from xhdfts._model.stored import StoredModel

        return in_sample(StoredModel(self._obj), residuals=False)

    def residuals(self) -> xr.DataArray:
        """Give the observed curves minus the fitted ones, in the input's units."""
        from xhdfts._model.forecasting import in_sample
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
        from xhdfts._model.attributes import KIND, require_result
        from xhdfts._model.stored import StoredModel
        from xhdfts._model.summary import summarise_model

        result = require_result(self._obj, "model", "backtest")
        if result.attrs[KIND] == "backtest":
            return rank_methods(result)
        return summarise_model(StoredModel(result))
