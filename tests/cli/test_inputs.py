import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from tests.cli.helpers import QUICK, assert_saved, quick


def smoothed_forecast(counts, open_age=95, **options):
    grouped = counts.hdfts.collapse_ages(open_age) if open_age else counts
    return quick(grouped.hdfts.smooth_mortality(**options), "rate", transform="log")


def write_hmd(counts, folder):
    """Write one population's counts in the layout of the Human Mortality Database."""
    folder.mkdir(parents=True)
    for name, kind in (("deaths", "Deaths"), ("exposure", "Exposures")):
        table = counts[name].to_series().unstack("sex")
        title = f"{folder.name}, {kind} (period 1x1), \tLast modified: 01 Jan 2021"
        lines = [title, "", "  Year  Age  Female  Male"]
        lines += [f"  {y}  {a}{'+' * (a == 100)}  {f}  {m}" for (y, a), f, m in table.itertuples()]
        (folder / f"{kind}_1x1.txt").write_text("\n".join(lines) + "\n")


def test_counts_are_grouped_smoothed_and_logged(succeed, counts):
    said = succeed(f"forecast counts.nc {QUICK} -o out.nc").err
    assert_saved("out.nc", smoothed_forecast(counts))
    recorded = xr.load_dataset("out.nc").attrs["preparation"]
    for step in ("as 95+", "Smoothed", "logarithms"):
        assert step in said
        assert step in recorded


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--open-age 85 --monotone-from 10", {"open_age": 85, "monotone_from": 10}),
        ("--open-age none --monotone-from none", {"open_age": None, "monotone_from": None}),
    ],
)
def test_flags_change_the_preparation(succeed, counts, flags, options):
    succeed(f"forecast counts.nc {QUICK} {flags} -o out.nc")
    assert_saved("out.nc", smoothed_forecast(counts, **options))


def test_counts_without_preparation(succeed, refuse, counts):
    line = f"forecast counts.nc {QUICK} --no-smooth -o out.nc"
    assert "Fill them with --smooth, or give --transform none" in refuse(line)
    succeed(f"{line} --transform none")
    grouped = counts.hdfts.collapse_ages(95)
    with pytest.warns(UserWarning, match="negative"):
        expected = quick(grouped["deaths"] / grouped["exposure"])
    assert_saved("out.nc", expected)


def test_ages_that_are_cut_off_make_no_open_group(succeed, refuse, counts):
    line = f"forecast counts.nc {QUICK} --ages 60:98 -o out.nc"
    assert "the oldest ages are cut off" in refuse(f"{line} --open-age 90")
    succeed(line)
    assert_saved("out.nc", smoothed_forecast(counts.sel(age=slice(60, 98)), open_age=None))
    assert xr.load_dataset("out.nc").attrs["open_age"] == "none"


def test_rates_alone_are_smoothed_only_if_they_have_zeros(succeed, counts):
    rates = (counts["deaths"] / counts["exposure"]).to_dataset(name="rate")
    rates.to_netcdf("rough.nc")
    succeed(f"forecast rough.nc {QUICK} -o out.nc")
    assert_saved("out.nc", smoothed_forecast(rates, open_age=None))
    (rates + 1e-5).rename(rate="m").to_netcdf("positive.nc")
    succeed(f"forecast positive.nc --rate m {QUICK} -o out.nc")
    assert_saved("out.nc", quick(rates + 1e-5, transform="log"))


def test_population_with_rates_but_no_exposures_is_not_lost(succeed, counts):
    mixed = counts.where(counts["population"] != "Birch")
    mixed.assign(rate=counts["deaths"] / counts["exposure"]).to_netcdf("mixed.nc")
    succeed(f"forecast mixed.nc {QUICK} -o out.nc")
    assert xr.load_dataset("out.nc")["forecast"].notnull().all()


def test_other_curves_are_smoothed_on_request(succeed, refuse, curves):
    curves["heat"][1, 3, 2] = np.nan
    curves.to_netcdf("gap.nc")
    message = refuse(f"forecast gap.nc {QUICK} -o out.nc")
    assert "population='b', time=2003, age=2. Fill gaps with --smooth" in message
    succeed(f"forecast gap.nc {QUICK} --smooth -o out.nc")
    assert_saved("out.nc", quick(curves.hdfts.smooth()))


