"""Checking the options of ``fit``, and making the method that they describe."""

import dataclasses
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from xhdfts._errors import InputError, Text, either, joined, option
from xhdfts._forecasters import FORECASTERS
from xhdfts._labels.arguments import is_number, whole_number
from xhdfts._labels.messages import listing, unknown
from xhdfts._methods import METHODS
from xhdfts._methods.base import Method
from xhdfts._numerics.arima import MAX_DIFFERENCES, MAX_ORDER
from xhdfts._numerics.fpca.kernels import KERNEL_NAMES, KERNELS

TIE = "sex"


class Sizes(NamedTuple):
    """How much data one fit sees."""

    populations: int
    times: int
    ages: int
    # The further dimensions, such as sex; None where they are not known yet.
    others: tuple[Hashable, ...] | None = None


def options_of(name: object) -> list[str]:
    """List the options that a method uses."""
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(unknown("method", name, METHODS))
    return [field.name for field in dataclasses.fields(METHODS[name])]


def is_log(transform: object) -> bool:
    """Check the option ``transform``."""
    if transform is not None and not (isinstance(transform, str) and transform == "log"):
        python, command = (unknown("transform", transform, [x, "log"]) for x in (None, "none"))
        raise InputError(either(python=python, command=command))
    return transform is not None


def refuse_unknown(given: Iterable[str], known: Sequence[str]) -> None:
    """Raise if an option is misspelt."""
    for key in given:
        if key not in known:
            raise UnknownOptionError(unknown("option", key, known))


class UnknownOptionError(TypeError, ValueError):
    """A keyword that the call does not have. Python's own error would list no choices."""


def tie_option(tie: object) -> object:
    """Spell ``tie`` as the other options are, for which ``None`` means that it was not given."""
    return False if tie is None else None if isinstance(tie, str) and tie == TIE else tie


def quoted_options(keys: Iterable[str]) -> Text:
    """List options by name."""
    return joined(", ", (either(python=repr(key), command=option(key)) for key in keys))


def make_method(name: str, options: Mapping[str, Any], sizes: Sizes) -> Method:
    """Check the options that are not ``None``, and settle the counts that were left out."""
    used = options_of(name)
    given = {key: value for key, value in options.items() if value is not None}
    for key in given:
        if key not in used and not (key == "tie" and given[key] is False):
            own = [x for x in used if x != "season"]
            method_is = either(python=f"method={name!r}", command=option("method", name))
            raise InputError(
                method_is + " does not use " + option(key) + "; leave it out.",
                "Its own options are " + quoted_options(own) + "." if own else "",
            )
    given = {key: CHECKS[key](value) for key, value in given.items() if key in used}
    _reconcile(given, used)
    if "tie" in used:
        given["tie"] = _tied_dimension(given, sizes.others)
    method = METHODS[name](**given)
    settled: dict[str, Any] = {}
    for key, (limit, reason) in _limits(sizes).items():
        if key in given and not isinstance(given[key], str) and np.max(given[key]) > limit:
            raise InputError(
                option(key, given[key])
                + f" is more than the data allow: at most {limit}, with {reason}.",
                "Lower it, or leave it out.",
            )
        if key in used and key not in given and key != "season":
            by_fve = "fve" in given and key != "lags"
            settled[key] = None if by_fve else min(getattr(method, key), limit)
    return dataclasses.replace(method, **settled)


def _tied_dimension(given: Mapping[str, Any], others: tuple[Hashable, ...] | None) -> object:
    if "tie" not in given:
        return TIE if others is None or TIE in others else None
    if given["tie"] is not None and others is not None and given["tie"] not in others:
        have = f"only {listing(others)}" if others else "none"
        raise InputError(
            option("tie", given["tie"])
            + f" must name a dimension besides population, time and age; the data have {have}.",
            "Name one of those, or leave it out." if others else "Leave it out.",
        )
    return given["tie"]


