from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import xhdfts
from tests.cli.helpers import QUICK, assert_saved, quick


@pytest.fixture
def struck(tmp_path):
    """Save counts whose last year but one has a third more deaths, as struck.nc."""
    data = xhdfts.datasets.example_mortality().isel(population=[0, 1], time=slice(-20, None))
    data = data.hdfts.collapse_ages([0, 1, 20, 40, 60, 70, 80, 90])
    data["deaths"].loc[{"time": 2019}] *= 4 / 3
    data.to_netcdf(tmp_path / "struck.nc")
    return data


def test_counts_go_straight_to_the_library(succeed, counts):
    said = succeed("fit counts.nc --method coherent -o model.nc").err
    assert_saved("model.nc", counts.hdfts.collapse_ages(95).hdfts.fit(method="coherent"))
    assert "deaths" in xr.load_dataset("model.nc")
    assert "--method coherent" not in said


def test_the_account_names_the_method_for_death_rates_alone(succeed, counts, curves):
    assert "--method coherent" in succeed(f"forecast counts.nc {QUICK} -o out.nc").err
    assert "coherent" not in succeed(f"forecast in.nc {QUICK} -o out.nc").err


@pytest.mark.parametrize(
    ("flags", "fitting", "forecasting"),
    [
        ("--method naive --season 3", {"method": "naive", "season": 3}, {}),
        ("--method mean", {"method": "mean"}, {}),
        ("--method li-lee", {"method": "li-lee"}, {}),
        ("--kernel ftsa --jump-off observed", {"kernel": "ftsa"}, {"jump_off": "observed"}),
        (
            "--method drift --exclude 2003,2014: --recovery 0.25",
            {"method": "drift", "exclude": [2003, 2014, 2015], "recovery": 0.25},
            {},
        ),
    ],
)
def test_options_are_passed_on(succeed, curves, flags, fitting, forecasting):
    succeed(f"forecast in.nc --horizon 4 --level none {flags} -o out.nc")
    assert_saved("out.nc", curves.hdfts.fit(**fitting).hdfts.forecast(4, level=None, **forecasting))


def test_tie(succeed, curves):
    pairs = xr.concat([curves, 2 * curves], "kind")
    pairs.to_netcdf("pairs.nc")
    succeed("forecast pairs.nc --horizon 9 --level none --method coherent --tie kind -o out.nc")
    model = pairs.hdfts.fit(method="coherent", tie="kind")
    assert_saved("out.nc", model.hdfts.forecast(9, level=None))


def test_skipping_keeps_the_years_that_some_populations_lack(succeed, curves):
    curves["heat"][0, :5] = curves["heat"][1, -2:] = np.nan
    curves.to_netcdf("ragged.nc")
    line = f"forecast ragged.nc {QUICK} -o out.nc"
    assert "give --missing skip" in succeed(line).err
    assert "warning" not in succeed(f"{line} --missing skip").err
    assert_saved("out.nc", quick(curves, missing="skip"))


@pytest.mark.parametrize("gap", [np.s_[1, 5:7], np.s_[1, :13], np.s_[:, 6], np.s_[2, 3, 1]])
def test_the_advice_on_gaps_works(succeed, refuse, curves, gap):
    curves["heat"][gap] = np.nan
    curves.to_netcdf("holes.nc")
    assert "--missing skip" in refuse(f"forecast holes.nc {QUICK} -o out.nc")
    succeed(f"forecast holes.nc {QUICK} --missing skip -o out.nc")
    assert_saved("out.nc", quick(curves, missing="skip"))


def test_recent_shocks_are_named_with_the_flag_that_leaves_them_out(succeed, struck):
    line = f"forecast struck.nc {QUICK} -o out.nc"
    said = succeed(line).err
    assert "shocks in 2019 (4 of 4 series)" in said
    assert "--exclude shocks" in said
    for flag, exclude in (("shocks", "shocks"), ("2019", [2019])):
        said = succeed(f"{line} --exclude {flag}").err
        assert "--exclude shocks" not in said
        assert "Left 4 curves out of the trend and the intervals, in 2019." in said
        assert_saved("out.nc", quick(struck, exclude=exclude))
    assert "shock" not in succeed(f"{line} --years :2014").err


