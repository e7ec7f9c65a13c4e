"""Rates per 1,000, counts in thousands, and probabilities."""

import numpy as np
import pytest
import xarray as xr

import xhdfts
from xhdfts._mortality.units import mortality_kind

VERBS = {
    "table": lambda x: x.hdfts.life_table()["ex"],
    "expectancy": lambda x: x.hdfts.life_expectancy(age=65),
    "annuity": lambda x: x.hdfts.annuity(age=65, interest=0.03),
    "closed": lambda x: x.hdfts.extend_ages(),
}
every_verb = pytest.mark.parametrize("verb", VERBS.values(), ids=VERBS)


@pytest.fixture
def rates(counts):
    return counts.hdfts.smooth_mortality()["rate"]


@every_verb
@pytest.mark.parametrize(("per", "units"), [(1e3, "1e-3"), (1e5, "per 100,000")])
def test_a_stated_scale_is_used_and_an_unstated_one_is_refused(rates, verb, per, units):
    scaled = (rates * per).drop_attrs()
    with pytest.raises(ValueError, match=r"cannot be per person.*per 1,000 or per 100,000.*units="):
        verb(scaled)
    np.testing.assert_allclose(verb(scaled.assign_attrs(units=units)), verb(rates), rtol=1e-6)


def test_a_scale_that_was_undone_by_hand_is_not_undone_again(rates):
    with pytest.raises(ValueError, match=r"too low for old age, given units='1e-3'.*year-1"):
        rates.assign_attrs(units="1e-3").hdfts.life_expectancy()


def test_a_few_wild_curves_are_not_taken_for_another_scale(rates):
    rates[0, 0, 0] *= 1000
    assert rates.hdfts.life_expectancy().notnull().all()


@pytest.mark.parametrize("scaled", [["deaths", "exposure"], ["exposure"]])
def test_counts_in_thousands_give_what_single_persons_give(counts, scaled):
    thousands = counts.assign({x: (counts[x] / 1000).assign_attrs(units="1000") for x in scaled})
    rate = (counts["deaths"] / counts["exposure"]).drop_attrs()
    for verb in (
        lambda x: x.hdfts.smooth_mortality()["rate"],
        lambda x: x.hdfts.collapse_ages(90).hdfts.life_expectancy(),
        lambda x: x.assign(rate=rate).hdfts.collapse_ages(90)["rate"],
        lambda x: x.hdfts.aggregate().hdfts.life_expectancy(),
        lambda x: x.hdfts.fit(method="drift").hdfts.forecast(1, level=None)["forecast"],
    ):
        np.testing.assert_allclose(verb(thousands), verb(counts), rtol=1e-5)


def test_smoothed_rates_have_units(counts, rates):
    assert rates.attrs["units"] == "year-1"
    assert (rates * 1000).assign_attrs(units="1e-3").hdfts.smooth_mortality().attrs[
        "units"
    ] == "1e-3"


@pytest.mark.parametrize("edges", [100, [0, 1, *range(5, 101, 5)]])
def test_probabilities_give_back_the_table_that_they_came_from(rates, edges):
    table = rates.hdfts.life_table().hdfts.collapse_ages(edges)["mx"].hdfts.life_table()
    xr.testing.assert_allclose(table.hdfts.life_table("qx"), table, rtol=1e-9)
    xr.testing.assert_allclose(
        table[["qx", "ex"]].chunk(time=4).hdfts.life_table(), table, rtol=1e-9
    )
    alone = table[["qx"]].hdfts.life_table()
    xr.testing.assert_allclose(alone["lx"], table["lx"], rtol=1e-9)
    np.testing.assert_allclose(alone["ex"][..., 0], table["ex"][..., 0], atol=0.02)
    surviving = (1 - table["qx"]).rename("px").drop_attrs().assign_attrs(table.attrs)
    xr.testing.assert_allclose(surviving.hdfts.life_table(), alone, rtol=1e-9)


def test_a_forecast_of_probabilities_is_known_as_one(rates):
    dying = rates.hdfts.life_table()["qx"].drop_attrs()
    model = dying.hdfts.fit(method="naive", transform="log")
    expected = dying.isel(time=[-1]).hdfts.life_expectancy()
    np.testing.assert_allclose(
        model.hdfts.forecast(1, level=None).hdfts.life_expectancy(), expected
    )
    np.testing.assert_allclose(
        model.hdfts.forecast(1, level=None, of="life_expectancy")["forecast"], expected
    )


def test_smoothed_probabilities_are_probabilities(counts):
    grouped = counts.sel(population="Alder").hdfts.collapse_ages([0, 1, *range(5, 96, 5)])
    dying = grouped.hdfts.life_table()["qx"]
    smooth = dying.hdfts.smooth_mortality()
    assert mortality_kind(smooth.rename("x")) == "probability"
    assert (smooth[..., -1] == 1).all()
    np.testing.assert_allclose(smooth[..., 10:], dying[..., 10:], rtol=0.06)


def test_probabilities_that_were_made_rates_by_hand_are_rates_once_renamed(rates):
    dying = rates.hdfts.life_table()["qx"]
    by_hand = dying.copy(data=rates.values).rename("rate")
    np.testing.assert_array_equal(by_hand.hdfts.life_expectancy(), rates.hdfts.life_expectancy())


def test_probabilities_above_one_are_refused(rates):
    with pytest.raises(ValueError, match=r"outside 0 to 1.*per 1,000"):
        (rates.hdfts.life_table()["qx"] * 1000).hdfts.life_expectancy()


def test_the_shared_cases(shared):
    both = xhdfts.read_table(shared / "cases" / "qx_as_rate.csv")
    assert both.hdfts.life_expectancy("qx").item() == pytest.approx(79.518, abs=0.05)
    with pytest.raises(ValueError, match="per 100,000"):
        xhdfts.read_table(shared / "cases" / "rate_per_100000.csv").hdfts.life_expectancy()


@pytest.mark.parametrize("name", ["japan", "us_states"])
def test_clean_panels_are_per_person(shared, name):
    rates = np.exp(xr.load_dataset(shared / "data" / f"{name}.nc")["log_rate"])
    assert 60 < rates.hdfts.life_expectancy().min() < 90
