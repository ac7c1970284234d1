"""Solutions as labeled NumPy arrays, from which the files and the report are made.

`jaxolg run` uses neither pandas nor xarray, since importing them takes longer than a solve.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.blocks.base import is_traced
from jaxolg.equilibrium.variables import AGGREGATES, BY_GROUP, VARIABLES, Variable
from jaxolg.errors import InputError

if TYPE_CHECKING:
    from jaxolg.analysis.solution import Solution
    from jaxolg.analysis.welfare import Welfare

COHORT = "age_in_first_year"
CHECKS = {
    "residual": Variable("The largest residual of any equation in any year", "ratio"),
    "walras_gap": Variable("The largest Walras gap in any year", "share of national output"),
    "newton_steps": Variable("Newton steps", "count"),
    "jacobian_products": Variable("Jacobian products", "count"),
    "winding_number": Variable("0 where exactly one bounded path exists", "count"),
    "horizon_gap": Variable("The last year's distance from the long run", "logs, or a rate"),
    "horizon_error": Variable("A rough bound on its effect on reported years", "logs, or a rate"),
}
WELFARE = {
    "consumption_equivalent": Variable("The gain from the policy", "share of consumption"),
    "people": Variable("The cohort in the first year, or on entry", "units of the table"),
}


@dataclass(frozen=True, eq=False)
class Series:
    """One variable's values, with the labels of each axis in order."""

    values: np.ndarray
    axes: dict[str, list[Any]]
    about: Variable

    def at(self, **picks: Any) -> Series:
        """One label drops its axis, and a list keeps it. Axes that are absent are passed over."""
        values, axes = self.values, dict(self.axes)
        for axis in (axis for axis in picks if axis in self.axes):
            pick, place, labels = picks[axis], list(axes).index(axis), axes[axis]
            if isinstance(pick, list):
                values, axes[axis] = values.take([labels.index(x) for x in pick], place), pick
            else:
                values = values.take(labels.index(pick), place)
                del axes[axis]
        return replace(self, values=np.asarray(values), axes=axes)

    def within(self, **labels: Any) -> Series:
        """With new first axes that have one label each."""
        axes = {axis: [label] for axis, label in labels.items()} | self.axes
        return replace(self, values=self.values[(None,) * len(labels)], axes=axes)


Arrays = dict[str, Series]


def require_known(result: Any) -> None:
    if is_traced(result):
        raise InputError(
            "Results have no values yet inside jax.jit, jax.grad or jax.vmap. "
            "Use get() there, and save, tabulate or plot them outside."
        )


def series(solution: Solution, name: str, by_group: bool = False) -> Series:
    """A variable over all years. Skills and age bands are not groups, so their axis is `kind`."""
    values, axes = solution.table(name, by_group)
    renamed = {"group": "kind"} if name in AGGREGATES else {}
    labels = {renamed.get(axis, axis): list(labels) for axis, labels in axes.items()}
    return Series(np.asarray(values), labels, VARIABLES[name])


def solution_arrays(solution: Solution, all_years: bool = False) -> Arrays:
    """Every variable. A mean over workers is there in total, and as NAME_by_group."""
    require_known(solution)
    found = {name: series(solution, name) for name in solution.variables}
    if len(solution.record.economy.groups) > 1:
        means = [name for name in BY_GROUP if name in found]
        found |= {f"{name}_by_group": series(solution, name, True) for name in means}
    if all_years:
        return found
    return {name: each.at(year=list(solution.reported_years)) for name, each in found.items()}


def check_arrays(solution: Solution) -> Arrays:
    checks = solution.checks._asdict()
    return {
        f"check_{name}": Series(np.asarray(checks[name], dtype=float), {}, about)
        for name, about in CHECKS.items()
        if checks[name] is not None
    }


def welfare_arrays(welfare: Welfare) -> Arrays:
    require_known(welfare)
    axes = {"region": welfare.regions, "group": welfare.groups, COHORT: welfare.ages}
    labels = {axis: list(labels) for axis, labels in axes.items()}
    return {
        name: Series(np.asarray(getattr(welfare, name)), labels, about)
        for name, about in WELFARE.items()
    }


def stack_solutions(solutions: Iterable[Solution]) -> Arrays:
    """Solutions of one kind and their checks, by policy and, for steady states, by year."""
    parts = []
    for solution in solutions:
        year = {"year": solution.years[0]} if solution.solve == "steady_state" else {}
        arrays = solution_arrays(solution) | check_arrays(solution)
        parts.append(within(arrays, policy=solution.policy, **year))
    return merge(parts)


def within(arrays: Arrays, **labels: Any) -> Arrays:
    return {name: each.within(**labels) for name, each in arrays.items()}


def all_labels(found: Iterable[Series]) -> dict[str, list[Any]]:
    """Each axis, with every label that any of these has on it."""
    labels: dict[str, dict[Any, None]] = {}
    for each in found:
        for axis, own in each.axes.items():
            labels.setdefault(axis, {}).update(dict.fromkeys(own))
    return {axis: list(own) for axis, own in labels.items()}


def merge(parts: Sequence[Arrays]) -> Arrays:
    """A policy that moves retirement renames an age band, so labels may differ. Gaps are NaN."""
    labels = all_labels(each for part in parts for each in part.values())
    places = {axis: {x: i for i, x in enumerate(own)} for axis, own in labels.items()}
    merged: Arrays = {}
    for name, each in (item for part in parts for item in part.items()):
        if name not in merged:
            axes = {axis: labels[axis] for axis in each.axes}
            merged[name] = Series(np.full([*map(len, axes.values())], np.nan), axes, each.about)
        index = np.ix_(*([places[axis][x] for x in own] for axis, own in each.axes.items()))
        merged[name].values[index] = each.values
    return merged
