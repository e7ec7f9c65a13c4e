import datetime

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.cli.helpers import QUICK

openpyxl = pytest.importorskip("openpyxl")


def test_a_workbook_holds_the_table_and_says_how_it_was_made(succeed, counts):
    line = "forecast counts.nc --horizon 2 --method drift --n-samples 40 --of life-expectancy"
    succeed(f"{line} -o out.csv")
    succeed(f"{line} -o out.xlsx")
    table, expected = pd.read_excel("out.xlsx"), pd.read_csv("out.csv")
    assert {"forecast (years)", "lower_80 (years)", "upper_95 (years)"} <= set(table)
    table.columns = [name.partition(" (")[0] for name in table]
    pd.testing.assert_frame_equal(table, expected, check_dtype=False)
    results, about = openpyxl.load_workbook("out.xlsx")
    assert (results.freeze_panes, results["A1"].font.bold) == ("D2", True)
    said = {row[0]: row[1] for row in about.values}
    assert said["Contents"] == "period life expectancy at age 0"
    assert said["Made by"].endswith(f"xhdfts {line} -o out.xlsx")
    assert "Grouped the oldest ages as 95+." in said["Preparation"]
    assert (said["Method"], said["n_samples"]) == ("drift", "40")
    assert "80% interval" in said["lower_80"]


def test_labels_stay_text_and_numbers_stay_numbers(succeed, curves):
    labels = ["=1+1", "+44", "007", "#N/A", "a\x07b", "_x0041_", "東京"]
    data = -abs(curves.isel(population=[0] * len(labels))).assign_coords(population=labels)
    data["heat"][2] = np.nan
    data["time"] = xr.date_range("2000", periods=16, freq="YS")
    data.rename(age="=depth").assign_attrs(source="=A1").to_zarr("odd.zarr")
    succeed("forecast odd.zarr --age =depth --horizon 1 --method naive --level none -o out.xlsx")
    results, about = openpyxl.load_workbook("out.xlsx")
    header, *rows = results.rows
    assert header[2].value == "=depth"
    assert [openpyxl.utils.escape.unescape(row[0].value) for row in rows[::6]] == labels
    assert {x.data_type for sheet in (results, about) for row in sheet for x in row} == set("snd")
    assert rows[0][0].quotePrefix
    expected = [datetime.datetime(2016, 1, 1), 0, pytest.approx(data["heat"].values[0, -1, 0])]
    assert [x.value for x in rows[0][1:]] == expected
    assert rows[12][3].value is None


def test_too_many_rows_for_a_sheet(refuse, curves, monkeypatch):
    monkeypatch.setattr("xhdfts._cli.outputs.workbook.MOST_ROWS", 59)
    assert "has 60 rows" in refuse(f"forecast in.nc {QUICK} -o out.xlsx")
