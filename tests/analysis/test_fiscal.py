"""The fiscal gap, and generational accounts."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest

import jaxolg
from jaxolg import blocks
from jaxolg.scenario import read_scenario
from tests.economies import learners, workers

CASES = Path(__file__).parent.parent / "cases"
slow = pytest.mark.slow


@cache
def case(name):
    return jaxolg.load(CASES / f"{name}.toml")


def values(path, name, **picks):
    return np.asarray(path.get(name, **picks))


@slow
@pytest.mark.parametrize(
    ("name", "instrument", "parameter", "year"),
    [
        ("budget", "wage_tax", "government.wage_tax", 2075),
        ("budget", "consumption_tax", "government.consumption_tax", 2040),
        ("budget", "capital_tax", "government.capital_tax", 2060),
        ("budget", "spending", "government.spending_share", 2045),
        ("union", "wage_tax", "government.wage_tax", 2075),
    ],
)
def test_the_gap_as_a_policy_brings_debt_to_its_target(name, instrument, parameter, year):
    economy, law = case(name), {"budget.target": 0.4}
    gap = jaxolg.fiscal_gap(economy, law, instrument=instrument, year=year)
    assert np.all(gap.share_of_gdp > 0)
    assert np.all(np.sign(gap.change) == (-1 if instrument == "spending" else 1))
    law |= {parameter: economy.get(parameter) + gap.change, "budget.adjusts": instrument}
    path = jaxolg.transition(economy, law | {"budget.from_year": year + 1}, guess=gap.path)
    np.testing.assert_allclose(path.get("adjustment", list(range(2025, year + 1))), 0, atol=1e-9)
    np.testing.assert_allclose(path.get("debt_ratio", year), 0.4, atol=1e-7)


@slow
def test_the_gap_grows_with_delay_and_says_what_it_is():
    economy, law = case("budget"), {"budget.target": 0.4}
    now, late = (
        jaxolg.fiscal_gap(economy, law, instrument="lump_sum", from_year=y) for y in (None, 2040)
    )
    assert late.share_of_gdp > now.share_of_gdp == -now.change
    assert abs(late.path.get("adjustment", 2039)) < 1e-10
    assert "debt is 40% of GDP in 2075" in str(now)
    assert "lower from 2025" in str(now)
    assert "Pensions balance on their own" in now.dataset().definition
    with pytest.raises(jaxolg.SolveError, match=r"No one change in spending from 2025 .* in 2026"):
        jaxolg.fiscal_gap(economy, {"budget.target": 0.2}, instrument="spending", year=2026)


def test_a_gap_needs_a_budget_an_instrument_and_years_of_the_path():
    with pytest.raises(jaxolg.InputError, match=r"Add a \[budget\]"):
        jaxolg.fiscal_gap(learners())
    economy = learners().replace(budget=blocks.Budget())
    with pytest.raises(jaxolg.InputError, match="must be one of: lump_sum"):
        jaxolg.fiscal_gap(economy, instrument="vat")
    with pytest.raises(jaxolg.InputError, match="from 2000 to 2059"):
        jaxolg.fiscal_gap(economy, year=2060)
    with pytest.raises(jaxolg.InputError, match="level_until is 2005, but must be from 2010"):
        economy.set({"budget.level_until": 2005, "budget.from_year": 2010})


@slow
@pytest.mark.parametrize(
    ("name", "policy", "apart"),
    [
        ("budget", None, {"not assigned: purchases"}),
        ("budget", "wait", {"not assigned: purchases"}),
        (
            "union",
            "northern-tax-cut",
            {"not assigned: purchases", "from other regions", "interest beyond the discount rate"},
        ),
    ],
)
def test_accounts_add_up_to_the_budget_over_time(name, policy, apart):
    path = jaxolg.transition(case(name), policy)
    accounts = jaxolg.generational_accounts(path)
    budget, gdp = accounts.budget(), values(path, "gdp")[0]
    np.testing.assert_allclose(budget.sum(), 0, atol=1e-8)
    assert set(budget.index[2:-2]) == apart
    for line in apart - {"not assigned: purchases"}:  # which cancel over a pooled budget
        assert abs(budget.loc[line] @ gdp) < 1e-8 * gdp.sum()
    # The living cohorts' line is their accounts, person by person.
    people = values(path, "population_by_age")[0]
    everyone = people.sum(axis=(1, 2)) + path.record.outputs.census.heads["children"][:, 0, 0]
    own = (np.asarray(accounts.get(age=list(range(20, 85)))) * people).sum(axis=(1, 2))
    np.testing.assert_allclose(own / everyone, budget.loc["living cohorts"], rtol=1e-10)


@slow
def test_an_account_is_a_cohorts_own_payments_at_the_rate_on_debt():
    path = jaxolg.transition(case("budget"), "wait")
    years, ages = np.arange(45), np.arange(20, 65)  # of those who are 40 in 2025

    def met(name):
        return values(path, f"{name}_by_age")[years, 0, 0, ages]

    rate, gdp = (values(path, name)[:, 0] for name in ("interest_rate", "gdp"))
    weights = np.cumprod(np.r_[1, 1.012 / (1 + rate[1:45] - 0.03)]) * met("population")
    consumption_tax = 0.1 + values(path, "adjustment")[:45, 0]
    people = values(path, "population")[0, 0] + case("budget").get("population.children")[0, 0]
    accounts = jaxolg.generational_accounts(path)
    for item, paid in {
        "pensions": -met("pension"),
        "wage taxes": 0.18 * met("earnings"),
        "consumption taxes": consumption_tax * met("consumption"),
    }.items():
        expected = weights @ paid / weights[0] / (gdp[0] / people)
        np.testing.assert_allclose(accounts.get("North", "all", 40, item), expected, rtol=1e-9)
    owed = (1 + rate[0] - 0.03) * 0.7 * values(path.steady_state, "gdp")[0] / 1.012
    assert accounts.budget().loc["debt at the start", "North"] == pytest.approx(-owed / gdp[0])


@pytest.mark.parametrize("rate", [None, 0.03])
def test_accounts_without_a_budget_cover_groups_and_the_education_subsidy(rate):
    baseline, path = (jaxolg.transition(learners(), policy) for policy in (None, "subsidy"))
    accounts = jaxolg.generational_accounts(path, rate, baseline=baseline)
    before = jaxolg.generational_accounts(baseline, rate)
    budget = accounts.budget()
    np.testing.assert_allclose(budget.sum(), 0, atol=1e-8)
    assert list(budget.index[2:-2]) == ["not assigned: purchases", "from other regions"]
    subsidies = np.asarray(accounts.get(age=20, item="education subsidies"))
    assert np.all(subsidies[:, 0] == 0)
    assert np.all(subsidies[:, 1] < 0)
    frame = accounts.to_frame()
    np.testing.assert_allclose(frame[list(accounts.items)].sum(axis=1), frame.net)
    assert len(accounts.plot(region="North", relative=before).lines) == 3
    with pytest.raises(jaxolg.InputError, match="baseline=baseline"):
        jaxolg.generational_accounts(path, rate).plot(relative=before)
    assert "living cohorts" in accounts._repr_html_()


def test_the_tax_on_estates_that_nobody_owns_is_not_assigned():
    path = jaxolg.transition(workers(), "skilled")
    budget = jaxolg.generational_accounts(path).budget()["Nation"]
    assert abs(budget.sum()) < 1e-8
    assert budget["not assigned: capital taxes"] > 0
    with pytest.raises(jaxolg.InputError, match="need a transition"):
        jaxolg.generational_accounts(path.steady_state)
    with pytest.raises(jaxolg.InputError, match=r"such as 0\.03"):
        jaxolg.generational_accounts(path, 3)


def test_spending_at_some_ages_is_not_taken_for_a_path_of_years():
    given = {"budget.spending_by_age": {"20": 0.1, "60": 0.3}}
    economy = read_scenario(CASES / "budget.toml", given).economy
    np.testing.assert_allclose(economy.budget.spending_by_age[[0, 20, -1]], [0.1, 0.2, 0.3])
    with pytest.raises(jaxolg.InputError, match="20 to 60, which look like ages"):
        economy.set({"budget.spending_by_age": {20: 0.1, 60: 0.3}})
