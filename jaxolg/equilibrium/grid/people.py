"""A cohort's people at each age, state and node, and how unequal they are."""

from collections.abc import Iterator
from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.numerics import fast_log, isoelastic
from jaxolg.blocks.protocol import Income, Profile
from jaxolg.economy import Economy
from jaxolg.equilibrium.grid.cohort import (
    LEAST,
    ByAge,
    Cohort,
    Common,
    at_nodes,
    brought_nodes,
    decide,
    follow,
)
from jaxolg.equilibrium.grid.incomes import received
from jaxolg.equilibrium.grid.nodes import Lottery
from jaxolg.equilibrium.life import Cell
from jaxolg.equilibrium.years import Named

# Incomes, over mean earnings, are sorted into bins that are 3% apart, and closer near 0.
_SMALL, _STEP, _BELOW = 0.1, 0.03, 100
INCOMES = _SMALL * np.sinh(_STEP * (np.arange(400) - _BELOW))
QUANTILES = {"assets_p10": 0.1, "assets_median": 0.5, "assets_p90": 0.9}
MANY = 1e-4  # of a cohort's years of life

STATISTICS = {
    "share_at_limit": ("Those who end the year without assets", "share of people"),
    "assets_bottom_50": ("Assets of the poorer half, at the year's end", "share of assets"),
    **{
        f"assets_top_{part}": (
            f"Assets of the richest {part}%, at the year's end",
            "share of assets",
        )
        for part in (1, 10, 20)
    },
    **{
        f"income_top_{part}": (
            f"Earnings, interest and pensions of the top {part}%",
            "share of income",
        )
        for part in (1, 10)
    },
}
PROFILES = {
    "share_at_limit": STATISTICS["share_at_limit"],
    "surtax": ("What the progressive tax takes beyond a flat one", "numeraire per participant"),
    **{
        name: (f"Assets at the start of the year, with {share:.0%} of the age below", "capital")
        for name, share in QUANTILES.items()
    },
}


class People(NamedTuple):
    mass: ByAge
    assets: Array  # by age and node
    consumption: ByAge
    hours: ByAge
    lottery: Lottery  # by age, to the points that they choose between
    saved: Array  # the mass that saves each node, by age
    shared: Cell


def people_of(economy: Economy, common: Common, cohort: Cohort, labor: Array) -> People:
    """In an equilibrium, where this is the cohort's mean labor."""
    income, shared = received(economy.rules(), cohort, labor)
    decisions = decide(common, cohort, income, None)
    lottery, choices, mass = (
        decisions.lottery,
        decisions.choices,
        follow(common, cohort, decisions)[0],
    )
    consumption, hours = (jax.vmap(Lottery.mean)(lottery, each) for each in choices[:2])
    chosen = jax.vmap(lambda one, mass: one.spread(mass, choices.hours.shape[1:]))(lottery, mass)
    return People(
        mass,
        brought_nodes(common, cohort),
        jnp.maximum(consumption, LEAST * cohort.facing["asset_unit"][:, None, None]),
        hours if common.tastes.leisure_weight is None else jnp.minimum(hours, 1 - 1e-12),
        lottery,
        at_nodes(chosen.sum(axis=1), len(common.nodes)),
        shared,
    )


def describe(
    economy: Economy, common: Common, cohort: Cohort, people: People, interest: Array
) -> tuple[Named, Array]:
    """Profiles by age, and by age the mass in each bin of income."""
    rules, household, mass = economy.rules(), economy.household, people.mass
    own = jax.tree.map(lambda a: a[:, None, None], cohort.facing | people.shared)
    person = SimpleNamespace(**own, consumption=people.consumption, assets=people.assets[:, None])
    person.efficiency = person.efficiency * common.chain.levels[:, None]
    person.labor = person.efficiency * people.hours
    values = {each.name: each.formula(person) for each in rules.of(Profile)}
    power = 1 - household.risk_aversion
    values["utility"] = sum(w * isoelastic(x, power) for w, x in household.utility_terms(person))
    profiles = {name: (mass * value).sum(axis=(1, 2)) for name, value in values.items()}
    profiles["share_at_limit"] = people.saved[:, 0]
    profiles |= {name: _quantile(people, share) for name, share in QUANTILES.items()}
    income = sum(
        (own[each.name] for each in rules.of(Income) if each.counted),
        person.wage * person.working * person.labor + interest[:, None, None] * person.assets,
    )
    return profiles, _binned(income / person.mean_earnings, mass)


def _quantile(people: People, share: float) -> Array:
    """Each node but the first stands for an even spread around it, so that this is continuous."""
    mass, nodes = people.mass.sum(axis=1), people.assets
    ends = jnp.concatenate([nodes[:, :1], (nodes[:, 1:-1] + nodes[:, 2:]) / 2, nodes[:, -1:]], 1)
    passed = (share - jnp.cumsum(mass, axis=1)[:, :-1]) / jnp.maximum(mass[:, 1:], 1e-12)
    return nodes[:, 0] + (jnp.diff(ends) * jnp.clip(passed, 0, 1)).sum(axis=1)


def _binned(income: ByAge, mass: ByAge) -> Array:
    ages, scaled = len(mass), lax.stop_gradient(income).reshape(len(mass), -1) / _SMALL
    place = jnp.sign(scaled) * fast_log(jnp.abs(scaled) + jnp.sqrt(1 + scaled**2)) / _STEP + _BELOW
    lower = jnp.clip(place, 0, len(INCOMES) - 2).astype(np.int32)
    lottery = Lottery.of(jnp.asarray(INCOMES), income.reshape(ages, -1), lower)
    lottery = lottery._replace(
        lower=lower + len(INCOMES) * np.arange(ages, dtype=np.int32)[:, None]
    )
    return lottery.spread(mass.reshape(ages, -1), (ages, len(INCOMES)))


def doubts(economy: Economy, cells: Cell) -> Iterator[str]:
    """Where the grid, or the households' budgets, do not hold the solution."""
    reasons = {
        "near_top": "have assets near the top of the grid, where results are inexact. Raise "
        "risk.top, and risk.points with it.",
        "ruined": "cannot pay their taxes, since they have neither assets nor income enough and "
        "cannot borrow. Their consumption is below 0, so results and welfare are unreliable. Give "
        "them a pension or a larger lump sum.",
    }
    for name, reason in reasons.items():
        shares = np.abs(np.asarray(cells[name])).mean(axis=0)
        if shares.max() > MANY:
            index = np.unravel_index(shares.argmax(), shares.shape)
            where = economy.place(("region", "group"), tuple(map(int, index[:2])))
            where = where if shares[..., 0].size > 1 else ""
            yield f"Up to {100 * shares.max():.2g}% of a cohort{where} {reason}"
