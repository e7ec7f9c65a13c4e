"""The layouts of tables, and the ways in which people save them."""

import bz2
import gzip
import io
import lzma
import zipfile

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.io.files import cell, csv_text, long_frame, noting, panel, write
from xhdfts._io.files import cells

CLEAN = csv_text()


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return buffer.getvalue()


def grouped(thousands, decimal, sep):
    frame = long_frame()
    marks = str.maketrans({",": thousands, ".": decimal})
    for name in ("Deaths", "Exposure"):
        frame[name] = [f"{number:,}".translate(marks) for number in frame[name]]
    return csv_text(frame, sep=sep)


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": csv_text(sep="\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page in a note": f"{CLEAN}© Bureau fédéral\n".encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal commas": "sep=;\n" + csv_text(sep=";", decimal=","),
    "pipes": csv_text(sep="|"),
    "quoted": csv_text(quoting=1),
    "padded": CLEAN.replace(",", " ,\xa0 "),
    "trailing commas": CLEAN.replace("\n", ",\n"),
    "thousands commas": grouped(",", ".", ","),
    "thousands points": grouped(".", ",", ";"),
    "thousands spaces": grouped("\u202f", ",", "\t"),
    "thousands apostrophes": grouped("'", ".", ";"),
    "titles": f"Deaths by region, year, age\n\nUnit:,persons\n,,,,,\n{CLEAN}",
    "title over lines": f'"Deaths\nby age"\n{CLEAN}',
    "footnotes": f"{CLEAN}\n1. Provisional.\nSource: Office, Town, Land, 2021, 12\n",
    "empty rows": CLEAN.replace("\nNorth", "\n\n,,,,,\nNorth"),
    "upper case": CLEAN.replace("Region,Sex,Year,Age,Deaths", "REGION,SEX,YEAR,AGE_GROUP,DEATHS"),
    "joined files": csv_text(long_frame()[:9]) + csv_text(long_frame()[9:]),
    "shuffled": csv_text(long_frame().sample(frac=1, random_state=0).iloc[:, ::-1]),
    "pandas index": csv_text(index=True),
    "R row names": csv_text(index=True, index_label=False, sep=" ", quoting=2),
    "lined up": long_frame().to_string(index=False, col_space=12).encode(),
    "labels once a block": csv_text(
        long_frame().assign(Sex=lambda f: f["Sex"].mask(f["Sex"].duplicated(), ""))
    ),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(table=CLEAN, table_MetaData="Cube title\n"),
}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_dataset(read, way):
    ds = read(SAVED[way])
    xr.testing.assert_equal(ds, panel())
    assert ds.attrs == {"open_age": "5+"}


@pytest.mark.parametrize(
    "across", [["Year"], ["Age"], ["Sex"], ["Sex", "Year"], ["Year", "Sex"], ["Sex", "Age"]]
)
@pytest.mark.parametrize("header", ["joined", "tiers"])
def test_wide_tables(read, across, header):
    frame = long_frame().astype(str)
    down = [name for name in ("Region", "Sex", "Year", "Age") if name not in across]
    wide = frame.pivot(index=down, columns=across, values="Deaths")
    if header == "joined":
        wide.columns = ["_".join(np.atleast_1d(labels)) for labels in wide.columns]
    ds = read(csv_text(wide.reset_index()), values="deaths")
    xr.testing.assert_equal(ds, panel()[["deaths"]])


@pytest.mark.parametrize("across", ["Year", "Age", "Sex"])
def test_labels_on_the_right(read, across):
    down = [name for name in ("Region", "Sex", "Year", "Age") if name != across]
    wide = long_frame().pivot(index=down, columns=across, values="Deaths").reset_index()
    xr.testing.assert_equal(
        read(csv_text(wide.iloc[:, ::-1]), values="deaths"), panel()[["deaths"]]
    )


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("note", ["fine", '" padded; quoted "', '"on two\nlines"'])
def test_a_long_file_is_read_exactly_in_blocks(read, monkeypatch, mark, note):
    monkeypatch.setattr(cells, "_BLOCK_BYTES", 20_000)
    random = np.random.default_rng(0)
    numbers = random.normal(size=6000) * 10.0 ** random.integers(-3, 9, 6000)
    texts = [
        f"{x:.{places}f}" for x, places in zip(numbers, random.integers(0, 18, 6000), strict=True)
    ]
    expected = [*map(float, texts[:-4]), np.nan, np.nan, 1e-7, 1234.5]
    texts[-4:] = ["", "..", "1e-7", "1 234.5"]
    rows = [
        f"{1900 + i // 100};{i % 100};{x.replace('.', mark, x != '..')};"
        for i, x in enumerate(texts)
    ]
    rows[3000] += note
    text = "\n".join(["Title", "year;age;y;notes", *rows])
    np.testing.assert_equal(noting(read, text)[0]["y"].values.ravel(), expected)
    with pytest.raises(ValueError, match=f"line {6003 + note.count('two')}: '1-2'"):
        read(f"{text}\n1960;0;1-2;")


