"""Solving for a transition path."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks import protocol
from jaxolg.blocks.population import Stock
from jaxolg.blocks.protocol import Opening
from jaxolg.blocks.year import Date
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.calendars import Path
from jaxolg.equilibrium.equations import ByYear, Equations
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.life import Life, State, life_course
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.solved import Guess, Solved
from jaxolg.equilibrium.steady import SteadyState
from jaxolg.equilibrium.totals import Census
from jaxolg.equilibrium.years import Moment, Named, Neighbors
from jaxolg.runtime.stage import stage
from jaxolg.solvers.continuation import continuation
from jaxolg.solvers.system import Settings
from jaxolg.solvers.toeplitz import Preconditioner

TOLERANCE = 1e-10
MAX_STEPS = 25  # evaluations, before a smaller shock is tried
PATIENCE = 4


class Course(NamedTuple):
    """All that sets a path apart from its long run. Paths run one year past the horizon."""

    paths: Named
    start: State  # by age, region and group, with a last axis of one
    last_totals: Named  # of the year before the first
    last: Named  # what that year remembers
    people: tuple[Stock, Any] | None  # its stock, and the series, if the census is not known


class PathEquations(Equations):
    course: Course

    @property
    def calendar(self) -> Path:
        return Path(len(self.economy.ages.all), self.economy.time.horizon)

    @property
    def dates(self) -> Date:
        year = jnp.asarray(_years(self.economy)[:-1])
        return Date(year, year < year, year < year, year == year[-1])

    def dated(self) -> tuple[Named, State]:
        return self.course.paths, self.course.start

    def project(self, moving: Array) -> Census:
        assert self.course.people is not None
        moving = jnp.append(moving, moving[:, -1:], axis=1)
        return _census(self.economy, self.course.paths, *self.course.people, moving)

    def neighbors(self, moments: Moment, totals: Named, census: Census) -> Neighbors:
        course, owners = self.course, {"held": census.participants, "moved": census.movers}
        first = course.last_totals | {
            name: (people[..., 0] * course.start["assets"][..., 0]).sum(axis=0)
            for name, people in owners.items()
            if people is not None
        }
        kept = self.each_year(years.remember, moments, totals)
        return years.along_path(self.economy, (first, course.last), (totals, kept))


class Problem(NamedTuple):
    """A baseline and what a policy makes of it, both expanded."""

    baseline: Economy
    final: Economy
    paths: Named


class Linearization(NamedTuple):
    preconditioner: Preconditioner
    winding: Array  # at the long run
    start_winding: Array | None


class Transition(NamedTuple):
    solved: Solved
    start: State
    dates: Date
    life: Life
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
    equations, end = equations_of(problem, origin, long_run), long_run.solved
    calm = _calm(equations, long_run)

    def blend(size: Array) -> PathEquations:
        shocked = equations.census, equations.life, equations.course
        mixed = jax.tree.map(lambda a, b: b + (1 - size) * (a - b), calm, shocked)
        return PathEquations(equations.economy, equations.base, *mixed)

    flat = jnp.repeat(end.x, equations.calendar.years, axis=1)
    easy = flat, kind_of(problem.final).for_every_cohort(end.plan, equations.calendar)
    cold = _blend_of_steady_states(problem, origin, flat), easy[1]
    guess = jax.tree.map(lambda a, b: jnp.where(earlier.usable, a, b), earlier[1:], cold)
    preconditioner, winding, start_winding = linearization
    if start_winding is not None:
        winding = jnp.where(winding == 0, start_winding, winding)
    attempt = (winding == 0) & end.status.converged & (not origin or origin.solved.status.converged)
    settings = Settings(TOLERANCE, MAX_STEPS, preconditioner, patience=PATIENCE)
    root = continuation(blend, guess, easy, settings, attempt)
    gap = jnp.abs(root.x[:, -1] - end.x[:, 0]).max()
    known = equations.course.start, equations.dates, equations.life
    return Transition(Solved.of(equations, root), *known, winding.astype(int), gap)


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
    return path._replace(solved=solved, start=equations.course.start, life=equations.life)


def equations_of(
    problem: Problem, origin: SteadyState | None, long_run: SteadyState
) -> PathEquations:
    baseline, economy, paths = problem
    stock, size = baseline.population.opening(baseline, origin and _stock(baseline, origin))
    start = _starting_state(baseline, origin, _brought(economy, long_run))
    totals, last = long_run.totals, long_run.setting.base  # stand-ins for what no block reads
    if origin is not None:
        handed = {name: total * jnp.reshape(size, (-1, 1)) for name, total in origin.totals.items()}
        totals = {name: handed.get(name, totals[name]) for name in totals}
        kept = years.remember(baseline, origin.setting.base, origin.moment, handed)
        last = {name: kept[name] for name in last}
        start = _in_new_units(problem, origin, start)
    savers = stock.people * baseline.household.participation
    totals["saved"] = (savers * kind_of(baseline).saved_before(start)[..., 0]).sum(axis=0)
    people = stock, economy.population.series(economy, _years(economy))
    census = None if outline(economy).moves else _census(economy, paths, *people, None)
    course = Course(paths, start, totals, last, None if census else people)
    life = life_course(economy, paths, baseline)
    return PathEquations(economy, long_run.setting.base, census, life, course)


@stage
def final_sizes(problem: Problem, origin: SteadyState | None) -> Array:
    """The regions' sizes in a projected population at the horizon."""
    baseline, economy, paths = problem
    stock, _ = baseline.population.opening(baseline, origin and _stock(baseline, origin))
    series = economy.population.series(economy, _years(economy))
    people = economy.population.project(economy, stock, paths, series, None).counts
    sizes = people[..., -1].sum(axis=(0, 2))
    return sizes if origin is None else origin.solved.status.mask(sizes)


