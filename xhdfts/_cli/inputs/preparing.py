"""From what was read to what the library is given, with a note of each step."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import xarray as xr

from xhdfts._cli.inputs.choosing import choose_variables, is_series
from xhdfts._cli.inputs.opening import readable
from xhdfts._cli.inputs.reading import Input
from xhdfts._cli.inputs.selecting import common_years, empty_series, selected
from xhdfts._cli.inputs.surveying import Survey, in_chunks, survey
from xhdfts._cli.request import Request, refuse_flags
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed
from xhdfts._errors import InputWarning, warn
from xhdfts._labels.axes.ages import age_positions
from xhdfts._labels.dims import Dims
from xhdfts._mortality.inputs import checked_counts, observed_rates
from xhdfts._mortality.units import COUNTS, mortality_kind, per_person
from xhdfts._series.fitting import folded_dims
from xhdfts._types import FloatArray

OPEN_AGE = 95
# Smoothed curves up to this size are held; larger ones are smoothed again by each pass.
HOLD_BYTES = 2**29


@dataclass
class Curves:
    """Data on their way to a fit.

    Attributes
    ----------
    data, name
        The Dataset, and the variable that is forecast. Counts hold no variable of that name.
    raw : DataArray or None
        The values before smoothing, if they are smoothed here or by the library.
    exposure : DataArray or None
        The exposures behind death rates.
    """

    data: xr.Dataset
    name: Hashable
    dims: Dims
    request: Request
    transform: str | None
    is_mortality: bool
    raw: xr.DataArray | None = None
    exposure: xr.DataArray | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def are_counts(self) -> bool:
        """Whether the library gets deaths and exposures, and decides what to do with them."""
        return self.name not in self.data

    @property
    def keywords(self) -> dict[str, Any]:
        """What ``fit``, ``backtest`` and ``find_shocks`` need to know about these curves."""
        dims = self.dims
        roles: dict[str, Any] = {"time": dims.time, "age": dims.age}
        # The library takes all other dimensions of a folded series for its populations.
        if "population" in self.request.names or not folded_dims(self.data):
            roles["population"] = dims.population
        own = {"variable": self.name, "transform": self.transform}
        return roles if self.are_counts else roles | own

    def note(self, note: str) -> None:
        """Say what was done, and keep it for the output's attributes."""
        self.request.say(note)
        self.notes.append(note)

    def smooth_rates(self, **options: Any) -> None:
        """Replace counts or rough death rates by smooth ones."""
        self.hold(
            self.data.hdfts.smooth_mortality(time=self.dims.time, age=self.dims.age, **options)
        )

    def hold(self, smoothed: xr.Dataset) -> None:
        """Take smoothed curves for the data, computing them once if there is room."""
        smoothed = smoothed[[self.name]]
        if smoothed.nbytes <= HOLD_BYTES and smoothed[self.name].chunks:
            with progress("Smoothing"):
                # Chunks keep the results lazy, and those can be far larger than the data.
                smoothed = computed(smoothed).chunk(smoothed[self.name].chunksizes)
        self.data = smoothed


def prepare(found: Input, request: Request) -> Curves:
    """Select, fold, group and smooth, as the flags and the kind of data call for."""
    if is_series(found, request):
        return _prepare_series(found, request)
    whole, name, is_mortality = choose_variables(found, request)
    dims = found.dims
    data = selected(whole, dims, request.selecting)
    with readable(request.source), progress("Reading"):
        data = in_chunks(data, dims)
        facts = survey(data, name, dims.age)
    _say_read(data, request)
    are_probabilities = name in data and mortality_kind(data[name]) == "probability"
    is_fitted = request.command != "derive"
    usual = "log" if is_fitted and (is_mortality or are_probabilities) else None
    transform = request.preparing.get("transform", usual)
    curves = Curves(data, name, dims, request, transform, is_mortality)
    _leave_out(curves, facts, cut=is_fitted and "missing" not in request.fitting)
    oldest_cut = age_positions(data[dims.age]).max() < age_positions(whole[dims.age]).max()
    if oldest_cut:
        _forget_open_age(curves)
    if is_mortality:
        _prepare_mortality(curves, facts, oldest_cut)
    else:
        _prepare_other(curves, rough=are_probabilities and facts.n_rough > 0)
    if transform == "log":
        curves.note(f"Took logarithms to fit; results are in the units of {name!r}.")
    return curves


def _say_read(data: xr.Dataset, request: Request) -> None:
    sizes = ", ".join(f"{dim} {size:,}" for dim, size in next(iter(data.values())).sizes.items())
    request.say(f"Read {', '.join(map(str, data))} ({sizes}).")


def _leave_out(curves: Curves, facts: Survey, *, cut: bool) -> None:
    """Warn of series with no data and, with ``cut``, keep the years that all the others have."""
    time = curves.dims.time
    if empty := empty_series(facts.present, time):
        warn(empty)
        curves.notes.append(empty)
    if cut:
        curves.data, kept = common_years(curves.data, facts.present, time)
        if kept:
            warn(kept, "To use every year, give --missing skip.")
            curves.notes.append(kept)