def _limits(sizes: Sizes) -> dict[str, tuple[int, str]]:
    populations, times, ages, _ = sizes
    return {
        "n_components": (min(times - 1, ages), f"{times} times and {ages} ages"),
        "n_factors": (min(times - 1, populations), f"{times} times and {populations} populations"),
        "lags": (times - 1, f"{times} times"),
        "season": (times // 2, f"{times} times, as it takes two cycles to see one"),
    }


def _reconcile(given: dict[str, Any], used: Sequence[str]) -> None:
    """Check the options that bear on each other."""
    counts = given.get("n_factors")
    if isinstance(counts, tuple) and given.setdefault("n_components", len(counts)) != len(counts):
        raise InputError(
            option("n_factors", counts)
            + f" has {len(counts)} numbers, but "
            + option("n_components", given["n_components"])
            + ".",
            "Give one number, or one for each component.",
        )
    counted = [key for key in ("n_components", "n_factors") if key in used]
    if "fve" in given and all(key in given for key in counted):
        both = joined(" and ", map(option, counted))
        raise InputError(
            option("fve") + " has no count left to choose, with " + both + " given.",
            "Leave one out.",
        )
    kernel = given.get("kernel", "bartlett")
    if given.get("bandwidth") == "plug-in" and (callable(kernel) or kernel not in KERNELS):
        raise InputError(
            option("bandwidth", "plug-in") + f" needs one of the kernels {listing(KERNELS)}.",
            "With any other kernel, give the bandwidth as a number.",
        )


def _is_several(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and np.ndim(value) == 1 and len(value) > 0


def _n_factors(value: Any) -> object:
    if _is_several(value):
        return tuple(whole_number("Each of " + option("n_factors"), count) for count in value)
    if isinstance(value, str) and value != "ratio":
        raise InputError(
            option("n_factors")
            + f' takes a number, one for each component, or "ratio", not {value!r}.'
        )
    return value if isinstance(value, str) else whole_number("n_factors", value)


def _fve(value: Any) -> float:
    if not is_number(value) or not 0 < value <= 1:
        raise InputError(
            option("fve")
            + f" must be a fraction above 0 and at most 1, such as 0.99, not {value!r}."
        )
    return float(value)


def _kernel(value: Any) -> object:
    if not callable(value) and not (isinstance(value, str) and value in KERNEL_NAMES):
        raise InputError(
            unknown("kernel", value, KERNEL_NAMES),
            either(python="A function works too.", command=""),
        )
    return value


def _bandwidth(value: Any) -> object:
    if isinstance(value, str) and value in ("plug-in", "sqrt(T)"):
        return value
    if not is_number(value) or value <= 0:
        raise InputError(
            option("bandwidth") + f' must be a positive number or "plug-in", not {value!r}.'
        )
    return float(value)


def _forecaster(value: Any) -> object:
    if isinstance(value, str) and value in FORECASTERS:
        return value
    if not _is_several(value):
        raise InputError(
            unknown("forecaster", value, FORECASTERS),
            "An order " + either(python="(p, d, q)", command="such as 1,1,0") + " works too.",
        )
    order = tuple(whole_number("Each part of an ARIMA order", part, least=0) for part in value)
    if len(order) != 3 or max(order) > MAX_ORDER or order[1] > MAX_DIFFERENCES:
        raise InputError(
            option("forecaster", value)
            + f" is not an order (p, d, q) with p and q at most {MAX_ORDER}, and d at most "
            f"{MAX_DIFFERENCES}."
        )
    return order


def _tie(value: Any) -> object:
    if value is not False and not isinstance(value, str):
        raise InputError(option("tie") + f" takes the name of one dimension, not {value!r}.")
    return value or None


def _season(value: Any) -> object:
    return whole_number("season", value, least=2)


CHECKS: dict[str, Callable[[Any], object]] = {
    "n_components": lambda value: whole_number("n_components", value),
    "n_factors": _n_factors,
    "fve": _fve,
    "kernel": _kernel,
    "bandwidth": _bandwidth,
    "lags": lambda value: whole_number("lags", value),
    "forecaster": _forecaster,
    "tie": _tie,
    "season": _season,
}
