"""The commands, and their help."""

import argparse
import contextlib
import difflib
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from xhdfts._cli.parsing import values
from xhdfts._cli.parsing.flags import GROUPS, spelt


class _Help(NamedTuple):
    summary: str
    usage: str
    output: str
    examples: tuple[str, ...]


_OUTPUT = "a .nc, .zarr, .csv or .xlsx file, or - for CSV on standard output"
_COMMANDS = {
    "forecast": _Help(
        "forecast curves, or a saved model, with prediction intervals",
        "INPUT... --horizon N --output FILE [options]",
        f"{_OUTPUT} (required)",
        (
            "deaths.nc --method coherent --horizon 50 --output future.nc",
            "hmd_folder --method coherent --missing skip --exclude shocks --horizon 50 "
            "--of life-expectancy -o life.xlsx",
            "model.nc --horizon 60 --of annuity --at-age 65 --interest 0.03 --cohort -o price.csv",
            "load.nc --fold day --season 7 --missing skip --horizon 7 -o week.nc",
            "hmd_folder --select sex=female --years 1970:2019 --horizon 20 -o future.csv",
            "temperature.nc --age month --horizon 5 --level 90 -o future.zarr",
        ),
    ),
    "fit": _Help(
        "fit a model, and save it for later forecasts",
        "INPUT... --output FILE [options]",
        "a .nc or .zarr file (required)",
        (
            "deaths.nc --method coherent --output model.nc",
            "counts.csv --population Region --deaths D --exposure N -o model.nc",
        ),
    ),
    "backtest": _Help(
        "rank methods by how well they would have forecast the past",
        "INPUT... [options]",
        f"also save every score: {_OUTPUT}",
        (
            "deaths.nc --methods coherent,hdfts,lee-carter --score log",
            "deaths.nc --initial 30 --horizon 5 --level 80 -o scores.csv",
        ),
    ),
    "derive": _Help(
        "work out life tables, life expectancy or annuities from rates as they are",
        "INPUT... --of NAME --output FILE [options]",
        f"{_OUTPUT} (required)",
        (
            "deaths.nc --of life-table --output tables.xlsx",
            "hmd_folder --of life-expectancy --at-age 0,65 --by all -o -",
        ),
    ),
    "demo": _Help("forecast life expectancy for made-up regions", "", "", ("",)),
}
_INPUT = "netCDF files, a zarr store, HMD files (or their folder or zip), or a CSV or xlsx table"
_FORMAT = partial(argparse.RawDescriptionHelpFormatter, max_help_position=28)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, formatter_class=_FORMAT, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"xhdfts: error: {message}. See {self.prog} --help.\n")


def parse(arguments: Sequence[str]) -> dict[str, Any]:
    """Give the command, its files, and for each part of the work the flags that were given."""
    parser, commands = _parsers()
    if not arguments:
        parser.exit(2, parser.format_help())
    namespace, extra = parser.parse_known_args(arguments)
    given = vars(namespace)
    command = given["command"]
    if command is None:
        if not given["version"] or extra:
            parser.error(f"give one of the commands {', '.join(commands)}")
        return {"command": "version"}
    if extra:
        commands[command].error(_unknown(extra[0], command))
    if given.keys() & {"of", "score"} and "at_age" not in given:
        # No dimension is called 65, and Python's keyword is age.
        with contextlib.suppress(argparse.ArgumentTypeError):
            given["at_age"] = values.numbers(given.get("age", ""))
            del given["age"]
    parts = {
        group.part: {key: given[key] for key in group.flags if key in given}
        for group in GROUPS[command]
    }
    return {key: given[key] for key in ("command", "inputs", "output") if key in given} | parts


def _parsers() -> tuple[_Parser, dict[str, _Parser]]:
    parser = _Parser(
        prog="xhdfts",
        description="Forecast many related series of curves, such as death rates by region.",
        epilog=_examples({name: text.examples[:1] for name, text in _COMMANDS.items()})
        + "\n\nFor a command's flags: xhdfts COMMAND --help",
    )
    parser.add_argument("--version", action="store_true", help="show the version and exit")
    choice = parser.add_subparsers(dest="command", metavar="COMMAND", title="commands")
    commands = {}
    for name, text in _COMMANDS.items():
        commands[name] = choice.add_parser(
            name,
            help=text.summary,
            usage=f"%(prog)s {text.usage}",
            description=f"{text.summary.capitalize()}.\n\n{_examples({name: text.examples})}",
            argument_default=argparse.SUPPRESS,
        )
        _add_flags(commands[name], name)
    return parser, commands


def _add_flags(parser: _Parser, command: str) -> None:
    if output := _COMMANDS[command].output:
        model = "; or a saved model" * (command == "forecast")
        parser.add_argument("inputs", nargs="+", metavar="INPUT", help=_INPUT + model)
        required = command != "backtest"
        parser.add_argument("-o", "--output", metavar="FILE", required=required, help=output)
    for group in GROUPS[command]:
        section = parser.add_argument_group(group.title)
        for keyword, flag in group.flags.items():
            section.add_argument(spelt(keyword), **flag)


def _examples(examples: dict[str, tuple[str, ...]]) -> str:
    lines = [f"  xhdfts {name} {line}".rstrip() for name in examples for line in examples[name]]
    return "\n".join(["examples:", *lines])


def _unknown(argument: str, command: str) -> str:
    if not argument.startswith("-") or argument[1:2].isdigit():
        return f"{argument!r} belongs to no flag; write a list with commas, as in --level 80,95"
    flags = [spelt(keyword) for group in GROUPS[command] for keyword in group.flags]
    nearest = difflib.get_close_matches(argument.partition("=")[0], flags, n=1, cutoff=0.7)
    return f"{command} has no flag {argument}" + "".join(f"; the nearest is {x}" for x in nearest)
