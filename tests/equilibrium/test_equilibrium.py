import jax
import numpy as np
import pytest

import jaxolg
from jaxolg import HorizonWarning, InputError, SolveError, blocks
from tests.economies import learners, traders, workers

NO_FLOWS = {"government.wage_tax": 0, "pension.replacement_rate": 0, "population.counts": 1}


def unchanging(economy):
    return economy.set({"population.counts": economy.get("population.counts")[0]})


@pytest.mark.parametrize(
    "flow",
    [
        {},
        {"government.wage_tax": [0.2, 0.1]},
        {"government.capital_tax": [0.3, 0.1]},
        {"government.consumption_tax": [0.1, 0.2]},
        {"government.education_subsidy": [0.1, 0.3]},
        {"pension.replacement_rate": 0.4},
        {"household.participation": [0.6, 0.9]},
        {"population.counts": learners().get("population.counts")},
    ],
    ids=lambda flow: next(iter(flow), "none"),
)
def test_goods_market_clears_with_each_flow_switched_on_alone(flow):
    economy = learners().set(NO_FLOWS)
    gap = jaxolg.transition(economy, flow).get("walras_gap")
    assert gap.shape == (60,) and np.abs(gap).max() < 1e-9


@pytest.mark.parametrize("economy", [unchanging(learners()), workers()], ids=lambda e: e.name)
def test_without_a_shock_the_path_is_flat(economy):
    path, state = jaxolg.transition(economy), jaxolg.steady_state(economy)
    for name in ("output_per_head", "wage", "interest_rate", "transfers", "assets_by_age"):
        np.testing.assert_allclose(path.get(name) - state.get(name), 0, atol=1e-10)


def test_a_permanent_shock_ends_at_the_long_run():
    economy = workers()
    policy = {"pension.replacement_rate": 0.1}
    path, final = jaxolg.transition(economy, policy), jaxolg.long_run(economy, policy)
    for name in ("output_per_head", "wage", "interest_rate", "contribution_rate"):
        np.testing.assert_allclose(path.get(name)[-1], final.get(name), rtol=1e-5)
    assert not np.allclose(path.get("wage")[0], final.get("wage"), rtol=1e-3)


def test_estates_received_equal_the_savings_of_those_who_died():
    survival = 1 - np.outer([0.002, 0.0005], np.exp(0.5 * np.arange(12)))
    economy = workers().set({"population.survival": survival, "government.spending_share": 0})
    economy = economy.set({"government.wage_tax": 0, "government.capital_tax": 0})
    path = jaxolg.transition(economy, "skilled")
    people, assets = path.get("population_by_age", 4)[0], path.get("assets_by_age", 5)[0]
    died = (people * (1 - survival))[:, :-1]
    left = (died * assets[:, 1:]).sum() * (1 + path.get("interest_rate", 5)[0])
    received = path.get("transfers", 5)[0] * path.get("population", 5)[0]
    assert float(received) == pytest.approx(float(left), rel=1e-8) and left > 0


def test_a_stable_population_renews_itself_at_the_root_of_its_characteristic_equation():
    economy = workers().set({"immigration.rate": 0, "population.births.fertility": 2.4})
    people = jaxolg.transition(economy).get("population")[:, 0]
    np.testing.assert_allclose(people[:3], 1.2 ** (np.arange(1, 4) / 4), rtol=1e-12)


def test_more_skilled_workers_lower_the_premium_less_when_firms_can_adapt():
    def premium(policy):
        high, low = jaxolg.long_run(workers(), policy).get("wage", region="Nation")
        return high / low

    skilled = {"immigration.rate": 0.02, "immigration.mix": [0, 1]}
    assert premium(skilled | {"labor.frontier.adaptation": 0}) < premium(skilled) < premium(None)


def test_a_policy_is_a_surprise_that_leaves_first_year_assets_alone():
    paths = [jaxolg.transition(learners(), policy) for policy in (None, "smaller-pension")]
    np.testing.assert_array_equal(*(path.get("assets_by_age", 2000) for path in paths))
    assert np.all(paths[1].get("capital", 2001) > paths[0].get("capital", 2001))


@pytest.mark.parametrize(
    "reform",
    [
        {"pension.replacement_rate": 1.0},
        {"firm.productivity": [4.0, 0.5]},
        {"government.wage_tax": 0.6, "government.capital_tax": 0.8},
        {"household.discount": 0.6},
        {"population.counts": np.exp(0.15 * np.arange(12))},
    ],
    ids=lambda reform: next(iter(reform)),
)
@pytest.mark.filterwarnings("ignore::jaxolg.HorizonWarning")
def test_large_reforms_solve_on_the_defaults(reform):
    assert jaxolg.transition(learners(), reform).checks.walras_gap < 1e-9


def test_an_economy_without_equilibrium_stops_with_the_place_and_the_reason():
    with pytest.raises(
        SolveError, match=r"(North|South).*year 2000.*residual of(.|\n)*transmission"
    ):
        jaxolg.transition(learners().set({"human_capital.transmission": 2}))
    with pytest.raises(SolveError, match="No steady state"):
        jaxolg.transition(learners(), {"pension.replacement_rate": 5})


