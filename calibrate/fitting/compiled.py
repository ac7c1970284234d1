"""The compiled code of a fit. Values are arguments, so only a new structure compiles again."""

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from calibrate.fitting.moments import Moments
from calibrate.fitting.solves import Memory
from calibrate.fitting.space import Space
from jaxolg.runtime.stage import stage

REVERSE_COST = 4  # forward mode also compiles sooner, and holds less in memory


@stage
def with_jacobian(moments: Moments, space: Space, x: Any, earlier: Memory) -> tuple[Any, ...]:
    """The moments, their Jacobian, the entries, their Jacobian, and the solves' memory."""

    def twice(x: Array) -> tuple[Array, tuple[Array, Memory]]:
        values, memory = _moments(moments, space, earlier, x)
        return values, (values, memory)

    count = jax.eval_shape(twice, x)[0].size
    mode = jax.jacrev if REVERSE_COST * count < x.size else jax.jacfwd
    jacobian, (values, memory) = mode(twice, has_aux=True)(x)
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


entries_at = jax.jit(lambda space, x: space.place(x)[1])
