"""Tables that 0.1.0 read rightly keep the variables, dimensions and labels that it gave them."""

import pytest

from tests.io.files import noting

WIDE = "Age,2019,2020\n0,1,2\n1,3,4\n"
YEARS = "Age,Deaths 2019,Deaths 2020\n0,1,2\n1,3,4\n"
BOTH = "Age,Deaths 2019,Deaths 2020,Population 2019,Population 2020\n0,1,2,9,9\n1,3,4,8,8\n"


def long(headings, cells=""):
    rows = [(2019, 0, 1), (2020, 0, 2), (2019, 1, 3), (2020, 1, 4)]
    return f"Year,Age,{headings}\n" + "".join(f"{t},{x},{n}{cells}\n" for t, x, n in rows)


# The text, the options, the variables and the population.
RELEASED = [
    (YEARS, {}, ["value"], "all"),
    (YEARS, {"values": "rate"}, ["rate"], "all"),
    (YEARS, {"values": "deaths"}, ["deaths"], "all"),
    (BOTH, {}, ["value", "population_size"], "all"),
    (YEARS.replace(" ", "_"), {}, ["deaths"], "all"),
    (long("Deaths (thousands)"), {}, ["deaths_thousands"], "all"),
    (long("Deaths (thousands)"), {"values": "deaths"}, ["deaths"], "all"),
    (long("Population in millions"), {}, ["population_in_millions"], "all"),
    ("Males\n" + long("Deaths"), {}, ["deaths"], "all"),
    (f"Sex,Females\nCountry,Sweden\n{WIDE}", {}, ["value"], "all"),
    (f"Indicator,Deaths\n{WIDE}", {}, ["value"], "all"),
    (long("Deaths,REGION,Region", ",SE1,East"), {}, ["deaths"], "SE1"),
    (long("Deaths,Cohort", ",1990"), {}, ["deaths", "cohort"], "all"),
    (long("Value,Territorio,Tipo dato", ",Nord,decessi"), {}, ["value"], "all"),
    (long("Value,MEASURE,Measure", ",4,Deaths"), {}, ["value"], "all"),
]


@pytest.mark.parametrize(("text", "options", "variables", "population"), RELEASED)
def test_names_and_dimensions(read, text, options, variables, population):
    ds, _ = noting(read, text, **options)
    assert list(ds) == variables
    assert ds[variables[0]].dims == ("population", "time", "age")
    assert ds[variables[0]].sel(population=population).values.tolist() == [[1, 3], [2, 4]]


def test_what_names_nothing_is_kept(read):
    assert read(f"Males\nCountry,Sweden\n{WIDE}").attrs == {"sex": "male", "place": "Sweden"}
    assert read(YEARS)["value"].long_name == "Deaths"
    assert read(long("Deaths (thousands)"))["deaths_thousands"].units == "1000"


def test_words_before_years_name_what_is_asked_for(read):
    assert list(read(BOTH, values=["Deaths", "Population"])) == ["deaths", "exposure"]
