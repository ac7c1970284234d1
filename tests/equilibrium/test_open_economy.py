"""Budgets, pension reforms, capital markets, the world and industries."""

import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import jaxolg
from jaxolg import InputError, ModelWarning, SolveError, blocks
from tests.economies import traders
from tests.equilibrium.derivatives import check_gradient
from tests.equilibrium.tables import imbalance, table

TESTS = Path(__file__).parents[1]
REAL = ("output_per_head", "interest_rate", "wage", "contribution_rate", "transfers")


def assert_same(one, other, names=REAL, rtol=1e-8):
    for name in names:
        expected = np.asarray(other.get(name)).T
        np.testing.assert_allclose(one.get(name).T - expected, 0, atol=rtol, err_msg=name)


def closed(regions=("A",), **parts):
    """One good, and the same people in every region."""
    like = traders()
    counts = like.get("population.counts")[:, :1].repeat(len(regions), axis=1)
    weights = np.full((len(regions),) * 2, 1 / len(regions))
    usual = {
        "regions": regions,
        "time": like.time,
        "ages": like.ages,
        "population": blocks.GivenPopulation(years=(2000, 2010), counts=counts),
        "household": like.household,
        "firm": like.firm,
        "trade": blocks.Trade(*[blocks.Bundle(weights=weights, elasticity=3)] * 3),
        "pension": like.pension,
        "government": like.government,
    }
    return jaxolg.Economy(**usual | parts)


@pytest.mark.slow
@pytest.mark.parametrize("case", ["budget", "world", "union", "countries", "industries"])
def test_the_cases_match_a_separate_implementation(case):
    economy = jaxolg.load(TESTS / "cases" / f"{case}.toml")
    solutions = [jaxolg.transition(economy, policy) for policy in ("baseline", *economy.policies)]
    assert max(path.checks.walras_gap for path in solutions) < 1e-9
    solutions += [solutions[0].steady_state, *(path.long_run for path in solutions)]
    found = {(each.solve, each.policy): each for each in solutions}
    reference = pd.read_csv(TESTS / "reference" / f"case-{case}.csv.gz")
    for (*which, name), rows in reference.groupby(["solve", "policy", "variable"]):
        values, axes = found[tuple(which)].table(name)
        columns = (rows["group" if axis == "sector" else axis] for axis in axes)
        places = [pd.Index(labels).get_indexer(c) for labels, c in zip(axes.values(), columns)]  # noqa: B905
        np.testing.assert_allclose(values[*places], rows.value, 1e-7, 1e-9, err_msg=name)


@pytest.mark.parametrize("age", [26.5, 29])
def test_what_was_earned_or_saved_before_a_reform_is_the_baselines(age):
    with warnings.catch_warnings(action="ignore", category=ModelWarning):
        paths = [jaxolg.transition(traders(), p) for p in (None, {"ages.retirement": age})]
    real = [
        path.get("pension_by_age", 2000, age=[29, 30, 31]).T / path.get("consumption_price", 2000)
        for path in paths
    ]
    np.testing.assert_allclose(*real, rtol=1e-12)
    np.testing.assert_array_equal(*(path.get("assets_by_age", 2000) for path in paths))
    worked = paths[1].get("labor_by_age", 2000, "North")[0] / traders().get("household.efficiency")
    np.testing.assert_allclose(worked, np.clip(age - np.arange(20, 32), 0, 1), atol=1e-12)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxolg.ModelWarning")
def test_ending_indexation_leaves_pensions_in_payment_at_their_value():
    path = jaxolg.transition(traders(), {"pension.indexed": False})
    assert abs(path.steady_state.get("consumption_price") - 1).max() > 0.01
    before = path.steady_state.get("pension_by_age", age=30)
    np.testing.assert_allclose(path.get("pension_by_age", 2000, age=30), before, rtol=1e-10)


def test_current_law_holds_under_a_policy_but_not_in_the_starting_state():
    path = jaxolg.transition(traders(), {"pension.replacement_rate": 0.2})
    assert path.steady_state.get("labor_by_age", region="North", age=28) == 0
    at_28 = path.get("labor_by_age", [2002, 2010], "North", age=28)[:, 0]
    np.testing.assert_allclose(at_28, np.array([0.25, 0.5]) * 1.24)
    replaced = jaxolg.transition(traders(), {"ages.retirement": 28})
    assert not replaced.get("labor_by_age", age=28).any()


@pytest.mark.parametrize("instrument", blocks.budget.INSTRUMENTS)
def test_debt_follows_its_rule_with_each_instrument(instrument):
    policy = {"budget.adjusts": instrument, "budget.target": 0.07, "budget.from_year": 2003}
    path = jaxolg.transition(traders(), policy)
    debt = np.asarray(path.get("debt_ratio"))
    np.testing.assert_allclose(path.get("adjustment")[:3], 0, atol=1e-9)
    np.testing.assert_allclose(debt[3:], debt[2:-1] + 0.3 * (0.07 - debt[2:-1]), atol=1e-9)
    np.testing.assert_allclose(path.long_run.get("debt_ratio"), 0.07)
    assert path.checks.walras_gap < 1e-9 and imbalance(path) < 1e-9


def test_the_accounts_hold_gdp_from_both_sides():
    path = jaxolg.transition(traders(), {"world.tariff": 0.1, "firm.output_tax": 0.02})
    square, gdp = table(path), float(path.get("gdp", 2000).sum())
    first = {name: np.array(path.get(name, 2000)) for name in path.variables if "_by_" not in name}
    spent = first["household_spending"] + first["government_purchases"] + first["exports"]
    spent += first["investment"] * first["investment_price"] - first["imports"]
    assert spent.sum() == pytest.approx(gdp, rel=1e-9)
    assert square.loc["North: firms", "world"] == pytest.approx(first["exports"][0])
    assert square.loc["South: government", "South: imports"] == pytest.approx(
        0.1 * first["imports"][1]
    )


