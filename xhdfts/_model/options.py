"""Checking the options of ``fit``, and making the method that they describe."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from xhdfts._forecasters import FORECASTERS
from xhdfts._labels.arguments import is_number, whole_number
from xhdfts._labels.messages import listing, unknown
from xhdfts._methods import METHODS
from xhdfts._methods.base import Method
from xhdfts._numerics.arima import MAX_ORDER
from xhdfts._numerics.fpca.kernels import KERNELS


class Sizes(NamedTuple):
    """How much data one fit sees."""

    populations: int
    times: int
    ages: int


def options_of(name: object) -> list[str]:
    """List the options that a method uses."""
    if not isinstance(name, str) or name not in METHODS:
        raise ValueError(unknown("method", name, METHODS))
    return [field.name for field in dataclasses.fields(METHODS[name])]


def is_log(transform: object) -> bool:
    """Check the option ``transform``."""
    if transform is not None and not (isinstance(transform, str) and transform == "log"):
        raise ValueError(unknown("transform", transform, [None, "log"]))
    return transform is not None


def refuse_unknown(given: Iterable[str], known: Sequence[str]) -> None:
    """Raise if an option is misspelt."""
    for option in given:
        if option not in known:
            raise UnknownOptionError(unknown("option", option, known))


class UnknownOptionError(TypeError, ValueError):
    """A keyword that the call does not have. Python's own error would list no choices."""


def make_method(name: str, options: Mapping[str, Any], sizes: Sizes) -> Method:
    """Check the options that are not ``None``, and settle the counts that were left out."""
    used = options_of(name)
    given = {option: value for option, value in options.items() if value is not None}
    for option in given:
        if option not in used:
            own = f"Its own options are {listing(used)}." if used else "It has no options."
            raise ValueError(f"method={name!r} does not use {option}; leave it out. {own}")
    given = {option: CHECKS[option](value) for option, value in given.items()}
    _reconcile(given, used)
    method = METHODS[name](**given)
    settled: dict[str, Any] = {}
    for option, (limit, reason) in _limits(sizes).items():
        if option in given and not isinstance(given[option], str) and np.max(given[option]) > limit:
            raise ValueError(
                f"{option}={given[option]} is more than the data allow: at most {limit}, with "
                f"{reason}. Lower it, or leave it out."
            )
        if option in used and option not in given:
            by_fve = "fve" in given and option != "lags"
            settled[option] = None if by_fve else min(getattr(method, option), limit)
    return dataclasses.replace(method, **settled)


def _limits(sizes: Sizes) -> dict[str, tuple[int, str]]:
    populations, times, ages = sizes
    return {
        "n_components": (min(times - 1, ages), f"{times} times and {ages} ages"),
        "n_factors": (min(times - 1, populations), f"{times} times and {populations} populations"),
        "lags": (times - 1, f"{times} times"),
    }


def _reconcile(given: dict[str, Any], used: Sequence[str]) -> None:
    """Check the options that bear on each other."""
    counts = given.get("n_factors")
    if isinstance(counts, tuple) and given.setdefault("n_components", len(counts)) != len(counts):
        raise ValueError(
            f"n_factors={counts} has {len(counts)} numbers, but n_components="
            f"{given['n_components']}. Give one number, or one for each component."
        )
    counted = [option for option in ("n_components", "n_factors") if option in used]
    if "fve" in given and all(option in given for option in counted):
        raise ValueError(
            f"fve has no count left to choose, with {' and '.join(counted)} given. Leave one out."
        )
    if callable(given.get("kernel")) and given.get("bandwidth") == "plug-in":
        raise ValueError(
            f'bandwidth="plug-in" needs one of the kernels {listing(KERNELS)}. With a kernel of '
            f"your own, give the bandwidth as a number."
        )


def _is_several(value: Any) -> bool:
    return isinstance(value, list | tuple | np.ndarray) and np.ndim(value) == 1 and len(value) > 0


def _n_factors(value: Any) -> object:
    if _is_several(value):
        return tuple(whole_number("Each of n_factors", count) for count in value)
    if isinstance(value, str) and value != "ratio":
        raise ValueError(
            f'n_factors takes a number, one for each component, or "ratio", not {value!r}.'
        )
    return value if isinstance(value, str) else whole_number("n_factors", value)


def _fve(value: Any) -> float:
    if not is_number(value) or not 0 < value <= 1:
        raise ValueError(
            f"fve must be a fraction above 0 and at most 1, such as 0.99, not {value!r}."
        )
    return float(value)


def _kernel(value: Any) -> object:
    if not callable(value) and not (isinstance(value, str) and value in KERNELS):
        raise ValueError(f"{unknown('kernel', value, KERNELS)} A function works too.")
    return value


def _bandwidth(value: Any) -> object:
    if isinstance(value, str) and value in ("plug-in", "sqrt(T)"):
        return value
    if not is_number(value) or value <= 0:
        raise ValueError(f'bandwidth must be a positive number or "plug-in", not {value!r}.')
    return float(value)


def _forecaster(value: Any) -> object:
    if isinstance(value, str) and value in FORECASTERS:
        return value
    if not _is_several(value):
        raise ValueError(
            f"{unknown('forecaster', value, FORECASTERS)} An order (p, d, q) works too."
        )
    order = tuple(whole_number("Each part of an ARIMA order", part, least=0) for part in value)
    if len(order) != 3 or max(order) > MAX_ORDER or order[1] > 2:
        raise ValueError(
            f"forecaster={value!r} is not an order (p, d, q) with p and q at most {MAX_ORDER}, and "
            f"d at most 2."
        )
    return order


CHECKS: dict[str, Callable[[Any], object]] = {
    "n_components": lambda value: whole_number("n_components", value),
    "n_factors": _n_factors,
    "fve": _fve,
    "kernel": _kernel,
    "bandwidth": _bandwidth,
    "lags": lambda value: whole_number("lags", value),
    "forecaster": _forecaster,
}
