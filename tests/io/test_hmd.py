import gzip
import shutil

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.io.files import cell, csv_text, hmd_text, life_table_text, noting, number, write
from xhdfts._io.hmd.reader import is_hmd


@pytest.fixture
def tree(tmp_path):
    """Two countries with different years, as the provider lays them out."""
    root = tmp_path / "hmd"
    for code, name, years in [("UTO", "Utopia", (2000, 2001)), ("ERE", "Erewhon", (2001, 2002))]:
        for kind, base in [("Deaths", 0), ("Exposures", 5000)]:
            text = hmd_text(name, kind, years=years, base=base + 10 * len(name))
            write(root / code / "STATS" / f"{kind}_1x1.txt", text)
    return root


def test_a_tree_is_aligned_on_years(tree, tmp_path):
    ds = xhdfts.read_hmd(tree)
    assert ds["deaths"].dims == ("sex", "population", "time", "age")
    assert ds["sex"].values.tolist() == ["female", "male", "total"]
    assert ds.attrs == {"open_age": "3+"}
    for name, years in [("Utopia", [2000, 2001]), ("Erewhon", [2001, 2002])]:
        sex, year, age = np.ix_(range(3), years, range(4))
        own = ds.sel(population=name).dropna("time", how="all")
        np.testing.assert_equal(own["deaths"].values, number(10 * len(name), year, age, sex))
        np.testing.assert_equal(own["exposure"].values, own["deaths"].values + 5000)
    ds.to_netcdf(tmp_path / "saved.nc")
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "saved.nc"), ds)


def test_files_zips_and_folders_agree(tree, tmp_path):
    expected = xhdfts.read_hmd(tree)
    for folder in tree.iterdir():
        shutil.make_archive(tmp_path / "zips" / folder.name, "zip", tree, folder.name)
    write(tree / "__MACOSX" / "._Deaths_1x1.txt", b"\0\5")
    write(tree / "UTO" / "DOCS" / "notes.pdf", b"%PDF")
    whole = shutil.make_archive(tmp_path / "all", "zip", tree)
    for path in (whole, tmp_path / "zips", tree.glob("*/STATS/*"), [tree / "UTO", tree / "ERE"]):
        xr.testing.assert_identical(xhdfts.read_hmd(path), expected)


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
        lambda text: "\n".join(",".join(line.split()) for line in text.split("\n")).replace(
            ",,", ","
        ),
    ],
)
def test_ways_of_saving(tmp_path, save):
    expected = xhdfts.read_hmd(write(tmp_path / "a.txt", hmd_text()))
    ds = xhdfts.read_hmd(write(tmp_path / "b.txt", save(hmd_text())))
    xr.testing.assert_identical(ds, expected)


def test_groups_periods_and_dots(tmp_path):
    text = hmd_text(
        kind="Mx", years=["1921-1929", "1930-1939"], ages=["0", "1-4", "5+"], shape="5x10"
    )
    ds = xhdfts.read_hmd(write(tmp_path / "a.txt", text.replace("3002.50", ".")))
    assert cell(ds["rate"], sex="male", time=1921, age=5) == 2102.5
    assert np.isnan(cell(ds["rate"], sex="male", time=1930, age=5))


def test_a_bulk_file_beside_a_country(tmp_path):
    bulk = "Deaths (period 1x1)\n\nPopName Year Age Female Male Total\n"
    write(tmp_path / "Deaths_1x1.txt", f"{bulk}UTO 2000 0 1 2 3\nGBR_NP 2000 0 4 5 9\n")
    write(tmp_path / "UTO.Exposures_1x1.txt", hmd_text(kind="Exposures"))
    ds = xhdfts.read_hmd(tmp_path).sel(sex="male", time=2000, age=0)
    assert ds["deaths"].to_series().to_dict() == {"GBR_NP": 5, "UTO": 2}
    assert cell(ds["exposure"], population="UTO") == 0.5


def test_life_tables_take_their_sex_from_the_title_or_the_name(tmp_path):
    write(tmp_path / "a.txt", life_table_text("Utopia, Life tables (period 1x1), Females"))
    write(tmp_path / "bltper_1x1.txt", life_table_text("Utopia, Life tables (period 1x1)"))
    ds = xhdfts.read_hmd(tmp_path)
    assert ds["sex"].values.tolist() == ["female", "total"]
    first = {name: cell(ds[name], sex="total", age=0) for name in ("rate", "lx", "Lx")}
    assert first == {"rate": 0.01, "lx": 100_000, "Lx": 99_108}


def test_a_life_tables_rates_do_not_replace_the_observed(tmp_path):
    write(tmp_path / "a.txt", life_table_text("Utopia, Life tables (period 1x1), Males"))
    write(tmp_path / "b.txt", hmd_text(kind="Mx", ages=["0", "1+"]))
    ds = xhdfts.read_hmd(tmp_path).sel(sex="male", time=2000, age=0)
    assert (ds["rate"].item(), ds["mx"].item()) == (0.5, 0.01)


