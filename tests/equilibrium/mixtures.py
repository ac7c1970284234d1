"""Random small economies that mix every part of the model."""

from dataclasses import replace

import numpy as np

import jaxolg
from jaxolg import blocks

AGES = 10
CHOICES = {
    "time_use": ["fixed", "leisure", "education"],
    "limit": [True, False],
    "survival": [True, False],
    "regions": [1, 2, 3],
    "labor": ["uniform", "skills", "frontier", "ages"],
    "budget": ["spend", "lump sum"],
    "pension": ["career", "indexed", "wage"],
    "estates": ["region", "wage_tax", "outside"],
    "timing": ["same_year", "next_year"],
    "people": ["given", "entrants", "births", "movers"],
    "debt": ["none", "own", "pooled"],
    "world": [False, True],
    "scheme": ["contributions", "benefits", "budget"],
    "sectors": [0, 2],
    "mobility": [False, True],
    "schemes": ["one", "regional"],
}
# Two regions, skills, a budget and a world, with the parts that are hardest on a grid.
RISKY = {name: choices[0] for name, choices in CHOICES.items()} | {
    "time_use": "leisure",
    "regions": 2,
    "labor": "skills",
    "timing": "next_year",
    "people": "movers",
    "debt": "own",
    "world": True,
    "sectors": 2,
    "risk": True,
}


