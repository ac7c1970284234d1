"""No rate, ratio, gain or vote depends on the unit of money, efficiency or people."""

import sys
from pathlib import Path

import numpy as np
import pytest

import jaxolg
from tests.economies import learners, traders, workers

sys.path.append(str(Path(__file__).parents[2] / "benchmarks"))
import cold_starts  # noqa: E402

pytestmark = pytest.mark.filterwarnings(
    "ignore::jaxolg.ModelWarning", "ignore::jaxolg.HorizonWarning"
)
RATES = ("interest_rate", "contribution_rate", "price", "gini_income", "hours_by_age")


def rescaled(economy, productivity, efficiency, people):
    """The same economy in other units, with the parameters that carry one converted."""
    get, alpha = economy.get, economy.get("firm.capital_share")
    goods = productivity ** (1 / (1 - alpha.mean()))  # for a unit of labor
    values = {"firm.productivity": get("firm.productivity") * goods ** (1 - alpha)}
    if economy.human_capital is None:
        values["household.efficiency"] = get("household.efficiency") * efficiency
    else:
        phi, power = get("human_capital.capital_elasticity"), 1 - get("household.risk_aversion")
        learning = get("human_capital.efficiency") * (efficiency / goods) ** phi
        motive = get("household.education_motive") * (goods * efficiency) ** power
        values |= {"human_capital.efficiency": learning, "household.education_motive": motive}
    factors = {"pension.hours": efficiency, "world.exports": goods * efficiency}
    factors |= {"population.counts": people, "population.children": people}
    values |= {name: get(name) * factors[name] for name in factors if name in economy.parameters}
    return economy.set(values)


def outcomes(economy):
    baseline = jaxolg.transition(economy)
    reform = jaxolg.transition(economy, {"pension.replacement_rate": 0.25})
    gains = jaxolg.welfare(baseline, reform)
    ratio = reform.get("investment") * reform.get("investment_price") / reform.get("gdp")
    return [*(reform.get(name) for name in RATES), ratio, gains.get(), gains.vote_share()]


@pytest.mark.parametrize("economy", [traders(), workers(), learners()], ids=lambda e: e.name)
@pytest.mark.parametrize("risk_aversion", [1.0, 4.0, 10.0])
def test_results_are_the_same_in_any_units(economy, risk_aversion):
    values = {"household.risk_aversion": risk_aversion}
    if economy.human_capital is not None:  # so that people study about as much as before
        values["household.education_motive"] = 0.015 ** (risk_aversion / 1.8)
    economy, random = economy.set(values), np.random.default_rng(int(risk_aversion))
    expected = outcomes(economy)
    for powers in [(9, 9, 9), (-3, -3, -3), *random.uniform(-3, 9, (3, 3))]:
        found = outcomes(rescaled(economy, *10.0 ** np.array(powers)))
        for ours, usual in zip(found, expected, strict=True):
            np.testing.assert_allclose(ours, usual, rtol=0, atol=1e-8, err_msg=str(powers))


def test_steady_states_that_small_steps_reach_are_found_from_cold():
    economy = cold_starts.economy()
    assert cold_starts.survey(economy, 100) == (100, [])
    glut = {"household.risk_aversion": 8, "pension.replacement_rate": 0, "firm.trend_growth": 0.01}
    glut |= {"firm.capital_share": 0.3, "firm.depreciation": 0.1}
    rate = jaxolg.steady_state(economy.set(glut)).get("interest_rate")
    assert rate == pytest.approx(-0.0370480322, abs=1e-10)
    hours = economy.set({"household.efficiency": 1000 * economy.get("household.efficiency")})
    assert jaxolg.steady_state(hours).get("interest_rate") == pytest.approx(0.0374763674, abs=1e-10)
