"""A DataFrame, ``header`` and ``labels``, and the call that a refusal shows."""

import io

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhdfts
from tests.io.files import csv_text, long_frame, noting, panel, write
from tests.io.test_offices import TEXTS, check

LABELS = ["Region", "Sex", "Year", "Age"]
FRAMES = {
    "long": long_frame,
    "indexed": lambda: long_frame().set_index(LABELS),
    "shuffled": lambda: long_frame().sample(frac=1, random_state=0),
    "from xarray": lambda: panel().to_dataframe(),
    "categories": lambda: long_frame().astype(
        {"Sex": "category", "Year": float, "Deaths": "Int64"}
    ),
    "dates": lambda: long_frame().assign(
        Year=lambda f: pd.to_datetime(f["Year"].astype(str), format="%Y")
    ),
    "tiers": lambda: long_frame().set_index(LABELS).unstack(["Sex", "Year"]),
    "text": lambda: pd.read_csv(io.StringIO(f"Title,,,,,\n{csv_text()}"), header=None),
    "title as heading": lambda: pd.read_csv(io.StringIO(f"Title,,,,,\n{csv_text()}")),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_frames(kind):
    frame = FRAMES[kind]()
    xr.testing.assert_equal(xhdfts.read_table(frame), panel())
    pd.testing.assert_frame_equal(frame, FRAMES[kind]())


@pytest.mark.parametrize("turned", [False, True])
def test_a_matrix_keeps_its_numbers_exactly(turned):
    numbers = np.random.default_rng(0).lognormal(0, 20, (2, 3))
    numbers[0] = [1.234, np.nan, 1e22]
    frame = pd.DataFrame(numbers, index=[2019, 2020])
    read = xhdfts.read_table(frame.T if turned else frame)["value"].squeeze()
    np.testing.assert_equal(read.values, numbers)
    assert read["age"].values.tolist() == [0, 1, 2]


def test_headings_that_pandas_has_numbered():
    check(xhdfts.read_table(pd.read_csv(io.StringIO(TEXTS["years and ages across"]))))
    check(noting(xhdfts.read_table, pd.read_csv(io.StringIO(TEXTS["Stats NZ, ages across"])))[0])


def test_header_passes_over_a_table_above(read):
    text = f"Year,Age,Births\n1999,0,1\n\n{csv_text()}"
    with pytest.raises(ValueError, match="line 4"):
        read(text)
    xr.testing.assert_equal(read(text, header=4), panel())
    xr.testing.assert_equal(read(text, header=3), panel())


def test_header_in_tiers_that_stand_apart(read):
    text = ",Males,,Females,\nA remark\nAge,2019,2020,2019,2020\n0,1,2,3,4\n"
    ds = read(text, header=[1, 3])
    assert ds["value"].squeeze().values.tolist() == [[3, 4], [1, 2]]


@pytest.mark.parametrize(
    ("text", "labels"),
    [
        ("Year,Age,Sex,n\n2000,Babies,She,1\n2000,1,She,2\n", {"Babies": 0, "She": "female"}),
        ("Ári,Aldurs,Sex,n\n2000,0,F,1\n2000,1,F,2\n", {"Ári": "year", "Aldurs": "age"}),
        ("Year,Sex,Babies,Toddlers\n2000,F,1,2\n", {"Babies": "0", "Toddlers": "1"}),
        ("Year,Age,Sex,n\n2000,0,1,1\n2000,1,1,2\n2000,1,0,3\n", {1: "female", 0: "male"}),
        ("Year,Age,Sex,n\n2000,1,F,1\n2000,2,F,2\n", {1: 0, 2: 1}),
        ("Year,Sex,1,2\n2000,F,1,2\n", {1: 0, 2: 1}),
        (
            "Year,Age,Sex,n\n2000,0,F,1\n2000,1,F,2\n2000,Old,F,3\n2000,1,1,4\n",
            {"Old": None, 1: None},
        ),
        ("Year,Sex,0,1,Rest\n2000,F,1,2,3\n", {"Rest": None}),
        ("Year,Age,Sex,n\n2000,0,F,one\n2000,1,F,2\n2000,1,M,oops\n", {"one": 1, "oops": None}),
        ("Year,Age,Sex,Deaths\n2000,0,F,1\n2000,1,F,2\n2000,1,M,-99\n", {-99: None}),
    ],
)
def test_labels(read, text, labels):
    (numbers,) = read(text, labels=labels).values()
    assert numbers.sel(sex="female", time=2000).squeeze().to_series().to_dict() == {0: 1, 1: 2}


def test_a_dash_can_be_given_its_meaning(read):
    assert read("year,age,deaths\n2000,0,-\n", labels={"-": 0})["deaths"].item() == 0


def test_a_code_that_may_be_of_two_columns_is_refused(read):
    with pytest.raises(ValueError, match="'1' stands in the columns 'Region', 'Age'"):
        read("Region,Year,Age,n\n1,2000,1,5\n2,2000,2,5\n", labels={1: None})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"header": "Year"}, "header must be the number of a line"),
        ({"header": -1}, "header must be the number of a line"),
        ({"header": 99}, "no headings on or below line 99"),
        ({"labels": ["a"]}, "labels must map"),
        ({"labels": {"a": {"b": "c"}}}, "labels must map"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(csv_text(), **options)


@pytest.mark.parametrize(
    ("text", "added", "total"),
    [
        ("When,Band,n\n2000,0,1\n2000,1,2\n2001,0,4\n", 'time="When", age="Band"', 7),
        ("Year,Age,n\n2000,Wee,1\n2000,1,2\n2000,Old,4\n", "labels={'Wee': None, 'Old': None}", 2),
        ("Year,Age,n\n2000,0,secret\n2000,1,2\n", "labels={'secret': None}", 2),
        ("Vale,Year,Age,n\nA,2000,0,1\nB,2000,0,2\n", 'population="Vale"', 3),
        (
            "geo,Cause,Year,Age,n\nA,X,2000,0,1\nA,Y,2000,0,2\nB,X,2000,0,4\n",
            "where={'Cause': 'X'}",
            5,
        ),
        ("state,region,year,age,n\nA,X,2000,0,1\nA,Y,2000,0,2\nB,X,2000,0,4\n", "population=[", 7),
    ],
)
@pytest.mark.parametrize("as_frame", [False, True])
def test_a_refusal_shows_a_call_that_works(tmp_path, text, added, total, as_frame):
    path = write(tmp_path / "it's.csv", text)
    frame = pd.read_csv(path)
    with pytest.raises(ValueError, match="This call reads it") as refusal:
        xhdfts.read_table(frame if as_frame else path, values="n")
    call = str(refusal.value).partition("This call reads it: ")[2]
    assert added in call
    assert eval(call, {"xhdfts": xhdfts, "frame": frame})["n"].sum() == total


def test_no_call_is_shown_that_would_fail(read):
    with pytest.raises(ValueError, match="holds the years") as refusal:
        read("When,Age,Deaths\n2000,0,-1\n")
    assert "read_table" not in str(refusal.value)