def structure(seed):
    """Each block of twelve seeds has every choice equally often, in random combinations."""
    rng = np.random.default_rng(seed // 12)
    chosen = {k: v[rng.permutation(12)[seed % 12] % len(v)] for k, v in CHOICES.items()}
    if chosen["people"] == "movers":
        chosen["regions"] = max(chosen["regions"], 2)
    if chosen["scheme"] == "budget" and chosen["debt"] == "none":
        chosen["debt"] = "own"
    return chosen


def draw(chosen, rng):
    """An economy with this structure and random values, and a policy for it."""
    regions = ("A", "B", "C")[: chosen["regions"]]
    studies, u = chosen["time_use"] == "education", rng.uniform
    economy = jaxolg.Economy(
        regions=regions,
        groups=("low", "high", "late"),
        time=blocks.Time(base_year=0, first_year=1, horizon=70, last_reported_year=15),
        ages=blocks.Ages(first=20, retirement=27, last=19 + AGES, entry={"late": 22}),
        household=_household(chosen, rng),
        human_capital=_human_capital(rng) if studies else None,
        firm=blocks.Firm(
            productivity=u(0.9, 1.2, len(regions)),
            capital_share=u(0.25, 0.38, len(regions)),
            depreciation=u(0.05, 0.2),
            input_share=u(0, 0.4, len(regions)),
            trend_growth=0 if studies else u(0, 0.02),
        ),
        labor=_labor(chosen, rng),
        trade=blocks.Trade(*(_bundle(len(regions), rng) for _ in range(3))),
        pension=_pension(chosen, rng),
        government=blocks.Government(
            wage_tax=u(0, 0.2, len(regions)),
            capital_tax=u(0, 0.3),
            consumption_tax=u(0, 0.15, len(regions)),
            spending_share=u(0, 0.1) if chosen["budget"] == "lump sum" else None,
            education_subsidy=u(0, 0.2, 3) * studies,
        ),
        estates=blocks.Estates(to=chosen["estates"], timing=chosen["timing"]),
        **_people(chosen, regions, rng),
    )
    policy = {
        "pension.replacement_rate": {2: u(0.1, 0.4), 6: u(0.1, 0.4)},
        "household.participation": u(0.6, 1, 3),
        "government.capital_tax": u(0, 0.3),
    }
    policy["ages.retirement"] = {1: 27.3, 5: u(26.2, 28.8, len(regions))}
    economy = _opened(economy, chosen, rng)
    return _with_risk(economy, rng) if chosen.get("risk") else economy, policy


def _with_risk(economy, rng):
    u = rng.uniform
    risk = blocks.Risk(
        levels=u([0.5, 1.2], [0.8, 1.6]),
        transition=rng.dirichlet([2, 2], 2) / 2 + np.eye(2) / 2,
        points=24,
    )
    own = {"household.bequest_motive": u(0.2, 1), "household.bequest_shift": u(0.1, 0.5)}
    return economy.replace(risk=risk).set(
        own | {"government.progressivity": u(0.02, 0.15, len(economy.regions))}
    )


def _opened(economy, chosen, rng):
    """With the parts of an open economy: a budget, a capital market, a world and sectors."""
    u, regions, parts = rng.uniform, len(economy.regions), {}
    goods = (regions, chosen["sectors"]) if chosen["sectors"] else (regions,)
    firm = {"output_tax": u(-0.01, 0.03, goods)}
    trade = {"transfers": np.linspace(-0.01, 0.01, regions) if regions > 1 else None}
    if chosen["sectors"]:
        parts["sectors"] = ("goods", "care")
        firm |= {"productivity": u(0.9, 1.2, goods), "capital_share": u(0.2, 0.4, goods)}
        firm |= {"input_share": 0.0, "inputs": u(0.02, 0.2, (*goods, 2))}
        parts["baskets"] = blocks.Baskets(
            first_ages=(20, 26),
            households=rng.dirichlet([9, 6], (regions, 2)),
            government=rng.dirichlet([6, 9], regions),
            investment=[1.0, 0.0],
        )
    if chosen["world"]:
        parts["world"] = blocks.World(
            exports=u(0.02, 0.04, goods) / np.prod(goods),
            export_elasticity=u(3, 5),
            tariff=u(0, 0.1, goods),
            interest_rate=u(0.3, 0.4),
        )
        for name in ("inputs", "consumption", "investment"):
            trade[name] = replace(getattr(economy.trade, name), import_share=u(0.05, 0.2, goods))
    if chosen["mobility"]:
        parts["capital_market"] = blocks.CapitalMarket(wedge=u(0, 0.03, regions), premium=u(1, 2))
    if chosen["debt"] != "none":
        parts["budget"] = blocks.Budget(
            debt=u(0.02, 0.06),
            target=u(0.02, 0.06),
            speed=u(0.2, 0.4),
            spread=u(0, 0.03),
            spending_by_age=u(0, 0.05, AGES),
            adjusts=str(rng.choice(["lump_sum", "wage_tax", "consumption_tax"])),
            from_year=int(rng.integers(1, 4)),
            pooled=chosen["debt"] == "pooled",
        )
    scheme = {"adjusts": chosen["scheme"]}
    if chosen["schemes"] == "regional":
        scheme |= {"pooled": False, "replacement_rate": u(0.1, 0.4, regions)}
    if chosen["pension"] != "wage":
        scheme["uprating"] = u(0, 1)
    return economy.replace(
        ages=replace(economy.ages, retirement=27.3),
        firm=replace(economy.firm, **firm),
        trade=replace(economy.trade, **trade),
        pension=replace(economy.pension, **scheme),
        **parts,
    )


def _household(chosen, rng):
    u = rng.uniform
    shared = {
        "discount": u(0.9, 1.02),
        "risk_aversion": u(0.8, 3),
        "participation": u(0.6, 0.95, 3),
        "efficiency": np.exp(np.cumsum(rng.normal(0.08, 0.15, AGES))),
        "group_efficiency": u(0.8, 1.2, 3),
        "borrowing_limit": chosen["limit"],
    }
    if chosen["time_use"] == "leisure":
        return blocks.Leisure(consumption_weight=u(0.3, 0.6), **shared)
    if chosen["time_use"] == "education":
        return blocks.Education(education_motive=u(0.005, 0.03), **shared)
    return blocks.FixedTime(**shared)


def _human_capital(rng):
    return blocks.HumanCapital(
        efficiency=rng.uniform(0.3, 0.6, 3),
        transmission=rng.uniform(0.7, 1.0, 3),
        depreciation=rng.uniform(0.05, 0.1),
        capital_elasticity=rng.uniform(0.6, 0.8),
        capital_use=rng.uniform(0.5, 1.0),
    )


def _labor(chosen, rng):
    u = rng.uniform
    if chosen["labor"] == "uniform":
        return blocks.UniformLabor()
    if chosen["labor"] == "ages":
        beta = u(0.01, 0.04) * (3 * np.eye(3) - 1)
        return blocks.AgeGroups(first_ages=(20, 22, 25), substitution=beta)
    fixed = chosen["labor"] == "skills"
    frontier = blocks.Frontier(
        curvature=u(1, 2), tradeoff=u(1, 2), height=u(1, 3), adaptation=u(0.2, 0.9)
    )
    return blocks.TwoSkills(
        high_skilled=("high",),
        elasticity=u(1.3, 1.8),
        efficiency=u(0.4, 1, 2) if fixed else None,
        frontier=None if fixed else frontier,
    )


def _bundle(regions, rng):
    weights = rng.uniform(0.2, 1, (regions, regions)) + 2 * np.eye(regions)
    return blocks.Bundle(weights=weights / weights.sum(axis=0), elasticity=rng.uniform(1.5, 4))


def _pension(chosen, rng):
    rate = rng.uniform(0.1, 0.4)
    if chosen["pension"] == "wage":
        return blocks.WageLinked(replacement_rate=rate, hours=rng.uniform(0.3, 0.6))
    return blocks.CareerAverage(replacement_rate=rate, indexed=chosen["pension"] == "indexed")


def _people(chosen, regions, rng):
    u, count = rng.uniform, len(regions)
    survival = 1 - u(0.5, 1.5, (3, 1)) * 0.004 * np.exp(0.4 * np.arange(AGES))
    survival = survival if chosen["survival"] else 1.0
    if chosen["people"] == "given":
        counts = u(0.5, 1.5, (2, count, 3, 1)) * np.exp(-u(0, 0.08, (2, 1, 1, 1)) * np.arange(AGES))
        counts[:, :, 2, :2] = 0
        return {
            "population": blocks.GivenPopulation(years=(0, 12), counts=counts, survival=survival)
        }
    by_birth = chosen["people"] == "births"
    mobility = [[0.7, 0.3, 0], [0.4, 0.6, 0], [0.5, 0.5, 0]]
    fertility = u(1.7, 2.2, 3) if by_birth else u(0.3, 0.8, 3)
    population = blocks.ProjectedPopulation(
        survival=survival,
        years=() if by_birth else (0, 8),
        entrants=None if by_birth else u(0.9, 1.1, (2, count)),
        births=blocks.Births(fertility=fertility, mobility=mobility, lag=3),
    )
    immigration = blocks.Immigration(rate=u(0.005, 0.02, () if by_birth else count), mix=u(1, 2, 3))
    migration = None
    if chosen["people"] == "movers":
        migration = blocks.Migration(
            partners={"A": regions[-1]}, elasticity=u(0.02, 0.1), retiree_rate=u(-0.02, 0.05)
        )
    return {"population": population, "immigration": immigration, "migration": migration}
