"""A stored model's fitted values and residuals."""

import xarray as xr

from xhdfts._engine.running import computed
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._methods.base import Method
from xhdfts._model.labelling import described
from xhdfts._model.stored import StoredModel
from xhdfts._panel.cleaning import in_units
from xhdfts._series.resuming import on_whole_periods
from xhdfts._types import Arrays, FloatArray


def in_sample(model: StoredModel, *, residuals: bool) -> xr.DataArray:
    """Give the fitted curves, or what they leave of the observed ones, in the input's units."""
    panel, fits = model.open()
    parts = [
        fit.map(
            _in_sample,
            model.method.view(panel).filled(x),
            panel.observed(x),
            method=model.method,
            log=model.log,
            residuals=residuals,
        )
        for fit, x in zip(fits, panel.whole, strict=True)
    ]
    values = panel.join(parts, {model.dims.time: panel.n_times, model.dims.age: len(panel.ages)})
    name = "residuals" if residuals else "fitted"
    values.attrs = described(model, "residual of {}" if residuals else "fitted {}")
    result = model.labelled({name: values})[name]
    result = result if panel.layout.lazy else computed(result)
    return conforming(on_whole_periods(result, model.dataset), model.dims)


def _in_sample(
    model: Arrays,
    curves: FloatArray,
    observed: FloatArray,
    method: Method,
    log: bool,
    residuals: bool,
) -> FloatArray:
    fitted = in_units(method.reconstruct(model, curves), log)
    return in_units(observed, log) - fitted if residuals else fitted
