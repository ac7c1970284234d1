"""The shapes of an economy's problem, which follow from its blocks' declarations."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks.protocol import (
    Axes,
    Grid,
    Income,
    Limit,
    Moves,
    Opening,
    Profile,
    Remember,
    Report,
    Stock,
)
from jaxolg.economy import Economy

MOST_KEPT = 64  # outlines


class Layout:
    """Named arrays, laid end to end along the first axis of one array."""

    def __init__(self, economy: Economy, declared: Sequence[Any]) -> None:
        self.axes: dict[str, Axes] = {each.name: each.axes for each in declared}
        self.labels = {axis: economy.labels(axis) for each in declared for axis in each.axes}
        self.shapes = {k: tuple(len(self.labels[a]) for a in v) for k, v in self.axes.items()}
        ends = np.cumsum([0, *(math.prod(shape) for shape in self.shapes.values())]).tolist()
        self.slices = dict(zip(self.axes, map(slice, ends, ends[1:]), strict=True))
        self.size: int = ends[-1]

    def pack(self, arrays: Any) -> Array:
        parts = [jnp.broadcast_to(arrays[name], shape) for name, shape in self.shapes.items()]
        return jnp.concatenate([part.ravel() for part in parts], dtype=float)

    def unpack(self, packed: Any) -> dict[str, Any]:
        return {name: self.take(packed, name) for name in self.axes}

    def take(self, packed: Any, name: str) -> Any:
        return packed[self.slices[name]].reshape(self.shapes[name] + packed.shape[1:])

    def locate(self, row: int) -> tuple[str, list[str]]:
        """The array that a row belongs to, and its labels there."""
        name = next(name for name, rows in self.slices.items() if row < rows.stop)
        index = np.unravel_index(row - self.slices[name].start, self.shapes[name])
        return name, [
            str(self.labels[a][int(i)]) for a, i in zip(self.axes[name], index, strict=True)
        ]


class Outline(NamedTuple):
    """It holds no formula, and so no value of a parameter."""

    unknowns: Layout
    equations: dict[str, str]
    local_kinds: int  # how many local unknowns each region has
    reports: Layout
    described: list[Any]  # the reports and profiles
    counted_incomes: list[str]
    remembered: Layout
    limits: list[str]
    moves: str | None
    needs_base: bool
    on_grid: bool
    opens_itself: bool  # whether tables give a person's whole state in the first year


_outlines: dict[Any, Outline] = {}


def outline(economy: Economy) -> Outline:
    """Going through the declarations at each call would add a third to a small compiled solve."""
    structure = jax.tree.structure(economy)
    if structure not in _outlines:
        if len(_outlines) >= MOST_KEPT:
            _outlines.clear()
        _outlines[structure] = _outline(economy)
    return _outlines[structure]


def _outline(economy: Economy) -> Outline:
    rules = economy.rules()
    unknowns, reports = Layout(economy, rules.unknowns), rules.of(Report)
    reports.sort(key=lambda report: report.name in ("transfers", "portfolio_return", "walras_gap"))
    local = sum(math.prod(unknowns.shapes[u.name]) for u in rules.unknowns if u.local)
    state = {"assets", *(stock.name for stock in rules.of(Stock))}
    return Outline(
        unknowns,
        {each.name: each.equation for each in rules.unknowns},
        local // len(economy.regions),
        Layout(economy, reports),
        [each._replace(formula=None) for each in (*reports, *rules.of(Profile))],
        [income.name for income in rules.of(Income) if income.counted],
        Layout(economy, rules.of(Remember)),
        [limit.message for limit in rules.of(Limit)],
        next((moves.name for moves in rules.of(Moves)), None),
        rules.needs_base,
        bool(rules.of(Grid)),
        not rules.of(Grid) and state <= {opening.name for opening in rules.of(Opening)},
    )
