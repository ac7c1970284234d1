"""Every cohort's life on the grid, as the means that the equilibrium adds up."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.protocol import Grid, Stock
from jaxolg.economy import Economy
from jaxolg.equilibrium.calendars import Path
from jaxolg.equilibrium.grid.choices import Tastes
from jaxolg.equilibrium.grid.cohort import (
    LEAST,
    Cohort,
    Common,
    Found,
    brought_nodes,
    decide,
    follow,
)
from jaxolg.equilibrium.grid.gains import gains
from jaxolg.equilibrium.grid.incomes import received, settle, settled
from jaxolg.equilibrium.grid.nodes import coarsened, relative_nodes
from jaxolg.equilibrium.grid.people import (
    INCOMES,
    PROFILES,
    STATISTICS,
    describe,
    doubts,
    people_of,
)
from jaxolg.equilibrium.households import (
    Gains,
    Histogram,
    Households,
    Lives,
    Persons,
    Plan,
    Within,
    worst,
)
from jaxolg.equilibrium.life import Cell, Cohorts, State, ages_of
from jaxolg.solvers.fusion import recomputed

COHORTS_AT_ONCE = 256  # off the CPU, where one at a time stays in the cache
COARSER, FEWEST_SKETCHED = 6, 24  # a sketch's grid: times fewer points, and the least
NEAR_TOP = 0.7  # of the last node
LITTLE = 0.01  # of a table's assets: too little to be scaled up to them


class GridHouseholds(Households):
    """A plan is each cell's mean labor, from which stocks are first guessed."""

    totaled: ClassVar[tuple[str, ...]] = ("surtax",)
    statistics: ClassVar = STATISTICS
    profiles: ClassVar = PROFILES

    def solve(self, plan: Plan, accuracy: Array) -> tuple[Plan, Lives, Array]:
        rules, common = self.economy.rules(), self.common()

        def one(cohort: Cohort, labor: Array) -> tuple[Cell, Any, Array]:
            @jax.jit
            def live(income: Array) -> tuple[Array, tuple[Cell, Found]]:
                implied, cell, found = self._live(common, cohort, income, None)
                return implied, (cell, found)

            income = received(rules, cohort, labor)[0]
            if not rules.of(Stock):
                return *live(income)[1], jnp.zeros(())
            life, error = settle(live, income, cohort.facing["mean_earnings"], accuracy)
            return *life, error

        cell, found, error = self.each_cohort(one, self.cohorts(), cohort_first(plan))
        cell = cohort_last(cell)
        return cell["labor"], Lives(cell, found), worst(error)

    def respond(self, plan: Plan, slopes: Found) -> Lives:
        return self._responding(self.common(), plan, slopes)

    def sketch(self, plan: Plan, slopes: Found) -> Lives:
        """On a coarser grid."""
        (grid,) = self.economy.rules().of(Grid)
        points = max(grid.points // COARSER, FEWEST_SKETCHED)
        if 2 * points > grid.points:
            return self.respond(plan, slopes)
        start = self.start and self.start | coarsened(self.start, points)
        return replace(self, start=start)._responding(self.common(points), plan, None)

    def _responding(self, common: Common, plan: Plan, slopes: Found | None) -> Lives:
        rules = self.economy.rules()

        def one(cohort: Cohort, labor: Array, found: Found | None) -> Cell:
            def implied(income: Array) -> Array:
                return self._live(common, cohort, income, found)[0]

            income = received(rules, cohort, labor)[0]
            if rules.of(Stock):
                still = lax.stop_gradient(cohort)
                pull = jax.grad(lambda labor: received(rules, still, labor)[0].sum())(labor)
                fixed_point = lambda income: settled(implied, income)  # noqa: E731
                income = lax.cond(pull.any(), fixed_point, lambda income: income, income)
            return self._live(common, cohort, income, found)[1]

        labor = cohort_first(lax.stop_gradient(plan))
        return Lives(cohort_last(self.each_cohort(one, self.cohorts(), labor, slopes)), slopes)

    def _live(
        self, common: Common, cohort: Cohort, income: Array, found: Found | None
    ) -> tuple[Array, Cell, Found]:
        """The life of those who expect this income, and the income that it brings them."""
        decisions = decide(common, cohort, income, found)
        mass, cell = follow(common, cohort, decisions)
        implied, shared = received(self.economy.rules(), cohort, cell["labor"])
        high = common.nodes > NEAR_TOP * common.nodes[-1]
        # A negative weight on the first point means that not even its crumbs can be afforded.
        there = cohort.facing["entered"] & (cohort.facing["year"] >= 0)
        ruined = (decisions.lottery.weight < -LEAST) & there[:, None, None]
        signs = {"near_top": high, "ruined": ruined}
        cell |= lax.stop_gradient({k: (mass * v).sum(axis=(1, 2)) for k, v in signs.items()})
        if self.calendar.years == 1:  # for a path to start from
            cell |= {"mass": mass, "nodes": brought_nodes(common, cohort)}
        return implied, cell | shared, decisions.found

    def gains(self, policy: Any, cells: Cell, changed: Cell) -> Gains:
        commons = self.common(), policy.common()

        def one(*sides: tuple[Cohort, Array]) -> Gains:
            old, new = (
                (common, cohort, people_of(each.economy, common, cohort, labor))
                for each, common, (cohort, labor) in zip(
                    (self, policy), commons, sides, strict=True
                )
            )
            return gains(self.economy, policy.economy, old, new)

        labor = cohort_first((cells["labor"], changed["labor"]))
        return self.each_cohort(one, (self.cohorts(), labor[0]), (policy.cohorts(), labor[1]))

    def within(self, cells: Cell, interest: Array) -> Within:
        common, calendar = self.common(), self.calendar

        def one(cohort: Cohort, labor: Array, interest: Array) -> Within:
            people = people_of(self.economy, common, cohort, labor)
            profiles, incomes = describe(self.economy, common, cohort, people, interest)
            savings = Histogram(cohort.facing["asset_unit"][:, None] * common.nodes, people.saved)
            return Within(
                profiles, savings, Histogram(jnp.broadcast_to(INCOMES, incomes.shape), incomes)
            )

        by_age = jax.vmap(calendar.window, (None, 0), axis_size=calendar.ages)
        met = by_age(calendar.extend(interest[:, None]), ages_of(self.economy).number)
        found = cohort_last(
            self.each_cohort(one, self.cohorts(), *cohort_first((cells["labor"], met)))
        )
        return found._replace(profiles=found.profiles | {"surtax": cells["surtax"]})

    def persons(self, cells: Cell) -> Persons:
        common = self.common()

        def one(cohort: Cohort, labor: Array) -> Persons:
            return Persons(*people_of(self.economy, common, cohort, labor)[:2])

        return cohort_last(self.each_cohort(one, self.cohorts(), cohort_first(cells["labor"])))

    doubts = staticmethod(doubts)

    def common(self, points: int | None = None) -> Common:
        household, (grid,) = self.economy.household, self.economy.rules().of(Grid)
        chain = grid.chain()
        bequests: tuple[Any, Any] = household.bequest_motive, household.bequest_shift
        return Common(
            Tastes.of(household),
            chain,
            relative_nodes(points or grid.points, grid.top, chain),
            *bequests,
        )

    def cohorts(self) -> Cohort:
        """By region, group and cohort, and then as one cohort has them."""
        economy, calendar, course = self.economy, self.calendar, ages_of(self.economy)
        ages, facing = np.arange(calendar.ages), jax.vmap(self.window)(course) | self.life
        discount = jnp.exp(self.life["log_discount"][1:])
        discount = jnp.concatenate([discount, jnp.zeros_like(discount[:1])])
        year, start = np.ones((calendar.ages, 1)), None
        if isinstance(calendar, Path) and self.start is not None:
            year = np.add.outer(ages, np.arange(calendar.cohorts)) - ages[-1]
            first = np.maximum(-year[0], 0)
            start = jax.tree.map(lambda a: jnp.moveaxis(a[first, ..., 0], 0, -1), self.start)
        facing |= {
            "next_discount": discount,
            "survival": discount * jnp.exp(-economy.household.patience(economy.firm.trend_growth)),
            "year": year[:, None, None],
            "entered": self.life.get("entered", 1) > 0,
        }
        facing = jax.tree.map(lambda a: jnp.broadcast_to(a, facing["wage"].shape), facing)
        return cohort_first(Cohort(facing, start))

    def each_cohort(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Arguments and results begin with region, group and cohort.

        Reverse mode works each life out again, and so never holds more than one.
        """
        shape = jax.tree.leaves(arguments)[0].shape[:3]
        flat = jax.tree.map(
            lambda a: jnp.broadcast_to(a, shape + a.shape[3:]).reshape(-1, *a.shape[3:]), arguments
        )
        one = recomputed(lambda each: function(*each))
        batch = None if jax.default_backend() == "cpu" else COHORTS_AT_ONCE
        results = lax.map(one, flat, batch_size=batch)
        return jax.tree.map(lambda a: a.reshape(shape + a.shape[1:]), results)

    @staticmethod
    def first_plan(economy: Economy, level: Cohorts) -> Plan:
        return jnp.zeros((len(economy.ages.all), *level.shape))

    @staticmethod
    def blank_plan(economy: Economy, cohorts: tuple[int, ...]) -> Plan:
        return np.zeros((len(economy.ages.all), *cohorts))

    @staticmethod
    def steady_start(economy: Economy, cells: Cell) -> State:
        own = {name: cells[name] for name in ("mass", "nodes", "savings")}
        return Households.steady_start(economy, cells) | own

    @staticmethod
    def saved_before(start: State) -> Cohorts:
        """The last age saves for its estate."""
        return jnp.concatenate([start["assets"][1:], start["savings"][-1:]])

    @staticmethod
    def opened(state: State, tables: State) -> State:
        """Each age's assets are scaled to the table's mean, or shared equally if it had none."""
        if "assets" not in tables:
            return state | tables
        own, given = state["assets"][:, None], tables["assets"][:, None]
        some = own > LITTLE * given
        nodes = jnp.where(some, state["nodes"] / jnp.where(some, own, 1.0), 1.0) * given
        return state | tables | {"nodes": nodes}


def cohort_first(tree: Any) -> Any:
    return jax.tree.map(lambda a: jnp.moveaxis(a, (-3, -2, -1), (0, 1, 2)), tree)


def cohort_last(tree: Any) -> Any:
    return jax.tree.map(lambda a: jnp.moveaxis(a, (0, 1, 2), (-3, -2, -1)), tree)