@pytest.mark.parametrize("flags", ["", "--exclude 3"])
def test_odd_labels_do_not_stop_a_forecast_that_looks_for_shocks(succeed, curves, flags):
    curves.drop_vars("time").to_netcdf("bare.nc")
    curves.assign_coords(time=np.arange(16)).rename(age="size").to_netcdf("sized.nc")
    succeed(f"forecast bare.nc {QUICK} {flags} -o bare.out.nc")
    succeed(f"forecast sized.nc --age size {QUICK} {flags} -o out.nc")
    np.testing.assert_allclose(*(xr.load_dataset(x)["forecast"] for x in ("bare.out.nc", "out.nc")))


@pytest.mark.parametrize("calendar", ["standard", "noleap"])
@pytest.mark.parametrize(
    ("flag", "positions"),
    [
        ("2001", [12, 13, 14, 15]),
        ("2000-03:2000-05", [2, 3, 4]),
        (":2000-02-01,2000-07", [0, 1, 6]),
    ],
)
def test_dates_are_excluded(succeed, curves, calendar, flag, positions):
    curves["time"] = xr.date_range("2000", periods=16, freq="MS", calendar=calendar)
    curves.to_netcdf("dated.nc")
    succeed(f"forecast dated.nc {QUICK} --exclude {flag} -o out.nc")
    assert_saved("out.nc", quick(curves, exclude=list(curves["time"].values[positions])))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--exclude 2003,2020:", "--exclude 2020: holds none of the times, which run from 2000"),
        ("--exclude shocks,2003", "either shocks or times"),
        ("--exclude covid", "is not shocks, a year, a date"),
        ("--exclude 2001-05:2001-02", "ends before it starts"),
        ("--missing fill", "'raise', 'skip'"),
        ("--exclude 2015 --recovery 50", "--recovery"),
        ("--tie sex", "--method hdfts does not use --tie"),
    ],
)
def test_bad_options(refuse, curves, flags, message):
    assert message in refuse(f"fit in.nc {flags} -o out.nc")


@pytest.mark.parametrize("score", ["units", "log", "life-expectancy"])
def test_backtest_of_counts(succeed, struck, score):
    flag = f"--score {score}" * (score != "units")
    succeed(f"backtest struck.nc --methods drift --exclude shocks {flag} -o out.nc")
    expected = struck.hdfts.backtest(
        methods="drift", exclude="shocks", score=score.replace("-", "_")
    )
    assert_saved("out.nc", expected)


def test_the_advice_on_ages_without_exposures_works(succeed, counts):
    counts.assign(exposure=counts["exposure"].where(counts["age"] < 85)).to_netcdf("cut.nc")
    line = f"forecast cut.nc {QUICK} -o out.nc"
    assert "no data from age 85 on" in (said := succeed(line).err)
    assert "--ages :84" in said
    assert "warning" not in succeed(f"{line} --ages :84").err


def test_probabilities_stay_between_0_and_1(succeed):
    falling, rising = np.linspace(0.06, 0.009, 8), np.linspace(0.5, 0.95, 8)
    rows = [
        f"{2004 + at},{age},{q}"
        for at in range(8)
        for age, q in enumerate([falling[at], falling[at] / 3, rising[at], 1])
    ]
    Path("q.csv").write_text("\n".join(["Year,Age,qx", *rows, ""]))
    succeed("forecast q.csv --horizon 5 -o out.nc")
    future = xr.load_dataset("out.nc")[["forecast", "lower", "upper"]].to_dataarray()
    assert ((future > 0) & (future <= 1)).all()
    assert (future.sel(variable="forecast", age=0).diff("time") < 0).all()
