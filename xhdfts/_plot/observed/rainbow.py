"""The rainbow plot: every curve of a population, coloured by its time."""

from collections.abc import Hashable

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from xhdfts._labels.fields import KIND
from xhdfts._labels.netcdf.files import require_whole_files
from xhdfts._mortality.inputs import has_counts, observed_rates
from xhdfts._mortality.units import COUNTS
from xhdfts._plot.choosing.arrays import VALUES, time_and_age, values_of
from xhdfts._plot.choosing.results import Result
from xhdfts._plot.choosing.subjects import Subject, choose
from xhdfts._plot.choosing.view import View, chosen_scale
from xhdfts._plot.drawing.canvas import ColourBar, Drawn, Picture
from xhdfts._plot.drawing.left_out import in_words, marked
from xhdfts._plot.drawing.marks import frame
from xhdfts._plot.drawing.rulers import Ruler, in_order
from xhdfts._plot.drawing.style import ORDERED, RED
from xhdfts._plot.text import axis_label, name_of

# Positive values that span this factor, as death rates do, are unreadable on a linear axis.
WIDE = 1000


def rainbow(
    obj: xr.Dataset | xr.DataArray,
    variable: Hashable | None,
    time: Hashable | None,
    age: Hashable | None,
    yscale: str | None,
    view: View,
) -> Drawn:
    """Draw the curves of data, those that a model was fitted to, or those of a forecast."""
    time, age = time_and_age(obj, time, age)
    subject, log = curves_of(obj, variable, time, age)
    shown = choose(subject, view)
    values = shown.data[VALUES]
    if values.sizes[age] < 2:
        raise ValueError(f"A curve needs two labels of {age!r} or more. Select a wider range.")
    scale = chosen_scale(yscale, log=bool((log or is_wide(values)) and (values > 0).any()))
    times = Ruler(shown.data, time)
    colours = ScalarMappable(Normalize(*_limits(times)), ORDERED)

    def draw(ax: Axes, panel: xr.Dataset) -> list[Artist]:
        panel = in_order(panel, age)
        ages = frame(ax, panel, age, axis_label(values), scale).positions
        curves = panel[VALUES].transpose(time, age).values
        curves = np.where(np.isfinite(curves) & ((curves > 0) | (scale != "log")), curves, np.nan)
        points = np.stack(np.broadcast_arrays(ages, curves), axis=-1)
        lines = LineCollection(
            list(points), colors=colours.to_rgba(times.positions), linewidths=0.9
        )
        ax.add_collection(lines, autolim=False)
        ax.update_datalim(points.reshape(-1, 2))
        ax.autoscale()
        excluded = marked(panel, "excluded", time)
        skipped = marked(panel, "skipped", time) & panel[VALUES].isnull().all([age]).values
        in_words(ax, panel, time, {"skipped": skipped, "excluded": excluded})
        dashed = ax.plot(ages, curves[excluded].T, "--", c=RED, lw=1, label="excluded")
        return list(dashed[:1])

    heading = f"Curves by {name_of(shown.data[time])}"
    return Picture(heading, draw, bar=ColourBar(colours, times.mark)).render(shown)


def curves_of(
    obj: xr.Dataset | xr.DataArray, variable: Hashable | None, time: Hashable, age: Hashable
) -> tuple[Subject, bool]:
    """Find the curves of data or of a result, and tell whether they are known to be rates."""
    if isinstance(obj, xr.Dataset) and KIND in obj.attrs:
        result = Result(obj, "rainbow")
        name = str(variable or ("observed" if obj.attrs[KIND] == "model" else "forecast"))
        source = result.take([name], [time, age], "Name another variable as the first argument.")
        return _subject(result.with_left_out(source), name, time, age), result.log
    require_whole_files(obj)
    if variable is None and has_counts(obj):
        return _rates(obj, time, age), True
    return _subject(obj, variable, time, age), False


def is_wide(values: xr.DataArray) -> bool:
    """Tell whether values need a logarithmic axis."""
    return 0 < WIDE * float(values.min()) <= float(values.max())


def _limits(times: Ruler) -> tuple[float, float]:
    ends = times.positions if len(times.positions) > 1 else times.edges
    return float(ends.min()), float(ends.max())


def _subject(
    source: xr.Dataset | xr.DataArray, name: Hashable | None, time: Hashable, age: Hashable
) -> Subject:
    data = values_of(source, name, {"time_dim": [time], "age_dim": [age]})
    return Subject(data, VALUES, [time, age])


def _rates(counts: xr.Dataset | xr.DataArray, time: Hashable, age: Hashable) -> Subject:
    """Take ``rate``, or else divide the counts of the chosen populations alone."""
    if "rate" in counts:
        return _subject(counts, "rate", time, age)
    deaths, exposure = (_subject(counts, name, time, age).data[VALUES] for name in COUNTS)
    both = xr.Dataset({VALUES: deaths, "exposure": exposure})
    return Subject(both, VALUES, [time, age], derive=_divided)


def _divided(counts: xr.Dataset) -> xr.Dataset:
    rates = observed_rates(counts[VALUES], counts["exposure"])
    rates.attrs = {"long_name": "death rate"}
    return rates.to_dataset(name=VALUES)
