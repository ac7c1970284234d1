"""The equilibrium as a system of equations: prices, then households, then markets."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.economy import Economy, names
from jaxolg.equilibrium.calendars import Steady
from jaxolg.equilibrium.cohorts import Households, Lives, Plan, Slopes, Stacked, worst
from jaxolg.equilibrium.life import Cell, State
from jaxolg.equilibrium.markets import clear
from jaxolg.equilibrium.prices import ByKind, quote, terms
from jaxolg.equilibrium.totals import Carried, Census, Totals, tally
from jaxolg.solvers.known import known
from jaxolg.solvers.system import Evaluation

UNKNOWNS_PER_TERM = 2  # beyond which a steady state's Jacobian is quicker term by term

ByYear = Float[Array, "unknown year"]


class Outputs(NamedTuple):
    values: Float[Array, "variable year"]
    totals: Totals
    cells: Cell  # by age, region, group and cohort
    census: Census | None  # only where it depends on the unknowns


class Equations(eqx.Module):
    """What a steady state and a path have in common, which is every equation."""

    economy: Economy
    base: ByKind  # the base year's mix of labor
    census: Census | None  # None where migration makes it depend on the unknowns

    @property
    def calendar(self) -> Steady:
        raise NotImplementedError

    def migrate(self, x: ByYear) -> Census:
        raise NotImplementedError

    def past(self, totals: Totals, census: Census) -> tuple[Carried, Array]:
        """What each year takes over, and entrants' human capital where it is given."""
        raise NotImplementedError

    def dated(self) -> tuple[dict[str, Array], State | None]:
        """The parameters that vary by year, and the first year's state."""
        return {}, None

    def evaluate(self, x: ByYear, warm: Plan, accuracy: Array) -> Evaluation:
        def solve(households: Households, plan: Plan, _: None) -> tuple[Lives, tuple, Slopes]:
            plan, lives, error = households.solve(plan, accuracy)
            return lives, (plan, error[None, None, None]), lives.slopes

        residual, outputs, (plan, errors), slopes = self._balance(x, solve, warm, None, False)
        return Evaluation(residual, outputs, worst(errors), plan, slopes)

    def linearizable(self, x: ByYear, at: Evaluation, once: bool = False) -> tuple[ByYear, Outputs]:
        def respond(households: Households, plan: Plan, slopes: Slopes) -> tuple[Lives, None, None]:
            return households.respond(plan, slopes), None, None

        return self._balance(x, respond, at.warm, at, once)[:2]

    def _balance(
        self, x: ByYear, behave: Callable[..., tuple], plan: Plan, at: Evaluation | None, once: bool
    ) -> tuple[ByYear, Outputs, Any, Any]:
        def open_markets(economy: Economy, x: Array) -> tuple[tuple, Stacked]:
            prices, signals = quote(economy, x, self.base)
            return (prices, signals), Stacked.of(terms(economy, signals))

        def live(by_region: tuple, slopes: Slopes | None) -> tuple[tuple, Slopes | None]:
            facing, start, census, plan = by_region
            households = Households(self.economy, self.calendar, facing, start)
            lives, more, slopes = behave(households, plan, slopes)
            return (*tally(self.economy, self.calendar, census, lives), more), slopes

        def close_markets(economy: Economy, market: tuple, flows: tuple) -> tuple[Array, Array]:
            return clear(economy, *market, self.base, *flows)

        market, facing = self._each_year(open_markets, x.T)
        facing = jax.tree.map(lambda a: self.calendar.extend(jnp.moveaxis(a, 0, -1)), facing)
        census = self.census or self.migrate(x)

        def live_everywhere(facing: Stacked) -> tuple[tuple, Slopes | None]:
            by_region = facing, self.dated()[1], census, plan
            return self._each_region(live, by_region, at and at.memory, once)

        dense = at is not None and not once and self.calendar.years == 1
        if dense and len(x) > UNKNOWNS_PER_TERM * math.prod(facing.array.shape[:2]):
            (totals, cells, more), slopes = _term_by_term(live_everywhere, facing)
        else:
            (totals, cells, more), slopes = live_everywhere(facing)
        if at is not None:
            totals = known(at.outputs.totals, totals)
        flows = jax.tree.map(_year_first, (totals, *self.past(totals, census)))
        residual, values = self._each_year(close_markets, market, flows)
        outputs = Outputs(values.T, totals, cells, None if self.census else census)
        return residual.T, outputs, more, slopes

    def _each_region(
        self, function: Callable[[Any, Any], tuple], by_region: Any, memory: Any, once: bool
    ) -> tuple[Any, Any]:
        """Apply a function of arrays that end in region, group, and year or cohort.

        A CPU takes a path's regions in turn, so that each one's lives stay in its cache. The
        function's second result stays as that loop stacks it, to be a later call's `memory`.
        """
        if 1 in (self.calendar.years, len(self.economy.regions)) or jax.default_backend() != "cpu":
            return function(by_region, memory)

        def one_region(inputs: tuple[Array, Any]) -> tuple:
            region, remembered = inputs
            return function(jax.tree.map(lambda a: _region_of(a, region), by_region), remembered)

        if once:
            one_region = jax.checkpoint(one_region)  # pyright: ignore[reportPrivateImportUsage]
        results, memory = jax.lax.map(one_region, (jnp.arange(len(self.economy.regions)), memory))
        return jax.tree.map(lambda a: jnp.moveaxis(a[..., 0, :, :], 0, -3), results), memory

    def _each_year(self, function: Callable[..., Any], *by_year: Any) -> Any:
        """Apply a function of one year's economy along the first axis of its arguments."""

        def one_year(arguments: tuple) -> Any:
            return function(names.assign(self.economy, arguments[0]), *arguments[1:])

        years = self.calendar.years
        arguments = {name: _year_first(p)[:years] for name, p in self.dated()[0].items()}, *by_year
        if years == 1:
            return jax.tree.map(
                lambda a: a[None], one_year(jax.tree.map(lambda a: a[0], arguments))
            )
        # Batching along the last axis instead fills XLA's kernels with transposes.
        return jax.vmap(one_year)(arguments)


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


def _year_first(array: Array) -> Array:
    return jnp.moveaxis(array, -1, 0)


def _region_of(array: Array, region: Array) -> Array:
    return jax.lax.dynamic_slice_in_dim(array, region, 1, -3, allow_negative_indices=False)
