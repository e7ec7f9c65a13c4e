"""Checking everything that a backtest is asked for, before any work starts."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from xhdfts._derived.quantity import Quantity
from xhdfts._errors import InputError, either, option
from xhdfts._intervals import make_intervals
from xhdfts._intervals.base import Intervals
from xhdfts._labels.arguments import N_SAMPLES, RECOVERY, Levels, percentages, whole_number
from xhdfts._labels.curves import MIN_TIMES
from xhdfts._labels.messages import listing, unknown
from xhdfts._methods import METHODS
from xhdfts._methods.base import Method
from xhdfts._model.fitting import sizes_of
from xhdfts._model.options import (
    CHECKS,
    is_log,
    make_method,
    options_of,
    quoted_options,
    refuse_unknown,
    tie_option,
)
from xhdfts._model.starts import checked_recovery, is_from_observed
from xhdfts._panel.windows import Window
from xhdfts._preparing.prepared import Treatment
from xhdfts._preparing.source import Source, is_skipping
from xhdfts._series.fitting import baselines, folded_dims

Methods = str | Sequence[str] | Mapping[str, Mapping[str, Any]] | None

GENERAL = (
    *("transform", "missing", "exclude", "recovery"),
    *("intervals", "n_samples", "seed", "jump_off"),
)
DEFAULT_METHODS = ("hdfts", "ensemble", "independent", "lee-carter", "drift", "naive")
FOR_COUNTS = ("coherent", "li-lee")
SCALES = ("units", "log")


class Request(NamedTuple):
    """The options of a backtest, as the user gave them."""

    methods: Methods
    options: Mapping[str, Any]
    initial: int | None
    horizon: int | None
    step: int
    window: str
    level: Levels
    return_forecasts: bool
    score: object

    @property
    def skips(self) -> bool:
        """Whether any method takes NaN as not observed."""
        each = [self.options, *_by_label(self.methods).values()]
        return any(is_skipping(x["missing"]) for x in each if x.get("missing") is not None)


class Origins(NamedTuple):
    """The training windows, as (start, stop), and how far each is forecast."""

    spans: list[tuple[int, int]]
    horizon: int

    def windows(self, n_groups: int) -> list[Window]:
        """List the windows, group by group."""
        return [Window(group, *span) for group in range(n_groups) for span in self.spans]


class Entrant(NamedTuple):
    """One method of a backtest."""

    method: Method
    treatment: Treatment
    intervals: Intervals | None
    recovery: float
    from_observed: bool


class Plan(NamedTuple):
    """A checked request.

    Attributes
    ----------
    n_values : int
        One population's results from one fit.
    log, quantity
        What is scored, if not the curves in their own units.
    """

    entrants: dict[str, Entrant]
    origins: Origins
    levels: tuple[float, ...]
    n_values: int
    log: bool
    quantity: Quantity | None
    has_counts: bool
    return_forecasts: bool

    @property
    def cell_levels(self) -> tuple[float, ...]:
        """The levels at which the curves' own intervals are scored."""
        return () if self.quantity else self.levels


def make_plan(request: Request, source: Source) -> Plan:
    """Check a request against the size of the data."""
    sizes = sizes_of(source.data, source.dims)
    levels = percentages(request.level)
    origins = _origins(sizes.times, request.initial, request.horizon, request.step, request.window)
    has_counts = source.counts is not None
    score = ("log" if has_counts else "units") if request.score is None else request.score
    is_scale = isinstance(score, str) and score in SCALES
    quantity = None if is_scale else Quantity.named(score, "score", SCALES)
    methods = _default_methods(source, request) if request.methods is None else request.methods
    entrants = _entrants(methods, request.options, source, origins, bool(levels))
    n_values = origins.horizon * sizes.ages * (1 + 2 * len(levels))
    log = is_scale and score == "log"
    return Plan(
        entrants, origins, levels, n_values, log, quantity, has_counts, request.return_forecasts
    )


def _default_methods(source: Source, request: Request) -> Methods:
    """List the general methods, and those that counts or folded series also call for."""
    methods: dict[str, Mapping[str, Any]] = {name: {} for name in DEFAULT_METHODS}
    if source.counts is not None:
        return methods | {name: {} for name in FOR_COUNTS}
    if folded_dims(source.data) is not None:
        return methods | {"mean": {}} | baselines(source.data, request.options.get("season"))
    return methods


