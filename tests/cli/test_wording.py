import shlex

import pytest

from xhdfts._cli.parsing.parser import parse
from xhdfts._cli.wording import in_flags, spelled
from xhdfts._errors import InputError, InputWarning, either, joined, option


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("Choose with " + option("grouping") + ", or not.", "Choose with --grouping, or not."),
        (
            "Say " + option("decimal", ".") + " or " + option("decimal", ",") + ".",
            "Say --decimal '.' or --decimal ','.",
        ),
        (
            joined(", ", [option("time"), option("age", ...)]) + " and " + option("sex"),
            "--time, --age and --sex",
        ),
        (option("where", {"Unit name": "NR"}), "--where 'Unit name=NR'"),
        (
            option("n_factors", (3, 2)) + " has 2, but " + option("fve", 0.9) + ".",
            "--n-factors 3,2 has 2, but --fve 0.9.",
        ),
        ("Bad.\n" + either(python="Use .sel().", command=option("select")), "Bad. --select"),
        (option("level", None) + " or " + option("history", True), "--level none or --history"),
        (option("values", "qx"), "--variable qx"),
        (option("age_dim", "x"), 'age_dim="x"'),
    ],
)
def test_keywords_become_flags(words, expected):
    assert in_flags(words) == expected


@pytest.mark.parametrize(
    ("keyword", "value", "part", "parsed"),
    [
        ("population", ["lat, north", "it's"], "names", ["lat, north", "it's"]),
        ("where", {"a b": ["x", "$y"]}, "reading", [("a b", "x"), ("a b", "$y")]),
        ("forecaster", (1, 1, 0), "fitting", (1, 1, 0)),
        ("smooth", False, "preparing", False),
    ],
)
def test_advice_can_be_pasted_into_a_shell(keyword, value, part, parsed):
    line = f"backtest in.nc {in_flags(option(keyword, value))}"
    assert parse(shlex.split(line))[part] == {keyword: parsed}


@pytest.mark.parametrize(
    "text",
    [
        "The first is at sex='male', population='St. Kitts', time=1971, age=8.",
        "runs/seed=3/n_factors.nc: No such file or directory.",
        "'rate' has no label 'a  b'.",
    ],
)
@pytest.mark.parametrize("kind", [ValueError, InputError, InputWarning])
def test_labels_and_paths_stay_as_they_are(text, kind):
    assert spelled(kind(text)) == text


def test_a_remedy_for_python_alone_is_left_out():
    assert spelled(InputError("Bad.", either(python="Call .sel().", command=""))) == "Bad."
