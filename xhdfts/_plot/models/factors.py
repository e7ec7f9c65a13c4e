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
from xhdfts._labels.axes.times import next_times
from xhdfts._methods.ensemble import PAPER
from xhdfts._methods.li_lee import LiLee
from xhdfts._model.labelling import LEFT_OUT
from xhdfts._model.stored import StoredModel
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Shown, Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.left_out import on_axis
from xhdfts._plot.drawing.marks import Series, frame, zero_line
from xhdfts._plot.drawing.style import GREY
from xhdfts._plot.text import axis_label
from xhdfts._types import BoolArray, FloatArray

REMEDY = (
    'Fit with method="hdfts"; "independent", "lee-carter" and "li-lee" have scores, which it draws '
    "instead."
)


def factors(obj: xr.Dataset | xr.DataArray, horizon: int, view: View) -> Drawn:
    """Draw the common factors, or else one population's own scores, and continue them."""
    model, horizon = Result(obj, "factors"), whole_number("horizon", horizon, least=0)
    time, variables = model.dims.time, model.dataset.variables
    if model.dataset.attrs["method"] == LiLee.name:
        return _indices(model, horizon, view)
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
    heading = "Scores" if own else "Common factors"
    return _drawn(model, heading, choose(subject, view), name, dim, axis_label(data[name]))


def _indices(model: Result, horizon: int, view: View) -> Drawn:
    """Draw Li and Lee's common index, and one population's own."""
    time = model.dims.time
    data = model.take(["scores", "common_index", "persistence"], ["component"], REMEDY)
    extend = partial(_extended_indices, time=time, horizon=horizon)
    shown = choose(
        Subject(data.isel(component=0, drop=True), "scores", [time], derive=extend), view
    )
    return _drawn(model, "Indices", shown, "scores", "index", "index")


def _drawn(model: Result, heading: str, shown: Shown, name: str, dim: str, label: str) -> Drawn:
    time = model.dims.time
    series = Series(shown.data, dim, "{} index" if dim == "index" else f"{dim} {{}}")

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        at = frame(ax, panel, time, label).positions
        zero_line(ax)
        ax.margins(x=0)
        drawn = series.plot(ax, at, panel[name]) + _shade(ax, at, panel["is_forecast"].values)
        for kind in LEFT_OUT:
            drawn += on_axis(ax, at[_mostly(model, kind, panel)], kind)
        return drawn

    return Picture(model.heading(heading), draw, share_y=False).render(shown)


def _mostly(model: Result, name: str, panel: xr.Dataset) -> BoolArray:
    """Tell at which times most of what lies behind a panel was skipped, or excluded."""
    time = model.dims.time
    if name not in model.dataset.data_vars:
        return np.zeros(panel.sizes[time], bool)
    marks = model.dataset[name]
    marks = marks.sel(
        {x: panel[x].values for x in marks.indexes if x != time and x in panel.coords}
    )
    most = marks.mean([dim for dim in marks.dims if dim != time]) > 0.5
    return np.asarray(most.reindex({time: panel[time].values}, fill_value=False).values)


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
    values = without_spares(values, data) if "factors_kept" in data else values
    return _on_times(values, data[time], horizon).to_dataset(name=name)


def _extended_indices(data: xr.Dataset, time: str, horizon: int) -> xr.Dataset:
    values: xr.DataArray = xr.apply_ufunc(
        partial(_continued_indices, horizon),
        *(data[name].compute() for name in ("scores", "common_index", "persistence")),
        input_core_dims=[[time], [time], []],
        output_core_dims=[["index", time]],
        exclude_dims={time},
        vectorize=True,
    )
    values = values.assign_coords(index=["own", "common"])
    return _on_times(values, data[time], horizon).to_dataset(name="scores")


def _on_times(values: xr.DataArray, past: xr.DataArray, horizon: int) -> xr.DataArray:
    times = np.concatenate([past.values, next_times(past, horizon)])
    ahead = np.arange(len(times)) >= past.size
    coords = {past.name: (past.dims, times, past.attrs), "is_forecast": (past.dims, ahead)}
    return values.assign_coords(coords)


def _continued_indices(
    horizon: int, own: FloatArray, common: FloatArray, persistence: float
) -> FloatArray:
    """Have the method forecast a curve of two ages, each of which follows one index."""
    model = {
        "common_index": common,
        "common_pattern": np.array([0.0, 1.0]),
        "scores": own[None, :, None],
        "eigenfunctions": np.array([[[1.0, 0.0]]]),
        "mean_curve": np.zeros((1, 2)),
        "persistence": np.array([persistence]),
    }
    return np.concatenate([[own, common], LiLee().predict(model, horizon)[0].T], axis=-1)


def _continued(
    forecaster: Forecaster, horizon: int, series: FloatArray, *parameters: NDArray[Any]
) -> FloatArray:
    future = np.full((len(series), horizon), np.nan)
    if horizon and not np.isnan(series).any():
        batches = (np.ascontiguousarray(x[None]) for x in parameters)
        named = dict(zip(forecaster.fields, batches, strict=True))
        future = forecaster.forecast(np.ascontiguousarray(series[None]), named, horizon)[0]
    return np.concatenate([series, future], axis=-1)
