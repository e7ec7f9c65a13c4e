import inspect
import math
import re
import shlex
from pathlib import Path

import pytest

import xhdfts
from tests.cli.helpers import python
from xhdfts._accessor import HdftsAccessor
from xhdfts._cli.parsing.flags import GROUPS, spelt
from xhdfts._cli.parsing.parser import parse

MANUAL = Path(__file__).parents[2] / "docs" / "command-line.md"


def test_help_imports_no_heavy_library():
    script = """
import sys
from importlib.metadata import entry_points
(script,) = entry_points(group="console_scripts", name="xhdfts")
try:
    script.load()()
finally:
    print(sorted({"numba", "matplotlib", "statsmodels"} & set(sys.modules)))
"""
    done = python(script, "forecast", "--help")
    assert done.returncode == 0
    assert "--horizon N" in done.stdout
    assert done.stdout.endswith("\n[]\n")


@pytest.mark.parametrize("command", ["", *GROUPS])
def test_help_has_examples_that_parse(succeed, command):
    examples = re.findall(r"^  xhdfts (.*)", succeed(f"{command} --help").out, re.MULTILINE)
    assert examples
    for example in examples:
        assert parse(shlex.split(example))["command"].startswith(command)


def test_manual_has_every_flag_and_examples_that_parse():
    text = MANUAL.read_text(encoding="utf-8")
    flags = {spelt(key) for groups in GROUPS.values() for group in groups for key in group.flags}
    assert flags <= set(re.findall(r"--[a-z-]+", text))
    examples = re.findall(r"^(?:\$ )?xhdfts (\w.*)", text, re.MULTILINE)
    assert {parse(shlex.split(example))["command"] for example in examples} == set(GROUPS)


@pytest.mark.parametrize(
    ("command", "verb"),
    [("fit", "fit"), ("forecast", "fit"), ("forecast", "forecast"), ("backtest", "backtest")],
)
def test_every_keyword_of_the_library_has_a_flag(command, verb):
    keywords = set(inspect.signature(getattr(HdftsAccessor, verb)).parameters)
    flags = {key for group in GROUPS[command] for key in group.flags}
    assert keywords - flags <= {"self", "misspelt", "options"}


@pytest.mark.parametrize(
    ("flag", "part", "expected"),
    [
        ("--level 80,99.5", "task", {"level": (80, 99.5)}),
        ("--level 90%", "task", {"level": (90,)}),
        ("--level None", "task", {"level": None}),
        ("--methods naive,drift --methods hdfts", "task", {"methods": ["naive", "drift", "hdfts"]}),
        ("--n-factors 3,2,1", "fitting", {"n_factors": (3, 2, 1)}),
        ("--n-factors ratio --bandwidth 2.5", "fitting", {"n_factors": "ratio", "bandwidth": 2.5}),
        ("--forecaster '(1, 1, 0)'", "fitting", {"forecaster": (1, 1, 0)}),
        (
            "--years 1990-2000 --ages 65:",
            "selecting",
            {"years": (1990, 2000), "ages": (65, math.inf)},
        ),
        ("--select 'place=a=b, c'", "selecting", {"select": [("place", "a=b, c")]}),
        ("--no-smooth --open-age none", "preparing", {"smooth": False, "open_age": None}),
        ("", "preparing", {}),
    ],
)
def test_values(flag, part, expected):
    assert parse(shlex.split(f"backtest in.nc {flag}"))[part] == expected


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("forecast in.nc -o out.nc", "required: --horizon"),
        ("fit in.nc", "required: -o/--output"),
        ("predict in.nc", "invalid choice: 'predict'"),
        ("", "give one of the commands forecast, fit"),
        ("backtest in.nc --hor 3", "has no flag --hor"),
        ("backtest in.nc --method naive", "the nearest is --methods"),
        ("backtest in.nc --level 80 95", "write a list with commas"),
        ("backtest in.nc --horizon 2.5", "'2.5' is not a whole number"),
        ("backtest in.nc --fve nan", "'nan' is not a number"),
        ("backtest in.nc --years 2000", "is not FIRST:LAST"),
        ("backtest in.nc --years 2000:1990", "ends before it starts"),
        ("backtest in.nc --select female", "is not NAME=LABEL"),
    ],
)
def test_bad_command_lines(refuse, line, message):
    assert message in refuse(line)


def test_no_arguments_show_the_help(run):
    status, _, err = run("")
    assert status == 2
    assert "examples:" in err


def test_version(succeed):
    assert succeed("--version").out == f"xhdfts {xhdfts.__version__}\n"