@pytest.mark.parametrize(
    ("policy", "error", "message"),
    [
        ({"budget.from_year": 2200}, InputError, r"2200.*lump_sum \(budget.adjusts\)"),
        (
            {"budget.from_year": 2060, "budget.adjusts": "wage_tax"},
            SolveError,
            "explode before 2060, when wage_tax",
        ),
        (
            {"budget.target": -0.2, "budget.speed": 1, "budget.adjusts": "spending"},
            SolveError,
            "In year 2000 in North, the debt rule would take spending below 0",
        ),
        (
            {"government.spending_share": 0.6, "budget.adjusts": "capital_tax"},
            SolveError,
            "the long run(.|\n)*capital_tax",
        ),
        (
            {"pension.adjusts": "benefits", "pension.replacement_rate": 0},
            InputError,
            '"benefits", but from 2000 there may be no benefits',
        ),
    ],
)
def test_a_budget_that_cannot_hold_names_the_year_and_the_instrument(policy, error, message):
    with pytest.raises(error, match=message):
        jaxolg.transition(traders(), policy)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"pension.adjusts": "budget"}, r"from 2000 nothing would pay.*\[budget\]"),
        ({"trade.inputs.import_share": 0.1}, r"needs a \[world\]"),
        ({"trade.transfers": 0.01}, "without a world must sum to 0"),
        ({"pension.replacement_rate": {2000: 0.3, 2005: 0.2}}, "only a policy can be"),
    ],
)
def test_parts_that_need_another_are_refused_up_front(values, message):
    with pytest.raises(InputError, match=message):
        closed().set(values)


@pytest.mark.parametrize(
    ("policy", "message"),
    [
        ({"ages.retirement": 29.5}, "sends retirees back to work"),
        ({"ages.retirement": {2010: 28.5}}, "of 2010 from the first year, 2000.* from 28 to 28.5"),
        ({"ages.retirement": {10: 28.5}}, "given for the year 10, but the path runs from 2000"),
        ({"household.efficiency": {20: 1.0, 24: 1.1, 27: 1.2}}, "at the ages 20, 24, 27 alone"),
    ],
)
def test_a_policy_that_may_not_mean_what_it_says_is_warned_of(policy, message):
    with pytest.warns(ModelWarning, match=message):
        jaxolg.transition(traders(), policy)


def test_a_whole_age_of_retirement_still_counts_as_an_integer():
    age = traders().get("ages.retirement")
    assert range(20, age) == range(20, 28) and [0] * (age - 20) == [0] * 8 and f"{age}" == "28"


@pytest.mark.slow
def test_derivatives_through_the_budget_the_world_and_a_whole_age_of_retirement():
    check_gradient(traders(), {"budget.target": 0.08}, 1e-5)


@pytest.mark.slow
def test_without_debt_or_mobility_twin_regions_are_one_closed_economy():
    """Spending adjusts, as it does without a budget when the lump sum is 0 from the start."""
    one = closed(government=blocks.Government(wage_tax=0.15))
    twins = closed(
        ("A", "B"),
        government=blocks.Government(wage_tax=0.15, spending_share=0.15 * 0.7),
        budget=blocks.Budget(adjusts="spending"),
        capital_market=blocks.CapitalMarket(wedge=[0.0, 0.01], premium=1e8),
    )
    policy = {"government.capital_tax": 0.2}
    assert_same(jaxolg.transition(twins, policy), jaxolg.transition(one, policy))


@pytest.mark.slow
def test_identical_sectors_are_one_good():
    one = closed(government=blocks.Government(wage_tax=0.15))
    thirds = one.replace(
        sectors=("a", "b", "c"),
        firm=replace(one.firm, input_share=0.0, inputs=0.1),
        baskets=blocks.Baskets(
            first_ages=(20, 28),
            households=[[0.2, 0.3, 0.5], [0.6, 0.3, 0.1]],
            government=1 / 3,
            investment=[0.5, 0.5, 0.0],
        ),
    )
    policy = {"government.capital_tax": 0.2}
    assert_same(jaxolg.transition(thirds, policy), jaxolg.transition(one, policy), (*REAL, "gdp"))


@pytest.mark.slow
def test_a_missing_an_untraded_and_a_capital_free_sector_solve_with_right_derivatives():
    like = traders().with_baseline({}).set({"ages.retirement": 28.3})
    weights = [[[0.7, 0.2], [0.3, 0.8]], [[1.0, 1.0], [0.0, 0.0]], np.eye(2)]
    bundle = blocks.Bundle(weights=weights, elasticity=3, import_share=[0.2, 0.1, 0.0])
    economy = like.replace(
        sectors=("goods", "mining", "care"),
        firm=replace(like.firm, capital_share=[0.35, 0.5, 0.0], input_share=0.0, inputs=0.08),
        trade=blocks.Trade(bundle, bundle, bundle),
        baskets=blocks.Baskets(
            households=[0.6, 0.05, 0.35], government=[0.3, 0, 0.7], investment=[1.0, 0, 0]
        ),
        world=replace(like.world, exports=[[0.04, 0.02, 0.0], [0.08, 0.0, 0.0]]),
    )
    path = jaxolg.transition(economy)
    np.testing.assert_allclose(
        path.get("sector_output", region="South", sector="mining"), 0, atol=1e-8
    )
    pay = path.get("sector_labor", sector="care") * path.get("wage")
    np.testing.assert_allclose(pay, path.get("sector_value_added", sector="care"))
    assert path.checks.walras_gap < 1e-9 and imbalance(path) < 1e-9
    check_gradient(economy, None, 1e-5)
