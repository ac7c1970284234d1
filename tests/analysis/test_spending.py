import jax
import jax.numpy as jnp
import numpy as np
import pytest

from jaxolg.analysis import spending as by_age
from jaxolg.errors import InputError

SHARES = np.array([[0.1, 0.5], [0.9, 0.5]])
NAMES = {"sectors": ["farms", "mills"], "groups": ["young", "old"]}
DEMAND = by_age.AlmostIdealDemand(
    np.array([[0.6, 0.5], [0.4, 0.5]]), np.array([-0.1, 0.1]), np.array([[1, -1], [-1, 1]]) / 20
)


def test_income_follows_the_trend_in_shares_and_is_zero_without_output():
    shares = by_age.income_shares(SHARES, np.array([-0.005, 0.005]), years=10)
    income = by_age.income_coefficients(shares, np.array([40, 0]), np.array([100, 0]))
    np.testing.assert_allclose(income, [[0.02, 0], [0.38, 0]])


def test_a_share_that_trends_below_zero_is_named_or_nan_under_jit():
    trends = np.array([-0.01, 0.01])
    with pytest.raises(
        InputError, match='group "young" in the wage bill of sector "farms" is -0.01'
    ):
        by_age.income_shares(SHARES, trends, 11, **NAMES)
    assert np.isnan(jax.jit(by_age.income_shares)(SHARES, trends, 11)).all()


def test_shares_that_do_not_sum_to_one_name_the_sector():
    with pytest.raises(InputError, match='sector "mills" sum to 0.9,'):
        by_age.income_shares(np.array([[0.1, 0.4], [0.9, 0.5]]), **NAMES)


def test_compensation_without_output_names_the_sector():
    with pytest.raises(InputError, match='sector "mills"'):
        by_age.income_coefficients(SHARES, np.array([4, 4]), np.array([9, 0]), NAMES["sectors"])


def test_a_necessitys_budget_share_falls_with_the_log_of_spending():
    np.testing.assert_allclose(DEMAND.budget_shares(np.exp([1, 2])), [[0.5, 0.3], [0.5, 0.7]])


@pytest.mark.slow
def test_budget_shares_are_the_price_elasticities_of_the_cost_function():
    def log_cost(logs):  # at utility 0.8, for the first group
        index = DEMAND.intercepts[:, 0] @ logs + logs @ DEMAND.price_effects @ logs / 2
        return index + 0.8 * jnp.exp(DEMAND.income_effects @ logs)

    logs = jnp.array([0.3, -0.2])
    shares = DEMAND.budget_shares(jnp.exp(log_cost(logs)), jnp.exp(logs))
    np.testing.assert_allclose(shares[:, 0], jax.grad(log_cost)(logs))


def test_a_negative_budget_share_names_the_category():
    with pytest.raises(InputError, match='category "food" in the budget of group 1'):
        DEMAND.budget_shares(np.exp([1, 6]), categories=["food", "travel"])


@pytest.mark.slow
def test_spending_goes_through_the_bridge_and_can_be_scaled_to_the_table():
    given = (SHARES, np.array([[1, 0.5], [0, 0.5], [0, 0]]), np.array([1, 3]), np.array([100, 20]))
    bought = by_age.spending_by_age(*given, durables=np.array([0, 8, 0]))
    np.testing.assert_allclose(bought, [[55, 45], [47, 21], [0, 0]])
    scaled = by_age.spending_by_age(*given, household_column=np.array([200, 30, 4]))
    np.testing.assert_allclose(scaled, [[110, 90], [22.5, 7.5], [1, 3]])


def test_consumption_is_the_propensity_times_the_local_part_of_each_share():
    matrix = by_age.consumption_coefficients(7 * SHARES, np.array([1.1, 0.8]), np.array([1, 0.5]))
    np.testing.assert_allclose(matrix, [[0.11, 0.4], [0.495, 0.2]])


def test_growth_common_to_all_ages_leaves_the_coefficients_alone():
    amounts = np.array([[3, 5], [6, 10]])
    np.testing.assert_allclose(
        by_age.rescale(SHARES, SHARES.T, amounts, amounts), [SHARES, SHARES.T]
    )


def test_aging_moves_income_shares_and_propensities_but_not_the_wage_bill():
    income, consumption = by_age.rescale(
        0.4 * SHARES, SHARES, np.array([[10, 10], [10, 30]]), np.array([[9, 8], [9, 12]])
    )
    np.testing.assert_allclose(income, 0.4 * np.array([[1 / 28, 0.25], [27 / 28, 0.75]]))
    np.testing.assert_allclose(consumption, SHARES * [1, 0.5])


@pytest.mark.slow
def test_a_retired_band_with_no_earnings_has_finite_derivatives():
    def first_share(later):
        earnings = jnp.array([[10, 0], [later, 0]])
        ones = np.ones((2, 2))
        return by_age.rescale(SHARES, SHARES, ones, ones, earnings)[0][0, 1]

    assert jax.jit(jax.value_and_grad(first_share))(12.0) == pytest.approx((0.5, 0))


def test_income_that_appears_from_nothing_names_the_band():
    with pytest.raises(InputError, match='income of group "old"'):
        by_age.rescale(
            SHARES, SHARES, np.tril(np.ones((2, 2))), np.ones((2, 2)), groups=NAMES["groups"]
        )
