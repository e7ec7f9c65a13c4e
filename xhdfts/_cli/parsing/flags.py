"""Every flag, in the groups that ``--help`` shows and that the commands receive.

A flag is named after the keyword that it sets. One that is not given is not passed on, so the
defaults are the library's.
"""

from argparse import BooleanOptionalAction
from collections.abc import Callable
from typing import Any, NamedTuple

from xhdfts._cli.parsing import values

Flag = dict[str, Any]


class Group(NamedTuple):
    """Flags that belong together, by keyword; ``part`` is where the commands find them."""

    part: str
    title: str
    flags: dict[str, Flag]


def spelt(keyword: str) -> str:
    """Give the flag that sets a keyword."""
    return f"--{keyword.replace('_', '-')}"


def _value(metavar: str, text: str, read: Callable[[str], object] = str, **more: Any) -> Flag:
    return {"metavar": metavar, "help": text, "type": read, **more}


def _repeated(metavar: str, text: str, read: Callable[[str], object] = str) -> Flag:
    return _value(metavar, f"{text}; may be repeated", read, action="append")


def _switch(text: str) -> Flag:
    return {"action": "store_true", "help": text}


_NAMES = {
    "variable": _value("NAME", "what to forecast, if there is a choice"),
    "deaths": _value("NAME", "the deaths, if they have another name"),
    "exposure": _value("NAME", "the exposures, likewise"),
    "rate": _value("NAME", "the death rates, likewise"),
    "population": _repeated("NAME", "the populations (default: population)"),
    "time": _value("NAME", "the times (default: time)"),
    "age": _value("NAME", "what each curve runs along (default: age)"),
}
_READING = {
    "sex": _value("COLUMN", "a table's column of sexes"),
    "where": _repeated("COLUMN=LABEL", "read only these rows of a table", values.pair),
    "sheet": _value("NAME", "the sheet of a workbook"),
    "decimal": _value("MARK", "a table's decimal mark, . or , (default: detected)"),
    "encoding": _value("NAME", "a table's encoding, such as cp1250 (default: detected)"),
    "grouping": _value("AxY", "which HMD files to take, such as 5x1 (default: the finest)"),
}
_SELECTING = {
    "years": _value("FIRST:LAST", "keep these years (default: those that all have)", values.span),
    "ages": _value("FIRST:LAST", "keep these ages", values.span),
    "select": _repeated("DIM=LABEL", "keep this label, as in sex=female", values.pair),
}
_PREPARING = {
    "open_age": _value(
        "AGE",
        "sum deaths and exposures from this age, or none (default: 95)",
        values.number_or_none,
    ),
    "smooth": {
        "action": BooleanOptionalAction,
        "help": "smooth each curve and fill its gaps (default: only deaths and exposures, and "
        "death rates with zeros or gaps)",
    },
    "monotone_from": _value(
        "AGE", "smoothed rates never fall from here, or none (default: 65)", values.number_or_none
    ),
    "transform": _value("NAME", "log or none (default: log for death rates)", values.name_or_none),
}
_METHODS = "hdfts, ensemble, independent, lee-carter, drift, naive"
_FITTING = {
    "n_components": _value("N", "components for each population (default: 3)", values.whole),
    "n_factors": _value(
        "N", "factors for each component: 3 (default), 3,2,1 or ratio", values.name_or_numbers
    ),
    "fve": _value("SHARE", "choose the counts not given to explain this share", values.number),
    "kernel": _value(
        "NAME", "bartlett (default), parzen, tukey-hanning, quadratic-spectral or flat-top"
    ),
    "bandwidth": _value("Q", "a number or plug-in (default: sqrt(T))", values.name_or_numbers),
    "lags": _value("N", "lags in the factor model (default: 5)", values.whole),
    "forecaster": _value(
        "NAME", "arima (default), drift, ets, var, or an order: 1,1,0", values.name_or_numbers
    ),
}
_DRAWING = {
    "intervals": _value("NAME", "calibrated (default), bootstrap or gaussian"),
    "n_samples": _value("N", "draws behind whatever is simulated (default: 1000)", values.whole),
    "seed": _value("N", "the seed of those draws (default: 0)", values.whole),
}
_FORECASTING = {
    "horizon": _value("N", "how many time steps ahead (required)", values.whole, required=True),
    "level": _value("PERCENT", "levels of the intervals, or none (default: 80,95)", values.levels),
    **_DRAWING,
    "history": _switch("put the observed times before the forecast"),
}
_BACKTESTING = {
    "methods": _value("A,B", f"some of {_METHODS} (default: all)", values.names, action="extend"),
    "horizon": _value("N", "steps ahead (default: 10, or all that are left)", values.whole),
    "initial": _value("N", "times in the first window (default: three quarters)", values.whole),
    "window": _value("NAME", "expanding (default) or rolling"),
    "step": _value("N", "times between origins (default: 1)", values.whole),
    "actual": {
        "choices": ("smoothed", "raw"),
        "help": "the curves to score against, if they are smoothed (default: smoothed)",
    },
    "level": _value("PERCENT", "also score intervals at these levels, as in 80,95", values.levels),
    **_DRAWING,
    "return_forecasts": _switch("also write every origin's forecasts"),
}
_RUNNING = {
    "scheduler": _value("ADDRESS", "work on this dask cluster, as in tcp://host:8786"),
    "quiet": _switch("do not say what is done; warnings and errors still show"),
    "traceback": _switch("show Python's traceback with an error"),
}

_INPUT = [
    Group("names", "names of variables, dimensions or columns", _NAMES),
    Group("reading", "tables and HMD files", _READING),
    Group("selecting", "part of the input", _SELECTING),
    Group("preparing", "preparation", _PREPARING),
]
_METHOD = {"method": _value("NAME", f"one of {_METHODS} (default: hdfts)")}
_MODEL = Group("fitting", "model", _METHOD | _FITTING)
_RUN = Group("running", "running", _RUNNING)

GROUPS = {
    "forecast": [Group("task", "forecast", _FORECASTING), *_INPUT, _MODEL, _RUN],
    "fit": [*_INPUT, _MODEL, _RUN],
    "backtest": [
        Group("task", "backtest", _BACKTESTING),
        *_INPUT,
        Group("fitting", "options for the methods that use them", _FITTING),
        _RUN,
    ],
    "demo": [],
}
KEYWORDS = {key: flag for x in GROUPS.values() for group in x for key, flag in group.flags.items()}
