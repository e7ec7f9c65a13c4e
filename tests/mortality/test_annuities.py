import numpy as np
import pandas as pd
import pytest
import xarray as xr

import xhdfts  # noqa: F401

AGES = np.arange(60, 96)
RATES = xr.DataArray(0.01 * np.exp(0.1 * (AGES - 60)), {"age": AGES})


def survivors(rates, years=600):
    """Give the share alive on each birthday; the last rate holds for ever."""
    alive = [1.0]
    for year in range(years):
        rate = rates[min(year, len(rates) - 1)]
        alive.append(alive[-1] * (1 - rate / (1 + rate / 2)))
    return np.array(alive)


@pytest.mark.parametrize("interest", [0, 0.04, -0.01])
@pytest.mark.parametrize(
    ("timing", "frequency"), [("advance", 1), ("arrears", 1), ("advance", 12), ("arrears", 4)]
)
@pytest.mark.parametrize(("deferred", "term"), [(0, None), (0, 1), (5, 10), (25, 10), (33, None)])
def test_every_form_equals_a_sum_over_its_payments(interest, timing, frequency, deferred, term):
    worth = survivors(RATES.sel(age=slice(65, None)).values) / (1 + interest) ** np.arange(601)
    payments = np.arange((term or 500) * frequency) + (timing == "arrears")
    expected = np.interp(deferred + payments / frequency, np.arange(601), worth).sum() / frequency
    terms = {"timing": timing, "frequency": frequency, "deferred": deferred, "term": term}
    assert RATES.hdfts.annuity(age=65, interest=interest, **terms) == pytest.approx(expected)


def test_with_no_interest_it_is_one_plus_the_whole_years_expected(counts):
    closed = counts.hdfts.extend_ages(150)
    alive = closed.hdfts.life_table()["lx"]
    for age in (0, 65, 100):
        whole_years = alive.sel(age=slice(age + 1, None)).sum("age") / alive.sel(age=age)
        xr.testing.assert_allclose(closed.hdfts.annuity(age=age, interest=0), 1 + whole_years)


def test_a_term_and_a_deferred_annuity_make_one_for_life():
    def value(**terms):
        return RATES.hdfts.annuity(age=[90, 60, 75], interest=0.03, frequency=12, **terms)

    xr.testing.assert_allclose(value(term=12) + value(deferred=12), value())


def test_a_cohorts_term_needs_only_its_own_years_and_ages():
    falling = RATES * xr.DataArray(0.97 ** np.arange(10), {"time": np.arange(2020, 2030)})
    met = [falling.sel(time=2020 + year, age=65 + year).item() for year in range(10)]
    young = falling.where(falling["age"] < 75)
    found = young.hdfts.annuity(age=65, interest=0.02, cohort=True, term=10, year=2020)
    assert found == pytest.approx((survivors(met, 9) / 1.02 ** np.arange(10)).sum())


def test_age_groups_give_nearly_the_value_from_single_ages(counts):
    table = counts.sel(population="Alder").hdfts.life_table()
    abridged = table.hdfts.collapse_ages([0, 1, *range(5, 96, 5)])
    values = [x.hdfts.annuity(age=[0, 65], interest=0.03) for x in (table, abridged)]
    np.testing.assert_allclose(*values, rtol=0.002)


def test_the_social_security_administrations_values(shared):
    sheet = pd.read_excel(shared / "files" / "offices" / "ssa_period_male.xlsx", header=4)
    table = (
        sheet.rename(columns={"Year": "time", "x": "age"}).set_index(["time", "age"]).to_xarray()
    )
    dying, ages = table["q(x)"].rename("qx"), list(range(101))
    options = {"age": ages, "interest": 0.023, "sex": "male"}
    assert abs(dying.hdfts.annuity(**options) - table["a(x)"]).max() < 0.001
    assert abs(12 * dying.hdfts.annuity(frequency=12, **options) - table["12a(x)"]).max() < 0.012


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"interest": 3}, r"300% a year.*for 3%, give interest=0\.03\."),
        ({"interest": 0.75}, r"give interest=0\.0075\."),
        ({"interest": "3%"}, "must be a number"),
        ({"timing": "arrear"}, "Did you mean 'arrears'"),
        ({"frequency": 0}, "payments a year"),
        ({"deferred": 1.5}, "whole number of years"),
        ({"term": 0}, "at least 1"),
        ({"age": 99}, "No age group starts at 99"),
    ],
)
def test_mistakes_get_a_remedy(options, message):
    with pytest.raises(ValueError, match=message):
        RATES.hdfts.annuity(**{"age": 65, "interest": 0.03} | options)