def _prepare_series(found: Input, request: Request) -> Curves:
    """Fold a plain time series, unless that has been done."""
    along_age = {"age"} & set(request.names) | {"ages"} & set(request.selecting)
    refuse_flags(sorted(along_age), "folding makes the dimension that the curves run along")
    whole, name, _ = choose_variables(found, request)
    data = selected(whole, found.dims, request.selecting)
    _say_read(data, request)
    if period := request.preparing.get("fold"):
        with readable(request.source):
            data = data.hdfts.fold(period, time=found.dims.time)
    time, place = folded_dims(data) or (found.dims.time, found.dims.age)
    dims = replace(found.dims, time=time, age=place)
    curves = Curves(data, name, dims, request, request.preparing.get("transform"), False)
    if period:
        curves.note(f"Folded {time} into {data.sizes[time]:,} {period}s, each along {place!r}.")
    _prepare_other(curves, rough=False)
    return curves


def _prepare_mortality(curves: Curves, facts: Survey, oldest_cut: bool) -> None:
    flags, dims = curves.request.preparing, curves.dims
    if facts.weighted and not oldest_cut:
        _group(curves)
    elif flags.get("open_age") is not None:
        reason = "the oldest ages are cut off" if oldest_cut else "some rates have no exposures"
        refuse_flags(["open_age"], f"{reason}, so an open group cannot be summed")
    data, is_log = curves.data, curves.transform == "log"
    curves.exposure = data.get("exposure")
    usual = curves.request.command != "derive" and (facts.weighted or (facts.n_rough and is_log))
    if not flags.get("smooth", usual):
        refuse_flags({"monotone_from"} & set(flags), "nothing is smoothed without --smooth")
        if "rate" not in data:
            rates = observed_rates(*checked_counts(per_person(data), dims.age))
            curves.data = data.assign(rate=rates)
        curves.note("Took the death rates as they are, without smoothing.")
        return
    curves.raw = data.get("rate")
    if curves.raw is None:
        counts = per_person(data)
        curves.raw = observed_rates(counts["deaths"], counts["exposure"])
    _warn_of_unseen_ages(age_positions(data[dims.age]), facts.oldest)
    options = {key: flags[key] for key in ("monotone_from",) if key in flags}
    if facts.counted and is_log and not options:
        curves.data = data[list(COUNTS)]
    else:
        curves.smooth_rates(**options)
    basis = "weighted by their exposures" if "exposure" in data else "which have no exposures"
    curves.note(f"Smoothed the death rates, {basis}, over {dims.age}.")


def _warn_of_unseen_ages(ages: FloatArray, last: float) -> None:
    if last < ages.max():
        warn(
            f"There are no data from age {ages[ages > last].min():g} on, or no exposures, so the "
            f"rates there only continue the curve of the younger ages.",
            f"To leave them out, give --ages :{last:g}.",
        )


def _group(curves: Curves) -> None:
    """Sum the oldest ages: by default from the last group that starts by ``OPEN_AGE``."""
    ages = age_positions(curves.data[curves.dims.age])
    usual = ages[ages <= OPEN_AGE].max() if ages.min() < OPEN_AGE < ages.max() else None
    if (start := curves.request.preparing.get("open_age", usual)) is not None:
        curves.data = curves.data.hdfts.collapse_ages(start, age=curves.dims.age)
        curves.note(f"Grouped the oldest ages as {start:g}+.")


def _prepare_other(curves: Curves, *, rough: bool) -> None:
    flags, name, age = curves.request.preparing, curves.name, curves.dims.age
    reason = f"{name!r} is not taken for death rates, which are named with --rate"
    refuse_flags([key for key in ("open_age", "monotone_from") if key in flags], reason)
    if flags.get("smooth", rough and curves.transform == "log"):
        curves.raw = curves.data[name]
        if curves.transform == "log" and (rough or _smooths_to_zero(curves)):
            curves.hold(curves.data.hdfts.smooth(name, age=age, transform="log"))
        else:
            curves.hold(curves.data.hdfts.smooth(name, age=age))
        curves.note(f"Smoothed {name!r} over {age}.")
    elif curves.transform is None:
        curves.note(f"Took {name!r} as it is, without smoothing or logarithms.")
    if name == "value" and not flags and curves.data[curves.dims.time].dtype.kind != "M":
        curves.request.say("If these are death rates, say so with --rate value.")


def _smooths_to_zero(curves: Curves) -> bool:
    """Tell whether plain smoothing would leave values that have no logarithm."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        smoothed = curves.data[curves.name].hdfts.smooth(age=curves.dims.age)
        return bool((smoothed <= 0).any())


def _forget_open_age(curves: Curves) -> None:
    """Record that no group is open, so that a life table of the results warns."""
    curves.data = curves.data.copy()
    for attrs in (curves.data.attrs, *(x.attrs for x in curves.data.variables.values())):
        attrs.pop("open_age", None)
    if curves.is_mortality:
        curves.data.attrs["open_age"] = "none"
