"""A cohort's incomes besides earnings and interest, which all its people share.

They may depend on stocks, such as a pension record, and so on the cohort's mean labor, which
depends on them in turn.
"""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.protocol import Income, Stock
from jaxolg.blocks.year import Rules
from jaxolg.equilibrium.grid.cohort import Cohort
from jaxolg.equilibrium.years import Named
from jaxolg.errors import InputError
from jaxolg.solvers.linear import Operator, krylov

MAX_PASSES = 30
ROUNDING = 1e-13  # of mean earnings
TOLERANCE = 1e-11  # of derivatives


class _Person(SimpleNamespace):
    def __getattr__(self, name: str) -> Any:
        raise InputError(
            f"A block's income or stock reads a person's {name}. With risk, the people of a cell "
            "share these, so they can read only terms, schedules and stocks, and a stock can read "
            "mean labor."
        )


def received(rules: Rules, cohort: Cohort, labor: Array) -> tuple[Array, Named]:
    """The sum of incomes by age, and the cells of stocks and of counted incomes."""
    stocks, incomes, start = rules.of(Stock), rules.of(Income), cohort.start

    def one_age(state: Named, inputs: tuple[Named, Array]) -> tuple[Named, tuple[Array, Named]]:
        facing, labor = inputs
        if start is not None:
            state = {k: jnp.where(facing["year"] > 0, own, start[k]) for k, own in state.items()}
        person = _Person(**facing, **state)
        paid = {each.name: each.formula(person) for each in incomes}
        cell = state | {each.name: paid[each.name] for each in incomes if each.counted}
        person.labor = labor
        return {s.name: s.next(person) for s in stocks}, (sum(paid.values(), jnp.zeros(())), cell)

    first = {s.name: cohort.facing[s.entry][0] if s.entry else jnp.zeros(()) for s in stocks}
    return lax.scan(one_age, first, (cohort.facing, labor))[1]


def settle(
    live: Callable[[Array], tuple[Array, Any]], guess: Array, scale: Array, accuracy: Array
) -> tuple[Any, Array]:
    """The life at the income that `live(income)` gives back, and the error. By secant steps."""

    def attempt(state: tuple) -> tuple:
        income, last_image, last_gap, _, _, passes = state
        image, life = live(income)
        gap = (image - income) / scale
        change = gap - last_gap
        back = jnp.where(passes > 0, gap @ change / (change @ change + 1e-300), 0.0)
        error = jnp.maximum(jnp.abs(gap).sum() / len(gap) - ROUNDING, 0.0)
        return image - back * (image - last_image), image, gap, life, error, passes + 1

    blank = jax.tree.map(lambda s: jnp.zeros(s.shape, s.dtype), jax.eval_shape(live, guess)[1])
    first = guess, guess, guess, blank, jnp.ones(()) * jnp.inf, jnp.array(0)
    last = lax.while_loop(lambda s: (s[4] > accuracy) & (s[5] < MAX_PASSES), attempt, first)
    return last[3], last[4]


def settled(implied: Operator, income: Array) -> Array:
    """An income that `implied` gives back, with that fixed point's derivatives."""

    def solve(product: Operator, rhs: Array) -> Array:
        return krylov(product, rhs, lambda v: v, TOLERANCE).value

    def tangent(product: Operator, rhs: Array) -> Array:
        return lax.custom_linear_solve(product, rhs, solve, solve)

    return lax.custom_root(lambda b: b - implied(b), income, lambda _, b: b, tangent)
