"""The three solves: a steady state, the long run, and the path between them."""

from collections.abc import Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxolg.analysis.solution import Solution
from jaxolg.blocks.base import broadcast, is_traced
from jaxolg.economy import Economy, Policy, names, require_economy
from jaxolg.equilibrium import cautions, diagnosis, stages
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.path import Problem
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.stages import Guesses, Stages
from jaxolg.equilibrium.steady import SteadyState
from jaxolg.errors import InputError
from jaxolg.runtime.stage import rehearse
from jaxolg.solvers.tracers import constant, has_tracer

PolicyLike = str | Mapping[str, Any] | Policy | None


def steady_state(
    economy: Economy, year: int | None = None, *, guess: Solution | None = None
) -> Solution:
    """The steady state with the base year's ages, or with those of another `year`.

    A `guess`, the solution of a nearby economy, only saves time. Outside `jax.jit` and `jax.vmap`
    a failure raises `SolveError`. Inside, `converged` is false and all values are NaN.
    """
    return steady_state_from(economy, year, _guesses(guess))


def steady_state_from(economy: Economy, year: int | None, guesses: Guesses) -> Solution:
    model, base_year = require_economy(economy).expanded(), economy.time.base_year
    if year is not None and not isinstance(year, int | np.integer):
        raise InputError(f"The year of a steady state must be a whole number, not {year!r}.")
    year = base_year if year is None else int(year)
    anchored = outline(model).needs_base and year != base_year
    origin = stages.steady(model, base_year) if anchored else None
    if economy.trends.changes:
        model = economy.trends.final(economy, year).expanded()
    if year != base_year:
        model = model.replaced(population=model.population.in_year(economy, year))
        if model.population is None:
            raise InputError(f"The population is projected from {base_year}, so it has no {year}.")
    state = stages.steady(model, year, origin, guesses.steady_state)
    cautions.warn_of_lives(model, state.solved)
    return _steady_solution(economy, model, state, "baseline", year)


def long_run(
    economy: Economy, policy: PolicyLike = None, *, guess: Solution | None = None
) -> Solution:
    """The steady state that the policy's path tends to: final ages, final policy, transmission."""
    return long_run_from(economy, policy, _guesses(guess))


def long_run_from(economy: Economy, policy: PolicyLike, guesses: Guesses) -> Solution:
    chosen = require_economy(economy).policy(policy)
    problem, origin = problem_of(economy, chosen), None
    if stages.long_run_needs_origin(problem.final):
        origin = stages.steady(problem.baseline, economy.time.base_year, None, guesses.steady_state)
    state = stages.long_run(problem, origin, guesses.long_run)
    cautions.warn_of_lives(problem.final, state.solved)
    return _steady_solution(economy, problem.final, state, chosen.name, None)


def transition(
    economy: Economy, policy: PolicyLike = None, *, guess: Solution | None = None
) -> Solution:
    """The perfect-foresight path from the starting state, with the policy a surprise in year one.

    A policy is a name in the scenario or {parameter: value}. A value may be a path,
    {2030: 0.5, 2040: 0.4}, linear between its years and constant outside them. `guess` and
    failures are as for `steady_state`.
    """
    return transition_from(economy, policy, _guesses(guess)._replace(linearization=None))


def transition_from(economy: Economy, policy: PolicyLike, guesses: Guesses) -> Solution:
    chosen = require_economy(economy).policy(policy)
    problem = problem_of(economy, chosen)
    inputs = constant((problem, guesses))
    rehearse(stages.longest_first, *inputs)
    found = stages.search(*inputs)
    solution = path_solution(economy, problem, chosen.name, found)  # while the search runs
    cautions.warn_of(*constant((economy, chosen)), inputs[0])
    stages.require_solved(inputs[0], found)
    cautions.warn_of_lives(problem.final, found.path.solved)
    if not is_traced(found.path.horizon_gap):
        diagnosis.warn_of_horizon(economy, found.path.horizon_gap)
    if not has_tracer(problem):
        return solution
    return path_solution(economy, problem, chosen.name, stages.differentiable(problem, found))


def problem_of(economy: Economy, policy: Policy) -> Problem:
    baseline = economy.expanded()
    every = [economy.in_force(each) for each in (policy, *economy.named_policies)]
    if not any(each.changed for each in every):
        return Problem(baseline, baseline, {})
    final = economy.under(policy).expanded() if every[0].changed else baseline
    fixed = names.entries(final)
    # What varies under any of the scenario's policies is a path under all, so they share code.
    varying = {
        change.name
        for each in every
        for change in each.changes
        if change.years or getattr(fixed[change.name].parameter, "has_history", False)
    }
    if not varying:
        return Problem(baseline, final, {})
    years = economy.time.first_year + np.arange(economy.time.horizon + 1)
    values, paths = every[0].values(economy, years), {}
    for name in sorted(varying):
        if (last := fixed[name].value) is not None:
            path = values.get(name, last[None])
            path = (jnp if is_traced(path) else np).moveaxis(path, 0, -1)
            paths[name] = broadcast(path, (*last.shape, len(years)))
    return Problem(baseline, final, paths)


def path_solution(economy: Economy, problem: Problem, policy: str, found: Stages) -> Solution:
    (origin, end, path, linearization), time = found, economy.time
    x, outputs, *_, status = path.solved
    given = end.setting.base, path.dates, path.life
    record = Record(problem.final, problem.paths, *given, x, outputs, path.start, status)
    return Solution(
        "transition",
        policy,
        economy.name,
        tuple(time.years),
        tuple(time.reported),
        record,
        Guesses(origin and origin.solved.guess, end.solved.guess, path.solved.guess, linearization),
        origin and _steady_solution(economy, problem.baseline, origin, "baseline", time.base_year),
        _steady_solution(economy, problem.final, end, policy, None),
        path.winding,
        path.horizon_gap,
        found,
    )


def _steady_solution(
    economy: Economy, model: Economy, state: SteadyState, policy: str, year: int | None
) -> Solution:
    x, outputs, *_, status = state.solved
    record = Record(
        model, {}, state.setting.base, state.dates, state.life, x, outputs, None, status
    )
    kind, years = ("long_run", ()) if year is None else ("steady_state", (year,))
    guess = state.solved.guess
    guesses = Guesses(long_run=guess) if year is None else Guesses(steady_state=guess)
    return Solution(kind, policy, economy.name, years, years, record, guesses)


def _guesses(solution: Solution | None) -> Guesses:
    if not isinstance(solution, Solution | None):
        raise InputError(f"A guess is the solution of a nearby economy, not {solution!r:.80}.")
    return Guesses() if solution is None else solution.guesses
