"""One file for each way of drawing futures."""

from xhdfts._errors import InputError, either, option
from xhdfts._intervals.base import Intervals
from xhdfts._intervals.bootstrap import Bootstrap
from xhdfts._intervals.calibrated import Calibrated
from xhdfts._intervals.gaussian import Gaussian
from xhdfts._labels.arguments import whole_number
from xhdfts._labels.messages import listing, unknown
from xhdfts._methods.base import Method

# The first that serves a method is its default.
INTERVALS: dict[str, type[Intervals]] = {
    kind.name: kind for kind in (Calibrated, Bootstrap, Gaussian)
}


def make_intervals(name: str | None, method: Method, n_samples: int, seed: int) -> Intervals:
    """Check the options of ``forecast`` and ``sample`` that say how futures are drawn."""
    choices = [key for key, kind in INTERVALS.items() if isinstance(method, kind.serves)]
    name = choices[0] if name is None else name
    if not isinstance(name, str) or name not in INTERVALS:
        raise ValueError(unknown("intervals", name, INTERVALS))
    if name not in choices:
        fault = either(
            python=f"method={method.name!r} has no intervals={name!r}",
            command=option("method", method.name) + " has no " + option("intervals", name),
        )
        raise InputError(fault + f"; its choices are {listing(choices)}.")
    return INTERVALS[name](
        whole_number("n_samples", n_samples), whole_number("seed", seed, least=0)
    )
