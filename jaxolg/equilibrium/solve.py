"""The three solves: a steady state, the long run, and the path between them.

Each is a few compiled stages, joined in Python. The baseline and its policies share them.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks import ProjectedPopulation, Start
from jaxolg.blocks.base import broadcast, is_traced
from jaxolg.economy import Economy, Policy, names
from jaxolg.equilibrium import diagnosis
from jaxolg.equilibrium.cohorts import Plan
from jaxolg.equilibrium.linearization import linearize
from jaxolg.equilibrium.path import Transition, final_sizes, solve_path
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.solution import Guesses, Solution
from jaxolg.equilibrium.steady import Guess, Setting, SteadyState, solve_steady
from jaxolg.equilibrium.unknowns import layout
from jaxolg.errors import InputError
from jaxolg.solvers.stage import rehearse

PolicyLike = str | Mapping[str, Any] | None


class _Problem(NamedTuple):
    """An economy and a policy, as the compiled stages take them."""

    baseline: Economy
    final: Economy
    paths: dict[str, Array]


def steady_state(
    economy: Economy, year: int | None = None, *, guess: Solution | None = None
) -> Solution:
    """The steady state with the base year's ages, or with those of another `year`.

    A `guess`, the solution of a nearby economy, only saves time. Outside `jax.jit` and `jax.vmap`
    a failure raises `SolveError`. Inside, `converged` is false and all values are NaN.
    """
    _require_economy(economy)
    model, guesses = economy.expanded(), _guesses(guess)
    year = economy.time.base_year if year is None else year
    anchored = model.labor.needs_base and year != economy.time.base_year
    origin = _steady(model, model.time.base_year, None, None) if anchored else None
    state = _steady(model, year, origin, guesses.steady_state)
    return _steady_solution(economy, model, state, "baseline", year)


def long_run(
    economy: Economy, policy: PolicyLike = None, *, guess: Solution | None = None
) -> Solution:
    """The steady state that the policy's path tends to: final ages, final policy, transmission."""
    _require_economy(economy)
    chosen, guesses = economy.policy(policy), _guesses(guess)
    problem = _problem(economy, chosen)
    origin = None
    if problem.final.labor.needs_base or _sizes_drift(problem.final):
        origin = _steady(problem.baseline, economy.time.base_year, None, guesses.steady_state)
    state = _long_run(problem, origin, guesses.long_run)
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
    _require_economy(economy)
    chosen = economy.policy(policy)
    problem = _problem(economy, chosen)
    rehearse(_stages, problem, guesses)
    solution = _path_solution(economy, problem, chosen.name, *_stages(problem, guesses))
    if not is_traced(solution.horizon_gap):
        diagnosis.warn_of_horizon(economy, solution.horizon_gap)
    return solution


def _stages(
    problem: _Problem, guesses: Guesses
) -> tuple[SteadyState | None, SteadyState, Transition, Any]:
    baseline, final, _ = problem
    origin = None
    if _needs_origin(baseline, final):
        origin = _steady(baseline, final.time.base_year, None, guesses.steady_state)
    linearization = guesses.linearization
    start_winding = None
    if linearization is None and origin is not None:
        start_winding = linearize(baseline, origin)[1]
        diagnosis.require_determinate(baseline, start_winding, "starting steady state")
    end = _long_run(problem, origin, guesses.long_run)
    if linearization is None:
        preconditioner, winding = linearize(final, end)
        diagnosis.require_determinate(final, winding, "long run")
        linearization = preconditioner, (winding, start_winding)
    earlier = _usable(guesses.path, final, final.time.horizon)
    path = solve_path(*problem, origin, end, *linearization, earlier)
    diagnosis.require_converged(final, path.status, "transition path", final.time.years)
    return origin, end, path, linearization


def _require_economy(economy: Any) -> None:
    if not isinstance(economy, Economy):
        raise InputError(f"Expected an Economy, such as jaxolg.load(...) gives, not {economy!r}.")


def _problem(economy: Economy, policy: Policy) -> _Problem:
    baseline = economy.expanded()
    final = economy.under(policy).expanded() if policy.changes or policy.options else baseline
    # What varies under any of the scenario's policies is a path under all, so they share code.
    varying = {name for other in (policy, *economy.named_policies) for name in other.paths}
    if not varying:
        return _Problem(baseline, final, {})
    years = economy.time.first_year + np.arange(economy.time.horizon + 1)
    values, constant = policy.values(economy, years), names.entries(final)
    paths = {}
    for name in sorted(varying):
        if (last := constant[name].value) is not None:
            path = values.get(name, last[None])
            path = (jnp if is_traced(path) else np).moveaxis(path, 0, -1)
            paths[name] = broadcast(path, (*last.shape, len(years)))
    return _Problem(baseline, final, paths)


