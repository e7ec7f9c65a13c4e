"""The time series that a model forecasts: common factors, or a population's own scores."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import NDArray

from xhdfts._forecasters.base import Forecaster
from xhdfts._labels.arguments import whole_number
from xhdfts._labels.times import next_times
from xhdfts._methods.ensemble import PAPER
from xhdfts._model.stored import StoredModel
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import Series, frame, zero_line
from xhdfts._plot.drawing.style import GREY
from xhdfts._plot.text import axis_label
from xhdfts._types import FloatArray

REMEDY = (
    'Fit with method="hdfts"; "independent" and "lee-carter" have scores, which it draws instead.'
)


def factors(obj: xr.Dataset | xr.DataArray, horizon: int, view: View) -> Drawn:
    """Draw the common factors, or else one population's own scores, and continue them."""
    model, horizon = Result(obj, "factors"), whole_number("horizon", horizon, least=0)
    time, variables = model.dims.time, model.dataset.variables
    own = "scores" in variables and "factors" not in variables
    name, dim = ("scores", "component") if own else ("factors", "factor")
    ranked = list(dict.fromkeys(["component", dim]))
    model.take([name], ranked, REMEDY)
    forecaster = _forecaster(model.dataset, ranked)
    kept = [] if own else ["factors_kept"]
    data = model.take([name, *forecaster.fields, *kept], ranked, REMEDY)
    data = data if own else data.drop_vars(model.dims.population, errors="ignore")
    extend = partial(_extended, name=name, dims=(dim, time), forecaster=forecaster, horizon=horizon)
    subject = Subject(
        data, name, [time], series=[dim], spread=["component"], ranked=ranked, derive=extend
    )
    shown = choose(subject, view)
    series = Series(shown.data, dim, f"{dim} {{}}")

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, time, axis_label(data[name])).positions
        zero_line(ax)
        ax.margins(x=0)
        return series.plot(ax, at, panel[name]) + _shade(ax, at, panel["is_forecast"].values)

    heading = model.heading("Scores" if own else "Common factors")
    return Picture(heading, draw, share_y=False).render(shown)


def without_spares(values: xr.DataArray, model: xr.Dataset) -> xr.DataArray:
    """Blank the zeros that stand in where a component keeps fewer factors than another."""
    return values.where(values["factor"] <= model["factors_kept"])


def _forecaster(model: xr.Dataset, dims: list[str]) -> Forecaster:
    """Find the time series model, having checked that it has all it needs to forecast."""
    whole = model.expand_dims([dim for dim in dims if dim not in model.dims])
    if whole.sizes.get("var_source", whole.sizes[dims[-1]]) != whole.sizes[dims[-1]]:
        raise ValueError(
            f'forecaster="var" forecasts every {dims[-1]} from all the others. Select by keyword, '
            f"as in plot.factors({dims[-1]}=1), and not beforehand."
        )
    return getattr(StoredModel(whole).method, "series_model", PAPER.series_model)


def _shade(ax: Axes, at: FloatArray, ahead: NDArray[np.bool_]) -> list[Artist]:
    if not ahead.any():
        return []
    start = at[max(int(ahead.argmax()) - 1, 0)]
    return [ax.axvspan(start, at[-1], color=GREY, alpha=0.15, linewidth=0, label="forecast")]


def _extended(
    data: xr.Dataset, name: str, dims: tuple[str, str], forecaster: Forecaster, horizon: int
) -> xr.Dataset:
    """Append the forecasts to the series on ``dims``, which are (series, time)."""
    series, time = dims
    data = data.compute()
    values: xr.DataArray = xr.apply_ufunc(
        partial(_continued, forecaster, horizon),
        data[name],
        *(data[key] for key in forecaster.fields),
        input_core_dims=[dims, *([series, *x.dims] for x in forecaster.fields.values())],
        output_core_dims=[dims],
        exclude_dims={time},
        vectorize=True,
    )
    times = np.concatenate([data[time].values, next_times(data[time], horizon)])
    ahead = np.arange(len(times)) >= data.sizes[time]
    coords = {time: (time, times, data[time].attrs), "is_forecast": (time, ahead)}
    values = without_spares(values, data) if "factors_kept" in data else values
    return values.assign_coords(coords).to_dataset(name=name)


def _continued(
    forecaster: Forecaster, horizon: int, series: FloatArray, *parameters: NDArray[Any]
) -> FloatArray:
    future = np.full((len(series), horizon), np.nan)
    if horizon and not np.isnan(series).any():
        batches = (np.ascontiguousarray(x[None]) for x in parameters)
        named = dict(zip(forecaster.fields, batches, strict=True))
        future = forecaster.forecast(np.ascontiguousarray(series[None]), named, horizon)[0]
    return np.concatenate([series, future], axis=-1)
