"""Warnings of point forecasts that cannot be right, judged by the range of what was fitted."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xhdfts._engine.running import totals
from xhdfts._errors import Text, option, warn
from xhdfts._labels.axes.times import next_times
from xhdfts._labels.messages import show
from xhdfts._methods.base import Fit, Method
from xhdfts._model.stored import StoredModel
from xhdfts._mortality.units import mortality_kind
from xhdfts._panel.cleaning import in_units
from xhdfts._panel.panel import Panel
from xhdfts._types import Arrays, FloatArray

# A death rate is far beyond the data at these multiples of their highest and lowest.
FAR_ABOVE, FAR_BELOW = 5.0, 1e-5
# Unnamed curves over age are taken for death rates if they stay under 10, and span this factor.
MORTALITY_SPAN = 100.0
_LOG_RATES = re.compile(r"(log|ln)_?(rate|mx|mortality)s?", re.IGNORECASE)


class _Rule(NamedTuple):
    """The bounds of a believable forecast, on the fitting scale."""

    low: float
    high: float
    fault: str
    remedy: Text
    shown_as_rate: bool = False


def watch_range(panel: Panel) -> None:
    """Have the fit's own pass over the data find their range."""
    panel.alongside[:] = [panel.observed(window).map(_extremes) for window in panel.whole]


def range_attrs(panel: Panel) -> dict[str, float]:
    """Give the range that ``watch_range`` asked for, in the input's units."""
    found = np.array(totals(panel.alongside, lambda parts: _extremes(np.array(parts))))
    lowest, highest = in_units(_extremes(found), panel.log).tolist()
    return {"observed_min": lowest, "observed_max": highest}


def warn_if_implausible(
    model: StoredModel, fits: Sequence[Fit], horizon: int, *, now: bool = True
) -> list[Fit]:
    """Look at the point forecast now, or give fits that look at it when they are computed."""
    for fit in fits:
        if doubt := model.method.doubt(fit.shared, horizon):
            warn(*doubt)
            break
    if not (rules := _rules(model)):
        return list(fits)
    parts = [fit.map(_outside, method=model.method, horizon=horizon, rules=rules) for fit in fits]
    time = model.dataset[model.dims.time]
    report = _Report(rules, [f"{time.name}={show(x)}" for x in next_times(time, horizon)], now)
    if now:
        report.give(_merged(totals(parts, _merged)))
        return list(fits)
    return [
        Fit(fit.shared, fit.local.map(report.passing, part))
        for fit, part in zip(fits, parts, strict=True)
    ]


@dataclass
class _Report:
    """Warns once, of the whole forecast or of the first chunk that is at fault."""

    rules: Sequence[_Rule]
    times: Sequence[str]
    whole: bool
    given: bool = False

    def passing(self, local: Arrays, found: Arrays) -> Arrays:
        self.give(found)
        return local

    def give(self, found: Arrays) -> None:
        for rule, counts, worst in zip(self.rules, found["counts"], found["worst"], strict=True):
            if counts.any() and not self.given:
                self.given = True
                extreme = rule.low - worst if np.isinf(rule.high) else rule.high + worst
                first = self.times[int(np.argmax(counts > 0))]
                where = "" if self.whole else " in one chunk"
                warn(
                    f"{counts.sum():,} of the {found['size']:,} forecast values{where} are "
                    f"{rule.fault}. They begin at {first}, and reach "
                    f"{in_units(extreme, rule.shown_as_rate):.3g}.",
                    rule.remedy,
                )


def _rules(model: StoredModel) -> list[_Rule]:
    attrs = model.dataset.attrs
    if (extent := _observed_range(model)) is None:
        return []
    observed = model.dataset["included"].rename(attrs.get("variable")).assign_attrs(model.attrs)
    kind, is_log = mortality_kind(observed), model.log
    if not is_log and _LOG_RATES.fullmatch(str(observed.name)) and extent[1] < np.log(10):
        kind, is_log, extent = "rate", True, np.exp(extent)
    lowest, highest = extent
    looks_so = model.dims.age == "age" and 0 <= MORTALITY_SPAN * lowest < highest < 10
    rules = []
    are_rates = kind or looks_so or (lowest > 0 and (highest <= 1 or "rate" in str(observed.name)))
    if not is_log and lowest >= 0 and are_rates:
        zeros = "" if lowest > 0 else ", after smoothing the zeros away"
        remedy = "If they cannot be, fit with " + option("transform", "log") + f"{zeros}."
        rules.append(_Rule(0, np.inf, "negative, though no observed one is", remedy))
    if (kind or looks_so) and highest > 0:
        scale = np.log if is_log else float
        remedy = (
            "A shock or a noisy small area can mislead a method: try "
            + option("exclude", "shocks")
            + (" and " + option("method", "coherent") if attrs["method"] != "coherent" else "")
            + ", or a shorter horizon."
        )
        top, fault = FAR_ABOVE * highest, f"death rates far above the highest seen, {highest:.3g}"
        if kind == "probability" and highest < 1:
            top, fault = 1.0, "probabilities above 1"
        rules.append(_Rule(-np.inf, scale(top), fault, remedy, is_log))
        if is_log:
            fault = f"death rates far below the lowest seen, {lowest:.3g}"
            rules.append(_Rule(np.log(FAR_BELOW * lowest), np.inf, fault, remedy, is_log))
    return rules


def _observed_range(model: StoredModel) -> FloatArray | None:
    """Read the range; a model of format 1 has none, but may have its data at hand."""
    data = model.dataset
    if "observed_min" in data.attrs:
        return np.array([data.attrs["observed_min"], data.attrs["observed_max"]])
    if "observed" in data and not data["observed"].chunks and data["observed"].size < 10**7:
        return _extremes(data["observed"].values)
    return None


def _extremes(values: FloatArray) -> FloatArray:
    return np.array([x.reduce(values, axis=None, initial=np.nan) for x in (np.fmin, np.fmax)])


def _outside(model: Arrays, method: Method, horizon: int, rules: Sequence[_Rule]) -> Arrays:
    """Count the cells that break each rule, by step, and find by how much the worst does."""
    future = method.forecast(model, horizon)
    lowest, highest = future.min(initial=np.inf), future.max(initial=-np.inf)
    counts, worst = np.zeros((len(rules), horizon), np.int64), np.zeros(len(rules))
    for index, rule in enumerate(rules):
        if lowest < rule.low or highest > rule.high:
            counts[index] = ((future < rule.low) | (future > rule.high)).sum(axis=(0, 2))
            worst[index] = max(rule.low - lowest, highest - rule.high)
    return {"counts": counts, "worst": worst, "size": np.array(future.size)}


def _merged(parts: list[Arrays]) -> dict[str, Any]:
    sums = {key: np.sum([x[key] for x in parts], axis=0) for key in ("counts", "size")}
    return sums | {"worst": np.max([x["worst"] for x in parts], axis=0)}
