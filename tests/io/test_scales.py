"""Scales and probabilities that a file states are recorded, and the numbers stay as they are."""

import pytest

from tests.io.files import noting

WIDE = "Age,2019,2020\n0,4.5,4.4\n"


def long(*headings, cells=""):
    return f"Year,Age,{','.join(headings)}\n2019,0,4.5{cells}\n"


# The text, and the units of each variable.
SCALES = [
    (long("Rate per 1000"), ["1e-3"]),
    (long('"Death rate per 100,000"', "Deaths", cells=",3"), ["1e-5", None]),
    (long("Taux pour 10 000"), ["1e-4"]),
    (long("Sterbeziffer je 1 000 Einwohner"), ["1e-3"]),
    (long("qx (‰)"), ["1e-3"]),
    (long("1000qx"), ["1e-3"]),
    (long("Rate (%)"), ["1e-2"]),
    (long("Rate (%)", cells="%"), [None]),
    (long("Deaths", "Population (thousands)", cells=",3"), [None, "1000"]),
    (long("Bevolking (x 1 000)"), ["1000"]),
    (long("Population ('000)"), ["1000"]),
    (long("Population in millions"), ["1e6"]),
    (long("Value", "UOM", cells=',"Rates per 1,000 population"'), ["1e-3"]),
    (long("Value", "SCALAR_FACTOR", cells=",thousands"), ["1000"]),
    (long("OBS_VALUE", "UNIT_MULT", cells=",3"), ["1000"]),
    (long("Value", "unit", cells=",THS"), ["1000"]),
    (long("Deaths", "LocID", "Variant", cells=",4,Medium"), ["1000"]),
    (long("Deaths", "Crude Rate", cells=",3") + '"Calculate Rates Per: 100,000"\n', [None, "1e-5"]),
    (f"Deaths per 1,000 people\n{WIDE}", ["1e-3"]),
    (f"Deaths by single age (thousands)\n{WIDE}", ["1000"]),
    (f'{WIDE}"Units:"\n"Number, Magnitude = Thousands"\n', ["1000"]),
    (
        "Deaths; exposure in thousands\n" + long("Deaths", "Exposure", cells=",3"),
        [None, "1000"],
    ),
    ("Survivors per 100,000 born\n" + long("mx", "lx", cells=",3"), [None, None]),
    (
        f"Deaths at ages 0 to 100\n{WIDE}Note: towns of 1,000 people, in thousands of homes.\n",
        [None],
    ),
    (f"Deaths in 1000 towns\n{WIDE}", [None]),
]


@pytest.mark.parametrize(("text", "units"), SCALES)
def test_stated_scales(read, text, units):
    variables = list(noting(read, text)[0].values())
    assert [variable.attrs.get("units") for variable in variables] == units
    assert variables[0].values.ravel()[0] == (0.045 if "4.5%" in text else 4.5)


def test_each_measure_has_its_own_scale(read):
    head = "Year,Age,Measure,Unit,Value\n"
    ds, _ = noting(read, f"{head}2019,0,Deaths,Number,3\n2019,0,Population,Thousands,2\n")
    assert ("units" in ds["deaths"].attrs, ds["exposure"].units) == (False, "1000")


def test_two_scales_in_one_variable_are_refused(read):
    with pytest.raises(ValueError, match=r"several scales.*where={'Unit': 'Number'}"):
        read("Year,Age,Unit,Value\n2019,0,Number,3\n2020,0,Thousands,2\n")


@pytest.mark.parametrize(
    ("text", "options", "marked"),
    [
        (long("q(x)"), {"values": {"risk": "q(x)"}}, True),
        (long("Sterbewahrscheinlichkeit"), {}, True),
        (long("Value", "indic_de", cells=",PROBDEATH"), {}, True),
        (f"Death probabilities by age\n{WIDE}", {}, True),
        (f"Life expectancy and probability of dying\n{WIDE}", {}, False),
        ("Death probabilities and rates\n" + long("mx"), {}, False),
        (long("Probability of marriage"), {}, False),
    ],
)
def test_probabilities_are_marked(read, text, options, marked):
    (variable,) = read(text, **options).values()
    assert (variable.long_name == "probability of dying") == marked