def test_a_folder_gives_its_finest_period_files(tree):
    expected, stats = xhdfts.read_hmd(tree), tree / "UTO" / "STATS"
    write(stats / "Deaths_5x1.txt", hmd_text(ages=["0", "1-4", "5+"], shape="5x1"))
    write(stats / "Population.txt", hmd_text(kind="Population", years=[2003]))
    write(stats / "cMx_1x1.txt", hmd_text(kind="Mx").replace("period", "cohort"))
    write(stats / "Births.txt", "Utopia, Births\n\nYear Female Male Total\n2000 1 2 3\n")
    write(stats / "Deaths_lexis.txt", "Utopia, Deaths\n\nYear Age Cohort Male\n2000 0 1999 3\n")
    with pytest.warns(UserWarning, match="left out 5 files") as seen:
        xr.testing.assert_identical(xhdfts.read_hmd(tree), expected)
    assert seen[0].filename == __file__
    assert noting(xhdfts.read_hmd, tree, grouping="5x1")[0]["age"].values.tolist() == [0, 1, 5]
    assert xhdfts.read_hmd(stats / "cMx_1x1.txt")["time"].long_name == "year of birth"
    with pytest.raises(ValueError, match="Unknown grouping '1x5'; the choices are '1x1', '5x1'"):
        xhdfts.read_hmd(tree, grouping="1x5")
    for other, cause in [("Deaths_5x1.txt", "as 5x1"), ("cMx_1x1.txt", "year of birth")]:
        with pytest.raises(ValueError, match=f"{other}.*{cause}"):
            xhdfts.read_hmd([stats / "Exposures_1x1.txt", stats / other])


def test_population_sizes_are_never_exposures(tmp_path):
    rows = hmd_text(kind="Population", years=["1914+"], base=50).partition("Total\n")[2]
    text = hmd_text(kind="Population", years=["1913", "1914-"]) + rows
    with pytest.warns(UserWarning, match="4 rows for the territory before"):
        ds = xhdfts.read_hmd(write(tmp_path / "Exposures_1x1.txt", text))
    assert list(ds) == ["population_size"]
    assert cell(ds["population_size"], sex="female", time=1914, age=0) == 1450.25


def test_one_code_is_one_population_whatever_its_titles(tmp_path):
    write(tmp_path / "USA.Deaths_1x1.txt", hmd_text("The United States"))
    write(tmp_path / "USA.Exposures_1x1.txt", hmd_text("U.S.A.", "Exposures"))
    assert xhdfts.read_hmd(tmp_path)["population"].values.tolist() == ["The United States"]


@pytest.mark.parametrize(
    ("title", "name"),
    [
        ("28.Hyogo.ken", "Hyogo"),
        ("13.Tokyo.to", "Tokyo"),
        ("01.Hokkaido", "Hokkaido"),
        ("10.Gumma.ken", "Gunma"),
        ("28.Hill County", "28.Hill County"),
    ],
)
def test_prefectures_are_named_as_the_download_names_them(tmp_path, title, name):
    ds = xhdfts.read_hmd(write(tmp_path / "a.txt", hmd_text(title)))
    assert ds["population"].item() == name


def test_one_title_in_two_folders_is_told_apart(tmp_path):
    for code in ("01", "02"):
        write(tmp_path / code / "STATS" / "Deaths_1x1.txt", hmd_text("Japan", base=int(code)))
    deaths = xhdfts.read_hmd(tmp_path)["deaths"].sel(sex="female", time=2000, age=0)
    assert deaths.to_series().to_dict() == {"01": 1.25, "02": 2.25}


def test_two_versions_of_a_file_conflict(tmp_path):
    paths = [write(tmp_path / f"v{base}.txt", hmd_text(base=base)) for base in (1, 2)]
    with pytest.raises(ValueError, match=r"v2\.txt, line 4: conflicting .* line 4 of .*v1\.txt"):
        xhdfts.read_hmd(paths)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<html>Log in</html>", "is a web page"),
        ("", "is empty"),
        (hmd_text()[:-20], "line 11: the row has 4 cells"),
        (hmd_text().replace("101.50", ""), "line 9: the row has 4 cells"),
        (hmd_text().replace("101.50", "1O1.50"), "line 9: '1O1.50'"),
        (csv_text(), "use read_table"),
    ],
    ids=["page", "empty", "cut", "cell lost", "typo", "other table"],
)
def test_a_damaged_file_in_a_folder_is_not_passed_over(tree, text, cause):
    write(tree / "UTO" / "STATS" / "Deaths_1x1.txt", text)
    with pytest.raises(ValueError, match=rf"Deaths_1x1\.txt.*{cause}"):
        xhdfts.read_hmd(tree)


def test_is_hmd(tree, tmp_path):
    archive = shutil.make_archive(tmp_path / "all", "zip", tree)
    assert all(map(is_hmd, [tree, archive, tree / "UTO" / "STATS" / "Deaths_1x1.txt"]))
    table = write(tmp_path / "tables" / "deaths.csv", csv_text())
    binary = write(tmp_path / "data.nc", b"\x89HDF\0\0")
    assert not any(map(is_hmd, [table, table.parent, binary, tmp_path / "absent"]))
