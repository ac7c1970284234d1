"""Checks on the multipliers' arrays. They raise InputError, or give NaN under `jit` and `vmap`."""

from collections.abc import Callable, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from jaxolg.errors import InputError

Names = Sequence[str] | None
ROUNDING = 2e-3  # shares printed to three decimals may miss their sum by this much


def as_floats(values: ArrayLike) -> Array:
    return jnp.asarray(values, dtype=float)


def as_vector(values: ArrayLike, count: int, name: str, each: str) -> Array:
    vector = as_floats(values)
    if vector.shape not in ((), (count,)):
        raise InputError(f"The {name} must have one value a {each}: {count}, not {vector.shape}.")
    return jnp.broadcast_to(vector, (count,))


def as_matrix(values: ArrayLike, name: str) -> Array:
    matrix = as_floats(values)
    if matrix.ndim != 2:
        raise InputError(f"The {name} must be a matrix, not an array of shape {matrix.shape}.")
    return matrix


def known(values: Array) -> np.ndarray | None:
    """The numbers in an array, or None while it is being traced by `jit` or `vmap`."""
    try:
        return np.asarray(jax.lax.stop_gradient(values))
    except jax.errors.TracerArrayConversionError:
        return None


@jax.jit
def nan_unless(valid: Array, values: Array) -> Array:
    """Multiplying, unlike selecting, makes the derivatives NaN too."""
    return values * jnp.where(valid.all(), 1.0, jnp.nan)


def label(what: str, names: Names, position: int) -> str:
    return f"{what} {position}" if names is None else f'{what} "{names[position]}"'


def as_shares(
    shares: Array, whole: str, row: tuple[str, Names], column: tuple[str, Names], fix: str
) -> Array:
    """Columns of shares, checked, and scaled to remove the rounding from their sums."""
    total = shares.sum(axis=0)

    def negative(i: int, j: int) -> str:
        return (
            f"The share of {label(*row, i)} in {whole} {label(*column, j)} is "
            f"{np.asarray(known(shares))[i, j]:.4g}, but must be 0 or more. {fix}"
        )

    def incomplete(j: int) -> str:
        return (
            f"The shares in {whole} {label(*column, j)} sum to "
            f"{np.asarray(known(total))[j]:.4g}, not 1. {fix}"
        )

    checked = require(shares >= -1e-12, shares, negative)
    return require(jnp.abs(total - 1) <= ROUNDING, checked / total, incomplete)


def require(valid: Array, values: Array, message: Callable[..., str]) -> Array:
    """`values`, if all is valid. `message` takes the position of the first thing that is not."""
    flags = known(valid)
    if flags is not None and not flags.all():
        raise InputError(message(*np.argwhere(~flags)[0].tolist()))
    return nan_unless(valid, values)
