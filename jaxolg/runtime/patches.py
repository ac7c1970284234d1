"""Noticing that a block's method was replaced after it was traced, which `jax.jit` does not."""

from collections.abc import Iterator
from types import CodeType, FunctionType
from typing import Any

import jax

_watched: dict[type, list[Any]] = {}


def watch(tree: Any) -> None:
    """Note the methods of the classes in a pytree that is about to be traced."""
    for own in set(_classes(jax.tree.structure(tree))):
        for kind in own.__mro__:
            if kind.__module__.partition(".")[0] not in ("builtins", "equinox", "jax", "typing"):
                _watched.setdefault(kind, _methods(kind))


def forget_stale_traces() -> None:
    if any(_methods(kind) != methods for kind, methods in list(_watched.items())):
        _watched.clear()
        jax.clear_caches()


def _methods(kind: type) -> list[tuple[int, CodeType | None]]:
    """With their code, which IPython's autoreload changes in place."""
    return [
        (id(value), value.__code__ if type(value) is FunctionType else None)
        for name, value in vars(kind).items()
        if name[:2] != "__" or callable(value)  # pickle, for one, leaves notes on a class
    ]


def _classes(structure: Any) -> Iterator[type]:
    if node := structure.node_data():
        yield node[0]
    for child in structure.children():
        yield from _classes(child)
