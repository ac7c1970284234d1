"""The population of a steady state, and its projection along a path."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float

from jaxolg.blocks import GivenPopulation, ProjectedPopulation
from jaxolg.economy import Economy, names
from jaxolg.solvers.linear import solve_matrix

People = Float[Array, "age region group"]
ByGroup = Float[Array, "region group"]

NEWTON_STEPS = 8  # on the log of growth, in which the log of the reproduction rate is convex
SQUARINGS = 40


class Stock(NamedTuple):
    """One year's people, and those who entered in it and in each year before, the latest first."""

    people: People
    entered: Float[Array, "lag region group"] | None


def given(population: GivenPopulation, year: Array | np.ndarray) -> Array:
    """The table's people in one year or several, by year, age, region and group."""
    return jnp.moveaxis(population.interpolate(population.counts, year), -1, -3)


def entrants(economy: Economy, year: Array | np.ndarray) -> Array:
    """The given entrants by region, in one year or several."""
    population = _projected(economy)
    if population.entrants is None:
        return jnp.zeros((*year.shape, len(economy.regions)))
    return population.interpolate(population.entrants, year)


def steady_people(
    economy: Economy, year: Array, worker_rate: Array | None, sizes: Array
) -> tuple[People, People | None, Array]:
    """The people, the movers among them, and the factor by which both grow in a year.

    `sizes` are the regions' relative sizes in a stable population.
    """
    population, one = economy.population, jnp.ones(())
    if isinstance(population, GivenPopulation):
        return given(population, year), None, one
    shape = economy.shape(("region", "group"))

    def renewal(inflow: ByGroup, growth: Array) -> ByGroup:
        """The births and immigrants that a steady inflow gives rise to."""
        people, _ = _age_profile(economy, inflow, growth, worker_rate)
        lag = population.births.lag if population.births else 0
        return _inflow(economy, people / growth, people[0] / growth**lag, jnp.zeros(shape[0]))

    if population.entrants is None:
        inflow, growth = _stable(renewal, shape)
        people, _ = _age_profile(economy, inflow, growth, None)
        return people * (sizes / sizes.sum() / people.sum(axis=(0, 2)))[:, None], None, growth
    inflow = entrants(economy, year)[:, None] * (np.arange(shape[1]) == 0)
    if population.births or economy.immigration:
        units = jnp.eye(inflow.size)
        matrix = jax.vmap(lambda unit: renewal(unit.reshape(shape), one).ravel())(units).T
        total = solve_matrix(units - matrix, inflow.ravel()).reshape(shape)
        # A population that more than replaces itself has only a negative solution.
        inflow = jnp.where(total.sum(axis=1).min() > 0, total, jnp.nan)
    return *_age_profile(economy, inflow, one, worker_rate), one


def steady_stock(economy: Economy, people: People, growth: Array) -> Stock:
    births = _projected(economy).births
    if births is None:
        return Stock(people, None)
    return Stock(people, people[0] / growth ** np.arange(births.lag)[:, None, None])


def table_stock(economy: Economy) -> Stock:
    """The base year's table. Earlier entrants are inferred from their survivors."""
    population = _projected(economy)
    assert population.counts is not None
    people = jnp.moveaxis(population.counts, -1, 0)
    if population.births is None:
        return Stock(people, None)
    lag = population.births.lag
    alive = jnp.cumprod(
        jnp.pad(population.survival.T[: lag - 1], ((1, 0), (0, 0)), constant_values=1), 0
    )
    from_first_age = economy.ages.since_entry(economy.groups)[0] == 0
    return Stock(people, people[:lag] / alive[:, None] * from_first_age)


def project(
    economy: Economy,
    stock: Stock,
    paths: dict[str, Array],
    entering: Array,
    worker_rates: Array | None,
) -> tuple[Array, Array | None]:
    """The people and movers of each following year. Inputs and outputs end in a year axis."""
    at_entry = (economy.ages.since_entry(economy.groups) == 0)[:, None]

    def one_year(stock: Stock, inputs: tuple) -> tuple[Stock, tuple]:
        values, entering, worker_rate = inputs
        now = names.assign(economy, values)
        parents = None if stock.entered is None else stock.entered[-1]
        people = _aged(now, stock.people) + at_entry * _inflow(now, stock.people, parents, entering)
        people, movers = _move(now, people, _leaving(now, worker_rate))
        entered = jax.tree.map(lambda past: jnp.concatenate([people[:1], past[:-1]]), stock.entered)
        return Stock(people, entered), (people, movers)

    inputs = jax.tree.map(lambda a: jnp.moveaxis(a, -1, 0), (paths, entering, worker_rates))
    return jax.tree.map(lambda a: jnp.moveaxis(a, 0, -1), lax.scan(one_year, stock, inputs)[1])


def _projected(economy: Economy) -> ProjectedPopulation:
    assert isinstance(economy.population, ProjectedPopulation)
    return economy.population


def _aged(economy: Economy, people: People) -> People:
    survivors = people * economy.population.survival.T[:, None]
    return jnp.pad(survivors[:-1], ((1, 0), (0, 0), (0, 0)))


def _inflow(
    economy: Economy, last_year: People, parents: ByGroup | None, entering: Array
) -> ByGroup:
    """Everyone who enters this year, each at the entry age of their group."""
    births = _projected(economy).births
    inflow = entering[:, None] * (np.arange(len(economy.groups)) == 0)
    if births is not None and parents is not None:
        inflow += births.children(parents)
    if economy.immigration is not None:
        inflow += economy.immigration.arrivals(last_year, _aged(economy, last_year), economy.groups)
    return inflow


def _leaving(economy: Economy, worker_rate: Array | None) -> Array | None:
    if economy.migration is None or worker_rate is None:
        return None
    return economy.migration.leaving(worker_rate, economy.ages.working, economy.regions)


def _move(economy: Economy, people: Array, leaving: Array | None) -> tuple[Array, Array | None]:
    if economy.migration is None or leaving is None:
        return people, None
    movers = leaving[..., None] * people
    return people + economy.migration.net_gain(movers, economy.regions), movers


def _age_profile(
    economy: Economy, inflow: ByGroup, growth: Array, worker_rate: Array | None
) -> tuple[People, People | None]:
    """One year's people, if the inflow has always grown by this factor."""

    def one_age(survivors: ByGroup, inputs: tuple) -> tuple[ByGroup, tuple]:
        at_entry, survival, leaving = inputs
        people, movers = _move(economy, survivors + at_entry * inflow, leaving)
        return people * survival / growth, (people, movers)

    at_entry = economy.ages.since_entry(economy.groups) == 0
    inputs = at_entry, economy.population.survival.T, _leaving(economy, worker_rate)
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
