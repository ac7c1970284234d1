"""Income risk, bequests and a progressive tax."""

import re
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import calibrate
import jaxolg
from calibrate.replication import papers
from jaxolg import InputError, ModelWarning, blocks
from jaxolg.equilibrium.inequality import gini
from tests.economies import learners, savers, workers
from tests.equilibrium.derivatives import check_forward

TESTS = Path(__file__).parents[1]
CUT = {"pension.replacement_rate": 0.1}
CHAIN = {"levels": [0.5, 1.5], "transition": [[0.9, 0.1], [0.2, 0.8]]}


def test_rouwenhorsts_chain_has_the_moments_of_its_process():
    levels, moves, entry, _ = blocks.Risk(states=5, persistence=0.9, volatility=0.2).chain()
    log = np.log(levels) - entry @ np.log(levels)
    assert_allclose(entry, np.array([1, 4, 6, 4, 1]) / 16)
    assert_allclose([entry @ levels, entry @ log**2], [1, 0.04 / 0.19])
    assert_allclose(moves @ log, 0.9 * log, atol=1e-14)


def test_a_given_chain_is_not_rescaled_and_entrants_follow_its_stationary_distribution():
    chain = blocks.Risk(**CHAIN).chain()
    assert_allclose([chain.levels, chain.entry], [[0.5, 1.5], [2 / 3, 1 / 3]])


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        (CHAIN | {"transition": [[0.9, 0.2], [0.2, 0.8]]}, "for state 1 sum to 1.1, but must sum"),
        (CHAIN | {"levels": [-0.5, 1.5]}, "risk.levels for state 1 is -0.5"),
        (CHAIN | {"transition": np.eye(2)}, "so give risk.entry"),
        (CHAIN | {"volatility": 0.1}, "leave out risk.persistence"),
        (CHAIN | {"points": 10**7}, "too large for memory"),
        ({"levels": [0.5, 1.5]}, "needs risk.transition"),
        ({"states": 3}, "needs states, persistence and volatility"),
    ],
)
def test_a_bad_chain_or_grid_is_refused_with_the_reason(keys, reason):
    with pytest.raises(InputError, match=re.escape(reason)):
        savers().replace(risk=blocks.Risk(**keys))


def test_education_with_risk_is_refused():
    with pytest.raises(InputError, match="risk cannot go with education"):
        learners().replace(risk=blocks.Risk(states=1))


@pytest.mark.parametrize("name", ["household.bequest_motive", "government.progressivity"])
def test_what_needs_the_grid_is_refused_without_it(name):
    with pytest.raises(InputError, match=r"risk\.states = 1"):
        workers().set({name: 0.1})
    assert name not in workers().parameters
    assert workers().replace(risk=blocks.Risk(states=1)).get(name) == 0


def test_the_distribution_keeps_its_mass_and_its_mean_assets():
    state = jaxolg.steady_state(savers())
    found = state.by_person()
    heads = found.people.sum(["state", "point"])
    assert found.people.min() >= 0 and state.checks.walras_gap < 1e-12
    assert_allclose(heads, state.get("population_by_age"), rtol=1e-12)
    means = (found.people * found.assets).sum(["state", "point"]) / heads
    assert_allclose(means, state.get("assets_by_age"), rtol=1e-12)


def test_the_last_age_shares_its_means_between_consumption_and_its_estate():
    """Its first-order condition is c = (a' + shift) (motive / (1 + g))^(-1 / curvature)."""
    state = jaxolg.steady_state(savers().set({"household.bequest_shift": 0.0}))
    consumption, saved = (
        state.record.outputs.cells[k][-1].item() for k in ("consumption", "savings")
    )
    assert consumption / saved == pytest.approx(1.01 ** (1 / 1.6), rel=1e-5)


def test_ginis_and_the_progressive_tax_count_differences_within_a_cell():
    state = jaxolg.steady_state(savers().set({"household.bequest_motive": 0.0}))
    assert state.get("gini_assets") > gini(state.get("assets_by_age"), 1.0) + 0.05
    surtax = (state.get("surtax_by_age") * state.get("population_by_age")).sum()
    flat = 0.15 * state.get("wage") * state.get("labor")
    flat += 0.1 * state.get("interest_rate") * state.get("capital")
    assert surtax > 0
    assert_allclose(state.get("revenue"), flat + surtax, rtol=1e-10)


