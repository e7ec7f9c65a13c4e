"""Automatic ARIMA for many short or long series at once, compiled and free of the GIL."""

from xhdfts._numerics.arima.differencing import MAX_DIFFERENCES
from xhdfts._numerics.arima.fitting import fit_order, search
from xhdfts._numerics.arima.forecasting import forecast, psi_weights
from xhdfts._numerics.arima.records import MAX_ORDER, ArimaFit

__all__ = [
    "MAX_DIFFERENCES",
    "MAX_ORDER",
    "ArimaFit",
    "fit_order",
    "forecast",
    "psi_weights",
    "search",
]