def test_names_of_variables_and_dimensions(succeed, counts):
    names = {"population": "region", "time": "year", "age": "x"}
    counts.rename(deaths="D", exposure="N", **names).to_netcdf("named.nc")
    flags = "--deaths D --exposure N --population region --population sex --time year --age x"
    succeed(f"forecast named.nc {QUICK} {flags} -o out.nc")
    assert_saved("out.nc", smoothed_forecast(counts).rename(names))
    assert xr.load_dataset("out.nc").attrs["population_dim_2"] == "sex"


@pytest.mark.parametrize("calendar", [None, "standard", "noleap"])
def test_part_of_the_input(succeed, curves, calendar):
    if calendar:
        curves["time"] = xr.date_range("2000", periods=16, freq="YS", calendar=calendar)
    curves.to_netcdf("dated.nc")
    flags = "--years 2002:2010 --ages :3 --select population=d --select population=b"
    succeed(f"forecast dated.nc {QUICK} {flags} -o out.nc")
    assert_saved("out.nc", quick(curves.isel(population=[1, 3], time=slice(2, 11), age=slice(4))))


@pytest.mark.parametrize("drop", [True, False])
def test_one_population_needs_no_dimension(succeed, curves, drop):
    curves.isel(population=2, drop=drop).to_netcdf("one.nc")
    succeed(f"forecast one.nc {QUICK} -o out.nc")
    expected = quick(curves.isel(population=[2]))
    assert_saved("out.nc", expected.assign_coords(population=["all" if drop else "c"]))


@pytest.mark.parametrize("inputs", ["in.zarr", "classic.nc", "in.dat", "late.nc early.nc"])
def test_labelled_inputs(succeed, curves, inputs):
    curves.to_zarr("in.zarr")
    curves.to_netcdf("classic.nc", format="NETCDF3_CLASSIC")
    shutil.copy("in.nc", "in.dat")
    curves.isel(time=slice(7)).to_netcdf("early.nc")
    curves.isel(time=slice(7, None)).to_netcdf("late.nc")
    assert "warning" not in succeed(f"forecast {inputs} {QUICK} -o out.nc").err
    assert_saved("out.nc", quick(curves))


@pytest.mark.parametrize("inputs", ["hmd", "hmd.zip", "hmd/Birch hmd/Hazel"])
def test_hmd_populations_are_cut_to_their_common_years(succeed, counts, inputs):
    write_hmd(counts.sel(population="Birch", time=slice(2015, None)), Path("hmd/Birch"))
    write_hmd(counts.sel(population="Hazel", time=slice(2019)), Path("hmd/Hazel"))
    shutil.make_archive("hmd", "zip", "hmd")
    said = succeed(f"forecast {inputs} {QUICK} -o out.nc").err
    assert "Kept 2015 to 2019" in said
    assert "population='Hazel', time=2020" in said
    common = counts.sel(population=["Birch", "Hazel"], time=slice(2015, 2019))
    assert_saved("out.nc", smoothed_forecast(common))


def test_empty_population_does_not_shorten_the_years(succeed, curves):
    masked = curves.where(curves["population"] != "c")
    masked.to_netcdf("masked.nc")
    said = succeed(f"forecast masked.nc {QUICK} -o out.nc --quiet").err
    assert "Left out 1 series with no data, such as population='c'" in said
    assert_saved("out.nc", quick(masked))


@pytest.mark.parametrize(
    ("years", "message"),
    [(slice(5, 7), "population='b', time=2005, amid"), (slice(13), "3 times in common")],
)
def test_years_that_cannot_be_made_common(refuse, curves, years, message):
    curves["heat"][1, years] = np.nan
    curves.to_netcdf("holes.nc")
    assert message in refuse("fit holes.nc -o out.nc")


def test_long_table_with_its_own_headings(succeed, counts):
    table = counts.to_dataframe().reset_index().assign(kind="final")
    table.columns = [{"population": "Where", "time": "When", "sex": "Who"}.get(x, x) for x in table]
    table = table.rename(columns={"deaths": "D", "exposure": "N"})
    text = table.to_csv(index=False, sep=";", decimal=",")
    early = table.assign(kind="early", D=1).to_csv(index=False, header=False, sep=";", decimal=",")
    Path("table.csv").write_text(text + early)
    flags = "--population Where --time When --sex Who --deaths D --exposure N --where kind=final"
    succeed(f"forecast table.csv {QUICK} {flags} -o out.nc")
    assert_saved("out.nc", smoothed_forecast(counts))