@pytest.mark.parametrize("money", [1e-3, 1e9])
def test_nothing_depends_on_the_unit_of_money(money):
    scaled = {"firm.productivity": money**0.75, "household.bequest_shift": 0.2 * money}
    one, other = (jaxolg.steady_state(e) for e in (savers(), savers().set(scaled)))
    for name in ("interest_rate", "hours", "gini_assets", "gini_income", "share_at_limit"):
        assert_allclose(other.get(name), one.get(name), rtol=1e-8, err_msg=name)


def test_mass_at_the_top_of_the_grid_is_a_warning():
    misers = {"household.bequest_motive": 3e4, "firm.depreciation": 0.0, "firm.trend_growth": 0.0}
    with pytest.warns(ModelWarning, match="near the top of the grid"):
        jaxolg.steady_state(savers().set(misers | {"risk.volatility": 0.0}))


@pytest.mark.slow
def test_with_one_state_the_grid_tends_to_the_exact_household():
    exact = workers().replace(pension=blocks.CareerAverage(replacement_rate=0.4))
    on_grid = exact.replace(risk=blocks.Risk(states=1, points=600))
    one, other = (jaxolg.steady_state(economy) for economy in (exact, on_grid))
    for name in ("capital", "labor", "contribution_rate", "consumption_by_age", "hours_by_age"):
        assert_allclose(other.get(name), one.get(name), rtol=3e-4, atol=1e-5, err_msg=name)


@pytest.mark.slow
def test_welfare_differs_within_a_cohort_and_votes_count_people():
    baseline, cut = (jaxolg.transition(savers(), policy) for policy in (None, CUT))
    assert_allclose(baseline.get("capital") / baseline.steady_state.get("capital"), 1, rtol=1e-9)
    assert_allclose(jaxolg.welfare(baseline, baseline).get(), 0, atol=1e-13)
    welfare = jaxolg.welfare(baseline, cut)
    each = welfare.by_person()
    gains, people = each.consumption_equivalent, each.people
    assert_allclose(welfare.vote_share(), people.where(gains > 0).sum() / people.sum())
    assert_allclose(welfare.mean(), (people * gains).sum() / people.sum())
    assert ((welfare.gainers > 0.01) & (welfare.gainers < 0.99)).any()
    # At the last age, those without assets consume their pension and lump sum.
    before, after = (
        (path.get("pension_by_age", 2000, age=31) + path.get("transfers", 2000)).item()
        for path in (baseline, cut)
    )
    assert_allclose(gains.sel(age=31, point=0), after / before - 1, rtol=1e-6)


@pytest.mark.slow
def test_derivatives_match_central_differences():
    check_forward(savers(), CUT, 1e-3)

    def capital(volatility):
        return (
            jaxolg.transition(savers().set({"risk.volatility": volatility}), CUT)
            .get("capital", 2005)
            .sum()
        )

    difference = float(capital(0.30001) - capital(0.29999)) / 2e-5
    assert float(jax.grad(capital)(0.3)) == pytest.approx(difference, rel=1e-3)


@pytest.mark.slow
def test_a_fit_recovers_volatility_patience_and_the_bequest_motive():
    def moments(economy):
        state = jaxolg.steady_state(economy)
        return jnp.concatenate([state.get(x) for x in ("gini_income", "interest_rate", "bequests")])

    start = {"risk.volatility": 0.2, "household.discount": 0.9, "household.bequest_motive": 2.0}
    fit = calibrate.fit(savers().set(start), list(start), moments, moments(savers()))
    assert_allclose([fit.economy.get(name) for name in start], [0.3, 0.95, 1.0], rtol=1e-4)


@pytest.mark.slow
def test_the_case_matches_a_separate_implementation():
    economy = jaxolg.load(TESTS / "cases" / "risk.toml")
    path = jaxolg.transition(economy, "reform")
    assert path.checks.walras_gap < 1e-9
    solutions = path, path.steady_state, path.long_run, jaxolg.long_run(economy)
    found = {(each.solve, each.policy): each for each in solutions}
    reference = pd.read_csv(TESTS / "reference" / "case-risk.csv.gz")
    for (*which, name), rows in reference.groupby(["solve", "policy", "variable"]):
        ours = np.ravel(found[tuple(which)].get(name))[: len(rows)]
        assert (abs(ours - rows.value) <= 5e-4 * np.maximum(abs(rows.value), 0.01)).all(), name


@pytest.mark.slow
def test_conesa_and_kruegers_table_v_is_met():
    assert [figure.outcome for figure in papers.results("conesa-krueger")] == ["met"] * 21
