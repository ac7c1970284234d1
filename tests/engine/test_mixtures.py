import numpy as np
import pytest

import jaxolg
from tests.engine import mixtures
from tests.engine.derivatives import check_forward

SEEDS = (0, 5, 7, 8, 9)


def test_the_seeds_cover_every_choice():
    for name, choices in mixtures.CHOICES.items():
        assert {mixtures.structure(seed)[name] for seed in SEEDS} == set(choices)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_any_mixture_of_parts_clears_its_markets_and_has_right_derivatives(seed):
    for number in range(5):
        economy, policy = mixtures.draw(
            mixtures.structure(seed), np.random.default_rng([seed, number])
        )
        assert jaxolg.transition(economy, policy).checks.walras_gap < 1e-9
    check_forward(economy, policy, 1e-4 if economy.household.borrowing_limit else 1e-6)
