"""How strongly each population follows each factor: as dots in a list, or as a map."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Shown, Subject, choose
from xhdfts._plot.choosing.view import View
from xhdfts._plot.drawing.canvas import Drawn, Picture
from xhdfts._plot.drawing.marks import (
    MOST_NAMED,
    Series,
    heat_map,
    list_height,
    list_populations,
    signed_colours,
)
from xhdfts._plot.drawing.style import GREY, series_style, tidy
from xhdfts._plot.models.factors import without_spares
from xhdfts._plot.text import AS_TYPED, axis_label

RANKED = ("component", "factor")


def loadings(obj: xr.Dataset | xr.DataArray, view: View) -> Drawn:
    """Draw a map if two dimensions of populations are left, and otherwise a list."""
    model = Result(obj, "loadings")
    remedy = 'Fit with method="hdfts", which has common factors and loadings on them.'
    dims = [x for x in model.dims.population if x in model.dataset.dims]
    dims = dims or list(model.dims.population[:1])
    whole = model.take(["loadings", "factors_kept"], [*dims, *RANKED], remedy)
    single = [x for x in dims if x in view.facets or np.isscalar(view.selection.get(x))]
    dims = ([dim for dim in dims if dim not in single] or dims)[-2:]
    heading = model.heading("Factor loadings")
    series, spread = (["factor"], ["component"]) if len(dims) == 1 else ([], RANKED[::-1])
    subject = Subject(whole, "loadings", dims, series, spread=spread, ranked=RANKED, derive=_kept)
    shown = choose(subject, view)
    picture = _listed(heading, shown, *dims) if len(dims) == 1 else _mapped(heading, shown, *dims)
    return picture.render(shown)


def _kept(model: xr.Dataset) -> xr.Dataset:
    values = without_spares(model["loadings"], model)
    return values.assign_attrs(model["loadings"].attrs).to_dataset(name="loadings")


def _listed(heading: str, shown: Shown, population: Hashable) -> Picture:
    series, count = Series(shown.data, "factor", "factor {}"), shown.data.sizes[population]
    crowded = count > MOST_NAMED

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        tidy(ax)
        ax.axvline(0, color=GREY, linewidth=0.7, zorder=1)
        ax.set_xlabel(axis_label(panel["loadings"]), **AS_TYPED)
        list_populations(ax, panel, population)
        dots: list[Artist] = []
        for number, label, row in series.rows(panel["loadings"]):
            style = series_style(number, line=False, marker=True)
            style |= {"markersize": 2, "rasterized": True} if crowded else {}
            dots += ax.plot(row.values, np.arange(count), label=label, **style)
        return dots

    return Picture(heading, draw, panel_height=list_height(count))


def _mapped(heading: str, shown: Shown, y: Hashable, x: Hashable) -> Picture:
    bar = signed_colours(shown.data["loadings"], axis_label(shown.data["loadings"]))

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        heat_map(ax, panel["loadings"], x, y, bar)
        return []

    return Picture(heading, draw, bar=bar)
