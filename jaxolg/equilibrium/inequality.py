"""Measures of inequality, over weighted units."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.numerics import ratio

Units = Float[Array, "... unit"]


class Ranked(NamedTuple):
    """From the poorest to the richest."""

    values: Units
    weights: Units

    @classmethod
    def of(cls, values: Units, weights: Units) -> "Ranked":
        order = jnp.argsort(jax.lax.stop_gradient(values), axis=-1)
        weights = jnp.take_along_axis(jnp.broadcast_to(weights, values.shape), order, axis=-1)
        return cls(jnp.take_along_axis(values, order, axis=-1), weights)

    def gini(self) -> Array:
        """Half the weighted mean difference between two units, over the weighted mean."""
        weights, amounts = self.weights, self.weights * self.values
        total = weights.sum(axis=-1, keepdims=True)
        rank = (2 * jnp.cumsum(weights, axis=-1) - weights - total) / total
        return ratio((rank * amounts).sum(axis=-1), amounts.sum(axis=-1))

    def top(self, part: float) -> Array:
        """The share of the total that this richest part holds."""
        passed = jnp.cumsum(self.weights, axis=-1)
        inside = jnp.diff(jnp.maximum(passed - (1 - part) * passed[..., -1:], 0.0), prepend=0.0)
        return ratio(*((self.values * each).sum(axis=-1) for each in (inside, self.weights)))


def gini(values: Units, weights: Units) -> Array:
    return Ranked.of(values, weights).gini()
