"""What is refused, and how."""

import gzip

import pytest

import xhdfts
from tests.io.files import csv_text, hmd_text, write
from xhdfts._io.files import cells, sources
from xhdfts._io.hmd import reader as hmd

HEAD = "year,age,deaths\n2000,0,1\n"

REFUSED = {
    "": "is empty",
    "year,age,deaths\n": "line 1: there are no rows",
    "<!DOCTYPE html><p>Log in</p>": "is a web page",
    b"\xd0\xcf\x11\xe0 workbook": "old Excel workbook",
    HEAD + "2000,1,\0\n": "line 3: it holds binary data",
    gzip.compress(HEAD.encode(), mtime=0)[:-9]: "cannot be unpacked",
    "year,age,deaths\n2000": "the column 'age' is empty",
    "when,age,deaths\n2000,0,1\n": "'when', 'age', 'deaths' holds the years. Name it with time=",
    "year,class,deaths\n2000,0,1\n": "holds the ages. Name it with age=",
    "year,Deaths1,Deaths2\n2000,0,1\n": "holds the ages",
    "year,age,remark\n2000,0,fine\n": "holds numbers to read",
    "year,age,deaths,deaths\n2000,0,1,2\n": "2 columns are headed 'deaths'",
    "state,region,year,age,n\nA,X,2000,0,1\nA,Y,2000,0,1\nB,X,2000,0,1\n": "each be the population",
    HEAD + "2000,1,l2\n": "line 3: 'l2' in column 'deaths' is not a number",
    HEAD + "2000,1,-3\n": r"line 3: 'deaths' is negative \(-3\) at .*time=2000, age=1\.",
    HEAD + "2000,1\n2000,2,3\n": "line 3: the row has 2 cells, but the header has 3",
    HEAD + "2000,1,1,234\n": "line 3: the row has 4 cells",
    HEAD + "2OOO,1,2\n": "line 3: '2OOO' in column 'year' is not a year",
    HEAD + "2000,1-6 days,2\n": "line 3: '1-6 days' in column 'age' is not an age",
    HEAD + "2000,4-Jan,2\n": "line 3: .*turned an age group into a date",
    HEAD + '2000,"1,2\n2000,2,3\n': "line 3: a quotation mark is not closed",
    HEAD + '2000,"1,2\n2000,2,3\n2000,3",4\n': "line 3: a quotation mark is not closed",
    HEAD + "2000,0,2\n": "line 3: conflicting duplicates: .* is 2 here, but 1 on line 2",
    f'"A title\non two lines"\n\n{HEAD}2000,0,\n': "line 6: conflicting .* on line 5",
    HEAD + "2000,1-9,2\n2000,5-14,3\n": "line 3: the age group '1-9' overlaps '5-14' on line 4",
    HEAD + "2000,1-4,2\n2001,0-4,3\n": "line 4: .*'0-4', which others divide more finely",
    HEAD + "year,age,exposure\n2001,0,5\n": "line 3: a second table starts here",
    "year,age,cause,n\n2000,0,A,1\n2000,0,B,2\n": "differ in 'cause'.*where={'cause': 'A'}",
    "year,age,sex,n\n2000,0,0,1\n2000,0,1,2\n": "line 2: '0' in column 'sex' is not a sex",
    "year,age,male,female,area size\n2000,0,1,2,3\n": "does not say which sex",
    "year;age;deaths\n2000;0;12\n2000;1;1.234\n": "line 3: '1.234' .*Say decimal=",
    "year\tage\tdeaths\n2000\t0\t1,234\n": "line 2: '1,234' .*Say decimal=",
    "year;age;rate\n2000;0;0,5\n2000;1;0.5\n": "line 3: '0.5' .*with the decimal mark ','",
}


@pytest.mark.parametrize("text", REFUSED, ids=REFUSED.values())
def test_errors_name_the_file_the_line_and_the_cause(read, text):
    with pytest.raises(ValueError, match=rf"table\.csv.*{REFUSED[text]}"):
        read(text)


@pytest.mark.parametrize(("decimal", "expected"), [(".", 1.234), (",", 1234)])
def test_the_decimal_mark_settles_a_doubt(read, decimal, expected):
    assert read("year;age;deaths\n2000;0;1.234\n", decimal=decimal)["deaths"].item() == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"population": "Regoin"}, "Did you mean 'Region'"),
        ({"time": "Years"}, "Did you mean 'Year'"),
        ({"values": "Deths"}, "Did you mean 'Deaths'"),
        ({"values": {"age": "Deaths"}}, "'age' cannot name a variable"),
        ({"where": {"Region": "Nort"}}, "Did you mean 'North'"),
        ({"where": {"Region": []}}, "at least one label"),
        ({"where": "North"}, "where must map"),
        ({"time": ["Year", "Age"]}, "time must name one column"),
        ({"age": 3}, "age must name columns as text"),
        ({"time": "Age", "age": "Age"}, "a different column"),
        ({"decimal": ";"}, "Unknown decimal mark"),
        ({"encoding": "klingon"}, "Unknown encoding"),
        ({"sheet": "data"}, "not an Excel workbook"),
    ],
)
def test_bad_options(read, options, message):
    with pytest.raises(ValueError, match=message):
        read(csv_text(), **options)


@pytest.mark.parametrize("reader", [xhdfts.read_table, xhdfts.read_hmd])
def test_bad_paths(reader, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        reader(tmp_path / "absent")
    with pytest.raises(TypeError, match="path must be"):
        reader(3)
    with pytest.raises(ValueError, match=r"is a folder|holds no deaths"):
        reader(tmp_path)


def test_unpacking_stops_at_the_limit(read, monkeypatch):
    monkeypatch.setattr(sources, "MAX_BYTES", 2**20)
    # Its end is damaged, so a reader that went on to there would say so.
    packed = gzip.compress(b"0" * 2**24, compresslevel=1)[:-9]
    with pytest.raises(ValueError, match=r"table\.csv is larger than the limit of 1 MiB"):
        read(packed)


def test_a_grid_vastly_larger_than_its_rows(read):
    rows = "".join(f"P{i},{i},{i},1\n" for i in range(3000))
    with pytest.raises(ValueError, match=r"table\.csv: 3,000 values .* 27,000,000,000 cells"):
        read(f"region,year,age,deaths\n{rows}")


def test_a_line_of_too_many_cells(read):
    with pytest.raises(ValueError, match=r"table\.csv .*limit of 16,384 columns"):
        read(HEAD + "," * cells.MAX_COLUMNS)


def test_too_many_values_in_all(tmp_path, monkeypatch):
    monkeypatch.setattr(hmd, "MAX_VALUES", 30)
    for kind in ("Deaths", "Mx"):
        write(tmp_path / f"{kind}_1x1.txt", hmd_text(kind=kind))
    with pytest.raises(ValueError, match=r"Mx_1x1\.txt, the files hold more than the limit"):
        xhdfts.read_hmd(tmp_path)
