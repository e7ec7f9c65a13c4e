"""Providers' own files, cell by cell against a plain reading of their lines."""

import csv
import re

import numpy as np
import pandas as pd
import pytest

import xhdfts
from tests.io.files import cell, noting

KINDS = {"Deaths": "deaths", "Exposures": "exposure", "Mx": "rate", "Population": "population_size"}
NAMES = {
    "AUS": "Australia",
    "BEL": "Belgium",
    "EST": "Estonia",
    "FRA": "France, Total Population",
    "LTU": "Lithuania",
    "LVA": "Latvia",
    "STATS": "Japan",
}


def assert_holds(ds, path, population):
    """Check every number of an HMD file, and that the Dataset has no others for it."""
    lines = [line.replace(",", " ").split() for line in path.read_text().splitlines()]
    header, *rows = lines[next(i for i, line in enumerate(lines) if "Age" in line) :]
    table = pd.DataFrame(rows, columns=header, dtype=object)
    table = table[~table["Year"].str.endswith("-")]
    years = sorted({int(year[:4]) for year in table["Year"]})
    ages = [int(age.rstrip("+").split("-")[0]) for age in table["Age"].unique()]
    for column in header[header.index("Age") + 1 :]:
        if "ltper" in path.name:
            name = column.replace("mx", "rate")
            sex = "female" if "fltper" in path.name else "male"
        else:
            name = next(name for kind, name in KINDS.items() if kind in path.name)
            sex = column.lower()
        expected = [np.nan if text == "." else float(text) for text in table[column]]
        read = ds[name].sel(sex=sex, population=population)
        np.testing.assert_equal(read.sel(time=years, age=ages).values.ravel(), expected)
        assert read.count() == np.isfinite(expected).sum()
    assert ds.attrs["open_age"] == "110+"


@pytest.mark.parametrize("folder", ["hmd", "jmd", "usmdb", "usmdb_single"])
def test_folders(shared, folder):
    ds = xhdfts.read_hmd(shared / "files" / folder)
    for path in (shared / "files" / folder).rglob("*.*"):
        assert_holds(ds, path, NAMES.get(path.parent.name, path.name[:2]))


def test_single_files(shared):
    paths = sorted((shared / "files" / "hmd_single").iterdir())
    assert paths
    for path in paths:
        ds, notes = noting(xhdfts.read_hmd, path)
        assert_holds(ds, path, NAMES[path.name[:3]])
        assert bool(notes) == ("Population" in path.name)


def test_a_life_table_as_a_table(shared):
    path = shared / "files" / "usmdb" / "VT_mltper_1x1.csv"
    assert_holds(xhdfts.read_table(path), path, "VT")


def test_cdc_wonder(shared):
    path = shared / "files" / "tables" / "cdc_wonder.txt"
    ds, notes = noting(xhdfts.read_table, path)
    assert re.search("24 rows whose .* is 'Not Stated'", notes)
    assert "138 rows for only a part of a year ('2022 (provisional and partial)')" in notes
    assert ds["crude_rate"].units == "1e-5"
    rows = [row for row in csv.reader(path.read_text().splitlines()[1:], delimiter="\t") if row[1:]]
    rows = [row for row in rows if row[6] != "NS" and "partial" not in row[3]]
    assert len(rows) == ds["deaths"].size
    read = ds.to_dataframe()[["deaths", "exposure", "crude_rate"]].T.to_dict("list")
    for _, race, _, _, year, _, code, *texts in rows:
        age = 0 if code == "1" else int(code.rstrip("+").split("-")[0])
        expected = [float(text) if text[0].isdigit() else np.nan for text in texts]
        np.testing.assert_equal(read[race, int(year), age], expected)


def test_world_population_prospects(shared):
    path = shared / "files" / "tables" / "wpp2019_mxF.txt"
    with pytest.warns(UserWarning, match="22 rows repeating .*Latin America"):
        rate = xhdfts.read_table(path, values="rate")["rate"]
    table = pd.read_csv(path, sep="\t")
    assert rate["time"].values.tolist() == list(range(1950, 2100, 5))
    read = rate.sel(population=table["name"].to_xarray(), age=table["age"].to_xarray())
    np.testing.assert_allclose(read.transpose(..., "time"), table.iloc[:, 3:], rtol=1e-12)


@pytest.mark.parametrize(
    ("name", "variable", "labels", "expected"),
    [
        ("ssa_period_male.xlsx", "qx", {"sex": "male", "time": 1900, "age": 0}, 0.145957),
        ("ons_life_tables.xlsx", "rate", {"sex": "male", "time": 2016, "age": 0}, 0.00421),
        (
            "eurostat_demo_mlexpec.tsv",
            "value",
            {"sex": "female", "population": "AL", "time": 2017, "age": 1},
            79.7,
        ),
        ("stats_nz_deaths.csv", "value", {"sex": "male", "time": 1996, "age": 0}, 96),
        ("statcan_rates.csv", "rate", {"time": 2015, "age": 0}, 4.5),
        ("NORasfrRR.txt", "asfr", {"time": 1967, "age": 30}, 0.12897),
        (
            "who_populations.csv",
            "population_size",
            {"sex": "male", "population": "1060", "time": 1980, "age": 0},
            3400,
        ),
        ("us_treasury_yields.csv", "value", {"time": "2000-12-29", "age": 1}, 5.32),
    ],
)
def test_offices(shared, name, variable, labels, expected):
    ds, _ = noting(xhdfts.read_table, shared / "files" / "offices" / name)
    assert cell(ds[variable], **labels) == expected
    assert ds[variable].attrs.get("units") == ("1e-3" if "statcan" in name else None)
    if "ssa" in name:
        assert cell(ds["Tx"], **labels) == 4_640_567
        assert cell(ds["ax"], time=2019, age=65) == 14.7533
        assert "annuity" in ds["ax"].long_name
        assert "rate" not in ds
    if "ons_" in name:
        assert cell(ds["rate"], sex="female", time=2016, age=0) == 0.003554
        assert ds["rate"].count() == 2 * 38 * 101


def test_the_whos_groups_add_up_to_its_totals(shared):
    path = shared / "files" / "offices" / "who_populations.csv"
    sums = noting(xhdfts.read_table, path)[0]["population_size"].sum("age", skipna=False)
    table = pd.read_csv(path).query("Frmat <= 2 and Sex < 3 and Admin1.isna() and SubDiv.isna()")
    read = sums.sel(
        sex=table["Sex"].map({1: "male", 2: "female"}).to_xarray(),
        population=table["Country"].astype(str).to_xarray(),
        time=table["Year"].to_xarray(),
    )
    known = table["Pop1"] - table["Pop26"].fillna(0)
    # The provider's own totals are rounded, and a few are wrong.
    assert np.isclose(read, known, rtol=0.005).mean() > 0.99


def test_a_short_first_period_is_no_gap(shared):
    rate = xhdfts.read_hmd(shared / "files" / "hmd_single" / "AUS.Mx_5x10.txt")["rate"]
    model = rate.sel(age=slice(95)).hdfts.fit(method="naive")
    assert model.hdfts.forecast(2, level=None)["time"].values.tolist() == [2020, 2030]
