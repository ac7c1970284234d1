"""Small economies. Compiling takes the time, so tests share these and change only values."""

import numpy as np

import jaxolg
from jaxolg import blocks

AGES = blocks.Ages(first=20, retirement=28, last=31)
WEIGHTS = [[0.7, 0.2], [0.3, 0.8]]


def learners():
    """Two trading regions and two groups that study, with an aging population."""
    age = np.arange(12)
    slopes = np.array([[0.06, 0.05], [0.02, 0.03]])[:, :, None, None]
    counts = np.exp(-slopes * age) * np.array([1.0, 2.0])[:, None, None] * [[0.7], [0.3]]
    bundle = blocks.Bundle(weights=WEIGHTS, elasticity=2.5)
    economy = jaxolg.Economy(
        name="learners",
        regions=("North", "South"),
        groups=("first", "second"),
        time=blocks.Time(base_year=2000, first_year=2000, horizon=60, last_reported_year=2019),
        ages=AGES,
        population=blocks.GivenPopulation(years=(2000, 2010), counts=counts),
        household=blocks.Education(discount=0.99, risk_aversion=1.8, education_motive=0.015),
        human_capital=blocks.HumanCapital(
            efficiency=[0.3, 0.25],
            transmission=[0.7, 0.6],
            depreciation=0.08,
            capital_elasticity=0.7,
            capital_use=0.3,
        ),
        firm=blocks.Firm(
            productivity=[1.1, 1.0], capital_share=[0.3, 0.33], depreciation=0.1, input_share=0.3
        ),
        trade=blocks.Trade(bundle, bundle, bundle),
        pension=blocks.CareerAverage(replacement_rate=0.3),
        government=blocks.Government(wage_tax=0.1),
    )
    return economy.with_policy(
        "smaller-pension", {"pension.replacement_rate": {2002: 0.3, 2008: 0.2}}
    ).with_policy("subsidy", {"government.education_subsidy": {"second": 0.2}})


def workers():
    """One region with a skill frontier, leisure, a borrowing limit, births and immigrants."""
    age = np.arange(12)
    economy = jaxolg.Economy(
        name="workers",
        regions=("Nation",),
        groups=("low", "high"),
        time=blocks.Time(base_year=0, first_year=1, horizon=60, last_reported_year=20),
        ages=AGES,
        population=blocks.ProjectedPopulation(
            survival=1 - 0.001 * np.exp(0.5 * age),
            births=blocks.Births(fertility=[2.0, 1.7], mobility=[[0.8, 0.2], [0.4, 0.6]], lag=4),
        ),
        household=blocks.Leisure(
            discount=0.95,
            risk_aversion=2.0,
            consumption_weight=0.4,
            borrowing_limit=True,
            efficiency=0.4 + 0.3 * age - 0.02 * age**2,
        ),
        firm=blocks.Firm(capital_share=0.3, depreciation=0.1, trend_growth=0.01),
        labor=blocks.TwoSkills(
            high_skilled=("high",),
            elasticity=1.5,
            frontier=blocks.Frontier(curvature=0.9, tradeoff=1.3, height=2.5),
        ),
        pension=blocks.WageLinked(replacement_rate=0.4, hours=0.4),
        government=blocks.Government(wage_tax=0.2, capital_tax=0.2, spending_share=0.12),
        estates=blocks.Estates(timing="next_year"),
        immigration=blocks.Immigration(rate=0.005, mix=[1.0, 1.0]),
    )
    return economy.with_policy("skilled", {"immigration.rate": 0.01, "immigration.mix": [1.0, 3.0]})


def traders():
    """Two open regions with debts, mobile capital, children, and a retirement age that rises."""
    age = np.arange(12)
    counts = np.exp(-np.array([0.05, 0.02])[:, None, None, None] * age) * [[[1.0]], [[2.0]]]
    bundle = blocks.Bundle(weights=WEIGHTS, elasticity=2.5, import_share=0.15)
    economy = jaxolg.Economy(
        name="traders",
        regions=("North", "South"),
        time=blocks.Time(base_year=2000, first_year=2000, horizon=80, last_reported_year=2019),
        ages=AGES,
        population=blocks.GivenPopulation(years=(2000, 2010), counts=counts, children=[3.0, 6.0]),
        household=blocks.FixedTime(discount=0.99, risk_aversion=2.0, efficiency=1 + 0.03 * age),
        firm=blocks.Firm(capital_share=0.3, depreciation=0.1, input_share=0.3, trend_growth=0.01),
        trade=blocks.Trade(bundle, bundle, bundle),
        pension=blocks.CareerAverage(replacement_rate=0.3, indexed=True),
        government=blocks.Government(wage_tax=0.15, consumption_tax=0.05, spending_share=0.1),
        world=blocks.World(exports=[0.06, 0.1], export_elasticity=4, interest_rate=0.2),
        capital_market=blocks.CapitalMarket(premium=0.5),
        budget=blocks.Budget(
            debt=0.1, speed=0.3, spending_by_age=0.004 * age, spending_per_child=0.05
        ),
    )
    return economy.with_baseline({"ages.retirement": {2000: 28, 2004: 28.5}})


def savers():
    """One region with income risk, leisure, bequests, a progressive tax and a flat pension."""
    age = np.arange(12)
    survival = 1 - 0.002 * np.exp(0.45 * age)
    return jaxolg.Economy(
        name="savers",
        time=blocks.Time(base_year=2000, first_year=2000, horizon=50, last_reported_year=2015),
        ages=AGES,
        population=blocks.GivenPopulation(
            years=(2000,), counts=np.cumprod(np.append(1, survival[:-1])), survival=survival
        ),
        household=blocks.Leisure(
            discount=0.95,
            risk_aversion=2.5,
            consumption_weight=0.4,
            efficiency=0.4 + 0.3 * age - 0.02 * age**2,
            bequest_motive=1.0,
            bequest_shift=0.2,
        ),
        risk=blocks.Risk(states=3, persistence=0.8, volatility=0.3, points=48),
        firm=blocks.Firm(capital_share=0.25, depreciation=0.1, trend_growth=0.01),
        pension=blocks.FlatPension(replacement_rate=0.3),
        government=blocks.Government(wage_tax=0.15, progressivity=0.1, capital_tax=0.1),
        estates=blocks.Estates(timing="next_year"),
    )
