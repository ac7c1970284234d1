"""Known parameters are found again through the equilibrium, from starts 20% off."""

import jax.numpy as jnp
import numpy as np
import pytest

import calibrate
import jaxolg
from calibrate.targets import Mincer, SkillPremium, Variable
from jaxolg import blocks
from tests.economies import learners, workers

TRADE = ["trade.consumption.weights", "trade.inputs.weights", "firm.productivity.North"]
HUMAN_CAPITAL = ["human_capital.efficiency", "human_capital.transmission"]
FRONTIER = [f"labor.frontier.{name}" for name in ("curvature", "tradeoff", "height")]


def moved(economy, names):
    """Entries are alternately 20% too low and too high."""
    values = {}
    for number, name in enumerate(names):
        value = np.asarray(economy.get(name))
        value = value * (1 - 0.2 * (-1.0) ** (number + np.indices(value.shape).sum(axis=0)))
        values[name] = value / value.sum(axis=0) if name.endswith("weights") else value
    return economy.set(values)


def assert_recovered(fit, truth, names):
    assert fit.converged and not fit.unidentified
    for name in names:
        np.testing.assert_allclose(fit.economy.get(name), truth.get(name), rtol=1e-6)


def trade_moments(economy, state=None):
    state = state or jaxolg.steady_state(economy)
    price, bundles = state.get("price"), (economy.trade.consumption, economy.trade.inputs)
    shares = [bundle.spending_shares(jnp.log(price))[0] for bundle in bundles]
    return jnp.concatenate([*shares, price[:1], state.get("output_per_head")])


def test_armington_weights_and_productivity_are_recovered():
    truth = learners()
    fit = calibrate.fit(
        moved(truth, TRADE), TRADE, moments=trade_moments, targets=trade_moments(truth)
    )
    assert_recovered(fit, truth, TRADE)


@pytest.mark.parametrize("people", [1e-3, 1e9])
def test_a_fit_does_not_depend_on_the_unit_of_people(people):
    truth = learners().set({"population.counts": people * learners().get("population.counts")})
    fit = calibrate.fit(moved(truth, TRADE), TRADE, trade_moments, trade_moments(learners()))
    assert_recovered(fit, truth, TRADE)


@pytest.mark.slow
def test_intervals_cover_the_truth_95_times_in_100():
    truth, draws = learners(), 300
    exact = np.asarray(trade_moments(truth))
    spread = 0.01 * exact
    covariance = np.outer(spread, spread) * (0.6 * np.eye(len(exact)) + 0.4)
    known = np.concatenate([truth.get(name.removesuffix(".North")).ravel() for name in TRADE])
    covered = 0
    for noisy in np.random.default_rng(0).multivariate_normal(exact, covariance, draws):
        table = calibrate.fit(truth, TRADE, trade_moments, noisy, covariance=covariance).to_frame()
        covered += (abs(table["value"] - known) < 1.96 * table["standard_error"]).to_numpy()[:-1]
    # The binomial's standard deviation is 0.0126 for each entry.
    assert np.all(abs(covered / draws - 0.95) < 0.035)


def test_a_second_fit_through_the_equilibrium_compiles_nothing(monkeypatch):
    calibrate.fit(learners(), TRADE, trade_moments, trade_moments(learners()))
    other = learners().set({"household.discount": 0.97})
    monkeypatch.delattr("jaxolg.runtime.cache.program")
    assert calibrate.fit(
        moved(other, TRADE), TRADE, lambda e: trade_moments(e), trade_moments(other)
    ).converged


def test_a_start_with_no_equilibrium_names_the_equation():
    economy = learners().set({"government.wage_tax": 0.95, "pension.replacement_rate": 0.9})
    with pytest.raises(jaxolg.SolveError, match="cannot start.*furthest from holding"):
        calibrate.fit(economy, TRADE, trade_moments, np.ones(7))


@pytest.mark.slow
def test_efficiency_and_transmission_are_recovered_from_a_regression_file(tmp_path):
    truth = learners()
    path = jaxolg.transition(truth)
    stock = np.asarray(path.get("human_capital_by_age", year=2003, region="South"))[:, :7]
    people = np.asarray(path.get("population_by_age", year=2003, region="South"))[:, :7].sum(axis=0)
    ratio = float(path.get("capital_ratio", year=2003, region="South"))
    gain = np.array([[0.3], [0.25]]) * (0.3 * ratio / stock) ** 0.7 / 0.92
    slopes = np.average(np.log(1 + gain), axis=1, weights=people)
    life = [
        path.get("earnings_by_age", year=2003 + j, age=20 + j, region="South") for j in range(8)
    ]
    first, second = np.log(life).mean(axis=0)
    (tmp_path / "coefficients.csv").write_text(
        f"sample,term,estimate\na,schooling,{slopes[0]}\nb,schooling,{slopes[1]}\n"
        f"all,a,{first - second}\n"
    )
    groups = {"first": "a", "second": "b"}
    target = Mincer(
        file=tmp_path, groups=groups, region="South", year=2003, match=["slopes", "gaps"]
    )
    free = [HUMAN_CAPITAL[0], calibrate.Free(HUMAN_CAPITAL[1], mean=0.7 * 0.7 + 0.3 * 0.6)]
    fit = calibrate.fit(moved(truth, HUMAN_CAPITAL), free, targets=[target])
    assert_recovered(fit, truth, HUMAN_CAPITAL)


@pytest.mark.slow
def test_the_frontier_is_recovered_from_wages_and_a_long_run_premium():
    truth = workers()
    high, low = jaxolg.long_run(truth, "skilled").get("wage", region="Nation")
    targets = [
        Variable(variable="wage", value=jaxolg.steady_state(truth).get("wage")),
        SkillPremium(policy="skilled", value=high / low),
    ]
    assert_recovered(
        calibrate.fit(moved(truth, FRONTIER), FRONTIER, targets=targets), truth, FRONTIER
    )


@pytest.mark.slow
def test_all_three_families_are_recovered_jointly_in_a_mixed_economy():
    frontier = blocks.Frontier(curvature=1.2, tradeoff=1.3, height=2.5)
    truth = learners().replace(
        labor=blocks.TwoSkills(high_skilled=("second",), elasticity=1.5, frontier=frontier)
    )
    skills = np.array([[1.0, 2.0], [1.0, 1.0]])[..., None]  # the regions' mixes must differ
    truth = truth.set({"population.counts": truth.get("population.counts") * skills})

    def moments(economy, state):
        stock = state.get("human_capital_by_age", region="North", age=[20, 25])
        return [trade_moments(economy, state), stock, state.get("wage")]

    targets = np.concatenate([np.ravel(x) for x in moments(truth, jaxolg.steady_state(truth))])
    names = TRADE + HUMAN_CAPITAL + FRONTIER
    fit = calibrate.fit(
        moved(truth, names), names, lambda e, solve: moments(e, solve.steady_state()), targets
    )
    assert_recovered(fit, truth, names)
