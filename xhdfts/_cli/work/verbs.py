"""Each command's call of the library, with its account of what was done."""

import xarray as xr

from xhdfts._cli.inputs.excluding import excluded_times
from xhdfts._cli.inputs.opening import readable
from xhdfts._cli.inputs.preparing import Curves, prepare
from xhdfts._cli.inputs.reading import Input
from xhdfts._cli.request import Flags, Request, refuse_flags
from xhdfts._cli.work.advice import advise
from xhdfts._cli.work.quantities import Quantity, by_column, quantity_for
from xhdfts._engine.progress import progress
from xhdfts._labels.dims import Dims
from xhdfts._labels.fields import KIND
from xhdfts._labels.messages import show
from xhdfts._labels.netcdf.conventions import conforming
from xhdfts._methods import METHODS
from xhdfts._model.attributes import result_attrs
from xhdfts._series.fitting import folded_dims


def fit(found: Input, request: Request) -> xr.Dataset:
    """Fit a model to the input."""
    return _fitted(_curves(found, request))


def forecast(found: Input, request: Request) -> xr.Dataset:
    """Forecast a saved model, or the input's own."""
    if found.dataset.attrs.get(KIND) == "model":
        settled = [*request.names, *request.selecting, *request.preparing, *request.fitting]
        refuse_flags(settled, f"{request.source} is a model, which is already fitted")
        model = found.dataset
        dims = Dims.from_attrs(model.attrs)
        quantity = quantity_for(
            request, model, model.attrs.get("variable"), dims, model.get("exposure")
        )
    else:
        curves = _curves(found, request)
        quantity = _quantity(curves)
        model = _fitted(curves)
    options = request.task | ({"of": _argument(quantity, request)} if quantity else {})
    with readable(request.source), progress("Forecasting"):
        future: xr.Dataset = model.hdfts.forecast(**options)
    future = future.hdfts.unfold() if folded_dims(future) else future
    intervals = ""
    if "level" in future.dims:
        levels = " and ".join(f"{level:g}%" for level in future["level"].values)
        intervals = f", with {levels} {future.attrs['intervals']} intervals"
    what = f"{quantity} for " if quantity else ""
    request.say(f"Forecast {what}{_span(future)}{intervals}.")
    return by_column(future).assign_attrs(quantity=str(quantity)) if quantity else future


def backtest(found: Input, request: Request) -> xr.Dataset:
    """Score methods on the input's past."""
    curves = _curves(found, request)
    options = request.task | _fitting(curves)
    if curves.raw is None:
        refuse_flags({"actual"} & set(options), "nothing is smoothed")
    else:
        against = options.pop("actual", "smoothed")
        options["actual"] = curves.raw if against == "raw" else None
        curves.note(f"Scoring against the {against} values.")
        methods = [METHODS.get(name) for name in options.get("methods", METHODS)]
        if against == "raw" and curves.are_counts and not any(x and x.uses_counts for x in methods):
            curves.smooth_rates()
    quantity = _quantity(curves)
    score = quantity or options.get("score", "units")
    options["score"] = _argument(quantity, request) if quantity else score
    scores: xr.Dataset = curves.data.hdfts.backtest(**curves.keywords, **options)
    request.say(
        f"Scored up to {scores.sizes.get('horizon', 1)} ahead, from a first window of "
        f"{scores.attrs['initial']} times. {_scored_on(curves, score)}"
    )
    return _with_notes(scores, curves)


def derive(found: Input, request: Request) -> xr.Dataset:
    """Work a quantity out from the input's own rates."""
    curves = _curves(found, request)
    if curves.are_counts:
        curves.smooth_rates()
    quantity = _quantity(curves)
    rates = curves.data[curves.name]
    if "open_age" in curves.data.attrs:
        rates = rates.assign_attrs(open_age=curves.data.attrs["open_age"])
    with readable(request.source), progress("Working"):
        result = quantity.of(rates)
    result = result if isinstance(result, xr.Dataset) else result.to_dataset()
    result.attrs = result_attrs(
        "table", curves.dims.attrs | {"quantity": str(quantity)}, curves.data
    )
    request.say(f"Worked out {quantity} for {_span(result)}.")
    return _with_notes(conforming(result, curves.dims), curves)


def _curves(found: Input, request: Request) -> Curves:
    kind = found.dataset.attrs.get(KIND)
    if kind is not None and found.variable is None:
        raise ValueError(
            f"{request.source} is a {kind} made by xhdfts, and {request.command} needs data. Give "
            f"the data that it was made from, or name one of its variables with --variable."
        )
    return prepare(found, request)


def _quantity(curves: Curves) -> Quantity:
    return quantity_for(curves.request, curves.data, curves.name, curves.dims, curves.exposure)


def _argument(quantity: Quantity, request: Request) -> Quantity | str:
    """Ask for plain life expectancy by name, for which the library has a faster way."""
    is_plain = request.deriving.keys() <= {"of"} and not quantity.from_logs
    return "life_expectancy" if is_plain and quantity.verb == "life_expectancy" else quantity


def _fitting(curves: Curves) -> Flags:
    options = dict(curves.request.fitting)
    if "exclude" in options:
        options["exclude"] = excluded_times(options["exclude"], curves.data[curves.dims.time])
    return options


def _fitted(curves: Curves) -> xr.Dataset:
    with progress("Fitting"):
        model: xr.Dataset = curves.data.hdfts.fit(**curves.keywords, **_fitting(curves))
    counts = "the counts of " * ("deaths" in model)
    curves.request.say(f"Fitted the method {model.attrs['method']} to {counts}{_span(model)}.")
    advise(curves, model)
    return _with_notes(model, curves)


def _scored_on(curves: Curves, score: object) -> str:
    if score == "log":
        return f"Errors are in the logarithm of {curves.name!r}."
    if score != "units":
        return f"Errors are in {score}."
    hint = ", where the oldest ages weigh most; --score log weighs all alike"
    return f"Errors are in the units of {curves.name!r}{hint * curves.is_mortality}."


def _span(result: xr.Dataset) -> str:
    """Name a result's times, without the history before a forecast."""
    times = result[result.attrs["time_dim"]].values
    if "is_forecast" in result.coords and result["is_forecast"].any():
        times = times[result["is_forecast"].values]
    return " to ".join(dict.fromkeys([show(times[0]), show(times[-1])]))


def _with_notes(result: xr.Dataset, curves: Curves) -> xr.Dataset:
    return result.assign_attrs(preparation=" ".join(curves.notes))