def test_wide_table_of_rates(succeed, curves):
    rates = np.exp(curves["heat"] / 10 - 9)
    rates.to_series().unstack("time").to_csv("wide.csv")
    assert "--rate value" in succeed(f"forecast wide.csv {QUICK} -o out.nc").err
    assert_saved("out.nc", quick(rates))
    succeed(f"forecast wide.csv {QUICK} --rate value -o out.nc")
    assert_saved("out.nc", quick(rates, transform="log"))


def test_a_header_and_labels_that_are_given(succeed, refuse, curves):
    table = curves.to_dataframe().reset_index().astype({"age": str})
    text = table.replace({"age": {"0": "Tiddlers"}}).to_csv(index=False)
    Path("table.csv").write_text(f"Heat by place\n\n{text}a,2000,Wrigglers,1.0\n")
    line = f"forecast table.csv {QUICK} -o out.nc"
    assert "--labels" in refuse(line)
    succeed(f"{line} --header 3 --labels Tiddlers=0 --labels Wrigglers=")
    assert_saved("out.nc", quick(curves))


def test_warnings_are_plain_lines(succeed, curves):
    text = curves.to_dataframe().to_csv()
    Path("table.csv").write_text(f"{text}a,2000,Not stated,1.0\n")
    err = succeed(f"forecast table.csv {QUICK} -o out.nc --quiet").err
    assert err.startswith("xhdfts: warning: table.csv: left out 1 row")
    assert err.count("\n") == 1


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("share", [0, 0.01, 0.5, 0.99])
def test_truncated_netcdf(refuse, curves, kind, share):
    path = Path("cut.nc")
    curves.to_netcdf(path, format=kind)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    message = refuse("fit cut.nc -o out.nc")
    assert "cut.nc" in message
    assert "again" in message


def test_damaged_chunk(refuse, curves):
    curves.to_zarr("in.zarr", zarr_format=2)
    Path("in.zarr/heat/0.0.0").write_bytes(b"not what was written")
    assert "in.zarr cannot be read" in refuse("fit in.zarr -o out.nc")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("absent.nc", "absent.nc: No such file"),
        ("page.nc", "page.nc is not a netCDF file"),
        ("empty", "empty holds no deaths"),
        ("in.nc table.csv", "Several inputs must be all"),
        ("in.nc --age month", "plays the part of age with --age."),
        ("in.nc --variable hot", "Unknown variable 'hot'"),
        ("in.nc --variable heat --rate heat", "Leave out --rate"),
        ("two.nc", "Name one with --variable."),
        ("deaths.nc", "has 'deaths' but no 'exposure'"),
        ("table.csv --deaths heat", "--deaths needs --exposure"),
        ("table.csv --grouping 5x1", "Leave out --grouping"),
        ("in.nc --sheet A", "Leave out --sheet"),
        ("in.nc --open-age 3", "Leave out --open-age"),
        ("in.nc --years 1900:1950", "'time' runs from 2000 to 2015"),
        ("in.nc --select population=z", "has no label 'z'"),
        ("in.nc --select sex=male", "Unknown dimension 'sex'"),
    ],
)
def test_bad_input(refuse, curves, arguments, message):
    Path("page.nc").write_text("<html>Not found</html>")
    Path("empty").mkdir()
    curves.to_dataframe().to_csv("table.csv")
    curves.assign(cold=-curves["heat"]).to_netcdf("two.nc")
    curves.rename(heat="deaths").to_netcdf("deaths.nc")
    assert message in refuse(f"fit {arguments} -o out.nc")


@pytest.mark.parametrize(
    ("path", "flags", "first"),
    [
        ("data/australia.nc", "", 2021),
        ("data/japan.nc", "--level none", 2016),
        ("data/uk_temperature.nc", "--age month", 2021),
        ("files/hmd", "--level none", 2020),
        ("files/usmdb", "--level none", 2018),
        ("files/tables/cdc_wonder.txt", "--ages 0:80", 2022),
        ("files/tables/wpp2019_mxF.txt", "--rate value --years :2015 --level none", 2020),
    ],
)
def test_real_files(succeed, shared, path, flags, first):
    succeed(f"forecast '{shared / path}' --horizon 10 --output out.nc {flags}")
    future = xr.load_dataset("out.nc")
    assert future["time"].values[0] == first
    assert np.isfinite(future["forecast"]).all()
