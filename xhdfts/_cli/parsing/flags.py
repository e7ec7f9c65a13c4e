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
    "header": _value("LINE", "the line of a table's header; in tiers, 4,5", values.numbers),
    "labels": _repeated(
        "LABEL=MEANING", "what a table's label means; nothing leaves it out", values.meaning
    ),
    "grouping": _value("AxY", "which HMD files to take, such as 5x1 (default: the finest)"),
}
_SELECTING = {
    "years": _value(
        "FIRST:LAST",
        "keep these years (default: those that all have, unless --missing is given)",
        values.span,
    ),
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
_SMOOTHING = {
    "smooth": _switch("smooth the rates first"),
    "monotone_from": _PREPARING["monotone_from"],
}
_FOLDING = {
    "fold": {
        "choices": ("day", "week", "year"),
        "help": "cut a plain time series into a curve for each of these; steps then count them",
    }
}
_METHODS = "hdfts, coherent, ensemble, independent, lee-carter, li-lee, drift, mean, naive"
_RECORD = {
    "missing": _value("NAME", "skip takes gaps, late starts and early ends; raise refuses them"),
    "exclude": _value(
        "TIMES",
        "keep these out of the trend and the intervals: shocks, or as in 2011,2020:2022",
        values.times,
        action="extend",
    ),
    "recovery": _value(
        "SHARE", "of an excluded excess, what is gone after each step (default: 0.5)", values.number
    ),
    "season": _value("N", "the length of a cycle over time, such as 7 for days", values.whole),
}
_FITTING = {
    **_RECORD,
    "tie": _value(
        "DIM",
        "for coherent, whose labels share a trend, or none (default: sex)",
        values.name_or_none,
    ),
    "n_components": _value("N", "components for each population (default: 3)", values.whole),
    "n_factors": _value(
        "N", "factors for each component: 3 (default), 3,2,1 or ratio", values.name_or_numbers
    ),
    "fve": _value("SHARE", "choose the counts not given to explain this share", values.number),
    "kernel": _value(
        "NAME", "bartlett (default), parzen, tukey-hanning, quadratic-spectral, flat-top or ftsa"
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
_JUMP_OFF = {"jump_off": _value("NAME", "start from the fitted (default) or the observed curve")}
_FORECASTING = {
    "horizon": _value("N", "how many time steps ahead (required)", values.whole, required=True),
    "level": _value("PERCENT", "levels of the intervals, or none (default: 80,95)", values.levels),
    **_JUMP_OFF,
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
    "score": _value(
        "NAME",
        "measure errors on units (default), log, life-expectancy or annuity",
        values.keyword,
    ),
    **_JUMP_OFF,
    **_DRAWING,
    "return_forecasts": _switch("also write every origin's forecasts"),
}
_OF = {"of": _value("NAME", "life-expectancy, life-table, annuity or improvement", values.keyword)}
_DERIVING = {
    "at_age": _value("AGE", "of life expectancy or an annuity, as in 0,65", values.numbers),
    "cohort": _switch("follow people as they age, in place of one year's rates"),
    "extend_ages": _value("AGE", "first close the rates at this age, such as 120", values.number),
    "by": _value(
        "GROUPS", "first join the populations: all, a coordinate, or a CSV of population,group"
    ),
    "weights": _value("FILE", "the exposures for --by (default: the input's)"),
    "interest": _value("RATE", "an annuity's yearly interest, such as 0.03 or 3%%", values.share),
    "timing": _value("NAME", "an annuity is paid in advance (default) or arrears"),
    "frequency": _value("N", "payments a year (default: 1)", values.whole),
    "deferred": _value("YEARS", "until the payments start (default: 0)", values.number),
    "term": _value("YEARS", "how long they last at most (default: for life)", values.number),
}
_YEAR = {"year": _value("YEAR", "give the result for these years only", values.numbers)}
_RUNNING = {
    "scheduler": _value("ADDRESS", "work on this dask cluster, as in tcp://host:8786"),
    "quiet": _switch("do not say what is done; warnings and errors still show"),
    "traceback": _switch("show Python's traceback with an error"),
}

_SOURCE = [
    Group("names", "names of variables, dimensions or columns", _NAMES),
    Group("reading", "tables and HMD files", _READING),
    Group("selecting", "part of the input", _SELECTING),
]
_INPUT = [*_SOURCE, Group("preparing", "preparation", _PREPARING | _FOLDING)]
_DERIVED = Group("deriving", "what to work out from death rates", _OF | _DERIVING | _YEAR)
_METHOD = {"method": _value("NAME", f"one of {_METHODS} (default: hdfts)")}
_MODEL = Group("fitting", "model", _METHOD | _FITTING)
_RUN = Group("running", "running", _RUNNING)

GROUPS = {
    "forecast": [Group("task", "forecast", _FORECASTING), _DERIVED, *_INPUT, _MODEL, _RUN],
    "fit": [*_INPUT, _MODEL, _RUN],
    "backtest": [
        Group("task", "backtest", _BACKTESTING),
        Group("deriving", "for --score", _DERIVING),
        *_INPUT,
        Group("fitting", "options for the methods that use them", _FITTING),
        _RUN,
    ],
    "derive": [
        _DERIVED,
        *_SOURCE,
        Group("preparing", "preparation", {"open_age": _PREPARING["open_age"], **_SMOOTHING}),
        _RUN,
    ],
    "demo": [],
}
KEYWORDS = {key: flag for x in GROUPS.values() for group in x for key, flag in group.flags.items()}
