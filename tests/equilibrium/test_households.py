"""Households against a general-purpose optimizer, on random paths of prices."""

import functools
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from scipy import optimize

import jaxolg
from jaxolg import blocks
from jaxolg.equilibrium.calendars import Path
from jaxolg.equilibrium.cohorts import AlikeHouseholds as Households
from jaxolg.equilibrium.life import life_course
from jaxolg.equilibrium.years import terms

J, W, GAMMA, CHI, THETA, BETA = 12, 9, 1.7, 0.45, 0.05, 0.93
SURVIVAL = np.linspace(0.99, 0.85, J)
CALENDAR = Path(J, J + 1)
USES = {
    "fixed": blocks.FixedTime,
    "leisure": functools.partial(blocks.Leisure, consumption_weight=CHI),
    "education": functools.partial(blocks.Education, education_motive=THETA),
}


def economy(use, limit):
    learner = blocks.HumanCapital(
        efficiency=0.3, depreciation=0.1, capital_elasticity=0.6, capital_use=1
    )
    return jaxolg.Economy(
        time=blocks.Time(base_year=0, first_year=0, horizon=J + 1),
        ages=blocks.Ages(first=0, retirement=W, last=J - 1),
        population=blocks.GivenPopulation(years=[0], counts=1, survival=SURVIVAL),
        household=USES[use](discount=BETA, risk_aversion=GAMMA, borrowing_limit=limit),
        human_capital=learner if use == "education" else None,
        firm=blocks.Firm(capital_share=0.3, depreciation=0.1),
        pension=blocks.CareerAverage(replacement_rate=0.4),
    ).expanded()


@jax.jit
def life_of_second_years_entrants(economy, wage, gross_return, asset_price, price):
    studies = economy.human_capital is not None

    def one_year(wage, gross_return, asset_price, price):
        one = np.ones(1)
        signals = {
            "cell_wage": wage * one[None, None],
            "band_price": price * one[None],
            "labor_tax": 0.2 * one,
            "gross_return": gross_return * one,
            "investment_price": asset_price * one,
            "transfers": 0.02 * one,
        }
        return terms(economy, signals | {"log_capital_ratio": 0 * one, "entry_level": one[None]})

    facing = jax.vmap(one_year, out_axes=-1)(wage, gross_return, asset_price, price)
    one, life = np.ones((J, 1, 1, 1)), life_course(economy, {}, economy)
    start = {"assets": 0.1 * one, "past_earnings": one} | (
        {"human_capital": one} if studies else {}
    )
    households = Households(economy, CALENDAR, life, jax.tree.map(CALENDAR.extend, facing), start)
    plan = Households.for_every_cohort(
        Households.first_plan(economy, np.zeros((1, 1, 1))), CALENDAR
    )
    _, lives, error = households.solve(plan, 1e-24)
    cell = lives.cell | {"labor": lives.cell["labor"] * life["working"]}
    return jax.tree.map(lambda cells: cells[:, 0, 0, J], cell), error


def brute_force(use, limit, ours, wage, gross_return, asset_price, price):
    """People take their pension, and their future human capital, as given."""
    working = np.arange(J) < W
    discount = BETA ** np.arange(J) * np.cumprod(np.append(1, SURVIVAL[:-1]))
    units = ours.human_capital if use == "education" else 1

    def split(x):
        return x[:J], np.append(x[J:], np.zeros(J - W)) if use != "fixed" else 1.0 * working

    def loss(x):
        c, hours = split(x)
        felicity = (c**CHI * (1 - hours) ** (1 - CHI) if use == "leisure" else c) ** (1 - GAMMA)
        if use == "education":
            felicity = felicity + working * THETA * (1 - hours) ** (1 - GAMMA)
        return discount @ felicity / (GAMMA - 1)

    def savings(x):
        c, hours = split(x)
        flow = (0.8 * wage * units * hours + ours.pension + 0.02 - price * c) / asset_price
        growth = np.cumprod(gross_return)
        return growth * np.cumsum(flow / growth)

    size = J if use == "fixed" else J + W
    kept = slice(None) if limit else slice(-1, None)
    best = optimize.minimize(
        loss,
        np.full(size, 0.3),
        method="SLSQP",
        jac="3-point",
        bounds=[(1e-3, None)] * J + [(0, 0.999)] * (size - J),
        constraints={"type": "ineq", "fun": lambda x: savings(x)[kept]},
        options={"ftol": 1e-15, "maxiter": 1000},
    )
    c, hours = split(best.x)
    return c, units * hours, savings(best.x)


@pytest.mark.parametrize("limit", [True, False])
@pytest.mark.parametrize("use", USES)
def test_households_choose_what_a_brute_force_optimizer_does(use, limit):
    rng, spells, idle = np.random.default_rng(1), [], []
    for _ in range(8):
        prices = np.exp(
            rng.normal([[0], [0.03], [0], [0]], [[0.9], [0.05], [0.05], [0.1]], (4, J + 1))
        )
        ours, error = jax.device_get(life_of_second_years_entrants(economy(use, limit), *prices))
        assert error <= 1e-24
        ours = SimpleNamespace(**ours)
        expected = brute_force(use, limit, ours, *prices[:, 1:])
        np.testing.assert_allclose(
            (ours.consumption, ours.labor, ours.savings), expected, atol=5e-5
        )
        assert ours.pension[-1] == pytest.approx(0.4 * (prices[0, 1:] @ ours.labor) / W)
        spells.append(np.count_nonzero(np.diff(1 * (ours.savings > 1e-9), prepend=0) == 1))
        idle.append(np.count_nonzero(ours.labor[:W] == 0))
    assert not limit or max(spells) >= 3
    assert use != "leisure" or max(idle) >= 2
