import datetime
import sys

import openpyxl
import pytest
import xarray as xr

import xhdfts
from tests.io.files import long_frame, noting, panel, save
from xhdfts._io.files import sources


@pytest.fixture
def path(tmp_path):
    return tmp_path / "book.xlsx"


def test_a_table_away_from_the_corner(path):
    long_frame().to_excel(path, index=False, startrow=3, startcol=2)
    xr.testing.assert_equal(xhdfts.read_table(path), panel())


def test_merged_labels(path):
    long_frame().set_index(["Sex", "Region", "Year", "Age"]).to_excel(path)
    xr.testing.assert_equal(xhdfts.read_table(path), panel())


def test_merged_headings(path):
    rows = [["Table 1"], [], [None, "Males", None, "Females"], ["Age", 2019, 2020, 2019, 2020]]
    ds = xhdfts.read_table(save(path, data=[*rows, [0, 1, 2, 3.125, "4"]]))
    assert ds["value"].squeeze().values.tolist() == [[3.125, 4], [1, 2]]


def test_eurostat_with_columns_of_flags(path):
    rows = [
        ["Time frequency", None, "Annual"],
        ["TIME", None, "2019", None, "2020"],
        ["GEO (Labels)", "AGE (Labels)"],
        ["Austria", "Less than 1 year", 1, None, 2, "p"],
        ["Austria", "1 year", 3, None, 4],
        ["Special value"],
        [":", "not available"],
    ]
    ds, notes = noting(xhdfts.read_table, save(path, data=rows))
    assert ds["value"].sel(population="Austria").values.tolist() == [[1, 3], [2, 4]]
    assert "'column 6'" in notes


def test_the_sheet_with_the_table_is_found_or_asked_for(path):
    table = [["Year", "Age", "Deaths"], [datetime.date(2019, 7, 1), 0, 5]]
    ds = xhdfts.read_table(save(path, cover=[["Deaths by year and age"]], data=table))
    assert ds["deaths"].sel(time=2019).item() == 5
    save(path, first=table, second=[table[0], [2019, 0, 6]])
    with pytest.raises(ValueError, match=r"book.xlsx has several.*'first', 'second'.*sheet="):
        xhdfts.read_table(path)
    assert xhdfts.read_table(path, sheet="second")["deaths"].item() == 6
    with pytest.raises(ValueError, match="Did you mean 'second'"):
        xhdfts.read_table(path, sheet="secnod")


def test_a_code_shown_with_zeros_keeps_them(path):
    book = openpyxl.load_workbook(save(path, data=[["State", "Age", 2019], [1, 0, 5]]))
    book["data"]["A2"].number_format = "00"
    book.save(path)
    assert xhdfts.read_table(path)["population"].item() == "01"


def test_an_age_group_turned_into_a_date(path):
    save(path, data=[["Year", "Age", "Deaths"], [2019, 0, 1], [2019, datetime.date(2024, 1, 4), 2]])
    with pytest.raises(ValueError, match=r"line 3.*turned an age group into a date"):
        xhdfts.read_table(path)


def test_the_limit_is_on_the_unpacked_size(path, monkeypatch):
    long_frame().to_excel(path)
    monkeypatch.setattr(sources, "MAX_BYTES", path.stat().st_size + 1)
    with pytest.raises(ValueError, match=r"book\.xlsx is larger than the limit"):
        xhdfts.read_table(path)


def test_the_extra_is_named(path, monkeypatch):
    long_frame().to_excel(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"xhdfts\[excel\]"):
        xhdfts.read_table(path)
