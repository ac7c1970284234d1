import equinox as eqx
import numpy as np
import pytest
from scipy import optimize

import jaxolg
from tests.economies import learners, workers

ECONOMIES = [learners(), workers(), workers().set({"household.risk_aversion": 1})]


@pytest.mark.parametrize("economy", ECONOMIES, ids=["education", "leisure", "log utility"])
def test_no_reform_gives_zero_and_one_percent_more_consumption_gives_one_percent(economy):
    path = jaxolg.transition(economy)
    same = jaxolg.welfare(path, path)
    assert np.all(same.get() == 0) and same.vote_share() == 0
    richer = eqx.tree_at(
        lambda s: s.record.outputs.cells["consumption"], path, replace_fn=lambda c: 1.01 * c
    )
    gains = jaxolg.welfare(path, richer)
    np.testing.assert_allclose(gains.get(), 0.01, rtol=1e-10)
    assert gains.vote_share() == pytest.approx(1) and gains.mean() == pytest.approx(0.01)


@pytest.mark.parametrize("age", [17, 20, 25, 30])
def test_the_consumption_equivalent_equates_lifetime_utilities_with_education(age):
    baseline, policy = (jaxolg.transition(learners(), name) for name in (None, "subsidy"))
    ages = np.arange(max(age, 20), 32)

    def utility(path, scale):
        c, e = (
            np.asarray(path.get(name, region="South", group="second"))[ages - age, ages - 20]
            for name in ("consumption_by_age", "education_time_by_age")
        )
        study = 0.015 * e[ages < 28] ** -0.8 @ 0.99 ** ages[ages < 28]
        return -((scale * c) ** -0.8 @ 0.99**ages + study)

    scale = optimize.brentq(lambda s: utility(baseline, s) - utility(policy, 1), 0.5, 2, xtol=1e-14)
    assert jaxolg.welfare(baseline, policy).get("South", "second", age) == pytest.approx(scale - 1)


def test_the_household_scaled_form_counts_a_couple_and_its_children():
    gains = jaxolg.welfare(*(jaxolg.transition(workers(), name) for name in (None, "skilled")))
    np.testing.assert_allclose(gains.household_scaled(group="high"), 2.55 * gains.get(group="high"))


@pytest.mark.parametrize(
    "reform", [{"household.group_efficiency": 1.1}, {"firm.trend_growth": 0.02}]
)
def test_the_equivalent_counts_gains_in_efficiency_and_in_the_trend(reform):
    years = np.arange(12)
    alive = np.cumprod(np.append(1, workers().get("population.survival")[:-1]))

    def utility(policy):
        path = jaxolg.transition(workers(), policy)
        c, hours = (
            np.asarray(path.get(name, region="Nation", group="low"))[years, years]
            for name in ("consumption_by_age", "hours_by_age")
        )
        c = c * (1 + (policy or {}).get("firm.trend_growth", 0.01)) ** years
        return path, (0.95**years * alive) @ (c**0.4 * (1 - hours) ** 0.6) ** -1

    (baseline, before), (policy, after) = utility(None), utility(reform)
    gain = jaxolg.welfare(baseline, policy).get("Nation", "low", 20)
    assert gain == pytest.approx((after / before) ** (-1 / 0.4) - 1) and gain > 0.02


@pytest.mark.parametrize("age", [17, 20, 26, 31])
def test_the_equivalent_variation_buys_the_extra_consumption_at_the_baselines_prices(age):
    baseline, policy = (jaxolg.transition(learners(), name) for name in (None, "subsidy"))
    ages = np.arange(max(age, 20), 32)
    price, capital, interest = (
        np.asarray(baseline.get(name, region="South"))[ages - age]
        for name in ("consumption_price", "investment_price", "interest_rate")
    )
    bought = np.asarray(baseline.get("consumption_by_age", region="South", group="second"))
    cost = price / capital / np.cumprod(1 + interest)
    wealth = bought[ages - age, ages - 20] @ cost / cost[0]
    gains = jaxolg.welfare(baseline, policy)
    expected = float(gains.get("South", "second", age) * wealth)
    assert gains.equivalent_variation("South", "second", age) == pytest.approx(expected, rel=1e-8)


def test_the_equivalent_variation_is_in_goods_whatever_their_unit():
    def gains(economy):
        return jaxolg.welfare(*(jaxolg.transition(economy, name) for name in (None, "skilled")))

    usual, scaled = gains(workers()), gains(workers().set({"firm.productivity": 1e6**0.7}))
    np.testing.assert_allclose(
        scaled.equivalent_variation(), 1e6 * usual.equivalent_variation(), rtol=1e-6
    )
    assert np.all(np.sign(usual.equivalent_variation()) == np.sign(usual.get()))