def test_numbers_without_a_heading_are_reported(read):
    with pytest.warns(UserWarning, match="left out 1 column.*'column 2'"):
        ds = read("Age,,2020\n0,317,320\n1,59,62\n")
    assert ds["value"].sel(population="all").values.tolist() == [[320, 62]]


def test_row_numbers_are_not_ages(read):
    with pytest.raises(ValueError, match="holds the ages"):
        read(",Region,2019,2020\n0,North,1,2\n1,South,3,4\n")


def test_a_year_in_the_title_is_taken_aloud(read):
    with pytest.warns(UserWarning, match="'2017-2019' from the title"):
        ds = read("Life table, 2017-2019\nReleased on 1 May 2021\nAge,qx\n0,0.1\n1,0.2\n")
    assert ds["qx"].sel(time=2017).values.tolist() == [[0.1, 0.2]]


@pytest.mark.parametrize("heading", ["m", "M", "f", "T", "m(x)", "f(x)", "T(x)", "height_m", "w"])
def test_a_letter_alone_is_no_sex(read, heading):
    for values in (None, heading):
        ds = read(f"Year,Age,{heading},n\n2000,0,7,8\n", values=values)
        assert "sex" not in ds.dims
        assert next(iter(ds.values())).item() == 7


@pytest.mark.parametrize("headings", ["F,M", "M,H", "rate_f,rate_m", "Females 2,Males 2"])
def test_letters_in_pairs_are_sexes(read, headings):
    (numbers,) = read(f"Year,Age,{headings}\n2000,0,7,8\n").values()
    assert numbers.squeeze().to_series().to_dict() == {"female": 7, "male": 8}


def test_thousands_show_in_a_last_zero_beside_a_bare_number(read):
    ds = read("Edad;Periodo;Total\n0;2000;956\n1;2000;1.234\n2;2000;12.340\n")
    assert ds["total"].values.ravel().tolist() == [956, 1234, 12340]


def test_the_whos_formats_share_one_grouping(read):
    head = "Country,Admin1,SubDiv,Year,Sex,Frmat," + ",".join(f"Pop{n}" for n in range(1, 27))
    rows = {
        "1,,,2000,1,00": [1] * 24,
        "1,,,2001,1,02": [1, 4, "", "", "", *[1] * 16, 3, "", ""],
        "1,,A20,2001,1,02": [1, 4, "", "", "", *[1] * 16, 3, "", ""],
        "2,,,2001,1,02": [1, 4, "", "", "", *[1] * 16, 3, "", ""],
        "1,,,2002,1,06": [1, 4, "", "", "", *[1] * 12, 7, *[""] * 6],
    }
    lines = [",".join(map(str, [key, 24, *cells, 0])) for key, cells in rows.items()]
    ds, notes = noting(read, "\n".join([head, *lines]))
    sizes = ds["population_size"].sel(sex="male")
    assert sizes["age"].values.tolist() == [0, 1, *range(5, 90, 5)]
    whole = [1, 4, *[1] * 16, 3]
    np.testing.assert_equal(
        sizes.sel(population="1").values, [whole, whole, whole[:14] + [np.nan] * 5]
    )
    assert sizes.sel(population="1 A20", time=2001).values.tolist() == whole
    assert "put 2 rows in the age groups of Frmat 02" in notes


def test_several_quantities_across_the_years(read):
    ds = read("age,deaths_2019,deaths_2020,population_2019,population_2020\n0,1,2,30,40\n")
    assert ds["deaths"].values.ravel().tolist() == [1, 2]
    assert ds["exposure"].values.ravel().tolist() == [30, 40]
    assert ds["exposure"].long_name == "population, taken as exposure to risk"


def test_sections_by_sex(read):
    ds = read("Age,2019,2020\nMales,,\n0,1,2\n1,3,4\nFemales,,\n0,5,6\n1,7,8\n")
    assert ds["value"].sel(population="all").values.tolist() == [[[5, 7], [6, 8]], [[1, 3], [2, 4]]]


def test_a_dataset_written_by_xarray_comes_back(read):
    xr.testing.assert_equal(read(panel().to_dataframe().to_csv()), panel())


