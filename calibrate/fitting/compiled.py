"""The compiled code of a fit. Values are arguments, so only a new structure compiles again."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from calibrate.fitting.moments import Moments, searched
from calibrate.fitting.solves import Memory
from calibrate.fitting.space import Space
from jaxolg.economy import Economy
from jaxolg.equilibrium.stages import Stages
from jaxolg.runtime.stage import rehearse, stage

REVERSE_COST = 4  # forward mode also compiles sooner, and holds less in memory


def evaluate(
    code: Callable[..., Any], moments: Moments, space: Space, x: Any, earlier: Memory, *more: Any
) -> tuple[Any, ...]:
    """`with_jacobian` or `with_gradient`, after the searches that need not be part of it."""
    if not moments.policies():
        return code(moments, space, x, earlier, *more)
    rehearse(_after_searching(code), moments, space, x, earlier, *more)
    return _after_searching(code)(moments, space, x, earlier, *more)


@cache
def _after_searching(code: Callable[..., Any]) -> Callable[..., Any]:
    def run(moments: Moments, space: Space, x: Any, earlier: Memory, *more: Any) -> Any:
        return code(moments, space, x, searched(moments, _placed(space, x)[0], earlier), *more)

    return run


@stage
def with_jacobian(moments: Moments, space: Space, x: Any, earlier: Memory) -> tuple[Any, ...]:
    """The moments, their Jacobian, the entries, their Jacobian, and the solves' memory."""

    at = partial(_moments, moments, space, earlier)

    def twice(x: Array) -> tuple[Array, tuple[Array, Memory]]:
        values, memory = at(x)
        return values, (values, memory)

    def column(direction: Array) -> tuple[Array, Array]:
        return jax.jvp(at, (x,), (direction,), has_aux=True)[:2]

    if REVERSE_COST * jax.eval_shape(at, x)[0].size < x.size:
        jacobian, (values, memory) = jax.jacrev(twice, has_aux=True)(x)
    elif earlier and all(isinstance(each, Stages) for each in earlier.values()):
        # Along paths, a column at a time is traced sooner, runs sooner and needs less memory.
        values, columns = jax.lax.map(column, jnp.eye(x.size))
        values, jacobian, memory = values[0], columns.T, at(x)[1]
    else:
        jacobian, (values, memory) = jax.jacfwd(twice, has_aux=True)(x)
    return values, jacobian, *_entries(space, x), memory


@stage
def with_gradient(
    moments: Moments,
    space: Space,
    x: Array,
    earlier: Memory,
    unit: Array,
    seed: Array,
    weights: Array,
) -> tuple[Any, ...]:
    """As above, with the product of `seed + weights @ moments` and the Jacobian in its place.

    That gives the gradient of a quadratic loss, or one row of the Jacobian, from the same code.
    The loss is of the moments as `compressed` gives them.
    """
    values, pull, memory = jax.vjp(partial(_moments, moments, space, earlier), x, has_aux=True)
    seen, slope = compressed(values, unit, jnp)
    return values, pull(slope * (seed + weights @ seen))[0], *_entries(space, x), memory


def compressed(values: Any, unit: Any, xp: Any) -> tuple[Any, Any]:
    """arcsinh(values / unit) and its slope, or the values themselves where the unit is 0."""
    safe = xp.where(unit > 0, unit, 1.0)
    slope = xp.where(unit > 0, 1 / xp.hypot(values, safe), 1.0)
    return xp.where(unit > 0, xp.arcsinh(values / safe), values), slope


def _moments(moments: Moments, space: Space, earlier: Memory, x: Array) -> tuple[Array, Memory]:
    values, memory = moments(space.place(x)[0], earlier)
    return jnp.ravel(values), memory


def _entries(space: Space, x: Array) -> tuple[Array, Array]:
    slopes, entries = jax.jacfwd(lambda x: (space.place(x)[1],) * 2, has_aux=True)(x)
    return entries, slopes


def entries_at(space: Space, x: Any) -> Array:
    return _placed(space, x)[1]


@stage
def _placed(space: Space, x: Any) -> tuple[Economy, Array]:
    return space.place(x)
