"""What a policy is worth to a cohort whose people are all alike."""

from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks.numerics import box_cox, box_cox_inverse, ratio
from jaxolg.equilibrium.households import INDIFFERENCE, Gains, Households
from jaxolg.equilibrium.life import Cell
from jaxolg.solvers.fusion import stored


def alike_gains(baseline: Households, policy: Households, cells: Cell, changed: Cell) -> Gains:
    economy = baseline.economy
    household, ages, horizon = economy.household, len(economy.ages.all), economy.time.horizon
    entered = economy.ages.since_entry(economy.groups)[:, None, :, None] >= 0
    year = np.add.outer(np.arange(ages), np.arange(horizon + ages - 1))[:, None, None] - (ages - 1)
    alive, power = entered & (year >= 0), 1 - household.risk_aversion
    log_discount = jnp.cumsum(baseline.life["log_discount"], axis=0)
    old = household.utility_terms(SimpleNamespace(**baseline.life | cells))
    new = household.utility_terms(_policy_lives(baseline, policy, changed, year))
    # Utility is measured in the largest of a life's terms, so that no unit of money matters.
    unit = jnp.where(alive, log_discount + power * old[0][1], -jnp.inf).max(axis=0)

    def size(log_x: Array) -> Array:
        relative = log_discount + power * log_x - jax.lax.stop_gradient(unit)
        return jnp.exp(jnp.where(alive, relative, -jnp.inf))

    def gain_of(a: Any, before: Array, b: Any, after: Array) -> Array:
        before, after = stored((before, after))  # rounded alike, so that no reform gives 0
        level = jnp.where(power == 0, before, ratio(jnp.ones(()), power))
        # The second term counts where a policy changes the years of study.
        return size(before) * (b * box_cox(after - before, power) + (b - a) * level)

    gain = sum(gain_of(*one, *other).sum(axis=0) for one, other in zip(old, new, strict=True))
    scale = size(old[0][1]).sum(axis=0)
    equivalent = jnp.expm1(box_cox_inverse(gain / scale, power) / household.consumption_exponent)
    worth = _present_value(cells["consumption"], size(old[0][1]), alive)
    return Gains(equivalent, equivalent * worth, 1.0 * (equivalent > INDIFFERENCE))


def _present_value(consumption: Array, terms: Array, alive: np.ndarray) -> Array:
    """Marginal utility times consumption is proportional to a year's term of utility."""
    first = alive & (np.cumsum(alive, axis=0) == 1)
    opening, term = (jnp.where(first, x, 0.0).sum(axis=0) for x in (consumption, terms))
    return opening * ratio(terms.sum(axis=0), term)


def _policy_lives(
    baseline: Households, policy: Households, cells: Cell, year: np.ndarray
) -> SimpleNamespace:
    """With consumption relative to the baseline's trend."""
    own, usual = (jnp.log1p(each.economy.firm.trend_growth) for each in (policy, baseline))
    person = SimpleNamespace(**policy.life | cells)
    person.consumption = person.consumption * jnp.exp((own - usual) * year)
    return person
