"""The numbers in an economy and in a policy, by name and label."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from jaxolg.economy import Economy, Policy, names
from jaxolg.economy.policy import Change
from jaxolg.errors import InputError

POLICY = "policy."  # before a parameter's name, it means the value that a policy gives it


class Entry(NamedTuple):
    """One number: its name and label, and its place in the parameter's arrays laid end to end."""

    parameter: str
    label: str
    position: int

    def __str__(self) -> str:
        return f"{self.parameter}.{self.label}" if self.label else self.parameter


def arrays(economy: Economy, policy: Policy) -> dict[str, list[Any]]:
    """Each name's arrays, uncopied. A policy may change one parameter in several places."""
    known = names.entries(economy).items()
    found = defaultdict(list)
    for name, entry in known:
        if entry.parameter is not None and entry.value is not None:
            found[name].append(entry.value)
    for change in policy.changes:
        found[POLICY + change.name].append(change.value)
    return dict(found)


def merged(economy: Economy, policy: Policy) -> dict[str, np.ndarray]:
    return {
        name: np.asarray(parts[0]) if len(parts) == 1 else np.concatenate(parts, axis=None)
        for name, parts in arrays(economy, policy).items()
    }


def labels(economy: Economy, policy: Policy, name: str) -> list[str]:
    if not name.startswith(POLICY):
        return economy.entry_labels(name)
    changes = [change for change in policy.changes if POLICY + change.name == name]
    return [label for change in changes for label in _change_labels(economy, change)]


def _change_labels(economy: Economy, change: Change) -> list[str]:
    about = names.entries(economy)[change.name].parameter
    assert about is not None
    axes = [economy.labels(axis) for axis in about.axes]
    picked = [[axis[i]] for axis, i in zip(axes, change.index, strict=False)]
    rank = change.value.ndim - bool(change.years)
    years = [change.years] if change.years else []
    return names.joined([*years, *picked, *axes[len(axes) - rank :]])


def find(economy: Economy, policy: Policy, name: str) -> list[Entry]:
    """The numbers that a name stands for: all of a parameter's, or those under its labels."""
    known: dict[str, Any] = arrays(economy, policy)
    parameter, wanted = names.split(name, known)
    choices = labels(economy, policy, parameter)
    found = [
        Entry(parameter, label, position)
        for position, label in enumerate(choices)
        if not wanted or f"{label}>".startswith(f"{wanted}>")
    ]
    if not found and choices == [""]:
        raise InputError(
            f"{parameter} is one number here, with no entry {wanted!r}. To tell its entries "
            "apart, set it to a list of them first."
        )
    if not found:
        raise InputError(f"{parameter} has no entry {wanted!r}.{names.suggestion(wanted, choices)}")
    return found
