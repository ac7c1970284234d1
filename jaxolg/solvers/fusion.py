"""Barriers for XLA's CPU compiler. Lowered for any other device, they leave no trace."""

from collections.abc import Callable
from typing import TypeVar

import jax
import numpy as np
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir
from jaxtyping import Array

try:
    from jax.experimental.xla_metadata import set_xla_metadata
except ImportError:  # the results are the same without it
    set_xla_metadata = None

Tree = TypeVar("Tree")


def stored(tree: Tree) -> Tree:
    """The same arrays, written to memory once, as are their derivatives.

    On a CPU, XLA repeats a chain of cheap operations in each kernel that uses its result, even
    across a barrier. A call that it may not inline ends the chain. Without this, the compiled
    six-region job of benchmarks/baby_bust.py takes 1.3 times as long.
    """

    def store(array: Array) -> Array:
        small = np.shape(array)[-1:] in ((), (1,))  # too little to repeat, as in a steady state
        return array if small else _barrier.bind(array, call=True)

    return jax.tree.map(store, tree)


def recomputed(body: Callable[..., Tree]) -> Callable[..., Tree]:
    """A function that reverse mode works out again. A loop's body needs no other barrier."""
    return jax.checkpoint(body, prevent_cse=False)  # pyright: ignore[reportPrivateImportUsage]


def opaque(tree: Tree) -> Tree:
    """The same arrays, which XLA does not take for constants that it should slowly fold."""
    return jax.tree.map(lambda array: _barrier.bind(array, call=False), tree)


def _on_cpu(array: Array, call: bool) -> Array:
    if not call or set_xla_metadata is None:
        return lax.optimization_barrier(array)
    with set_xla_metadata(inlineable="false"):
        return jax.jit(lax.optimization_barrier)(array)


_barrier = Primitive("cpu_barrier")
_barrier.def_impl(lambda array, call: array)
_barrier.def_abstract_eval(lambda array, call: array)
ad.deflinear2(_barrier, lambda cotangent, _, call: [_barrier.bind(cotangent, call=call)])
batching.defvectorized(_barrier)
mlir.register_lowering(_barrier, lambda _, array, call: [array])
mlir.register_lowering(_barrier, mlir.lower_fun(_on_cpu, multiple_results=False), platform="cpu")
