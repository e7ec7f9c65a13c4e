import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhdfts
from tests.cli.helpers import assert_saved

FEW = "--method drift --level 80 --n-samples 40"


@pytest.fixture
def old(tmp_path):
    """Save counts from age 80 in three regions of two provinces as old.nc, and group them."""
    data = xhdfts.datasets.example_mortality().isel(population=[0, 1, 2], time=slice(-12, None))
    data = data.sel(age=slice(80, None)).assign_coords(province=("population", ["N", "S", "N"]))
    data.to_netcdf(tmp_path / "old.nc")
    return data.hdfts.collapse_ages(95)


def forecast_of(counts, horizon, function, **options):
    model = counts.hdfts.fit(method="drift")
    return model.hdfts.forecast(horizon, level=80, n_samples=40, of=function, **options)


@pytest.mark.parametrize(
    ("flags", "function"),
    [
        ("--of life-expectancy", "life_expectancy"),
        ("--of life_expectancy --age 85", lambda x: x.hdfts.life_expectancy(age=85)),
        ("--of life-expectancy --at-age 80,90", lambda x: x.hdfts.life_expectancy(age=[80, 90])),
        ("--of improvement", lambda x: x.hdfts.improvement()),
        ("--extend-ages 110", lambda x: x.hdfts.extend_ages(110)),
        (
            "--of annuity --at-age 82 --interest 3% --timing arrears --frequency 12 --deferred 2 "
            "--term 5",
            lambda x: x.hdfts.annuity(
                age=82, interest=0.03, timing="arrears", frequency=12, deferred=2, term=5
            ),
        ),
    ],
)
def test_quantities_are_the_librarys(succeed, old, flags, function):
    succeed(f"forecast old.nc --horizon 3 {FEW} {flags} -o out.nc")
    assert_saved("out.nc", forecast_of(old, 3, function))


def test_cohorts_across_the_join_and_the_advice_on_the_horizon(succeed, old):
    line = f"forecast old.nc {FEW} --of life-expectancy --cohort --history --year 2015 -o out.nc"
    advice = succeed(f"{line} --horizon 4").err.partition("--horizon ")[2]
    horizon = int(advice.split()[0].strip(".,;"))
    said = succeed(f"{line} --horizon {horizon}").err
    assert "warning" not in said
    assert "cohort life expectancy at age 80" in said
    expected = forecast_of(
        old,
        horizon,
        lambda x: x.hdfts.life_expectancy(age=80, cohort=True, year=[2015]),
        history=True,
    )
    assert expected["forecast"].notnull().all()
    assert_saved("out.nc", expected)


@pytest.mark.parametrize("by", ["province", "groups.csv", "all"])
def test_groups(succeed, old, by):
    Path("groups.csv").write_text("\ufeffRegion;province\nCedar;N\nAlder; N\nBirch;S\nElm;S\n")
    succeed(f"forecast old.nc --horizon 2 {FEW} --of life-expectancy --by {by} -o out.nc")
    groups, weights = None if by == "all" else "province", old["exposure"]
    expected = forecast_of(
        old, 2, lambda x: x.hdfts.aggregate(groups, weights=weights).hdfts.life_expectancy(age=80)
    )
    assert_saved("out.nc", expected)


def test_a_saved_model_takes_its_weights_from_a_file(succeed, refuse, old):
    flags = "--horizon 2 --level none --by province"
    succeed(f"forecast old.nc --method drift {flags} -o direct.nc")
    succeed("fit old.nc --method drift -o model.nc")
    assert "with --weights" in refuse(f"forecast model.nc {flags} -o out.nc")
    succeed(f"forecast model.nc {flags} --weights old.nc -o out.nc")
    assert_saved("out.nc", xr.load_dataset("direct.nc"))
    assert "would replace" in refuse(f"forecast model.nc {flags} --weights old.nc -o old.nc")


def test_a_life_table_has_limits_for_each_column(succeed, old):
    out = succeed(f"forecast old.nc --horizon 2 {FEW} --of life-table -o -").out
    table = pd.read_csv(io.StringIO(out), index_col=["sex", "population", "time", "age"])
    for column in ("qx", "ex"):
        expected = forecast_of(old, 2, lambda x, column=column: x.hdfts.life_table()[column])
        for name, side in (("", "forecast"), ("_lower_80", "lower"), ("_upper_80", "upper")):
            np.testing.assert_allclose(table[column + name], expected[side].values.ravel())


def test_tables_of_the_data_themselves(succeed, old):
    succeed("derive old.nc --of life-table -o out.nc")
    assert_saved("out.nc", old.hdfts.life_table())
    succeed("derive old.nc --of life-table --smooth -o out.nc")
    assert_saved("out.nc", old.hdfts.smooth_mortality().hdfts.life_table())
    table = pd.read_csv(
        io.StringIO(succeed("derive old.nc --of life-expectancy --by all -o -").out)
    )
    expected = old.sum("population").hdfts.life_expectancy(age=80)
    np.testing.assert_allclose(table["life_expectancy"], expected.values.ravel())


def test_log_rates_are_taken_as_such(succeed, old):
    np.log(old.hdfts.smooth_mortality()["rate"]).rename("log_rate").drop_attrs().to_netcdf("log.nc")
    said = succeed(f"forecast log.nc --horizon 2 {FEW} --of life-expectancy -o out.nc").err
    assert "from natural logarithms" in said
    assert_saved("out.nc", forecast_of(old, 2, "life_expectancy"))


def test_a_life_table_does_not_go_in_a_store(refuse):
    assert "lx and Lx" in refuse("derive absent.nc --of life-table -o out.zarr")


def test_backtest_of_an_annuity(succeed, old):
    succeed("backtest old.nc --methods drift --score annuity --at-age 85 --interest 0.02 -o out.nc")
    expected = old.hdfts.backtest(
        methods="drift", score=lambda x: x.hdfts.annuity(age=85, interest=0.02)
    )
    assert_saved("out.nc", expected)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--of life", "Unknown --of 'life'"),
        ("--of annuity --at-age 85", "as in --at-age 65 --interest 0.03"),
        ("--of annuity --at-age 85 --interest 3", "--interest 0.03"),
        ("--of life-table --interest 0.03", "Leave out --interest"),
        ("--cohort", "Leave out --cohort: there is no --of"),
        ("--weights old.nc", "without --by"),
        ("--by district", "Give all, province, or a CSV"),
        ("--by short.csv", "gives no group for 'Cedar'"),
        ("--by twice.csv", "puts 'Alder' in several groups"),
        ("--by wide.csv", "two columns"),
        ("--of life-expectancy --at-age 65", "65"),
    ],
)
def test_bad_quantities(refuse, old, flags, message):
    Path("short.csv").write_text("a,b\nAlder,N\nBirch,S\n")
    Path("twice.csv").write_text("a,b\nAlder,N\nAlder,S\n")
    Path("wide.csv").write_text("a,b,c\nAlder,N,1\n")
    assert message in refuse(f"forecast old.nc --horizon 2 --method drift {flags} -o out.nc")
