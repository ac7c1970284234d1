"""Reusing a value from an earlier pass, while differentiating a new one."""

from typing import Any

import jax
from jaxtyping import Array


def known(value: Any, computed: Any) -> Any:
    """`value`, with the derivative of `computed`, whose own value then need not be worked out."""
    return jax.tree.map(_known, value, computed)


@jax.custom_jvp
def _known(value: Array, computed: Array) -> Array:
    return value


_known.defjvps(None, lambda tangent, *_: tangent)
