"""A heat map of what a model leaves unexplained."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._model.in_sample import in_sample
from xhdfts._model.stored import StoredModel
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.left_out import marked, on_axis
from xhdfts._plot.drawing.marks import heat_map, signed_colours
from xhdfts._plot.drawing.rulers import Ruler
from xhdfts._plot.text import axis_label


def residuals(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw the residuals by time and age, on the scale on which the model was fitted."""
    model = Result(obj, "residuals")
    time, age = model.dims.time, model.dims.age
    model.take(["observed"], [], "Use the model as fit() returned it.")
    shown = choose(Subject(model.dataset, "observed", [time, age], derive=_residuals), view)
    bar = signed_colours(shown.data["observed"], axis_label(shown.data["observed"]))

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        heat_map(ax, panel["observed"], time, age, bar)
        at, empty = Ruler(panel, time).positions, panel["observed"].isnull().all(age).values
        excluded = marked(panel, "excluded", time)
        skipped = marked(panel, "skipped", time) & empty & ~excluded
        return on_axis(ax, at[skipped], "skipped") + on_axis(ax, at[excluded], "excluded")

    return Picture(model.heading("Residuals"), draw, bar=bar).render(shown)


def _residuals(chosen: xr.Dataset) -> xr.Dataset:
    """Put the residuals in the place of the observed curves."""
    model = StoredModel(chosen.compute())
    values = in_sample(model, residuals=True)
    if model.log:
        # In the input's units, the largest rates would hide all the others.
        values = values.copy(
            data=np.log1p(values.values / in_sample(model, residuals=False).values)
        )
        values.attrs = {"long_name": "log(observed / fitted)"}
    data = values.to_dataset(name="observed")
    # The periods of a folded model are not always those of its residuals.
    aligned = data.sizes[model.dims.time] == chosen.sizes[model.dims.time]
    return Result(model.dataset, "residuals").with_left_out(data) if aligned else data