def test_curves_on_a_fractional_axis(read):
    ds = read("population,time,age,y\n1,1,0.0,-1\n1,1,0.25,-2\n2,1,0.0,3\n2,1,0.25,4e-3\n")
    assert ds["age"].values.tolist() == [0, 0.25]
    assert ds["y"].values.ravel().tolist() == [-1, -2, 3, 0.004]


def test_results_are_labelled_and_save(read, tmp_path):
    ds = read(csv_text(long_frame().assign(**{"Rate / 1,000": 1.5, "Unit": "n", "ISO": "X"})))
    assert ds["deaths"].dims == ("sex", "population", "time", "age")
    assert ds["time"].dtype == ds["age"].dtype == np.int64
    names = {name: variable.long_name for name, variable in ds.items()}
    assert names == {
        "deaths": "deaths",
        "exposure": "exposure to risk",
        "rate_1_000": "Rate / 1,000",
    }
    ds.to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "saved.nc"), ds)


def test_codes_stay_text(read):
    ds = read('geo,year,age,rate\n01,2000,0,1\nNA,2000,0,2\n1,2000,0,3\n="007",2000,0,4\n')
    assert ds["rate"].squeeze().to_series().to_dict() == {"007": 4, "01": 1, "1": 3, "NA": 2}


@pytest.mark.parametrize(
    ("encoding", "places"),
    [
        ("cp1252", ["Québec", "Zürich", "Île-de-France"]),
        ("cp1250", ["Łódzkie", "Śląskie", "Małopolskie"]),
        ("mac_roman", ["Québec", "Zürich"]),
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирская область"]),
        ("cp932", ["北海道", "青森県", "東京都"]),
    ],
)
def test_code_pages_are_guessed_aloud(read, encoding, places):
    rows = "".join(f"{place},2000,0,1\n" for place in places)
    data = f"region,year,age,deaths\n{rows}".encode(encoding)
    with pytest.warns(UserWarning, match=f"read as {encoding}, which is a guess"):
        assert set(read(data)["population"].values) == set(places)
    assert set(read(data, encoding=encoding)["population"].values) == set(places)


def test_accents_typed_two_ways_are_one_label(read):
    text = "geo,year,age,rate\nÎle é é,2000,0,1\nI\u0302le e\u0301 é,2000,1,2\nÎle é ?,2000,2,3\n"
    ds, notes = noting(read, text.encode().replace(b"?", b"\xe9"))
    assert ds["rate"].sel(population="Île é é").values.tolist() == [[1, 2, 3]]
    assert "UTF-8 mixed with cp1252" in notes


def test_labels_that_look_alike_are_pointed_out(read):
    with pytest.warns(UserWarning, match="'North', 'north' as different populations"):
        read("geo,year,age,rate\nNorth,2000,0,1\nnorth,2000,1,2\n")


def test_markers_are_missing(read):
    markers = ["Suppressed", "..", ":", "n/a", "", "[x]", "<10", "#N/A", "Not Applicable", "NA"]
    rows = "".join(f"2000,{age},{marker}\n" for age, marker in enumerate(["7", *markers]))
    values = read(f"year,age,deaths\n{rows}")["deaths"].values.ravel()
    np.testing.assert_equal(values, [7] + [np.nan] * len(markers))


def test_a_dash_may_mean_zero(read):
    with pytest.warns(UserWarning, match=r"'-' as missing, first on line 3.*fillna\(0\)"):
        assert np.isnan(cell(read("year,age,deaths\n2000,0,1\n2000,1,-\n")["deaths"], age=1))


def test_rows_left_out_are_reported_on_the_callers_line(tmp_path):
    text = f"{CLEAN}North,male,2019,All ages,9,9\nNorth,male,2019,Not Stated,1,\n"
    with pytest.warns(UserWarning, match="2 rows whose 'Age' is 'All ages', 'Not Stated'") as seen:
        ds = xhdfts.read_table(write(tmp_path / "table.csv", text))
    assert seen[0].filename == __file__
    assert "the first is on line 38" in str(seen[0].message)
    xr.testing.assert_equal(ds, panel())


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ("North,male,2019,0-4,9,9", "1 row for ages that finer groups also cover ('0-4')"),
        ("North,male,2019,1+,9,9", "finer groups also cover ('1+')"),
        ("North,unknown,2019,0,9,9", "1 row whose 'Sex' is 'unknown'"),
        (",male,2019,0,9,9", "1 row with nothing in 'Region'"),
        ("Total,,,,9,9", "1 row whose 'Age' is ''"),
        (CLEAN.splitlines()[1], "1 row repeating other rows exactly"),
    ],
)
def test_sums_and_repeats_are_left_out(read, row, note):
    ds, notes = noting(read, f"{CLEAN}{row}\n")
    xr.testing.assert_equal(ds, panel())
    assert note in notes
    assert ds.attrs["open_age"] == "5+"


