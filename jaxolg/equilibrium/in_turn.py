"""Taking regions and groups one at a time, so that their lives stay in a CPU's cache."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxolg.economy import Economy
from jaxolg.solvers.fusion import recomputed


def in_turn(
    economy: Economy, function: Callable[..., tuple], by_cell: Any, memory: Any, once: bool = False
) -> tuple[Any, Any]:
    """Apply a function of arrays that end in region, group, and year or cohort.

    Its second result stays as the loop stacks it, to be a later call's `memory`. If reverse mode
    passes through only `once`, each piece is worked out again there.
    """
    regions, groups = economy.shape(("region", "group"))
    # A user's block may hold an array by group, so its groups stay together.
    own = all(type(block).__module__.startswith("jaxolg.") for block in economy.parts().values())
    parts = groups if own else 1
    if regions * parts == 1 or jax.default_backend() != "cpu":
        return function(by_cell, memory)

    def one(inputs: tuple[Array, Array, Any]) -> tuple:
        region, part, remembered = inputs
        piece = jax.tree.map(lambda a: _piece(a, region, -3), by_cell)
        if parts > 1:
            piece = jax.tree.map(lambda a: _piece(a, part, -2), piece)
        return function(piece, remembered)

    def joined(stacked: Array) -> Array:
        inner, last = stacked.shape[1:-3], stacked.shape[-1]
        apart = jnp.moveaxis(stacked.reshape(regions, parts, *inner, -1, last), (0, 1), (-4, -3))
        return apart.reshape(*inner, regions, -1, last)

    places = (jnp.asarray(each.ravel()) for each in np.indices((regions, parts)))
    results, memory = lax.map(recomputed(one) if once else one, (*places, memory))
    return jax.tree.map(joined, results), memory


def _piece(array: Array, index: Array, axis: int) -> Array:
    if array.shape[axis] == 1:
        return array
    return lax.dynamic_slice_in_dim(array, index, 1, axis, allow_negative_indices=False)