def _origins(
    n_times: int, initial: int | None, horizon: int | None, step: int, window: str
) -> Origins:
    """Choose the origins. By default the last quarter is tested, up to 10 steps ahead."""
    if initial is None:
        initial = max(MIN_TIMES, n_times - max(1, n_times // 4))
    if not MIN_TIMES <= whole_number("initial", initial) < n_times:
        raise InputError(
            option("initial", initial) + f" does not suit {n_times} times.",
            f"It is the length of the first training window, so it must be at least {MIN_TIMES} "
            f"and at most {n_times - 1}.",
        )
    left = n_times - initial
    horizon = min(10, left) if horizon is None else whole_number("horizon", horizon)
    if horizon > left:
        raise InputError(
            option("horizon", horizon)
            + " reaches past the data: "
            + option("initial", initial)
            + f" leaves {left} times to score.",
            "Lower " + option("horizon") + " or " + option("initial") + ".",
        )
    if window not in ("expanding", "rolling"):
        raise ValueError(unknown("window", window, ["expanding", "rolling"]))
    stops = range(initial, n_times, whole_number("step", step))
    return Origins(
        [(stop - initial if window == "rolling" else 0, stop) for stop in stops], horizon
    )


def _entrants(
    methods: Methods, common: Mapping[str, Any], source: Source, origins: Origins, has_level: bool
) -> dict[str, Entrant]:
    """Make each method, with its own options and those of the common ones that it uses."""
    refuse_unknown(common, ["methods", *CHECKS, *GENERAL])
    common = _given(common)
    if "intervals" in common and not has_level:
        raise InputError(
            "intervals are scored only at a level.", "Give one, as in " + option("level", 80) + "."
        )
    sizes = sizes_of(source.data, source.dims)
    lengths = [stop - start for start, stop in origins.spans]
    # As in fit, any method takes tie=None.
    entrants, unused = {}, {k for k, x in common.items() if not (k == "tie" and x is False)}
    for label, own in _by_label(methods).items():
        refuse_unknown(own, ["method", *CHECKS, *GENERAL])
        name = own.get("method", label if label in METHODS or not own else "hdfts")
        shared = {k: v for k, v in common.items() if k in (*options_of(name), *GENERAL)}
        unused -= set(shared)
        options = _given({**shared, **own})
        fitting = {key: value for key, value in options.items() if key in CHECKS}
        # Counts that were given must suit the shortest window; the others suit the longest.
        make_method(name, fitting, sizes._replace(times=lengths[0]))
        method = make_method(name, fitting, sizes._replace(times=lengths[-1]))
        intervals = None
        if has_level or "intervals" in options:
            n_samples, seed = options.get("n_samples", N_SAMPLES), options.get("seed", 0)
            intervals = make_intervals(options.get("intervals"), method, n_samples, seed)
        treatment = Treatment(
            is_log(options.get("transform")) or source.counts is not None,
            is_skipping(options.get("missing", "raise")) or source.unstamped,
            options.get("exclude"),
        )
        recovery = checked_recovery(options.get("recovery", RECOVERY))
        from_observed = is_from_observed(options.get("jump_off", "fitted"))
        entrants[label] = Entrant(method, treatment, intervals, recovery, from_observed)
    if unused:
        raise InputError(
            "None of the methods uses " + quoted_options(sorted(unused)) + "; leave it out."
        )
    return entrants


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the options that only ask for their default."""
    spelt = {key: tie_option(x) if key == "tie" else x for key, x in options.items()}
    return {key: value for key, value in spelt.items() if value is not None}


def _by_label(methods: Methods) -> dict[str, Mapping[str, Any]]:
    if isinstance(methods, Mapping):
        for label, own in methods.items():
            if not isinstance(label, str) or not isinstance(own, Mapping):
                raise ValueError(
                    f"methods must map text labels to options, such as "
                    f"{{'short': {{'method': 'hdfts', 'lags': 2}}}}, not {label!r} to {own!r}."
                )
        labelled = dict(methods)
    else:
        listed = DEFAULT_METHODS if methods is None else methods
        names = list(listed) if pd.api.types.is_list_like(listed) else [str(listed)]
        for name in names:
            options_of(name)
        if len(set(names)) < len(names):
            raise InputError(
                option("methods", names) + " repeats a name.",
                either(python="To compare variants, map labels to options.", command=""),
            )
        labelled = {name: {} for name in names}
    if not labelled:
        raise ValueError(f"methods is empty; the choices are {listing(METHODS)}.")
    return labelled
