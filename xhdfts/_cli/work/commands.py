"""The commands. Each checks what it can, and only then reads, works and writes."""

import sys
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import UTC, datetime

import xarray as xr

from xhdfts._cli.cluster import joined
from xhdfts._cli.inputs.opening import readable
from xhdfts._cli.inputs.preparing import prepare
from xhdfts._cli.inputs.reading import Input, read
from xhdfts._cli.outputs.destination import Destination, checked_destination
from xhdfts._cli.outputs.writing import write
from xhdfts._cli.request import Request, refuse_flags
from xhdfts._cli.work.demo import demo
from xhdfts._engine.progress import progress
from xhdfts._intervals import make_intervals
from xhdfts._labels.arguments import percentages, whole_number
from xhdfts._labels.messages import show
from xhdfts._model.attributes import KIND
from xhdfts._model.options import Sizes, is_log, make_method
from xhdfts._version import __version__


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
            write(_with_history(_with_long_names(result), request), destination)
            if destination.path is not None:
                request.say(f"Wrote {destination.name}.")
        if request.command != "forecast" and request.output != "-":
            print(repr(result.hdfts.summary()))


def _destination(request: Request) -> Destination | None:
    keeps_forecasts = "return_forecasts" in request.task
    if request.output is None:
        refuse_flags(["return_forecasts"] * keeps_forecasts, "there is no --output to put them in")
        return None
    destination = checked_destination(request.output, request.inputs)
    if destination.format == "csv" and (request.command == "fit" or keeps_forecasts):
        what = "Scores with their forecasts do" if keeps_forecasts else "A model does"
        raise ValueError(f"{what} not fit in one table. Give an --output ending in .nc or .zarr.")
    return destination


def _check_options(request: Request) -> None:
    """Find the mistakes that need no data, which the library would meet only after long work."""
    task, options = request.task, dict(request.fitting)
    is_log(request.preparing.get("transform"))
    whole_number("horizon", task.get("horizon", 1))
    if not percentages(task.get("level", 95 if request.command == "forecast" else None)):
        drawing = [key for key in ("intervals", "n_samples", "seed") if key in task]
        refuse_flags(drawing, "there are no intervals without a --level")
    if request.command != "backtest":
        unlimited = Sizes(sys.maxsize, sys.maxsize, sys.maxsize)
        method = make_method(options.pop("method", "hdfts"), options, unlimited)
        # A saved model's method, which decides the choice of intervals, is not known yet.
        intervals = task.get("intervals") if "method" in request.fitting else None
        make_intervals(intervals, method, task.get("n_samples", 1), task.get("seed", 0))


def _fit(found: Input, request: Request) -> xr.Dataset:
    _require_data(found, request)
    curves = prepare(found, request)
    with progress("Fitting"):
        model: xr.Dataset = curves.data.hdfts.fit(**curves.keywords, **request.fitting)
    request.say(f"Fitted the method {model.attrs['method']} to {_span(model)}.")
    return _with_notes(model, curves.notes)


def _forecast(found: Input, request: Request) -> xr.Dataset:
    if found.dataset.attrs.get(KIND) == "model":
        settled = [*request.names, *request.selecting, *request.preparing, *request.fitting]
        refuse_flags(settled, f"{request.source} is a model, which is already fitted")
        model = found.dataset
    else:
        model = _fit(found, request)
    with readable(request.source), progress("Forecasting"):
        future: xr.Dataset = model.hdfts.forecast(**request.task)
    intervals = ""
    if "level" in future.dims:
        levels = " and ".join(f"{level:g}%" for level in future["level"].values)
        intervals = f", with {levels} {future.attrs['intervals']} intervals"
    request.say(f"Forecast {_span(future, request.task['horizon'])}{intervals}.")
    return future


def _backtest(found: Input, request: Request) -> xr.Dataset:
    _require_data(found, request)
    curves = prepare(found, request)
    options = request.task | request.fitting
    if curves.raw is None:
        refuse_flags({"actual"} & set(options), "nothing is smoothed")
    else:
        against = options.pop("actual", "smoothed")
        options["actual"] = curves.raw if against == "raw" else None
        curves.note(f"Scoring against the {against} values.")
    scores: xr.Dataset = curves.data.hdfts.backtest(**curves.keywords, **options)
    request.say(
        f"Scored up to {scores.sizes['horizon']} ahead, from a first window of "
        f"{scores.attrs['initial']} times. Errors are in the units of {curves.name!r}."
    )
    return _with_notes(scores, curves.notes)


def _require_data(found: Input, request: Request) -> None:
    kind = found.dataset.attrs.get(KIND)
    if kind is not None and found.variable is None:
        raise ValueError(
            f"{request.source} is a {kind} made by xhdfts, and {request.command} needs data. Give "
            f"the data that it was made from, or name one of its variables with --variable."
        )


def _span(result: xr.Dataset, count: int = 0) -> str:
    """Name the last ``count`` times, or all of them."""
    times = result[result.attrs["time_dim"]].values[-count:]
    return " to ".join(dict.fromkeys([show(times[0]), show(times[-1])]))


def _with_notes(result: xr.Dataset, notes: Sequence[str]) -> xr.Dataset:
    return result.assign_attrs(preparation=" ".join(notes))


def _with_long_names(result: xr.Dataset) -> xr.Dataset:
    """Name the coordinates that came without a description, as CF asks."""
    bare = [key for key, x in result.coords.items() if "long_name" not in x.attrs]
    return result.assign_coords(
        {x: result[x].assign_attrs(long_name=str(x)).variable for x in bare}
    )


def _with_history(result: xr.Dataset, request: Request) -> xr.Dataset:
    """Add a line to CF's audit trail."""
    # A file's name need not be valid Unicode, but an attribute must.
    line = request.line.encode(errors="backslashreplace").decode()
    entry = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%SZ}: {line}"
    return result.assign_attrs(history=f"{result.attrs.get('history', '')}\n{entry}".lstrip())


_WORK = {"fit": _fit, "forecast": _forecast, "backtest": _backtest}
