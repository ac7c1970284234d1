"""Picking cells of a reported variable by their labels, before anything is solved."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.fitting.goals import listing
from calibrate.targets.base import Measure, Source
from jaxolg.analysis.outcome import TOTALS
from jaxolg.analysis.solution import Labeled, Solution
from jaxolg.economy import Economy, names
from jaxolg.equilibrium import variables
from jaxolg.errors import InputError

AXES = ("year", "region", "sector", "group", "age")
# What turns a quantity into a value. Every other variable is one already, or counts something.
PRICES = {
    "capital": "investment_price",
    "wealth": "investment_price",
    "investment": "investment_price",
    **{f"assets{x}_by_age": "investment_price" for x in ("", "_p10", "_median", "_p90")},
    "consumption": "consumption_price",
    "consumption_by_age": "consumption_price",
    "government_spending": "consumption_price",
    "output": "price",
    "output_per_head": "price",
    "value_added_per_head": "price",
    "sector_output": "sector_price",
}
Axes = dict[str, Sequence[names.Label]]
Cell = dict[str, int]  # a position on each axis


class Cells(Measure):
    """Cells of a variable, each perhaps over another variable, or another of its cells."""

    variable: str = eqx.field(static=True)
    by_group: bool = eqx.field(static=True)
    index: np.ndarray
    reference: np.ndarray | None
    over: str | None = eqx.field(static=True, default=None)

    def __call__(self, solution: Solution) -> Array:
        table = solution.table(self.variable, self.by_group)
        values = table.values
        if self.over is not None:
            below = _valued(solution, self.over, solution.table(self.over, False))
            values = _valued(solution, self.variable, table).values / _along(below, table)
        values = jnp.ravel(values)
        return values[self.index] / (1.0 if self.reference is None else values[self.reference])


def _valued(solution: Solution, variable: str, table: Labeled) -> Labeled:
    if variable not in PRICES:
        return table
    price = solution.table(PRICES[variable], False)
    return table._replace(values=table.values * _along(price, table))


def _along(table: Labeled, other: Labeled) -> Array:
    """Its values on the other's axes: summed over any extra one, and alike along a new one."""
    extra = tuple(at for at, axis in enumerate(table.axes) if axis not in other.axes)
    shape = [len(labels) if axis in table.axes else 1 for axis, labels in other.axes.items()]
    return jnp.sum(table.values, axis=extra).reshape(shape)


def require_divisor(over: str, below: Axes, variable: str, above: Axes) -> None:
    """Only a total can be summed over an axis, and a skill is no group of households."""
    for axis, labels in below.items():
        summed = axis not in above and (over in TOTALS or len(labels) == 1)
        if not summed and list(labels) != list(above.get(axis, ())):
            raise InputError(
                f"{over} varies by {axis} ({listing([*map(str, labels)])}), and {variable} does "
                f"not vary by those, so there is no one {over} to divide by. Choose another."
            )


def axes_of(economy: Economy, source: Source, variable: str, by_group: bool) -> Axes:
    """The axes of `Solution.table`."""
    years: Axes = {"year": economy.time.years} if source.solve == "transition" else {}
    return years | variables.axes(economy, variable, by_group)


def flat(axes: Axes, cells: Sequence[Cell]) -> np.ndarray:
    places = np.arange(np.prod([len(labels) for labels in axes.values()], dtype=int))
    places = places.reshape([len(labels) for labels in axes.values()])
    return np.array([places[tuple(cell[axis] for axis in axes)] for cell in cells], dtype=int)


def pick(axes: Axes, picks: Mapping[str, Any]) -> list[Cell]:
    """Every combination of the labels picked. An axis without a pick has all of its labels."""
    chosen = [
        [names.position(label, labels, axis) for label in np.atleast_1d(picks[axis]).tolist()]
        if picks.get(axis) is not None
        else range(len(labels))
        for axis, labels in axes.items()
    ]
    return [dict(zip(axes, cell, strict=True)) for cell in itertools.product(*chosen)]


def describe(variable: str, source: Source, axes: Axes, cell: Cell) -> str:
    """Such as "wage[high] in the long run under high-skilled"."""
    labels = ", ".join(str(axes[axis][cell[axis]]) for axis in axes if len(axes[axis]) > 1)
    return f"{variable}[{labels}]{suffix(source)}" if labels else variable + suffix(source)


def suffix(source: Source) -> str:
    when = " in the long run" if source.solve == "long_run" else ""
    when += "" if source.year is None else f" in the steady state of {source.year}"
    return when + (f" under {source.policy}" if source.policy else "")


def by_label(axes: Axes, cells: list[Cell], given: Any, key: str) -> dict[int, float]:
    """Numbers for some of these cells: one for all, a list of all, or a table by label."""
    if not isinstance(given, Mapping):
        numbers = _numbers(given, key)
        if numbers.ndim and numbers.size != len(cells):
            raise InputError(
                f"{key} has {numbers.size} numbers, but there are {len(cells)} cells by "
                f"{' and '.join(axes) or 'no axis'}. Give a number for each, or a table by label."
            )
        return dict(enumerate(np.broadcast_to(numbers.ravel(), len(cells)).tolist()))
    open_axes = [axis for axis in axes if len({cell[axis] for cell in cells}) > 1]
    found = {}
    for labels, number in _leaves(given):
        used = open_axes if len(labels) == len(open_axes) else list(axes)[-len(labels) :]
        if len(labels) != len(used) or not set(open_axes) <= set(used):
            needed = ">".join(open_axes) or "no label"
            raise InputError(f"{key} has the label {'>'.join(labels)!r}, but needs {needed}.")
        place = {a: names.position(x, axes[a], a) for a, x in zip(used, labels, strict=True)}
        if (cell := cells[0] | place) not in cells:
            raise InputError(f"{key} has the label {'>'.join(labels)!r}, which is not picked.")
        found[cells.index(cell)] = _numbers(number, key, single=True).item()
    return found


def read_cells(path: Path, column: str, axes: Axes, picks: Mapping[str, Any]) -> tuple[Any, ...]:
    """The cells, values and any standard errors of a table with a column for each open axis."""
    from jaxolg.readers.tables import read_table

    table = read_table(path, expect=[column])
    wanted = {a: {c[a] for c in pick({a: labels}, picks)} for a, labels in axes.items()}
    cells: list[Cell] = [{} for _ in range(len(table))]
    for axis, labels in axes.items():
        if len(wanted[axis]) == 1 and not table.has(axis):
            cells = [cell | {axis: min(wanted[axis])} for cell in cells]
            continue
        for row, label in enumerate(table.labels(axis)):
            try:
                cells[row][axis] = names.position(str(label), labels, axis)
            except InputError as error:
                raise InputError(f"{table.where(row, axis)}: {error}") from None
    kept = [row for row, cell in enumerate(cells) if all(cell[a] in wanted[a] for a in axes)]
    errors = table.numbers("standard_error")[kept] if table.has("standard_error") else None
    return [cells[row] for row in kept], table.numbers(column, missing=True)[kept], errors


def _leaves(table: Mapping, above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for label, value in table.items():
        labels = (*above, *str(label).split(">"))
        yield from _leaves(value, labels) if isinstance(value, Mapping) else [(labels, value)]


def _numbers(given: Any, key: str, single: bool = False) -> np.ndarray:
    try:
        numbers = np.array(given, dtype=float)
        if isinstance(given, str | bool) or (single and numbers.ndim):
            raise ValueError
    except (TypeError, ValueError):
        raise InputError(f"{key} has {given!r:.60} where a number must be.") from None
    return numbers
