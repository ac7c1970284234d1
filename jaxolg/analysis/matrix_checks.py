"""Checks on the multipliers' arrays. They raise InputError, or give NaN under `jit` and `vmap`."""

from collections.abc import Callable, Sequence
from typing import Any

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


def labels_of(values: Any, axis: str) -> list[Any] | None:
    """A DataFrame's "index" or "columns", unless they are only positions."""
    labels = getattr(values, axis, None) if hasattr(values, "reindex") else None
    return None if labels is None or list(labels) == list(range(len(labels))) else list(labels)


def aligned(values: Any, axis: str, wanted: list[Any] | None, name: str) -> Any:
    """A DataFrame with its "index" or "columns" in the order of these labels."""
    found = labels_of(values, axis)
    if wanted is None or found is None or found == wanted:
        return values
    # A file gives the numbers in its header as text.
    own, others = ([str(label).strip() for label in labels] for labels in (found, wanted))
    if not set(own) & set(others) and len(own) == len(others):
        return values  # such as codes down the side and names along the top
    if sorted(own) != sorted(others) or len(set(own)) < len(own):
        odd = sorted(set(own) ^ set(others)) or [x for x in own if own.count(x) > 1]
        raise InputError(
            f"The {'rows' if axis == 'index' else axis} of the {name} cannot be paired by their "
            f"labels, since {odd[:6]} do not appear once on each side. Correct the labels, or "
            "pass .to_numpy() to pair them by position."
        )
    return values.take([own.index(label) for label in others], axis=axis)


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
