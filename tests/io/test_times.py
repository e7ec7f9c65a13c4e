import numpy as np
import pytest

import xhdfts
from tests.io.files import noting, save


def times(read, labels, across=False):
    if across:
        text = f"Age;{';'.join(labels)}\n0;{';'.join('1' for _ in labels)}\n"
    else:
        text = "Date;Age;n\n" + "".join(f"{label};0;1\n" for label in labels)
    return read(text)["time"].values


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        ("2021-03-01|2021-03-13", "2021-03-01|2021-03-13"),
        ("01/03/2021|13/03/2021", "2021-03-01|2021-03-13"),
        ("03/01/21|03/13/21", "2021-03-01|2021-03-13"),
        ("01.03.2021|02.03.2021", "2021-03-01|2021-03-02"),
        ("1 March 2021|Mar 2, 2021", "2021-03-01|2021-03-02"),
        ("2011-11|2011-12", "2011-11-01|2011-12-01"),
        ("2021M01|février 2021", "2021-01-01|2021-02-01"),
        ("2021Q1|2021-Q2", "2021-01-01|2021-04-01"),
        ("2021-03-01 12:30 AM|2021-03-01T13:00:00", "2021-03-01T00:30|2021-03-01T13:00"),
    ],
)
def test_dates_stay_dates(read, labels, expected, across):
    dates = np.array(expected.split("|"), dtype="datetime64[ns]")
    np.testing.assert_equal(times(read, labels.split("|"), across), dates)


@pytest.mark.parametrize(
    "labels", ["2010-11|2011-12", "01/07/2010|01/07/2011", "Mid-2010|Mid-2011"]
)
def test_one_date_a_year_is_that_year(read, labels):
    assert times(read, labels.split("|")).tolist() == [2010, 2011]


def test_populations_may_have_their_own_day_of_the_year(read):
    ds = read("geo,date,age,n\nA,2010-01-01,0,1\nB,2010-07-01,0,2\n")
    assert ds["n"].sel(time=2010).values.ravel().tolist() == [1, 2]


@pytest.mark.parametrize(
    ("labels", "cause"),
    [
        ("01/02/2021|01/03/2021", "whether the day or the month comes first"),
        ("13/02/2021|02/14/2021", "whether the day or the month comes first"),
        ("2021|2021-01|2021-02", "'2021' is no date"),
    ],
)
def test_dates_in_doubt_are_refused(read, labels, cause):
    with pytest.raises(ValueError, match=cause):
        times(read, labels.split("|"))


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    "label", ["2022 (provisional and partial)", "2022 YTD", "Jan-Jun 2022", "2022 (6 months)"]
)
def test_a_partial_year_is_left_out_unless_asked_for(read, label, across):
    labels = ["2020", "2021 (provisional)", label]
    years, notes = noting(times, read, labels, across)
    assert years.tolist() == [2020, 2021]
    assert "only a part of a year" in notes
    assert f"labels={{{label!r}: '2022'}}" in notes
    kept = times(lambda text: read(text, labels={label: "2022"}), labels, across)
    assert kept.tolist() == [2020, 2021, 2022]


@pytest.mark.parametrize("across", [False, True])
def test_periods_among_single_years_are_left_out(read, across):
    years, notes = noting(times, read, ["2010 tot 2015", "2015 tot 2020", "2015", "2016"], across)
    assert years.tolist() == [2015, 2016]
    assert "for periods that stand among single years" in notes


def test_a_footnote_may_say_that_a_year_is_partial(read):
    text = "Age,2020,2021*,2022**\n0,1,2,3\n* Provisional.\n** January to June.\n"
    with pytest.warns(UserWarning, match=r"part of a year: '2022\*\*'"):
        assert read(text)["time"].values.tolist() == [2020, 2021]


def test_a_sheet_may_be_a_partial_year(tmp_path):
    sheets = {title: [["Age", "Deaths"], [0, 1]] for title in ("2020", "2021", "2022 (partial)")}
    with pytest.warns(UserWarning, match=r"'2022 \(partial\)', for only a part"):
        ds = xhdfts.read_table(save(tmp_path / "book.xlsx", **sheets))
    assert ds["time"].values.tolist() == [2020, 2021]


def test_months_do_not_mix_with_the_year_that_holds_them(read):
    with pytest.raises(ValueError, match="'6 months' in column 'Age' is not an age"):
        read("Year,Age,n\n2000,under 1 year,9\n2000,6 months,2\n2000,1,3\n")
