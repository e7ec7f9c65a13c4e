"""Verbs that turn plain time series into curves, and back."""

from typing import Any, cast

from xhdfts._accessor.base import Verbs


class SeriesVerbs(Verbs):
    """Folding and unfolding. Both are lazy for dask arrays and for large files."""

    def fold(self, period: str, *, time: str = "time") -> Any:
        """Cut time series into curves, one for each year, week or day.

        ``fit`` and ``backtest`` take the result with no ``age=``, and its other dimensions as the
        populations. They skip places that had no stamp; NaN values need ``missing="skip"``. If
        the last period is under way, a forecast gives its rest, and then ``horizon`` whole ones.

        Parameters
        ----------
        period : {"year", "week", "day"}
            Weeks start on Monday. The stamps go by months or by a fixed step, in any calendar,
            and may have gaps. Those with a time zone are folded by the local clock.
        time : str
            The dimension that holds the dates.

        Returns
        -------
        DataArray or Dataset
            ``time`` is the start of each period, and a new dimension ``month``, ``day`` or
            ``hour`` is the place within it. Places with no stamp are NaN, as is the coordinate
            ``elapsed`` there. A long series gets no place that it never has, such as a shop's
            nights. An hour that the clocks repeat gets a place of its own, after all the others.

        Examples
        --------
        >>> import numpy as np, pandas as pd, xarray as xr, xhdfts
        >>> stamps = pd.date_range("2024-03-01 12:00", periods=8, freq="6h")
        >>> xr.DataArray(np.arange(8.0), {"time": stamps}).hdfts.fold("day").to_pandas()
        hour         0    6    12   18
        time
        2024-03-01  NaN  NaN  0.0  1.0
        2024-03-02  2.0  3.0  4.0  5.0
        2024-03-03  6.0  7.0  NaN  NaN
        """
        from xhdfts._series.folding import fold

        return fold(cast(Any, self._obj), period, time)

    def unfold(self) -> Any:
        """Put folded curves, or a forecast or samples of them, back on timestamps.

        Returns
        -------
        DataArray or Dataset
            Curves, fitted values and residuals come back on the stamps that they had, in order.
            Forecasts and samples start after the last stamp, and have ``time`` as their first
            dimension, as cdo needs. ``radius`` is left out, since it is about whole curves.

        Examples
        --------
        >>> import numpy as np, pandas as pd, xarray as xr, xhdfts
        >>> stamps = pd.date_range("2024-03-01", periods=8, freq="6h")
        >>> series = xr.DataArray(np.arange(8.0), {"time": stamps})
        >>> series.hdfts.fold("day").hdfts.unfold().identical(series)
        True
        """
        from xhdfts._series.unfolding import unfold

        return unfold(cast(Any, self._obj))
