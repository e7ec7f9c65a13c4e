"""The commands. Each checks what it can, and only then reads, works and writes."""

import sys
from contextlib import ExitStack
from datetime import UTC, datetime

import xarray as xr

from xhdfts._cli.cluster import joined
from xhdfts._cli.inputs.reading import read
from xhdfts._cli.outputs.destination import Destination, checked_destination
from xhdfts._cli.outputs.writing import write
from xhdfts._cli.request import Request, refuse_flags
from xhdfts._cli.work import verbs
from xhdfts._cli.work.demo import demo
from xhdfts._cli.work.quantities import check_quantity
from xhdfts._intervals import make_intervals
from xhdfts._labels.arguments import percentages, whole_number
from xhdfts._model.options import CHECKS, Sizes, is_log, make_method
from xhdfts._version import __version__

_WORK = {
    "fit": verbs.fit,
    "forecast": verbs.forecast,
    "backtest": verbs.backtest,
    "derive": verbs.derive,
}


def run(request: Request) -> None:
    """Do what a command line asks."""
    if request.command == "version":
        print(f"xhdfts {__version__}")
    elif request.command == "demo":
        demo(request)
    else:
        _process(request)


def _process(request: Request) -> None:
    destination = _destination(request)
    _check_options(request)
    with ExitStack() as files, joined(request):
        result = _WORK[request.command](read(request, files), request)
        if destination is not None:
            write(_with_history(result, request), destination)
            if destination.path is not None:
                request.say(f"Wrote {destination.name}.")
        if request.command in ("fit", "backtest") and request.output != "-":
            print(repr(result.hdfts.summary()))


def _destination(request: Request) -> Destination | None:
    keeps_forecasts = "return_forecasts" in request.task
    if request.output is None:
        refuse_flags(["return_forecasts"] * keeps_forecasts, "there is no --output to put them in")
        return None
    is_model = request.command == "fit"
    others = [request.deriving[key] for key in ("by", "weights") if key in request.deriving]
    destination = checked_destination(request.output, [*request.inputs, *others], model=is_model)
    if destination.is_table and (is_model or keeps_forecasts):
        what = "Scores with their forecasts do" if keeps_forecasts else "A model does"
        raise ValueError(f"{what} not fit in one table. Give an --output ending in .nc or .zarr.")
    if destination.format == "zarr" and request.deriving.get("of") == "life_table":
        raise ValueError(
            "A life table has both lx and Lx, which are one folder on many disks, and so in a "
            "zarr store. Give an --output ending in .nc, .csv or .xlsx."
        )
    return destination


def _check_options(request: Request) -> None:
    """Find the mistakes that need no data, which the library would meet only after long work."""
    task, fitting = request.task, request.fitting
    check_quantity(request)
    is_log(request.preparing.get("transform"))
    whole_number("horizon", task.get("horizon", 1))
    if not percentages(task.get("level", 95 if request.command == "forecast" else None)):
        drawing = [key for key in ("intervals", "n_samples", "seed") if key in task]
        refuse_flags(drawing, "there are no intervals without a --level")
    if request.command in ("fit", "forecast"):
        options = {key: value for key, value in fitting.items() if key in CHECKS}
        unlimited = Sizes(sys.maxsize, sys.maxsize, sys.maxsize)
        method = make_method(fitting.get("method", "hdfts"), options, unlimited)
        # A saved model's method, which decides the choice of intervals, is not known yet.
        intervals = task.get("intervals") if "method" in fitting else None
        make_intervals(intervals, method, task.get("n_samples", 1), task.get("seed", 0))


def _with_history(result: xr.Dataset, request: Request) -> xr.Dataset:
    """Add a line to CF's audit trail."""
    # A file's name need not be valid Unicode, but an attribute must.
    line = request.line.encode(errors="backslashreplace").decode()
    entry = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}: {line}"
    return result.assign_attrs(history=f"{result.attrs.get('history', '')}\n{entry}".lstrip())
