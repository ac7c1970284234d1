"""Noticing that a block's method was replaced after it was traced, which `jax.jit` does not."""

from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any

import jax

_LIBRARIES = ("builtins", "equinox", "jax", "typing")


class _Snapshot:
    """A class's members, and their code, which IPython's autoreload changes in place."""

    def __init__(self, kind: type) -> None:
        self.live, self.members = vars(kind), dict(vars(kind))
        self.identities = [*map(id, self.members.values())]
        self.functions = [each for each in self.members.values() if type(each) is FunctionType]
        self.code = [function.__code__ for function in self.functions]

    def is_stale(self) -> bool:
        if [function.__code__ for function in self.functions] != self.code:
            return True
        same = [*map(id, self.live.values())] == self.identities  # quick, since every solve asks
        return not same and _essentials(self.live) != _essentials(self.members)


_watched: dict[type, _Snapshot] = {}


def watch(tree: Any) -> None:
    """Note the methods of the classes in a pytree that is about to be traced."""
    for own in set(_classes(jax.tree.structure(tree))):
        for kind in own.__mro__:
            if kind not in _watched and kind.__module__.partition(".")[0] not in _LIBRARIES:
                _watched[kind] = _Snapshot(kind)


def forget_stale_traces() -> None:
    if any(map(_Snapshot.is_stale, list(_watched.values()))):
        _watched.clear()
        jax.clear_caches()


def _essentials(members: Mapping[str, Any]) -> dict[str, int]:
    """Without the notes that pickle, for one, leaves on a class."""
    return {name: id(each) for name, each in members.items() if name[:2] != "__" or callable(each)}


def _classes(structure: Any) -> Iterator[type]:
    if node := structure.node_data():
        yield node[0]
    for child in structure.children():
        yield from _classes(child)