def test_a_column_of_totals_is_not_an_age(read):
    with pytest.warns(UserWarning, match="left out 1 column.*'Total'"):
        ds = read("Year,Total,0,1+\n2000,3,1,2\n")
    assert ds["value"].values.ravel().tolist() == [1, 2]


def test_a_misspelt_heading_is_reported_when_the_numbers_are_named(read):
    with pytest.warns(UserWarning, match="left out 1 column.*'1 yaer'"):
        ds = read("Year,age0,1 yaer,age2\n2000,1,2,3\n", values="deaths")
    assert ds["deaths"].squeeze().to_series().to_dict() == {0: 1, 2: 3}


def test_a_gap_between_age_groups_is_reported(read):
    with pytest.warns(UserWarning, match="no ages just above the group '0-4'"):
        read("Year,0-4,10-14\n2000,1,2\n")


def test_values_names_a_count_or_chooses_a_sex(read):
    assert read("Year,Age,Count\n2000,0,7\n", values="deaths")["deaths"].item() == 7
    ds = read("Year,Age,Female,Male\n2000,0,1,2\n", values={"deaths": "Male"})
    assert (ds["sex"].item(), ds["deaths"].item(), ds.attrs) == ("male", 2, {})


def test_a_quoted_comma_does_not_count_as_a_cell(read):
    ds = read('year,age,"deaths, all causes"\n2000,0,1\n2000,1,\n')
    np.testing.assert_equal(ds["deaths_all_causes"].values.ravel(), [1, np.nan])


def test_results_feed_the_next_steps(read):
    source = xhdfts.datasets.example_mortality().isel(population=[0, 1], time=slice(10))
    source = source.sortby("population")
    results = [
        ds.hdfts.collapse_ages(90).hdfts.smooth_mortality().hdfts.fit("rate", method="naive")
        for ds in (read(source.to_dataframe().to_csv()), source)
    ]
    xr.testing.assert_allclose(*(model.hdfts.forecast(1, level=None) for model in results))


def test_other_columns_are_kept_or_reported(read):
    frame = long_frame().assign(
        Unit="persons", Capital=lambda f: f["Region"] + " City", Flag=["p", ""] * 18
    )
    with pytest.warns(UserWarning, match="left out 1 column.*'Flag'"):
        ds = read(csv_text(frame))
    assert ds.attrs["unit"] == "persons"
    assert cell(ds["capital"], population="North") == "North City"


def test_columns_by_name(read):
    frame = long_frame().set_axis(["a", "b", "c", "d", "e", "f"], axis=1)
    values = {"deaths": "e", "exposure": "F"}
    ds = read(csv_text(frame), population="A", sex="b", time="c", age="d", values=values)
    xr.testing.assert_equal(ds, panel())


def test_choosing_values_and_rows(read):
    ds = read(CLEAN, values=["Exposure"], where={"year": 2020, "Region": ["North", "South"]})
    expected = panel()[["exposure"]].sel(time=[2020], population=["North", "South"])
    xr.testing.assert_equal(ds, expected)


def test_several_columns_make_one_population(read):
    ds = read(CLEAN, population=["Region", "Sex"])
    expected = panel()["deaths"].sel(population="North", sex="male")
    np.testing.assert_equal(ds["deaths"].sel(population="North, male").values, expected.values)


def test_the_two_meanings_of_population(read):
    counts = read("year,age,deaths,population\n2000,0,1,500\n2000,1,2,600\n")
    assert counts["exposure"].values.ravel().tolist() == [500, 600]
    codes = read("year,age,deaths,population\n2000,0,1,500\n2000,1,2,500\n")
    assert codes["population"].values.tolist() == ["500"]
    assert list(read("state,year,age,population\nA,2000,0,5\n")) == ["population_size"]


def test_life_table_symbols_in_any_case(read):
    ds = read("YEAR,AGE,MX,QX,LX,DX,LX,TX,EX\n2000,0,1,2,3,4,5,6,7\n")
    expected = {"rate": 1, "qx": 2, "lx": 3, "dx": 4, "Lx": 5, "Tx": 6, "ex": 7}
    assert {name: variable.item() for name, variable in ds.items()} == expected
    assert list(read("year,age,Dx,Ex\n2000,0,1,2\n")) == ["deaths", "exposure"]


@pytest.mark.parametrize(
    ("female", "male", "note"), [("2", "1", "ISO 5218"), ("M", "H", ""), ("K", "M", "")]
)
def test_codes_for_sex(read, female, male, note):
    ds, notes = noting(read, CLEAN.replace("female", female).replace("male", male))
    xr.testing.assert_equal(ds, panel())
    assert note in notes
