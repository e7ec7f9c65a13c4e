"""Small made-up files, each modelled on a real one that is easy to misread."""

from pathlib import Path

import numpy as np
import pytest

import xhdfts
from tests.io.files import cell, noting

CASES = Path(__file__).parent / "cases"
MALES = {"sex": "male", "time": 2011}
FIRST = {"time": 2011}

# The variable, the labels of a curve, its numbers by age, the open group, and the warning.
CURVES = {
    "mx_in_brackets.csv": ("rate", FIRST, {0: 0.004, 1: 0.0003, 2: 0.0002, 3: 0.0002}, None, ""),
    "fx_in_brackets.csv": ("f_x", FIRST, {20: 0.04, 25: 0.09, 30: 0.11}, None, ""),
    "counts_like_years.csv": ("value", MALES, {0: 1917, 1: 159, 2: 138, 3: 9007}, "3+", ""),
    "two_blank_headings.csv": ("value", MALES, {0: 317, 1: 59, 5: 38, 10: 907}, "10+", ""),
    "two_blank_headings_title.csv": ("value", MALES, {0: 317, 1: 59, 2: 38, 3: 907}, "3+", ""),
    "twelve_and_under.txt": (
        "asfr",
        FIRST,
        {12: 0.00002, 13: 0.0001, 14: 0.0007, 15: 0.003, 16: 0.05},
        "16+",
        "",
    ),
    "flag_without_space.tsv": (
        "value",
        {"sex": "female", "population": "XA", "time": 2013},
        {0: 81.7, 1: 81, 2: 80.1},
        "2+",
        "flags of '81.7e'",
    ),
    "open_ended_label.csv": ("deaths", FIRST, {0: 40, 1: 9, 2: 6, 3: 700}, "3+", ""),
    "first_year_label.csv": ("deaths", FIRST, {0: 40, 1: 9, 2: 6, 3: 700}, None, ""),
    "german_ages.csv": ("deaths", FIRST, {0: 40, 1: 9, 2: 6, 3: 700}, "3+", ""),
    "not_stated_with_note.csv": ("deaths", FIRST, {0: 40, 1: 9, 5: 6}, "5+", "not stated 4"),
    "labels_above_table.csv": (
        "value",
        {"sex": "total", "population": "Northvale", "time": 2011},
        {0: 4.1, 1: 0.3, 5: 8},
        "5+",
        "",
    ),
    "sheet_per_period.xlsx": (
        "rate",
        MALES,
        {0: 0.005, 1: 3.75e-4, 2: 2.5e-4, 3: 2.5e-4},
        None,
        "",
    ),
    "daily_curves.csv": (
        "value",
        {"time": "2021-03-01"},
        {0.25: 1.01, 1: 1.41, 5: 2.01, 10: 2.51},
        None,
        "",
    ),
    "date_hour_load.csv": (
        "load",
        {"time": "2021-03-01"},
        {0: 501, 6: 621, 12: 741, 18: 861},
        None,
        "",
    ),
    "code_and_label.csv": ("exposure", FIRST, {15: 9000, 20: 9000}, None, ""),
    "unit_after_year.csv": (
        "value",
        {"population": "Northvale", **FIRST},
        {15: 30, 20: 200},
        None,
        "",
    ),
}


@pytest.mark.parametrize("name", CURVES)
def test_curves(name):
    variable, labels, expected, open_age, note = CURVES[name]
    ds, notes = noting(xhdfts.read_table, CASES / name)
    assert ds[variable].sel(labels).squeeze().to_series().to_dict() == expected
    assert ("sex" in ds.dims) == ("sex" in labels)
    assert ds.attrs.get("open_age") == open_age
    assert note in notes if note else not notes


@pytest.mark.parametrize("values", [None, ["m(x)", "T(x)"], ["rate", "Tx"]])
def test_a_life_table_in_brackets(values):
    ds = xhdfts.read_table(CASES / "life_table_brackets.csv", values=values)
    assert list(ds) == (["rate", "Tx"] if values else ["rate", "qx", "lx", "Lx", "Tx", "ex"])
    assert cell(ds["Tx"], time=2011, age=0) == 8_000_000
    assert "sex" not in ds.dims


def test_a_column_without_a_heading_may_be_named_by_a_label():
    path = CASES / "counts_like_years.csv"
    ds = xhdfts.read_table(path, sex="Male", age="Less than 1 year")
    assert ds.identical(xhdfts.read_table(path))


def test_sheets_are_times():
    path = CASES / "sheet_per_period.xlsx"
    rate = xhdfts.read_table(path)["rate"]
    assert rate["time"].values.tolist() == [2011, 2012, 2013, 2014, 2015]
    assert cell(rate, sex="female", time=2011, age=0) == 0.004
    assert xhdfts.read_table(path, sheet="2013-2015")["rate"].equals(rate.sel(time=[2013]))


def test_days_by_hours():
    load = xhdfts.read_table(CASES / "date_hour_load.csv")["load"]
    days = np.arange("2021-03-01", "2021-03-07", dtype="datetime64[D]")
    np.testing.assert_equal(load["time"].values, days)
    assert load["age"].long_name == "hour"


def test_codes_beside_labels():
    ds = xhdfts.read_table(CASES / "code_and_label.csv").sel(time=2011, age=15)
    assert {name: variable.item() for name, variable in ds.items()} == {
        "deaths": 12,
        "exposure": 9000,
    }


def test_numbered_columns():
    ds, notes = noting(xhdfts.read_table, CASES / "numbered_columns.csv")
    ages = [0, 1, 2, 3, 4, *range(5, 100, 5)]
    assert ds["deaths"].sel(MALES).squeeze().to_series().to_dict() == dict(
        zip(ages, range(102, 126), strict=True)
    )
    assert "'Deaths1', the total" in notes
