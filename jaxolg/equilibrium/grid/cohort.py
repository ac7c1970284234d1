"""One cohort's life, by the endogenous grid method (Carroll, 2006) and lotteries (Young, 2010).

Going back from the last age, the Euler equation gives the choices of someone who saves each node of
the grid, and the budget gives the assets that this person came with. A few more such points save
nothing and consume less. Going forward, those at each node draw lots between the two points around
them. Every point meets the budget and saves a node, so no mass and no wealth is lost.
"""

from types import SimpleNamespace
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks.numerics import fast_log
from jaxolg.blocks.protocol import Chain
from jaxolg.equilibrium.grid.choices import (
    IDLE,
    Choices,
    Job,
    Tastes,
    choose,
    last_working_wish,
)
from jaxolg.equilibrium.grid.nodes import ByState, Lottery, locate, mixed
from jaxolg.equilibrium.years import Named
from jaxolg.solvers.fusion import stored

NODES_PER_LIMITED = 10  # nodes for each point at the borrowing limit
LEAST = 1e-6  # consumption in units of the grid, below which utility stops falling

ByAge = Float[Array, "age state point"]


class Common(NamedTuple):
    """What all cohorts share."""

    tastes: Tastes
    chain: Chain
    nodes: Float[Array, " point"]  # relative to a year's unit
    bequest_motive: Array
    bequest_shift: Array


class Cohort(NamedTuple):
    facing: Named  # terms and the life course, by age
    start: Named | None  # what it brings into a path's first year


class Found(NamedTuple):
    """What took a search, by age, and need not be searched for again."""

    lower: Array
    odds: ByAge | None


class Decisions(NamedTuple):
    """By age."""

    choices: Choices  # at the points
    lottery: Lottery  # from the nodes to the points
    found: Found


def brought_nodes(common: Common, cohort: Cohort) -> Float[Array, "age point"]:
    """Assets are brought on last year's grid."""
    unit = cohort.facing["asset_unit"]
    nodes = jnp.append(unit[:1], unit[:-1])[:, None] * common.nodes
    if cohort.start is None:
        return nodes
    return jnp.where(cohort.facing["year"][:, None] > 0, nodes, cohort.start["nodes"])


def at_points(nodes: Array) -> Array:
    """From values at the nodes that are saved, those at the points, along the last axis."""
    return jnp.pad(
        nodes, (*[(0, 0)] * (nodes.ndim - 1), (len(limit_cuts(nodes.shape[-1])), 0)), "edge"
    )


def at_nodes(mass: Array, nodes: int) -> Array:
    """The mass that saves each node, from that at each point."""
    limited = mass.shape[-1] - nodes + 1
    return jnp.concatenate([mass[..., :limited].sum(-1, keepdims=True), mass[..., limited:]], -1)


def limit_cuts(nodes: int) -> np.ndarray:
    """The logs of factors on the wish, for the points at the limit. Most are near 1."""
    count = max(nodes // NODES_PER_LIMITED, 4)
    return np.log(1 + 1e-9 - np.linspace(1, 0, count) ** 1.5)


def decide(common: Common, cohort: Cohort, income: Array, found: Found | None) -> Decisions:
    """`income` is all but earnings and interest, by age."""
    tastes, chain, relative, motive, shift = common
    unit = lax.stop_gradient(cohort.facing["asset_unit"][-1])  # keeps powers within range
    cuts, savings = limit_cuts(len(relative)), at_points(relative)

    def marginal(amount: Array, curvature: Array = tastes.curvature) -> Array:
        return stored(jnp.exp(-curvature * fast_log(jnp.maximum(amount, LEAST))))

    def one_age(later: tuple[ByState, Any], inputs: tuple) -> tuple[tuple, Decisions]:
        (worth, odds), (facing, brought, income, found) = later, inputs
        now = SimpleNamespace(**facing)
        job, cost = stored(Job.of(now, chain.levels)), now.consumer_price * now.to_assets
        saved = now.asset_unit * relative
        bequest = motive * (1 - now.survival) * marginal((saved + shift) / unit)
        worth = now.next_discount * mixed(chain.transition, worth) + bequest
        # Where saving is worth nothing, only those far beyond the grid would save.
        least = lax.stop_gradient(marginal(100 * saved[-1] / (cost * unit)))
        wish = fast_log(jnp.maximum(cost * worth, least)) * (-1 / tastes.curvature)
        wish = stored(wish + fast_log(unit))
        limit = jnp.minimum(wish[:, :1] + cuts[-2] / 2, last_working_wish(tastes, job))
        wish = stored(jnp.concatenate([stored(limit) + cuts, wish], axis=1))
        choices, odds = choose(tastes, job, wish, found.odds if found else odds, found is not None)
        earned = now.net_wage / now.wage * job.pay * choices.hours - choices.surtax
        needed = (
            now.asset_unit * savings
            + cost * choices.consumption
            - now.to_assets * (earned + income)
        )
        points = stored(needed * (1 / now.asset_growth))
        lottery = Lottery.of(points, brought, found.lower if found else locate(points, brought))
        # This power of marginal utility is nearly linear in assets.
        power = tastes.curvature - jnp.where(job.pay > 0, tastes.complement, 0.0)
        amount = stored(jnp.exp((wish - fast_log(unit)) * (tastes.curvature / power)))
        worth = marginal(lottery.curve(points, amount), power)
        onward = worth * (now.asset_growth / cost), None if found else odds
        return onward, Decisions(choices, lottery, Found(lottery.lower, odds))

    states, searching = len(chain.levels), found is None and tastes.leisure_weight is not None
    odds = jnp.full((states, len(cuts) + len(relative)), IDLE) if searching else None
    inputs = cohort.facing, brought_nodes(common, cohort), income, found
    return lax.scan(one_age, (jnp.zeros((states, len(relative))), odds), inputs, reverse=True)[1]


def follow(common: Common, cohort: Cohort, decisions: Decisions) -> tuple[ByAge, Named]:
    """The cohort's mass at each node as a year begins, and its means, by age.

    Labor is at a whole year's rate.
    """
    chain, nodes, facing = common.chain, len(common.nodes), cohort.facing
    entrants, savings = chain.entry[:, None] * (np.arange(nodes) == 0), at_points(common.nodes)

    def one_age(mass: ByState, inputs: tuple) -> tuple[ByState, tuple[ByState, tuple]]:
        lottery, choices, year, entered = inputs
        if cohort.start is not None:
            mass = jnp.where(year > 0, mass, cohort.start["mass"])
        chosen = stored(lottery.spread(mass, choices.hours.shape))
        labor = choices.hours * chain.levels[:, None]
        amounts = choices.consumption, labor, choices.surtax, savings
        sums = tuple((chosen * amount).sum() for amount in amounts)
        onward = mixed(chain.transition.T, stored(at_nodes(chosen, nodes)))
        return jnp.where(entered, onward, entrants), (mass, sums)

    inputs = decisions.lottery, decisions.choices, facing["year"], facing["entered"]
    mass, (consumption, labor, surtax, saved) = lax.scan(one_age, entrants, inputs)[1]
    return mass, {
        "consumption": consumption,
        "labor": facing["efficiency"] * labor,
        "surtax": surtax,
        "savings": jnp.where(facing["entered"], facing["asset_unit"] * saved, 0.0),
    }
