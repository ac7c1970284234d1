"""Telling values from the tracers that stand for them inside JAX's transformations."""

from typing import Any, TypeVar

import jax
from jax import lax
from jax.core import Tracer

Tree = TypeVar("Tree")


def has_tracer(tree: Any) -> bool:
    return any(isinstance(leaf, Tracer) for leaf in jax.tree.leaves(tree))


def constant(tree: Tree) -> Tree:
    """Cut off from derivatives. Under a bare `jax.grad`, its stages then run as they do without."""
    if not has_tracer(tree):
        return tree
    return jax.tree.map(lambda x: lax.stop_gradient(x) if isinstance(x, Tracer) else x, tree)
