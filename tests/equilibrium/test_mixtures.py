import jax
import numpy as np
import pytest

import jaxolg
from jaxolg.equilibrium import equations, stages
from jaxolg.equilibrium.steady import SteadyEquations
from jaxolg.solvers.newton import evaluate
from tests.equilibrium import mixtures
from tests.equilibrium.derivatives import check_forward
from tests.equilibrium.tables import imbalance

pytestmark = pytest.mark.filterwarnings("ignore::jaxolg.ModelWarning")
SEEDS = (0, 5, 7, 8, 9)


def test_the_seeds_cover_every_choice():
    for name, choices in mixtures.CHOICES.items():
        assert {mixtures.structure(seed)[name] for seed in SEEDS} == set(choices)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_any_mixture_of_parts_clears_its_markets_and_has_right_derivatives(seed, monkeypatch):
    # What a search leaves at the usual tolerance can move a difference by more than is allowed.
    monkeypatch.setattr("jaxolg.equilibrium.path.TOLERANCE", 1e-12)
    for number in range(5):
        economy, policy = mixtures.draw(
            mixtures.structure(seed), np.random.default_rng([seed, number])
        )
        path = jaxolg.transition(economy, policy)
        assert path.checks.walras_gap < 1e-9
    assert imbalance(path) < 1e-8
    check_forward(economy, policy, 1e-4 if economy.household.borrowing_limit else 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS[1:3])
def test_a_steady_jacobian_is_the_same_term_by_term(seed, monkeypatch):
    economy, _ = mixtures.draw(mixtures.structure(seed), np.random.default_rng([seed, 0]))
    state = stages.steady(economy.expanded(), 0)
    system, x = SteadyEquations.of(economy.expanded(), state.setting), state.solved.x
    at = evaluate(system, x, state.solved.plan, np.zeros(()) + 1e-15)

    def jacobians(threshold):
        monkeypatch.setattr(equations, "UNKNOWNS_PER_TERM", threshold)
        jacobian = jax.jacfwd(lambda x, system: system.linearizable(x, at))
        return jax.tree.leaves(jax.jit(jacobian)(x, system))

    for by_term, by_unknown in zip(jacobians(0), jacobians(np.inf), strict=True):
        np.testing.assert_allclose(by_term, by_unknown, rtol=1e-9, atol=1e-10)


@pytest.mark.slow
def test_a_mixture_with_risk_clears_its_markets():
    for number in range(3):
        economy, policy = mixtures.draw(mixtures.RISKY, np.random.default_rng(number))
        assert jaxolg.transition(economy, policy).checks.walras_gap < 1e-9
