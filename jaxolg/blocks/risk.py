"""Uninsured income risk, and the bequests and progressive tax that need households on a grid."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    Block,
    Domain,
    Whole,
    is_traced,
    option,
    parameter,
    simplex,
)
from jaxolg.blocks.household import Education, FixedTime, Leisure
from jaxolg.blocks.numerics import reachable
from jaxolg.blocks.pension import mean_earnings
from jaxolg.blocks.protocol import Adjust, Chain, Grid, Signal, Term
from jaxolg.blocks.year import Year

Scalar = Float[Array, ""]

# The other blocks' parameters that only households on a grid can take, and their defaults there.
ON_GRID = {
    "household.bequest_motive": 0.0,
    "household.bequest_shift": 1.0,
    "government.progressivity": 0.0,
}
ROUNDING = 5e-4  # by which printed chances may miss a sum of 1
FEWEST_POINTS = 16
MOST_STATES = 100
MOST_IN_CELL = 30_000  # states x points
MOST_IN_PATH = 250_000_000
BYTES_A_POINT = 30
_CHOICE = ("act", "appeal", "choose", "log_composite", "other_terms", "utility_terms")


class Risk(Block):
    """A Markov chain of states multiplies efficiency, and nobody can insure against it or borrow.

    Give `levels` and `transition`, or `states`, `persistence` and `volatility` for Rouwenhorst's
    chain. `states = 1` alone gives bequests and a progressive tax without risk.
    """

    states: int | None = option("The number of states. A given chain has its own.", default=None)
    persistence: Scalar | None = parameter(
        "The yearly autocorrelation of log efficiency, in Rouwenhorst's chain.",
        domain=Domain("above -1 and below 1", -1, 1),
        default=None,
        by_year=False,
    )
    volatility: Scalar | None = parameter(
        "The standard deviation of a year's shock to log efficiency, in Rouwenhorst's chain.",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    levels: Float[Array, " state"] | None = parameter(
        "Each state's factor on efficiency, in a given chain.",
        "state",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    transition: Float[Array, "state next_state"] | None = parameter(
        "The chance of each state next year. A row is this year's state.",
        "state",
        "next_state",
        domain=simplex("next_state"),
        default=None,
        by_year=False,
    )
    entry: Float[Array, " state"] | None = parameter(
        "Entrants' chance of each state. By default, the stationary distribution.",
        "state",
        domain=simplex("state"),
        default=None,
        by_year=False,
    )
    points: int = option("The points of the grid of assets. More refine it.", default=160)
    top: int = option(
        "The grid's last point, in years of the best state's earnings. Raise it if warned to.",
        default=60,
    )

    @property
    def count(self) -> int:
        if self.states is None and self.levels is not None and self.levels.ndim:
            return self.levels.shape[-1]
        return max(self.states or 1, 1)

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[int]]:
        return dict.fromkeys(("state", "next_state"), range(1, self.count + 1))

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Grid(self.points, self.top, self.chain)
        yield Adjust("typical_units", lambda y, units: units * self._typical_level())
        yield from mean_earnings()
        yield Signal("wage_tax")
        yield Term("mean_earnings", lambda y: y.mean_earnings[:, None])
        yield Term("after_tax", lambda y: 1 - y.wage_tax[:, None])
        yield Term("progressivity", lambda y: economy.government.progressivity[:, None])
        yield Term("asset_unit", _asset_unit)
        # What the progressive tax takes beyond a flat one.
        yield Adjust("wage_taxes", lambda y, flat: flat + y.total("surtax"))

    def chain(self) -> Chain:
        """Chances are divided by their sums, so that rounding loses nobody."""
        if self.levels is not None:
            levels, given = self.levels, self.transition
            moves = jnp.ones((1, 1)) if given is None else given / given.sum(axis=1, keepdims=True)
        elif self.persistence is None or self.volatility is None:
            levels, moves = jnp.ones(1), jnp.ones((1, 1))
        else:
            levels, moves = rouwenhorst(self.count, self.persistence, self.volatility)
        usual = stationary(moves)
        entry = usual if self.entry is None else self.entry / self.entry.sum()
        return Chain(levels, moves, entry, (usual + entry) @ levels / 2)

    def _typical_level(self) -> Any:
        return 1.0 if self.levels is None else self.chain().mean

    def conflicts(self, economy: Whole) -> Iterator[str]:
        yield from self._keys()
        yield from self._size(economy)
        household = type(economy.household)
        if issubclass(household, Education):
            yield (
                "risk cannot go with education: each person's human capital would be a second "
                'state beside assets. Set household.time_use to "fixed" or "leisure"'
            )
        usual = Leisure if issubclass(household, Leisure) else FixedTime
        for name in _CHOICE:
            if getattr(household, name) is not getattr(usual, name):
                yield f"household has its own {name}, but risk needs the usual preferences"
        assets = economy.start and economy.start.assets
        if assets is not None and not is_traced(assets) and np.min(assets) < 0:
            yield "start.assets has debts, but with risk nobody can borrow"

    def _keys(self) -> Iterator[str]:
        process = [self.persistence is not None, self.volatility is not None]
        if self.levels is None and self.transition is not None:
            yield "risk.transition needs risk.levels"
        if self.levels is None:
            if self.states is None or (self.states > 1 and not all(process)):
                yield (
                    "risk needs states, persistence and volatility, or else levels and "
                    "transition. For no risk, set risk.states = 1"
                )
        elif any(process):
            yield "risk.levels gives a chain, so leave out risk.persistence and risk.volatility"
        elif self.count > 1 and (self.transition is None or self.transition.ndim != 2):
            yield "risk.levels needs risk.transition, with a row for each state"

    def _size(self, economy: Whole) -> Iterator[str]:
        if self.states is not None and self.states < 1:
            yield f"risk.states is {self.states}, but must be at least 1"
        if self.points < FEWEST_POINTS:
            yield f"risk.points is {self.points}, but must be at least {FEWEST_POINTS}"
        if self.top < 2:
            yield f"risk.top is {self.top}, but must be at least 2"
        in_cell, ages = self.count * self.points, len(economy.ages.all)
        cells = math.prod(economy.shape(("region", "group"))) * ages * (economy.time.horizon + ages)
        for asked, limit, what in (
            (in_cell * cells, MOST_IN_PATH, "points (risk.points x states x cells of a path)"),
            (in_cell, MOST_IN_CELL, "points in a cell (risk.points x states)"),
            (self.count, MOST_STATES, "states"),
        ):
            if asked > limit:
                yield (
                    f"The grid is too large for memory: it has {asked:,} {what}, and the limit is "
                    f"{limit:,}. A path would take {in_cell * cells * BYTES_A_POINT / 1e9:,.1f} GB"
                    " or more. Lower risk.points, risk.states or time.horizon"
                )

    def problems(self) -> Iterator[str]:
        if self.levels is not None and not np.any(self.levels):
            yield "levels are all 0, so nobody would earn anything"
        if self.transition is None or self.transition.ndim != 2:
            return
        for state, total in enumerate(self.transition.sum(axis=1), 1):
            if abs(total - 1) > ROUNDING:
                yield f"transition for state {state} sum to {total:.6g}, but must sum to 1"
        if self.entry is None and not reachable(np.asarray(self.transition) > 0).all(axis=0).any():
            yield "transition has several stationary distributions, so give risk.entry"


def _asset_unit(y: Year) -> Array:
    """The grid's scale in a year: mean earnings, and more for a group that is paid more."""
    pay = y.cell_wage.mean(axis=0) * y.economy.household.group_efficiency
    relative = (1 + pay / pay.mean(axis=1, keepdims=True)) / 2
    return relative * (y.mean_earnings / y.investment_price)[:, None]


