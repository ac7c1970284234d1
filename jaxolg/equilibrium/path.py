"""Solving for a transition path."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks import GivenPopulation, Start
from jaxolg.economy import Economy, names
from jaxolg.equilibrium import demography
from jaxolg.equilibrium.calendars import Path
from jaxolg.equilibrium.cohorts import for_every_cohort
from jaxolg.equilibrium.equations import ByYear, Equations
from jaxolg.equilibrium.life import State
from jaxolg.equilibrium.prices import or_zero
from jaxolg.equilibrium.solved import Guess, Solved
from jaxolg.equilibrium.steady import SteadyState
from jaxolg.equilibrium.totals import Carried, Census, Totals, carried
from jaxolg.equilibrium.unknowns import worker_migration
from jaxolg.runtime.stage import stage
from jaxolg.solvers.system import Settings
from jaxolg.solvers.toeplitz import Preconditioner

TOLERANCE = 1e-10
MAX_STEPS = 25  # evaluations, before a smaller shock is tried


class Course(NamedTuple):
    """All that sets a path apart from its long run. Paths run one year past the horizon."""

    paths: dict[str, Array]
    start: State  # by age, region and group, with a last axis of one
    saved: Array  # in the year before the first
    stock: demography.Stock | None  # of a projected population, in that year
    entrants: Array | None


class PathEquations(Equations):
    course: Course

    @property
    def calendar(self) -> Path:
        return Path(len(self.economy.ages.all), self.economy.time.horizon)

    def dated(self) -> tuple[dict[str, Array], State]:
        return self.course.paths, self.course.start

    def migrate(self, x: ByYear) -> Census:
        rates = worker_migration(self.economy, x)
        return _projected(self.economy, self.course, jnp.append(rates, rates[:, -1:], axis=1))

    def past(self, totals: Totals, census: Census) -> tuple[Carried, Array]:
        start, later = self.course.start, carried(self.economy, totals)
        held, moved = jax.tree.map(
            lambda people: (people[..., :1] * start.assets).sum(axis=0),
            (census.participants, census.movers),
        )
        entry = None if start.human_capital is None else start.human_capital[0]
        first = Carried(self.course.saved, held, moved, entry)
        before = jax.tree.map(lambda a, b: jnp.append(a, b[..., :-1], axis=-1), first, later)
        given = jnp.zeros_like(held) if entry is None else entry
        return before, given * (np.arange(self.calendar.years) == 0)


class Problem(NamedTuple):
    """A baseline and what a policy makes of it, both expanded."""

    baseline: Economy
    final: Economy
    paths: dict[str, Array]


class Linearization(NamedTuple):
    preconditioner: Preconditioner
    winding: Array  # at the long run
    start_winding: Array | None


class Transition(NamedTuple):
    solved: Solved
    start: State
    winding: Array
    horizon_gap: Array


@stage
def search_path(
    problem: Problem,
    origin: SteadyState | None,
    long_run: SteadyState,
    linearization: Linearization,
    earlier: Guess,
) -> Transition:
    """The path from the baseline's starting state, in the economy that the policy makes."""
    from jaxolg.solvers.continuation import continuation  # optimistix is slow to import

    equations, end = equations_of(problem, origin, long_run), long_run.solved
    calm = _calm(equations, long_run)

    def blend(size: Array) -> PathEquations:
        shocked = equations.census, equations.course
        mixed = jax.tree.map(lambda a, b: b + (1 - size) * (a - b), calm, shocked)
        return PathEquations(equations.economy, equations.base, *mixed)

    flat = jnp.repeat(end.x, equations.calendar.years, axis=1)
    easy = flat, for_every_cohort(end.plan, equations.calendar)
    cold = _blend_of_steady_states(problem.final, origin, flat), easy[1]
    guess = jax.tree.map(lambda a, b: jnp.where(earlier.usable, a, b), earlier[1:], cold)
    preconditioner, winding, start_winding = linearization
    winding = jnp.where(winding == 0, or_zero(start_winding), winding).astype(int)
    attempt = (winding == 0) & end.status.converged & (not origin or origin.solved.status.converged)
    root = continuation(blend, guess, easy, Settings(TOLERANCE, MAX_STEPS, preconditioner), attempt)
    gap = jnp.abs(root.x[:, -1] - end.x[:, 0]).max()
    return Transition(Solved.of(equations, root), equations.course.start, winding, gap)


@stage
def differentiable_path(
    problem: Problem,
    origin: SteadyState | None,
    long_run: SteadyState,
    preconditioner: Preconditioner,
    path: Transition,
) -> Transition:
    equations = equations_of(problem, origin, long_run)
    solved = path.solved.as_function_of(equations, preconditioner)
    return path._replace(solved=solved, start=equations.course.start)