def test_when_the_oldest_cannot_repay_their_debts_the_error_says_so():
    survival = np.append(np.ones(9), [0.1, 0.05, 0.1])
    economy = traders().set({"population.survival": survival})
    assert jaxolg.steady_state(economy).get("assets_by_age", age=31).max() < 0
    with pytest.raises(SolveError, match="oldest cannot repay.*aged.* 31 in 2000.*borrowing_limit"):
        jaxolg.transition(economy, {"pension.replacement_rate": 0.05})


def test_a_pension_that_depends_on_the_order_of_the_regions_is_warned_of():
    with pytest.warns(jaxolg.ModelWarning, match="fixed in South's good.*pension.indexed"):
        jaxolg.transition(learners())


def test_a_short_horizon_is_warned_of_with_the_size_of_the_gap():
    economy = learners().set({"time.last_reported_year": 2059})
    with pytest.warns(HorizonWarning, match=r"in 2059 the path is still 0.0\d+ from its long run"):
        jaxolg.transition(economy, "smaller-pension")


def test_a_guess_saves_steps_and_changes_nothing():
    economy = learners().set({"household.discount": 0.99001})
    cold = jaxolg.transition(economy)
    warm = jaxolg.transition(economy, guess=jaxolg.transition(learners()))
    assert warm.checks.jacobian_products < cold.checks.jacobian_products
    np.testing.assert_allclose(warm.get("output"), cold.get("output"), rtol=1e-8)


def test_new_values_and_policies_cause_no_new_trace(caplog):
    jaxolg.transition(learners()).get("gini_income")
    with jax.log_compiles():
        economy = learners().set({"household.discount": 1, "government.capital_tax": [0.1, 0.2]})
        for policy in (None, *economy.policies, {"firm.productivity": 1.2}):
            jaxolg.transition(economy, policy).get("gini_income", 2003, "North")
    assert not caplog.records


def test_get_keeps_the_axes_that_are_not_named():
    path = jaxolg.transition(learners())
    assert path.get("output").shape == (60, 2) and path.get("output", region="North").shape == (60,)
    assert (
        path.get("output", [2001, 2003], "South").tolist() == path.get("output")[1:4:2, 1].tolist()
    )
    assert path.get("human_capital", 2003).shape == (2,)
    assert path.get("assets_by_age", 2003, "North", age=22).shape == (2,)
    by_group = path.get("human_capital", 2003, "North", ["first", "second"])
    assert path.get("human_capital", 2003, "North") == pytest.approx(
        by_group @ np.array([0.7, 0.3])
    )
    for arguments, message in [
        (("outptu",), "Did you mean 'output'"),
        (("output", 1999), "they run from 2000 to 2059"),
        (("output", 2000, "North", "first"), "does not vary by group"),
        (("skill_efficiency",), "lacks the block"),
    ]:
        with pytest.raises(InputError, match=message):
            path.get(*arguments)


@pytest.mark.slow
def test_doubling_the_horizon_leaves_the_reported_years_unchanged():
    short, long = (
        jaxolg.transition(learners().set({"time.horizon": years})) for years in (60, 120)
    )
    np.testing.assert_allclose(short.get("output")[:20], long.get("output")[:20], rtol=1e-8)


@pytest.mark.slow
def test_supplied_assets_come_back_unchanged_in_the_first_year():
    assets = np.append(0, np.linspace(0.05, 0.3, 11))
    path = jaxolg.transition(learners().replace(start=blocks.Start(assets=assets)))
    np.testing.assert_array_equal(path.get("assets_by_age", 2000, "South", "first"), assets)
    assert path.checks.walras_gap < 1e-9


@pytest.mark.slow
def test_age_groups_start_as_uniform_labor_and_a_scarce_band_then_earns_more():
    bands = blocks.AgeGroups(first_ages=(16, 23, 26, 65), substitution=0.02 * (4 * np.eye(4) - 1))
    path = jaxolg.transition(learners().replace(labor=bands))
    uniform = jaxolg.steady_state(learners())
    for name in ("output", "price", "interest_rate", "assets_by_age"):
        np.testing.assert_allclose(path.steady_state.get(name), uniform.get(name), atol=1e-10)
    np.testing.assert_allclose(path.steady_state.get("wage").T - uniform.get("wage"), 0, atol=1e-10)
    assert np.all(path.get("wage", 2015, group="16-22") > path.get("wage", 2015, group="26-64"))
    assert path.checks.walras_gap < 1e-9


def test_leontief_inputs_leave_the_midwest_without_a_unique_bounded_path():
    leontief = jaxolg.load("midwest").set({"trade.inputs.elasticity": 0})
    with pytest.raises(
        SolveError, match="no unique bounded path.* is 2,(.|\n)*higher trade elasticities"
    ):
        jaxolg.transition(leontief)