def _years(economy: Economy) -> np.ndarray:
    return economy.time.first_year + np.arange(economy.time.horizon + 1.0)


def _stock(economy: Economy, state: SteadyState) -> Stock:
    return economy.population.settled(state.solved.census.people[..., 0], state.growth)


def _census(economy: Economy, paths: Named, stock: Stock, series: Any, moving: Any) -> Census:
    return Census.of(
        economy, paths, economy.population.project(economy, stock, paths, series, moving)
    )


def _brought(economy: Economy, state: SteadyState) -> State:
    return kind_of(economy).steady_start(economy, state.solved.outputs.cells)


def _starting_state(baseline: Economy, origin: SteadyState | None, needed: State) -> State:
    state = {} if origin is None else _brought(baseline, origin)
    opening = baseline.rules().of(Opening)
    tables = {name: jnp.moveaxis(table(), -1, 0)[..., None] for name, table in opening}
    if "assets" in tables:
        arrived = (baseline.ages.since_entry(baseline.groups) > 0)[:, None, :, None]
        tables["assets"] = jnp.where(arrived, tables["assets"], 0.0)
    state = kind_of(baseline).opened(state, tables)
    return {name: state[name] for name in needed}


def _in_new_units(problem: Problem, origin: SteadyState, start: State) -> State:
    """A policy that keeps a stock in another unit leaves its worth as it was."""
    old, new = (each.rules().of(protocol.Stock) for each in problem[:2])
    year = years.year_of(problem.baseline, origin.setting.base, origin.moment)

    def price(unit: str | None) -> Any:
        return 1.0 if unit is None else getattr(year, unit)[year.rules.bands[1], :, None, None]

    changed = ((a.name, a.unit, b.unit) for a, b in zip(old, new, strict=True) if a.unit != b.unit)
    return start | {name: start[name] * price(a) / price(b) for name, a, b in changed}


def _calm(equations: PathEquations, long_run: SteadyState) -> tuple[Census | None, Life, Course]:
    """The census, life and course of a path that stays in the long run."""
    economy, course, steady = equations.economy, equations.course, long_run.solved.outputs
    people = census = None
    if equations.census is None:
        people = _stock(economy, long_run), economy.population.series(economy, np.array([np.inf]))
    else:
        trend = long_run.growth ** np.arange(1, economy.time.horizon + 2)
        census = jax.tree.map(
            lambda one, path: one[..., :1] * trend[: path.shape[-1]],
            steady.census,
            equations.census,
        )
    paths = {name: economy.get(name)[..., None] for name in course.paths}
    last = years.remember(economy, equations.base, long_run.moment, long_run.totals)
    calm = Course(paths, _brought(economy, long_run), long_run.totals, last, people)
    return census, long_run.life, calm


def _blend_of_steady_states(problem: Problem, origin: SteadyState | None, flat: ByYear) -> ByYear:
    if origin is None:
        return flat
    old, new = outline(problem.baseline).unknowns, outline(problem.final).unknowns
    first = new.pack(new.unpack(flat[:, 0]) | old.unpack(origin.solved.x[:, 0]))
    fading = np.exp(-2 * np.arange(flat.shape[1]) / len(problem.final.ages.all))
    return flat + (first[:, None] - flat) * fading
