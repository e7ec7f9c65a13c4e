"""Tables that 0.1.0 read rightly keep the variables, dimensions and labels that it gave them."""

import pytest

import xhdfts
from tests.io.files import noting, save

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
    (long("q_x"), {}, ["q_x"], "all"),
    (long("Population number"), {}, ["population_number"], "all"),
    (long("Value,Measure", ",Population (thousands)"), {}, ["value"], "all"),
    (long("Deaths,Region,Kommune", ",East,Oslo"), {}, ["deaths"], "East"),
    (long("Deaths,Geslacht", ",Mannen"), {}, ["deaths"], "all"),
    (long("Deaths,Genre", ",Males"), {}, ["deaths"], "all"),
    (long("Deaths,Term", ",20").replace("Age", "x"), {}, ["deaths", "term"], "all"),
    ("Year,Age,,Deaths\n2019,0,a,1\n2020,0,a,2\n2019,1,a,3\n2020,1,a,4\n", {}, ["deaths"], "all"),
    ("Age,Timestamp,2019,2020\n0,2024-03-01,1,2\n1,2024-03-01,3,4\n", {}, ["value"], "all"),
    ("Year,Births,\n,0,1\n2019,1,3\n2020,2,4\n", {}, ["births"], "all"),
    (
        "Year,Country,Deaths,,Exposure,\n,,0,1,0,1\n2019,Chad,1,3,9,9\n2020,Chad,2,4,9,9\n",
        {},
        ["deaths", "exposure"],
        "Chad",
    ),
]


@pytest.mark.parametrize(("text", "options", "variables", "population"), RELEASED)
def test_names_and_dimensions(read, text, options, variables, population):
    ds, _ = noting(read, text, **options)
    assert list(ds) == variables
    assert ds[variables[0]].dims == ("population", "time", "age")
    assert ds[variables[0]].sel(population=population).values.tolist() == [[1, 3], [2, 4]]


@pytest.mark.parametrize(
    "text",
    [
        "Age,Timestamp,2019\n0,2024-03-01,1\n1,2024-03-01,3\n",
        "Age,Timestamp,Deaths 2019\n0,2024-03-01,1\n1,2024-03-01,3\n",
        ",,2019,\nAge,Timestamp,Value,Note\n0,2024-03-01,1,\n1,2024-03-01,3,\n",
        "Age,Cohort,2019\n0,2019,1\n1,2018,3\n",
    ],
)
def test_one_year_across_outranks_a_remark_or_a_cohort(read, text):
    ds, _ = noting(read, text)
    assert ds["value"].sel(population="all", time=2019).values.tolist() == [1, 3]


def test_what_names_nothing_is_kept(read):
    assert read(f"Males\nCountry,Sweden\n{WIDE}").attrs == {"sex": "male", "place": "Sweden"}
    assert read(YEARS)["value"].long_name == "Deaths"
    assert read(long("Deaths (thousands)"))["deaths_thousands"].units == "1000"


def test_words_before_years_name_what_is_asked_for(read):
    assert list(read(BOTH, values=["Deaths", "Population"])) == ["deaths", "exposure"]


@pytest.mark.parametrize(
    ("head", "variable"),
    [
        (",Deaths,,,\n,Males,,Females,\nAge,2019,2020,2019,2020", "value"),
        (",Males,Males,Females,Females\nAge,Cases_2019,Cases_2020,Cases_2019,Cases_2020", "cases"),
    ],
)
def test_tiers_with_sexes(read, head, variable):
    ds = read(f"{head}\n0,1,2,3,4\n1,5,6,7,8\n")
    assert list(ds) == [variable]
    assert ds[variable].sel(sex="female").values.tolist() == [[[3, 7], [4, 8]]]


def test_one_sex_over_the_numbers_is_a_dimension(read):
    assert read(f"Sex,Males,\n{WIDE}")["sex"].values.tolist() == ["male"]


def test_remarks_and_empty_columns_keep_their_names(read):
    assert read(long("Deaths,Timestamp", ",2024-03-01")).attrs == {"timestamp": "2024-03-01"}
    ds = read("Year,Age,Observation Value,OBS_VALUE\n2019,0,,7\n")
    assert ds["obs_value"].item() == 7


@pytest.mark.parametrize("title", ["Summary", "2020"])
def test_a_whole_table_outranks_a_sheet_of_one_year(tmp_path, title):
    table = [["Age", 2019, 2020], [0, 1, 2], [1, 3, 4]]
    summary = [["Deaths in 2020"], ["Age", "Deaths"], ["0-14", 5], ["15+", 6]]
    path = save(tmp_path / "book.xlsx", **{title: summary, "2019": table})
    ds, _ = noting(xhdfts.read_table, path)
    assert ds["value"].sel(population="all").values.tolist() == [[1, 3], [2, 4]]


def test_rows_without_numbers_stay_on_their_axis(read):
    ds = read("Year,0,1\n2018,,\n2019,1,2\n2020,,\n2021,3,4\n2022,,\n")
    assert ds["value"].sum("age").values.tolist() == [[0, 3, 0, 7, 0]]
    ds = read(f"{WIDE}2,,\n3+,,\nSource: made up\n")
    assert (ds["age"].values.tolist(), ds.attrs["open_age"]) == ([0, 1, 2, 3], "3+")


def test_a_first_row_of_crosses_is_no_header(read):
    ds = read("Year,Region,0,1\n2018,North,x,x\n2019,North,1,2\n")
    assert ds["value"].count("age").values.tolist() == [[0, 2]]
