"""The equilibrium as a system of equations: prices, then households, then markets."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.year import Date
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.calendars import Steady
from jaxolg.equilibrium.households import Households, Lives, Plan, worst
from jaxolg.equilibrium.in_turn import in_turn
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.life import Cell, Life, State
from jaxolg.equilibrium.totals import Census, tally
from jaxolg.equilibrium.years import Moment, Named, Neighbors, Stacked, year_first, year_last
from jaxolg.solvers.known import known
from jaxolg.solvers.system import Evaluation

UNKNOWNS_PER_TERM = 2  # beyond which a steady state's Jacobian is quicker term by term

ByYear = Float[Array, "unknown year"]


class Outputs(NamedTuple):
    values: Float[Array, "variable year"]
    limits: Float[Array, "limit region year"]  # 1 where one is broken
    totals: Named  # of people's lives
    before: Neighbors  # of the first year
    cells: Cell  # by age, region, group and cohort
    census: Census | None  # only where it depends on the unknowns


class Equations(eqx.Module):
    """What a steady state and a path have in common, which is every equation."""

    economy: Economy
    base: Named  # what the starting steady state remembers
    census: Census | None  # None where people move, so that it depends on the unknowns
    life: Life

    @property
    def calendar(self) -> Steady:
        raise NotImplementedError

    @property
    def dates(self) -> Date:
        """Along a first axis of years."""
        raise NotImplementedError

    def project(self, moving: Array) -> Census:
        raise NotImplementedError

    def neighbors(self, moments: Moment, totals: Named, census: Census) -> Neighbors:
        """Of each year. All but the census have the year first."""
        raise NotImplementedError

    def dated(self) -> tuple[Named, State | None]:
        """The parameters that vary by year, and the first year's state."""
        return {}, None

    def each_year(self, function: Callable[..., Any], *by_year: Any) -> Any:
        """Apply one of `years`' functions."""

        def with_base(economy: Economy, *arguments: Any) -> Any:
            return function(economy, self.base, *arguments)

        return years.each_year(self.economy, self.dated()[0], with_base, *by_year)

    def evaluate(self, x: ByYear, warm: Plan, accuracy: Array) -> Evaluation:
        def solve(households: Households, plan: Plan, _: None) -> tuple[Lives, tuple, Any]:
            plan, lives, error = households.solve(plan, accuracy)
            return lives, (plan, error[None, None, None]), lives.slopes

        residual, outputs, (plan, errors), slopes = self._balance(x, solve, warm, None, False)
        # As `in_turn` stacks them. Only the last evaluation's need be put in order.
        outputs = outputs._replace(cells=jax.tree.map(cells_first, outputs.cells))
        return Evaluation(residual, outputs, worst(errors), plan, slopes)

    def linearizable(self, x: ByYear, at: Evaluation, once: bool = False) -> tuple[ByYear, Outputs]:
        def respond(households: Households, plan: Plan, slopes: Any) -> tuple[Lives, None, None]:
            return households.respond(plan, slopes), None, None

        return self._balance(x, respond, at.warm, at, once)[:2]

    def sketch(self, x: ByYear, at: Evaluation) -> ByYear:
        def respond(households: Households, plan: Plan, slopes: Any) -> tuple[Lives, None, None]:
            return households.sketch(plan, slopes), None, None

        return self._balance(x, respond, at.warm, at, False)[0]

    def inner(self, x: ByYear, at: Evaluation) -> tuple[Plan, Any]:
        def follow(households: Households, plan: Plan, slopes: Any) -> tuple[Lives, Plan, Any]:
            lives = households.respond(plan, slopes)
            return lives, *households.followed(plan, lives)

        return self._balance(x, follow, at.warm, at, True)[2:]

    def _balance(
        self, x: ByYear, behave: Callable[..., tuple], plan: Plan, at: Evaluation | None, once: bool
    ) -> tuple[ByYear, Outputs, Any, Any]:
        def live(by_region: tuple, slopes: Any) -> tuple[tuple, Any]:
            life, facing, start, census, plan = by_region
            households = kind_of(self.economy)(self.economy, self.calendar, life, facing, start)
            lives, more, slopes = behave(households, plan, slopes)
            return (*tally(households, census, lives), more), slopes

        facing, moments = self.each_year(years.open_markets, Moment(x.T, self.dates, {}))
        facing = jax.tree.map(self.calendar.extend, year_last(facing))
        census = self.census or self.project(year_last(self.each_year(years.moving, moments)))

        def live_everywhere(facing: Stacked) -> tuple[tuple, Any]:
            by_region = self.life, facing, self.dated()[1], census, plan
            if self.calendar.years == 1:
                return live(by_region, at and at.memory)
            return in_turn(self.economy, live, by_region, at and at.memory, once)

        dense = at is not None and not once and self.calendar.years == 1
        if dense and len(x) > UNKNOWNS_PER_TERM * math.prod(facing.array.shape[:2]):
            (totals, cells, more), slopes = _term_by_term(live_everywhere, facing)
        else:
            (totals, cells, more), slopes = live_everywhere(facing)
        if at is not None:
            totals = known(at.outputs.totals, totals)
        everything = year_first(totals | census.heads)
        beside = self.neighbors(moments, everything, census)
        residual, values, limits = self.each_year(years.clear_markets, moments, everything, beside)
        first = jax.tree.map(lambda by_year: by_year[0], beside)
        own_census = None if self.census else census
        return (
            residual.T,
            Outputs(values.T, year_last(limits), totals, first, cells, own_census),
            more,
            slopes,
        )


def cells_first(array: Array) -> Array:
    return jnp.moveaxis(array, (-3, -2), (0, 1))


def cells_back(array: Array) -> Array:
    return jnp.moveaxis(array, (0, 1), (-3, -2))


def _term_by_term(function: Callable[[Stacked], Any], facing: Stacked) -> Any:
    """`function(facing)` in a steady state, with first derivatives that suit a dense Jacobian.

    Households see only their own terms. So one pass through their lives for each term, shocked in
    all regions and groups at once, serves every column, however many unknowns there are.
    """
    fixed = jax.lax.stop_gradient(facing.array)
    change = (facing.array - fixed).reshape(-1, *fixed.shape[2:])

    def of_array(array: Array) -> Any:
        return function(Stacked(array, facing.structure))

    def slope(seed: Array) -> Any:
        return jax.jvp(of_array, (fixed,), (jnp.broadcast_to(seed, fixed.shape),))

    seeds = jnp.eye(len(change)).reshape(-1, *fixed.shape[:2], 1, 1, 1)
    values, slopes = jax.vmap(slope, out_axes=(None, 0))(seeds)
    return jax.tree.map(
        lambda value, slopes: value + jnp.einsum("k...,k...->...", slopes, change),
        values,
        jax.lax.stop_gradient(slopes),
    )