def rouwenhorst(states: int, persistence: Scalar, volatility: Scalar) -> tuple[Array, Array]:
    """Levels with a mean of 1, and a chain with the log AR(1)'s variance and autocorrelation."""
    stay, moves = (1 + persistence) / 2, jnp.ones((1, 1))
    for size in range(2, states + 1):
        left, right = (jnp.pad(moves, ((0, 0), side)) for side in ((0, 1), (1, 0)))
        upper = jnp.pad(stay * left + (1 - stay) * right, ((0, 1), (0, 0)))
        lower = jnp.pad((1 - stay) * left + stay * right, ((1, 0), (0, 0)))
        moves = (upper + lower) / np.array([1, *[2] * (size - 2), 1])[:, None]
    reach = volatility * math.sqrt(states - 1) / jnp.sqrt(1 - persistence**2)
    levels = jnp.exp(reach * np.linspace(-1, 1, states))
    shares = np.array([math.comb(states - 1, k) / 2 ** (states - 1) for k in range(states)])
    return levels / (shares @ levels), moves


def stationary(moves: Array) -> Array:
    """By squaring, which keeps every chance at or above 0. Pausing ends a chain's cycles."""

    def square(power: Array, _: None) -> tuple[Array, None]:
        power = (power[:, :, None] * power).sum(axis=1)
        return power / power.sum(axis=1, keepdims=True), None

    return lax.scan(square, (moves + np.eye(len(moves))) / 2, length=40)[0].mean(axis=0)


def grid_defaults(economy: Whole) -> dict[str, Any]:
    """With risk, `ON_GRID` have their defaults. Without it, they are absent unless they are set."""
    found = {}
    for name, default in ON_GRID.items():
        block, _, field = name.partition(".")
        value = getattr(getattr(economy, block), field)
        if economy.risk is not None and value is None:
            found[name] = np.array(default)
        elif economy.risk is None and not is_traced(value) and np.all(value == default):
            found[name] = None
    return found