def _needs_origin(baseline: Economy, final: Economy) -> bool:
    """Whether a path takes anything from the base year's steady state."""
    start, population = baseline.start or Start(), baseline.population
    return (
        start.assets is None
        or (baseline.human_capital is not None and start.human_capital is None)
        or (baseline.pension.keeps_record and start.past_earnings is None)
        or population.counts is None
        or final.labor.needs_base
    )


def _sizes_drift(economy: Economy) -> bool:
    """Whether the regions' shares in the long run depend on the path to it."""
    population = economy.population
    by_birth = isinstance(population, ProjectedPopulation) and population.entrants is None
    return by_birth and len(economy.regions) > 1


def _guesses(solution: Solution | None) -> Guesses:
    return Guesses() if solution is None else solution.guesses


def _usable(guess: Guess | None, economy: Economy, years: int) -> Guess:
    """The guess if it has the right shapes, or else a blank, so that both run the same code."""
    ages, limited = len(economy.ages.all), economy.household.borrowing_limit
    cohorts = (*economy.shape(("region", "group")), 1 if years == 1 else years + ages - 1)
    shapes = (layout(economy).size, years), (ages, *cohorts) if limited else cohorts
    if guess is not None and (guess.x.shape, guess.plan.level.shape) == shapes:
        return guess
    plan = Plan(np.zeros(shapes[1]), np.zeros(shapes[1], dtype=bool) if limited else None)
    return Guess(np.array(False), np.zeros(shapes[0]), plan)


def _solve(
    economy: Economy, setting: Setting, guess: Guess | None, year: int | None
) -> SteadyState:
    state = solve_steady(economy, setting, _usable(guess, economy, 1))
    years = None if year is None else range(year, year + 1)
    diagnosis.require_converged(economy, state.status, "steady state", years)
    return state


def _setting(economy: Economy, year: float, origin: SteadyState | None) -> Setting:
    regions, kinds = len(economy.regions), len(economy.labor.kinds(economy.ages))
    base = np.zeros((kinds, regions))
    if origin is not None and economy.labor.needs_base:
        base = origin.setting.base
        if len(base) != kinds:
            raise InputError("A policy cannot change which age bands have workers.")
    sizes = getattr(economy.population, "region_sizes", None)
    sizes = np.ones(regions) if sizes is None else sizes
    return Setting(np.array(float(year)), np.array(float(np.isfinite(year))), base, sizes)


def _steady(
    economy: Economy, year: int, origin: SteadyState | None, guess: Guess | None
) -> SteadyState:
    return _solve(economy, _setting(economy, year, origin), guess, year)


def _long_run(problem: _Problem, origin: SteadyState | None, guess: Guess | None) -> SteadyState:
    setting = _setting(problem.final, np.inf, origin)
    if _sizes_drift(problem.final):
        setting = setting._replace(sizes=final_sizes(*problem, origin))
    return _solve(problem.final, setting, guess or (origin.guess if origin else None), None)


def _steady_solution(
    economy: Economy, model: Economy, state: SteadyState, policy: str, year: int | None
) -> Solution:
    record = Record(model, {}, state.setting.base, state.x, state.outputs, None, state.status)
    kind = "long_run" if year is None else "steady_state"
    years = () if year is None else (year,)
    return Solution(
        kind, policy, economy.name, years, years, record, Guesses(**{kind: state.guess})
    )


def _path_solution(
    economy: Economy,
    problem: _Problem,
    policy: str,
    origin: SteadyState | None,
    end: SteadyState,
    path: Transition,
    linearization: Any,
) -> Solution:
    record = Record(
        problem.final,
        problem.paths,
        end.setting.base,
        path.x,
        path.outputs,
        path.start,
        path.status,
    )
    time, starting = economy.time, None
    if origin is not None:
        starting = _steady_solution(economy, problem.baseline, origin, "baseline", time.base_year)
    return Solution(
        "transition",
        policy,
        economy.name,
        tuple(time.years),
        tuple(time.reported),
        record,
        Guesses(origin.guess if origin else None, end.guess, path.guess, linearization),
        starting,
        _steady_solution(economy, problem.final, end, policy, None),
        path.winding,
        path.horizon_gap,
    )
