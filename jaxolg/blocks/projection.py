"""A population that is projected from last year's: its steady states, and its path."""

from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Failure,
    Whole,
    is_traced,
    option,
    parameter,
    simplex,
)
from jaxolg.blocks.population import ByAge, People, Population, Stock
from jaxolg.blocks.projection_checks import ONE_RATE, projection_problems
from jaxolg.blocks.protocol import Limit
from jaxolg.blocks.year import ByGroup

NEWTON_STEPS = 8  # on the log of growth, in which the log of the reproduction rate is convex
SQUARINGS = 40


class Births(Block):
    """Children enter `lag` years after their parents did. Half of a cohort are mothers."""

    fertility: Float[Array, " group"] = parameter(
        "Children per woman.", "group", domain=NON_NEGATIVE
    )
    mobility: Float[Array, "group child"] | None = parameter(
        "The share of a group's children in each group. By default, they keep their parents'.",
        "group",
        "child",
        domain=simplex("child"),
        default=None,
    )
    lag: int = option("Years from a parent's entry to the child's.")

    def children(self, parents: ByGroup) -> ByGroup:
        born = parents * self.fertility / 2
        if self.mobility is None:
            return born
        return born @ (self.mobility / self.mobility.sum(axis=1, keepdims=True))


class ProjectedPopulation(Population):
    """Each year's people come from last year's, through survival, entry and migration."""

    counts: Float[Array, "region group age"] | None = parameter(
        "People in the base year. By default, those of its steady state.",
        "region",
        "group",
        "age",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    entrants: Float[Array, "year region"] | None = parameter(
        "People who join the first group at the first age, besides births.",
        "year",
        "region",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    region_sizes: Float[Array, " region"] | None = parameter(
        "The regions' relative sizes in a stable population. By default they are equal.",
        "region",
        domain=POSITIVE,
        default=None,
        by_year=False,
    )
    births: Births | None = None

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield from super().declare(economy)
        if self.entrants is None and economy.immigration is not None:
            rate = economy.immigration.rate
            yield Limit(lambda y: ~y.date.is_steady | (jnp.ptp(rate) == 0), ONE_RATE)

    def sizes_drift(self, economy: Whole) -> bool:
        return self.entrants is None and len(economy.regions) > 1

    def steady(self, economy: Whole, year: Array, moving: Any, sizes: Any) -> tuple[People, Array]:
        shape, one = economy.shape(("region", "group")), jnp.ones(())

        def renewal(inflow: ByGroup, growth: Array) -> ByGroup:
            """The births and immigrants that a steady inflow gives rise to."""
            people = _age_profile(economy, inflow, growth, moving).counts
            parents = people[0] / growth ** (self.births.lag if self.births else 0)
            return _inflow(economy, people / growth, parents, jnp.zeros(shape[0]))

        if self.entrants is None:
            inflow, growth = _stable(renewal, shape)
            people = _age_profile(economy, inflow, growth, None).counts
            if self.region_sizes is not None:
                sizes = jnp.where(jnp.isinf(year), sizes, self.region_sizes)
            return People(people * (sizes / sizes.sum() / people.sum(axis=(0, 2)))[:, None]), growth
        inflow = self.interpolate(self.entrants, year)[:, None] * (np.arange(shape[1]) == 0)
        if self.births or economy.immigration:
            units = jnp.eye(inflow.size)
            matrix = jax.vmap(lambda unit: renewal(unit.reshape(shape), one).ravel())(units).T
            total = jnp.linalg.solve(units - matrix, inflow.ravel()).reshape(shape)
            # A population that more than replaces itself has only a negative solution.
            inflow = jnp.where(total.sum(axis=1).min() > 0, total, jnp.nan)
        return _age_profile(economy, inflow, one, moving), one

    def settled(self, people: ByAge, growth: Array) -> Stock:
        if self.births is None:
            return Stock(people, None)
        return Stock(people, people[0] / growth ** np.arange(self.births.lag)[:, None, None])

    def opening(self, economy: Whole, steady: Stock | None) -> tuple[Stock, Any]:
        if self.counts is None:
            assert steady is not None
            return steady, 1.0
        people = jnp.moveaxis(self.counts, -1, 0)
        size = 1.0 if steady is None else people.sum((0, 2)) / steady.people.sum((0, 2))
        if self.births is None:
            return Stock(people, None), size
        # Earlier entrants are inferred from their survivors.
        lag = self.births.lag
        survived = jnp.pad(self.survival.T[: lag - 1], ((1, 0), (0, 0)), constant_values=1)
        from_first_age = economy.ages.since_entry(economy.groups)[0] == 0
        entrants = people[:lag] / jnp.cumprod(survived, 0)[:, None] * from_first_age
        return Stock(people, entrants), size

    def series(self, economy: Whole, years: Array | np.ndarray) -> Array:
        if self.entrants is None:
            return jnp.zeros((len(economy.regions), len(years)))
        return self.interpolate(self.entrants, years).T

    def project(
        self, economy: Whole, stock: Stock, paths: dict[str, Array], series: Any, moving: Any
    ) -> People:
        at_entry = (economy.ages.since_entry(economy.groups) == 0)[:, None]

        def one_year(stock: Stock, inputs: tuple) -> tuple[Stock, People]:
            values, entering, moving = inputs
            now = economy.assigned(values)
            parents = None if stock.past is None else stock.past[-1]
            inflow = _inflow(now, stock.people, parents, entering)
            new = _move(now, _aged(now, stock.people) + at_entry * inflow, _leaving(now, moving))
            entered = jax.tree.map(lambda a: jnp.concatenate([new.counts[:1], a[:-1]]), stock.past)
            return Stock(new.counts, entered), new

        inputs = jax.tree.map(lambda a: jnp.moveaxis(a, -1, 0), (self.aging(paths), series, moving))
        return jax.tree.map(lambda a: jnp.moveaxis(a, 0, -1), lax.scan(one_year, stock, inputs)[1])

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.entrants is None and self.births is None:
            yield "entrants or population.births must be given, or nobody would ever enter"

    def conflicts(self, economy: Whole) -> Iterator[str]:
        yield from projection_problems(economy)
        if self.counts is not None and not is_traced(self.counts):
            yield from self.count_problems(economy)

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if np.isnan(failure.fewest_people):
            yield (
                "The population has no steady state: with a given series of entrants, births and "
                "immigrants must not replace it on their own. Lower immigration.rate or "
                "population.births.fertility."
            )


def _aged(economy: Whole, people: ByAge) -> ByAge:
    survivors = people * economy.population.survival.T[:, None]
    return jnp.pad(survivors[:-1], ((1, 0), (0, 0), (0, 0)))


def _inflow(economy: Whole, last_year: ByAge, parents: ByGroup | None, entering: Array) -> ByGroup:
    """Everyone who enters this year, each at the entry age of their group."""
    births = economy.population.births
    inflow = entering[:, None] * (np.arange(len(economy.groups)) == 0)
    if births is not None and parents is not None:
        inflow += births.children(parents)
    if economy.immigration is not None:
        inflow += economy.immigration.arrivals(last_year, _aged(economy, last_year), economy.groups)
    return inflow


def _leaving(economy: Whole, moving: Array | None) -> Array | None:
    if moving is None:
        return None
    working = economy.ages.part_worked(economy.ages.retirement)
    return economy.migration.leaving(moving, working, economy.regions)


def _move(economy: Whole, people: Array, leaving: Array | None) -> People:
    if leaving is None:
        return People(people)
    movers = leaving[..., None] * people
    return People(people + economy.migration.net_gain(movers, economy.regions), movers)


def _age_profile(economy: Whole, inflow: ByGroup, growth: Array, moving: Array | None) -> People:
    """One year's people, if the inflow has always grown by this factor."""

    def one_age(survivors: ByGroup, inputs: tuple) -> tuple[ByGroup, People]:
        at_entry, survival, leaving = inputs
        people = _move(economy, survivors + at_entry * inflow, leaving)
        return people.counts * survival / growth, people

    at_entry = economy.ages.since_entry(economy.groups) == 0
    inputs = at_entry, economy.population.survival.T, _leaving(economy, moving)
    return lax.scan(one_age, jnp.zeros_like(inflow), inputs)[1]


def _stable(
    renewal: Callable[[ByGroup, Array], ByGroup], shape: tuple[int, ...]
) -> tuple[ByGroup, Array]:
    """The inflow that renews itself, and its growth. All regions have the same rates."""
    units = jnp.eye(shape[1])

    def dominant(log_growth: Array) -> tuple[Array, Array]:
        def column(unit: Array) -> Array:
            return renewal(jnp.broadcast_to(unit, shape), jnp.exp(log_growth)).mean(axis=0)

        def square(power: Array, _: None) -> tuple[Array, None]:
            power = power @ power
            return power / power.sum(), None

        matrix = jax.vmap(column)(units).T
        # Adding the identity keeps the eigenvectors, and rules out cycles.
        vector = lax.scan(square, matrix / matrix.sum() + units, length=SQUARINGS)[0].sum(axis=1)
        return jnp.log((matrix @ vector).sum()), vector

    def newton(log_growth: Array, _: None) -> tuple[Array, Array]:
        gap, slope, vector = jax.jvp(dominant, (log_growth,), (jnp.ones(()),), has_aux=True)
        return log_growth - gap / lax.stop_gradient(slope), vector

    log_growth, vectors = lax.scan(newton, jnp.zeros(()), length=NEWTON_STEPS)
    return jnp.broadcast_to(vectors[-1], shape), jnp.exp(log_growth)
