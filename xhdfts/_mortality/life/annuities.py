"""The terms of a life annuity."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import xarray as xr

from xhdfts._errors import InputError, option
from xhdfts._labels.arguments import is_number
from xhdfts._labels.messages import unknown
from xhdfts._labels.variables import Data
from xhdfts._mortality.arranging import require_name
from xhdfts._mortality.life.tables import Lives, present_value
from xhdfts._numerics.life.annuities import Payments

TIMINGS = ("advance", "arrears")
# A rate beyond these is far likelier to be a percentage.
LEAST_INTEREST, MOST_INTEREST = -0.1, 0.5


@dataclass(frozen=True)
class Terms:
    """When 1 a year is paid, and how it is discounted."""

    interest: float
    timing: str
    frequency: int
    deferred: int
    term: int | None

    def __post_init__(self) -> None:
        interest = self.interest
        if not is_number(interest):
            raise InputError(option("interest") + f" must be a number, not {interest!r}.")
        if not LEAST_INTEREST < interest < MOST_INTEREST:
            raise InputError(
                option("interest", float(interest) if interest % 1 else int(interest))
                + f" would be {100 * interest:g}% a year.",
                f"It is a fraction: for {interest:g}%, give "
                + option("interest", round(float(interest) / 100, 12))
                + ".",
            )
        if self.timing not in TIMINGS:
            raise InputError(unknown("timing", self.timing, TIMINGS))
        _require_whole("frequency", self.frequency, 1, "payments a year, such as 12")
        _require_whole("deferred", self.deferred, 0, "years")
        if self.term is not None:
            _require_whole("term", self.term, 1, "years")

    @property
    def payments(self) -> Payments:
        """The terms as the numerical code takes them."""
        stop = np.inf if self.term is None else float(self.deferred + self.term)
        lateness = 0.5 + (0.5 if self.timing == "arrears" else -0.5) / float(self.frequency)
        return Payments(1 / (1 + float(self.interest)), float(self.deferred), stop, lateness)


def _require_whole(name: str, value: float, least: int, unit: str) -> None:
    if not is_number(value) or value % 1 or value < least:
        raise InputError(
            option(name) + f" must be a whole number of {unit}, at least {least}, not {value!r}."
        )


def annuity(data: Data, lives: Lives, at: float | Sequence[float], terms: Terms) -> xr.DataArray:
    """Give the present value of 1 a year, and record its terms."""
    require_name(lives.variable, "age")
    values = present_value(data, lives, at, terms.payments)
    stated = {name: x for name, x in asdict(terms).items() if x is not None}
    long_name = f"{'cohort ' * bool(lives.cohort)}annuity value at {100 * terms.interest:g}%"
    return values.assign_attrs(stated, long_name=long_name, units="1")
