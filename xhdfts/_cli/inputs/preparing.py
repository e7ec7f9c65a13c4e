"""From what was read to curves that can be fitted, with a note of each step."""

import warnings
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from xhdfts._cli.inputs.opening import readable
from xhdfts._cli.inputs.reading import Input
from xhdfts._cli.inputs.selecting import common_years, selected
from xhdfts._cli.inputs.surveying import Survey, choose_variables, in_chunks, survey
from xhdfts._cli.request import Request, refuse_flags
from xhdfts._engine.progress import progress
from xhdfts._engine.running import computed
from xhdfts._labels.ages import age_positions
from xhdfts._labels.dims import Dims
from xhdfts._mortality.inputs import checked_counts, observed_rates

OPEN_AGE = 95
# Smoothed curves up to this size are held; larger ones are smoothed again by each pass.
HOLD_BYTES = 2**29


@dataclass
class Curves:
    """The variable ``name`` of ``data`` on its way to a fit; ``raw`` is set once it is smoothed."""

    data: xr.Dataset
    name: Hashable
    dims: Dims
    request: Request
    transform: str | None
    raw: xr.DataArray | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def keywords(self) -> dict[str, Any]:
        """What ``fit`` and ``backtest`` need to know about these curves."""
        dims = self.dims
        roles = {"population": dims.population, "time": dims.time, "age": dims.age}
        return {"variable": self.name, "transform": self.transform, **roles}

    def note(self, note: str) -> None:
        """Say what was done, and keep it for the output's attributes."""
        self.request.say(note)
        self.notes.append(note)


def prepare(found: Input, request: Request) -> Curves:
    """Select, group, smooth and transform, as the flags and the kind of data call for."""
    whole, name = choose_variables(found, request.source)
    dims, flags = found.dims, request.preparing
    data = selected(whole, dims, request.selecting)
    with readable(request.source), progress("Reading"):
        data = in_chunks(data, dims)
        facts = survey(data, name, dims.age)
    sizes = ", ".join(f"{dim} {size:,}" for dim, size in next(iter(data.values())).sizes.items())
    request.say(f"Read {', '.join(map(str, data))} ({sizes}).")
    data, notes = common_years(data, facts.present, dims.time)
    transform = flags.get("transform", "log" if name == "rate" else None)
    for note in notes:
        warnings.warn(note, UserWarning, stacklevel=1)
    curves = Curves(data, name, dims, request, transform, notes=notes)
    oldest_cut = age_positions(data[dims.age]).max() < age_positions(whole[dims.age]).max()
    if oldest_cut:
        _forget_open_age(curves)
    if name == "rate":
        _prepare_mortality(curves, facts, oldest_cut)
    else:
        _prepare_other(curves)
    if transform == "log":
        curves.note(f"Took logarithms to fit; results are in the units of {name!r}.")
    return curves


def _prepare_mortality(curves: Curves, facts: Survey, oldest_cut: bool) -> None:
    flags, dims = curves.request.preparing, curves.dims
    if facts.weighted and not oldest_cut:
        _group(curves)
    elif flags.get("open_age") is not None:
        reason = "the oldest ages are cut off" if oldest_cut else "some rates have no exposures"
        refuse_flags(["open_age"], f"{reason}, so an open group cannot be summed")
    data = curves.data
    raw = data["rate"] if "rate" in data else observed_rates(*checked_counts(data, dims.age))
    rough = facts.n_rough > 0 and curves.transform == "log"
    if not flags.get("smooth", facts.weighted or rough):
        refuse_flags({"monotone_from"} & set(flags), "nothing is smoothed without --smooth")
        curves.data = data.assign(rate=raw)
        curves.note("Took the death rates as they are, without smoothing.")
        return
    options = {key: flags[key] for key in ("monotone_from",) if key in flags}
    _hold(curves, data.hdfts.smooth_mortality(time=dims.time, age=dims.age, **options), raw)
    basis = "weighted by their exposures" if "exposure" in data else "which have no exposures"
    curves.note(f"Smoothed the death rates, {basis}, over {dims.age}.")


def _group(curves: Curves) -> None:
    """Sum the oldest ages: by default from the last group that starts by ``OPEN_AGE``."""
    ages = age_positions(curves.data[curves.dims.age])
    usual = ages[ages <= OPEN_AGE].max() if ages.min() < OPEN_AGE < ages.max() else None
    if (start := curves.request.preparing.get("open_age", usual)) is not None:
        curves.data = curves.data.hdfts.collapse_ages(start, age=curves.dims.age)
        curves.note(f"Grouped the oldest ages as {start:g}+.")


def _prepare_other(curves: Curves) -> None:
    flags, name, age = curves.request.preparing, curves.name, curves.dims.age
    reason = f"{name!r} is not taken for death rates, which are named with --rate"
    refuse_flags([key for key in ("open_age", "monotone_from") if key in flags], reason)
    if flags.get("smooth"):
        _hold(curves, curves.data.hdfts.smooth(name, age=age), curves.data[name])
        curves.note(f"Smoothed {name!r} over {age}.")
    elif curves.transform is None:
        curves.note(f"Took {name!r} as it is, without smoothing or logarithms.")
    if name == "value" and not flags:
        curves.request.say("If these are death rates, say so with --rate value.")


def _hold(curves: Curves, smoothed: xr.Dataset, raw: xr.DataArray) -> None:
    smoothed = smoothed[[curves.name]]
    if smoothed.nbytes <= HOLD_BYTES and smoothed[curves.name].chunks:
        with progress("Smoothing"):
            # Chunks keep the results lazy, and those can be far larger than the data.
            smoothed = computed(smoothed).chunk(smoothed[curves.name].chunksizes)
    curves.data, curves.raw = smoothed, raw


def _forget_open_age(curves: Curves) -> None:
    """Record that no group is open, so that a life table of the results warns."""
    curves.data = curves.data.copy()
    for attrs in (curves.data.attrs, *(x.attrs for x in curves.data.variables.values())):
        attrs.pop("open_age", None)
    if curves.name == "rate":
        curves.data.attrs["open_age"] = "none"
