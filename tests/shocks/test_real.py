"""Known disasters are found, also as the last year, and few other years."""

import pytest
import xarray as xr

import xhdfts  # noqa: F401

DISASTERS = {2011: ["Iwate", "Miyagi", "Fukushima"], 1995: ["Hyogo"]}
FIRST_WAVE = ["Belgium", "Bulgaria", "Hungary", "Italy", "Netherlands", "Sweden", "United Kingdom"]


@pytest.mark.parametrize("last", [1995, 2011, 2015])
def test_japans_earthquakes(shared, last):
    rates = xr.load_dataset(shared / "data/japan.nc").sel(time=slice(None, last))
    shock = rates.hdfts.find_shocks()["shock"]
    for year, places in DISASTERS.items():
        assert year > last or shock.sel(time=year, population=places).all()
    assert shock.mean() < 0.02


@pytest.mark.parametrize("last", range(2020, 2025))
def test_the_pandemic(shared, last):
    counts = xr.load_dataset(shared / "data/hmd_countries.nc").sel(time=slice(None, last))
    shock = counts.hdfts.find_shocks()["shock"]
    assert shock.sel(population="USA", time=slice(2020, 2021)).all()
    assert shock.sel(population=FIRST_WAVE, time=2020).all()
    assert not shock.sel(population=["Australia", "Japan"], time=2020).any()
    # The return is no shared shock, though Japan's excess did last into 2023.
    assert not shock.sel(population="USA", time=slice(2023, None)).any()
    assert (shock.sel(time=slice(2023, None)).sum("population") <= 2).all()


@pytest.mark.parametrize(
    "name", ["hmd_countries", "us_states", "us_states_raw", "australia", "sweden_counties"]
)
def test_ordinary_years_are_seldom_flagged(shared, name):
    data = xr.load_dataset(shared / f"data/{name}.nc")
    found = data.hdfts.find_shocks(transform="log" if "rate" in data else None)
    found = found.sel(time=slice(1970, 2019))
    assert found["shock"].sum() < 0.02 * found["size"].count()
