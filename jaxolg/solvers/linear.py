"""Linear solves, given only the product with a matrix.

lineax's GMRES stops on the preconditioned residual and spends a dummy first cycle, which doubles
the cost of a solve that needs only a few products.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

WINDOW = 24  # directions kept
MAX_PRODUCTS = 150

Operator = Callable[[Array], Array]


class Learned(NamedTuple):
    """Directions, and their orthonormal products with the matrix. Unused rows are 0."""

    directions: Array
    images: Array

    @classmethod
    def nothing(cls, like: Array) -> "Learned":
        return cls(*[jnp.zeros((WINDOW, like.size))] * 2)

    def improve(self, precondition: Operator) -> Operator:
        """For a nearby matrix: it inverts what has been learned, and preconditions the rest."""

        def improved(vector: Array) -> Array:
            along = self.images @ vector.ravel()
            known, inverse = ((along @ rows).reshape(vector.shape) for rows in self[::-1])
            return inverse + precondition(vector - known)

        return improved


class LinearSolution(NamedTuple):
    value: Array
    relative_residual: Array
    products: Array
    learned: Learned


class _State(NamedTuple):
    value: Array
    residual: Array
    norm: Array
    seed: Array
    directions: Array
    images: Array  # orthonormal
    products: Array


def krylov(
    product: Operator, rhs: Array, precondition: Operator, tolerance: ArrayLike
) -> LinearSolution:
    """Solve product(x) = rhs, until the true residual is `tolerance` times that of x = 0.

    This is the generalized conjugate residual form of right-preconditioned GMRES. It needs no
    Hessenberg matrix and no restarts, so it compiles to a handful of kernels.
    """
    start = rhs.ravel()
    scale = jnp.linalg.norm(start)

    def unfinished(state: _State) -> Array:
        return (state.norm > tolerance * scale) & (state.products < MAX_PRODUCTS)

    def step(state: _State) -> _State:
        direction = precondition(state.seed.reshape(rhs.shape))
        image = product(direction).ravel()
        overlap = state.images @ image
        image, direction = (
            image - overlap @ state.images,
            direction.ravel() - overlap @ state.directions,
        )
        length = jnp.linalg.norm(image)
        image, direction = image / length, direction / length
        along = image @ state.residual
        residual = state.residual - along * image
        norm = jnp.linalg.norm(residual)
        slot = state.products % WINDOW
        return _State(
            state.value + along * direction,
            residual,
            norm,
            # A residual that barely moved would give the same direction again.
            jnp.where(norm < 0.9 * state.norm, residual, image),
            lax.dynamic_update_index_in_dim(state.directions, direction, slot, 0),
            lax.dynamic_update_index_in_dim(state.images, image, slot, 0),
            state.products + 1,
        )

    empty = jnp.zeros((WINDOW, start.size))
    first = _State(jnp.zeros_like(start), start, scale, start, empty, empty, jnp.array(0))
    last = lax.while_loop(unfinished, step, first)
    relative = last.norm / jnp.where(scale == 0, 1.0, scale)
    return LinearSolution(
        last.value.reshape(rhs.shape),
        relative,
        last.products,
        Learned(last.directions, last.images),
    )


def matrix_of(product: Operator, like: Array) -> Array:
    """Formed a column at a time, for raveled vectors."""
    columns = jax.vmap(product)(jnp.eye(like.size).reshape(-1, *like.shape))
    return columns.reshape(like.size, -1).T
