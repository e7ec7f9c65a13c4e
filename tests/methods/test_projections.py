"""The coherent method on real death rates, by the protocols of benchmarks/projections.py."""

import importlib
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def protocols(shared, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("projections")


@pytest.fixture
def panels(protocols):
    return list(protocols.panels(design=False).values())[:5]


def test_long_range_errors_are_well_below_the_rivals(protocols, panels):
    ours, lee_carter, li_lee = (
        np.array([list(protocols.long_range_errors(x, method).values())[:2] for x in panels])
        for method in ("coherent", "lee-carter", "li-lee")
    )
    assert (np.exp(np.log(ours / lee_carter).mean(axis=0)) <= [0.72, 0.60]).all()
    assert (ours <= np.minimum(lee_carter, li_lee)).all()


def test_ten_year_errors_are_below_the_ensembles(protocols, panels):
    errors = [protocols.ten_year_errors(x, ["coherent", "ensemble"]) for x in panels]
    ratios = [x["coherent"] / x["ensemble"] for x in errors]
    assert np.exp(np.log(ratios).mean()) <= 0.97
    assert max(ratios) <= 1.03


def test_fifty_years_are_believable(protocols, panels):
    for data in panels:
        found = protocols.after_fifty_years(data, "coherent")
        assert found["men below, % then"] <= found["men below, % now"] + 1
        assert found["spread then"] <= 1.25 * found["spread now"]
        assert found["falls from 65, %"] == 0
        assert found["least gain"] > 0.5


@pytest.mark.parametrize(("name", "horizon"), [("bavaria_districts", 5), ("sweden_counties", 10)])
def test_small_areas_beat_the_nation_times_a_ratio(protocols, name, horizon):
    counts = protocols.counts_of(name)
    past = counts.isel(time=slice(-horizon))
    ours = protocols.deviance(counts, protocols.projected(past, "coherent", horizon))
    assert ours < 0.97 * protocols.deviance(counts, protocols.nation_times_ratio(past, horizon))


def test_the_published_record(protocols):
    assert protocols.record_error("coherent") <= 0.43
