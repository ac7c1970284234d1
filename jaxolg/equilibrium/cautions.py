"""Warnings about a transition that solves, but may not be the one that its author meant."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxolg.blocks.base import is_traced
from jaxolg.economy import Economy, Policy, names
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.path import Problem
from jaxolg.equilibrium.solved import Solved
from jaxolg.errors import ModelWarning
from jaxolg.solvers.tracers import constant


def warn_of(economy: Economy, policy: Policy, problem: Problem) -> None:
    """All three are cut off from derivatives."""
    baseline, final, paths = problem

    def path(name: str) -> Any:
        before, last = (_value(each, name) for each in (baseline, final))
        values = paths.get(name, last[..., None])
        if is_traced((before, values)):
            return values if is_traced(values) else before
        shape = np.broadcast_shapes(before.shape, last.shape)
        ends = np.broadcast_to(before, shape)[..., None], np.asarray(values)
        return np.concatenate([np.broadcast_to(a, (*shape, a.shape[-1])) for a in ends], axis=-1)

    own = (line for block in final.parts().values() for line in block.cautions(final, path))
    for message in (*_paths(economy, policy), *own):
        warnings.warn(message, ModelWarning, stacklevel=1)  # one place, so that each shows once


def warn_of_lives(economy: Economy, solved: Solved) -> None:
    """Outside `jax.jit` and `jax.vmap`."""
    if not is_traced(solved.status.converged):
        for message in kind_of(economy).doubts(economy, constant(solved.outputs.cells)):
            warnings.warn(message, ModelWarning, stacklevel=5)


def _value(economy: Any, name: str) -> Any:
    head, _, rest = name.partition(".")
    return _value(economy.parts()[head], rest) if rest else getattr(economy, head)


def _paths(economy: Economy, policy: Policy) -> Iterator[str]:
    """A path is constant outside its years, which surprises those who meant it to start late."""
    time = economy.time
    for change in policy.over(economy.current_law).changes:
        if not change.years:
            continue
        first, last = change.years[0], change.years[-1]
        if last < time.base_year or first > time.years[-1]:
            listed = f"year {first}" if first == last else f"years {first} to {last}"
            yield (
                f"{change.name} is given for the {listed}, but the path runs from "
                f"{time.first_year} to {time.years[-1]}, so one value holds throughout. The keys "
                "of a path are calendar years."
            )
        elif first > time.first_year and (jump := _jump(economy, change)):
            yield (
                f"{change.name} takes its value of {first} from the first year, {time.first_year}, "
                f"since a path is constant before its first year: it jumps {jump}. For a later "
                "start, begin the path with today's value, as in "
                f"{{{first - 1}: today, {first}: new}}."
            )


def _jump(economy: Economy, change: Any) -> str:
    """The first entry that changes in the first year, in words, or nothing."""
    old, _, about = names.entries(economy)[change.name]
    if old is None or about is None or is_traced((old, change.value)):
        return ""
    new = change.apply(old[None], economy.shape(about.axes), np.array([economy.time.first_year]))
    old, new = np.broadcast_arrays(old, new[0])
    moved = ~np.isclose(new, old, rtol=1e-4, atol=0)
    return f"from {old[moved][0]:.4g} to {new[moved][0]:.4g}" if moved.any() else ""
