import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import optimize

from jaxolg import blocks
from jaxolg.blocks.numerics import box_cox, box_cox_inverse, fast_log
from jaxolg.equilibrium.inequality import gini

WEIGHTS = np.array([[0.7, 0.0], [0.3, 1.0]])
PRICES = np.array([1.3, 0.8])


def trade(elasticity):
    return blocks.Trade(*[blocks.Bundle(weights=WEIGHTS, elasticity=elasticity)] * 3)


def test_fast_log_agrees_with_the_c_library():
    x = np.concatenate([np.linspace(0.5, 2, 1001), np.exp(np.linspace(-600, 600, 101))])
    np.testing.assert_allclose(jax.jit(fast_log)(x), np.log(x), rtol=5e-15)


@pytest.mark.parametrize("power", [0.0, 1e-9, 2e-3, -0.9])
def test_box_cox_has_the_right_derivatives_at_and_near_its_limit(power):
    def gradients(function):
        return jax.grad(function, (0, 1))(0.7, power)

    series = sum(
        0.7 ** (k + 1) * k * power ** (k - 1) / np.prod(np.arange(1.0, k + 2)) for k in range(1, 20)
    )
    np.testing.assert_allclose(gradients(box_cox), [np.exp(0.7 * power), series], rtol=1e-9)
    round_trip = gradients(lambda x, p: box_cox_inverse(box_cox(x, p), p))
    np.testing.assert_allclose(round_trip, [1, 0], atol=1e-12)


@pytest.mark.parametrize(
    ("elasticity", "index"),
    [
        (0, PRICES @ WEIGHTS),
        (1, np.exp(np.log(PRICES) @ WEIGHTS)),
        (3, (PRICES**-2 @ WEIGHTS) ** -0.5),
    ],
)
def test_a_bundle_costs_what_the_goods_in_it_cost(elasticity, index):
    quantity = np.array([[2.0, 5.0], [0, 0], [0, 0]])
    log_index = trade(elasticity).log_prices(np.log(PRICES))
    np.testing.assert_allclose(np.exp(log_index[0]), index, rtol=1e-14)
    goods = trade(elasticity).demand(np.log(PRICES), log_index, quantity)
    np.testing.assert_allclose(PRICES @ goods, index @ quantity[0], rtol=1e-14)


def test_firms_choose_the_point_of_the_frontier_that_gives_most_labor():
    omega, kappa, height, rho, supply = 0.9, 1.3, 2.5, 1 / 3, np.array([0.4, 1.0])

    def labor(low):
        high = (height - kappa * low**omega) ** (1 / omega)
        return ((high * supply[0]) ** rho + (low * supply[1]) ** rho) ** (1 / rho)

    best = optimize.minimize_scalar(
        lambda low: -labor(low), bounds=(0.01, 2), options={"xatol": 1e-10}
    )
    frontier = blocks.Frontier(curvature=omega, tradeoff=kappa, height=height)
    block = blocks.TwoSkills(high_skilled=["h"], elasticity=1.5, frontier=frontier)
    mix, base = jnp.log(jnp.array([[0.4]])), jnp.zeros((2, 1))
    assert block.efficiencies(mix, base)[1, 0] == pytest.approx(best.x, rel=1e-6)
    assert supply @ block.relative_wages(mix, base)[:, 0] == pytest.approx(-best.fun, rel=1e-12)


def test_age_bands_without_workers_are_dropped():
    beta = 0.01 * (4 * np.eye(4) - 1)
    block = blocks.AgeGroups(first_ages=(16, 25, 45, 65), substitution=beta)
    ages = blocks.Ages(first=20, retirement=65, last=84)
    assert block.kinds(ages) == ("16-24", "25-44", "45-64")
    assert block.bands(ages)[[0, 4, 5, 44, 64]].tolist() == [0, 0, 1, 2, 2]


def test_gini_is_half_the_mean_difference_over_the_mean():
    rng = np.random.default_rng(0)
    values, weights = rng.uniform(-0.2, 3, 20), rng.uniform(0, 1, 20)
    share = weights / weights.sum()
    expected = share @ np.abs(np.subtract.outer(values, values)) @ share / (2 * share @ values)
    assert jax.jit(gini)(values, weights) == pytest.approx(expected, rel=1e-13)
