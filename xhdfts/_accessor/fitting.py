"""The verb that makes a model."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from typing import Any

import xarray as xr

from xhdfts._accessor.base import Verbs
from xhdfts._labels.arguments import RECOVERY
from xhdfts._types import ForecasterName, Kernel


class FitVerbs(Verbs):
    """Fitting."""

    def fit(
        self,
        variable: Hashable | None = None,
        *,
        method: str = "hdfts",
        population: str | Sequence[str] = "population",
        time: str = "time",
        age: str = "age",
        transform: str | None = None,
        missing: str = "raise",
        exclude: Any = None,
        recovery: float = RECOVERY,
        season: int | None = None,
        tie: str | None = "sex",
        n_components: int | None = None,
        n_factors: int | Sequence[int] | str | None = None,
        fve: float | None = None,
        kernel: Kernel | None = None,
        bandwidth: float | str | None = None,
        lags: int | None = None,
        forecaster: ForecasterName | None = None,
        **misspelt: Any,
    ) -> xr.Dataset:
        """Fit a model to many related series of curves.

        Any further dimension, such as ``sex``, gets one separate model for each label. A
        population that is NaN throughout is left out. An option that the method does not use is
        an error.

        A Dataset of ``deaths`` and ``exposure``, with no variable named, is fitted as death rates
        on the log scale, smoothed as ``smooth_mortality`` does. Results are rates. A cell with no
        exposure carries no information.

        Parameters
        ----------
        variable : str, optional
            The variable of a Dataset; not needed if only one has the three dimensions.
        method : str, default "hdfts"
            ``"coherent"`` is for mortality and long horizons, and ``"ensemble"`` for other curves
            a few steps ahead. ``"hdfts"`` is Gao, Shang and Yang's. The rivals are ``"li-lee"``,
            ``"independent"``, ``"lee-carter"``, ``"drift"``, ``"naive"`` and ``"mean"``.
        population, time, age : str
            Your names for the dimensions. ``population`` may be several, such as
            ``("lat", "lon")``. One population alone needs no dimension.
        transform : {None, "log"}
            ``"log"`` fits the logarithm, and gives results in the input's units.
        missing : {"raise", "skip"}
            ``"skip"`` takes NaN as not observed: cells, years, late starts, early ends, and times
            that are absent from an even axis. There a population follows the others.
        exclude : times, boolean DataArray or "shocks", optional
            Curves that must not shape the trend or the intervals. Times are labels or slices. A
            DataArray runs over time, and may run over population and sex. ``"shocks"`` takes those
            of ``find_shocks``. Intervals that leave shocks out do not cover the next one.
        recovery : float
            Where a population's last curve is excluded, the share of its excess that is gone
            after each step. 1 starts on the trend.
        season : int, optional
            The length of a cycle over time, such as 7 for days. It is taken out before the method
            is fitted, and put back in the forecast. With ``"naive"`` the last cycle is repeated.
        tie : str or None
            For ``"coherent"``: a further dimension whose labels share their long-run trend. By
            default ``"sex"``, where there is one. ``None`` fits each label on its own.
        n_components : int, default 3, or fewer if the data allow no more
            Principal components for each population.
        n_factors : int, sequence of int or "ratio", default 3, or fewer
            Factors for each component. ``"ratio"`` is Lam and Yao's eigenvalue ratio.
        fve : float, optional
            Choose whichever count was not given, to explain this fraction of the variation.
        kernel : str or callable, default "bartlett"
            Also ``"parzen"``, ``"tukey-hanning"``, ``"quadratic-spectral"``, ``"flat-top"``,
            ``"ftsa"`` (the lag weights of R's ``ftsa``), or a function from an array of
            ``h / bandwidth`` to the weights of lags 0 to T - 1.
        bandwidth : float or "plug-in", default sqrt(T)
            ``"plug-in"`` is Rice and Shang's rule, for each population.
        lags : int, default 5, or fewer for short series
            Lags of the scores' autocovariance in the factor model.
        forecaster : {"arima", "drift", "ets", "var"} or (p, d, q), default "arima"
            The time series model of the factors or scores.

        Returns
        -------
        Dataset
            The model. Save it with ``to_netcdf`` or ``to_zarr``.

        Examples
        --------
        >>> import xhdfts
        >>> model = xhdfts.simulate(20, 30).hdfts.fit(n_components=2)
        >>> dict(model.loadings.sizes)
        {'population': 20, 'component': 2, 'factor': 3}
        """
        from xhdfts._labels.dims import Dims
        from xhdfts._model.fitting import Request, fit
        from xhdfts._model.options import refuse_unknown, tie_option

        options = {
            "n_components": n_components,
            "n_factors": n_factors,
            "fve": fve,
            "kernel": kernel,
            "bandwidth": bandwidth,
            "lags": lags,
            "forecaster": forecaster,
            "season": season,
            "tie": tie_option(tie),
        }
        request = Request(method, options, transform, missing, exclude, recovery)
        known = [x for x in Request._fields if x != "options"]
        refuse_unknown(misspelt, [*known, "population", "time", "age", *options])
        return fit(self._obj, variable, Dims.named(population, time, age), request)
