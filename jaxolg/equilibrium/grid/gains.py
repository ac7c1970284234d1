"""What a policy is worth to each person of a cohort.

A life's utility is two weighted means of x^(1-γ): one over its years' composites, which a
consumption equivalent scales, and one over the estates that it may leave, which it does not.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.numerics import fast_log, ratio
from jaxolg.economy import Economy
from jaxolg.equilibrium.grid.cohort import LEAST, Cohort, Common, at_points
from jaxolg.equilibrium.grid.nodes import ByState, mixed
from jaxolg.equilibrium.grid.people import People
from jaxolg.equilibrium.households import INDIFFERENCE, Gains, Persons

NEAR_LOG = 1e-4  # the least size of 1 - γ, which keeps both digits and the limit to about this

Lived = tuple[Common, Cohort, People]


class _Value(NamedTuple):
    years: ByState
    estates: ByState
    weight: Array  # of the years
    estates_weight: Array
    spending: ByState  # the present value of consumption


def gains(baseline: Economy, policy: Economy, old: Lived, new: Lived) -> Gains:
    """At the first age that the cohort has in the path."""
    (common, cohort, people), household = old, baseline.household
    facing, power = cohort.facing, 1 - household.risk_aversion
    power += lax.stop_gradient(jnp.where(jnp.abs(power) < NEAR_LOG, NEAR_LOG - power, 0.0))
    first = jnp.argmax(facing["entered"] & (facing["year"] >= 0))
    trend = jnp.log1p(policy.firm.trend_growth) - jnp.log1p(baseline.firm.trend_growth)
    before = _value(baseline, old, old, power, jnp.ones(len(people.mass)), first)
    after = _value(baseline, old, new, power, jnp.exp(trend * facing["year"]), first)
    estates = common.bequest_motive * before.estates_weight / before.weight
    with_policy = after.years + estates * (after.estates - before.estates)

    def equivalent(with_policy: Array, without: Array) -> Array:
        scale = with_policy / without
        # No consumption makes up for an estate that gains more than all utility lacks.
        return jnp.expm1(
            jnp.log(jnp.maximum(scale, 1e-12)) / (power * household.consumption_exponent)
        )

    mass, each = people.mass[first], equivalent(with_policy, before.years)
    own = [(mass * x).sum() for x in (each, each * before.spending, each > INDIFFERENCE)]
    # Those who enter later do not know their first state yet.
    expected = [(new[2].mass[first] * x).sum() for x in after[:2]]
    usual = [(mass * x).sum() for x in before[:2]]
    veiled = equivalent(expected[0] + estates * (expected[1] - usual[1]), usual[0])
    later = veiled, veiled * (mass * before.spending).sum(), veiled > INDIFFERENCE
    unborn = facing["year"][first] > 0
    gain, worth, votes = (jnp.where(unborn, a, b) for a, b in zip(later, own, strict=True))
    return Gains(gain, worth, votes, Persons(mass, people.assets[first], each))


def _value(
    economy: Economy, judge: Lived, lived: Lived, power: Array, trend: Array, first: Array
) -> _Value:
    """One cohort's life, with the preferences and survival of another's."""
    (common, cohort, people), usual, household = lived, judge[1].facing, economy.household
    unit = lax.stop_gradient(usual["asset_unit"][-1])  # keeps powers within range
    exponent, transition = power * household.consumption_exponent, common.chain.transition

    def raised(amount: Array, exponent: Array) -> Array:
        return jnp.exp(exponent * fast_log(jnp.maximum(amount, 1e-300)))

    def one_age(carry: tuple[_Value, _Value], inputs: tuple) -> tuple[tuple, None]:
        (later, kept), (age, discount, survival, trend, own_unit, *rest) = carry, inputs
        consumption, hours, lottery = rest

        def chosen(at_nodes: ByState) -> ByState:
            """In units of consumption, a value is nearly linear in assets."""
            amount = lottery.mean(at_points(raised(at_nodes, 1 / exponent)))
            return raised(jnp.maximum(amount, LEAST), exponent)

        now = jnp.exp(power * household.log_composite(consumption * trend / unit, hours))
        estate = (own_unit * common.nodes * trend + judge[0].bequest_shift) / unit
        estate = raised(jnp.maximum(estate, LEAST), exponent)
        weight = 1 + discount * later.weight
        estates_weight = 1 - survival + discount * later.estates_weight
        onward = ratio(discount * later.estates_weight, estates_weight)
        years = now / weight + (1 - 1 / weight) * chosen(mixed(transition, later.years))
        estates = chosen((1 - onward) * estate + onward * mixed(transition, later.estates))
        value = _Value(years, estates, weight, estates_weight, consumption * weight * years / now)
        kept = _Value(*(jnp.where(age == first, *pair) for pair in zip(value, kept, strict=True)))
        return (value, kept), None

    one, zero = jnp.ones(people.mass.shape[1:]), jnp.zeros(())
    end, ages = _Value(one, one, zero, zero, one), jnp.arange(len(trend))
    course = ages, usual["next_discount"], usual["survival"], trend, cohort.facing["asset_unit"]
    inputs = *course, people.consumption, people.hours, people.lottery
    return lax.scan(one_age, (end, end), inputs, reverse=True)[0][1]
