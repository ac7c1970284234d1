"""A year's unknowns, and their place in the solver's vector. Each has its own equation."""

import math
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.economy import Economy

Axes = tuple[str, ...]


class Unknowns(NamedTuple):
    """Also the residuals that determine them. What an economy does not need is None."""

    capital_ratio: Any  # log K/L
    labor_mix: Any
    entry_level: Any  # log of entrants' human capital
    transfers: Any  # in units of typical pay
    contribution_rate: Any
    education_tax: Any
    rebate: Any
    migration_rate: Any  # times the years of a life
    price: Any  # log


EQUATIONS = Unknowns(
    capital_ratio="the capital market",
    labor_mix="the labor market",
    entry_level="entrants' human capital",
    transfers="the lump sum's budget",
    contribution_rate="the pension budget",
    education_tax="the education subsidy's budget",
    rebate="the estates' rebate",
    migration_rate="the migration rate",
    price="the goods market",
)


class Layout:
    """Named arrays, laid end to end along the first axis of one array."""

    def __init__(self, economy: Economy, axes: dict[str, Axes]) -> None:
        kinds = economy.labor.kinds(economy.ages)
        special = {"kind": kinds, "mix": kinds[:-1]}
        self.axes = axes
        self.labels = {
            axis: special[axis] if axis in special else economy.labels(axis)
            for names in axes.values()
            for axis in names
        }
        self.shapes = {name: tuple(len(self.labels[a]) for a in axes[name]) for name in axes}
        ends = np.cumsum([math.prod(shape) for shape in self.shapes.values()]).tolist()
        self.slices = dict(zip(axes, map(slice, [0, *ends], ends), strict=False))
        self.size: int = ends[-1]

    def pack(self, arrays: dict[str, Any]) -> Array:
        parts = [jnp.broadcast_to(arrays[name], shape) for name, shape in self.shapes.items()]
        return jnp.concatenate([part.ravel() for part in parts])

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


def layout(economy: Economy) -> Layout:
    """Those that bear on one region come first, so that the preconditioner can split them off."""
    studies = economy.human_capital is not None
    lump_sums = economy.estates.to == "region" or economy.government.pays_lump_sum
    axes = Unknowns(
        capital_ratio=("region",),
        labor_mix=("mix", "region") if len(economy.labor.kinds(economy.ages)) > 1 else None,
        entry_level=("group", "region") if studies else None,
        transfers=("region",) if lump_sums else None,
        contribution_rate=(),
        education_tax=() if studies else None,
        rebate=() if economy.estates.to == "wage_tax" else None,
        migration_rate=("origin",) if economy.migration else None,
        price=("region",),
    )
    return Layout(economy, {name: a for name, a in axes._asdict().items() if a is not None})


def local_kinds(economy: Economy) -> int:
    """How many unknowns each region has that enter no other region's own equations."""
    # Movers carry wealth from one region's pool of estates to another's.
    rows = layout(economy).slices
    shared = "transfers" if economy.migration and "transfers" in rows else "contribution_rate"
    return rows[shared].start // len(economy.regions)


def unpack(economy: Economy, x: Array) -> Unknowns:
    return Unknowns(**dict.fromkeys(Unknowns._fields) | layout(economy).unpack(x))


def worker_migration(economy: Economy, x: Array) -> Array:
    """The share of each origin's workers who move."""
    return layout(economy).take(x, "migration_rate") / len(economy.ages.all)