def equations_of(
    problem: Problem, origin: SteadyState | None, long_run: SteadyState
) -> PathEquations:
    course = _course(problem, origin)
    return PathEquations(
        problem.final, long_run.setting.base, _census(problem.final, course), course
    )


def _course(problem: Problem, origin: SteadyState | None) -> Course:
    baseline, economy, paths = problem
    start, population = _starting_state(baseline, economy, origin), baseline.population
    stock = entrants = None
    if isinstance(population, GivenPopulation):
        people = demography.given(population, np.array(economy.time.first_year - 1.0))
    else:
        if population.counts is not None:
            stock = demography.table_stock(baseline)
        else:
            assert origin is not None
            stock = _stock(baseline, origin)
        people, entrants = stock.people, demography.entrants(economy, _years(economy)).T
    savers = (people * baseline.household.participation)[:-1, ..., None]
    return Course(paths, start, (savers * start.assets[1:]).sum(axis=0), stock, entrants)


@stage
def final_sizes(problem: Problem, origin: SteadyState | None) -> Array:
    """The regions' sizes in a projected population at the horizon."""
    people = _projected(problem.final, _course(problem, origin), None).people
    sizes = people[..., -1].sum(axis=(0, 2))
    return sizes if origin is None else origin.solved.status.mask(sizes)


def _years(economy: Economy) -> np.ndarray:
    return economy.time.first_year + np.arange(economy.time.horizon + 1.0)


def _stock(economy: Economy, state: SteadyState) -> demography.Stock:
    return demography.steady_stock(economy, state.solved.census.people[..., 0], state.growth)


def _steady_start(state: SteadyState) -> State:
    cells = state.solved.outputs.cells
    assets = jnp.pad(cells.savings[:-1], ((1, 0), (0, 0), (0, 0), (0, 0)))
    return State(assets, cells.human_capital, cells.record)


def _starting_state(baseline: Economy, economy: Economy, origin: SteadyState | None) -> State:
    table = baseline.start or Start()
    given = jax.tree.map(
        lambda a: jnp.moveaxis(a, -1, 0)[..., None],
        (table.assets, table.human_capital, table.past_earnings),
    )
    steady = (None,) * 3 if origin is None else _steady_start(origin)
    chosen: list[Any] = [b if a is None else a for a, b in zip(given, steady, strict=True)]
    assets, capital, record = chosen
    arrived = (economy.ages.since_entry(economy.groups) > 0)[:, None, :, None]
    return State(
        jnp.where(arrived, assets, 0.0),
        # A table may give retirees none, which has no logarithm.
        None if economy.human_capital is None else jnp.where(capital > 0, capital, 1.0),
        record if economy.pension.keeps_record else None,
    )


def _participation(economy: Economy, course: Course) -> Array:
    constant = economy.household.participation[:, None] * jnp.ones(economy.time.horizon + 1)
    return course.paths.get("household.participation", constant)


def _projected(economy: Economy, course: Course, rates: Array | None) -> Census:
    assert course.stock is not None and course.entrants is not None
    people, movers = demography.project(economy, course.stock, course.paths, course.entrants, rates)
    return Census.of(economy, people, movers, _participation(economy, course))


def _census(economy: Economy, course: Course) -> Census | None:
    if isinstance(economy.population, GivenPopulation):
        people = jnp.moveaxis(demography.given(economy.population, _years(economy)), 0, -1)
        return Census.of(economy, people, None, _participation(economy, course))
    return None if economy.migration else _projected(economy, course, None)


def _calm(equations: PathEquations, long_run: SteadyState) -> tuple[Census | None, Course]:
    """The census and course of a path that stays in the long run."""
    economy, course, steady = equations.economy, equations.course, long_run.solved.outputs
    final = names.entries(economy)
    calm = Course(
        {name: final[name].value[..., None] for name in course.paths},
        _steady_start(long_run),
        steady.totals.saved,
        None if course.stock is None else _stock(economy, long_run),
        None if course.stock is None else demography.entrants(economy, np.array([np.inf])).T,
    )
    if equations.census is None:
        return None, calm
    trend = long_run.growth ** np.arange(1, economy.time.horizon + 2)
    return jax.tree.map(
        lambda one, path: one[..., :1] * trend[: path.shape[-1]], steady.census, equations.census
    ), calm


def _blend_of_steady_states(economy: Economy, origin: SteadyState | None, flat: ByYear) -> ByYear:
    if origin is None or len(origin.solved.x) != len(flat):
        return flat
    return flat + (origin.solved.x - flat) * np.exp(
        -2 * np.arange(flat.shape[1]) / len(economy.ages.all)
    )
