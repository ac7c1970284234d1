"""The order in which a solve runs its compiled stages.

Searches run on values that are cut off from derivatives, so the baseline, its policies and their
gradients all share them. Where a derivative may be asked for, a second stage then attaches it.
"""

from typing import Any, NamedTuple

import jax
import numpy as np

from jaxolg.economy import Economy
from jaxolg.equilibrium import diagnosis
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.linearization import blank_preconditioner, linearize
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.path import (
    Linearization,
    Problem,
    Transition,
    differentiable_path,
    final_sizes,
    search_path,
)
from jaxolg.equilibrium.solved import Guess
from jaxolg.equilibrium.steady import Setting, SteadyState, differentiable_steady, search_steady
from jaxolg.solvers.tracers import constant, has_tracer


class Stages(NamedTuple):
    origin: SteadyState | None
    end: SteadyState
    path: Transition
    linearization: Linearization


class Guesses(NamedTuple):
    steady_state: Guess | None = None
    long_run: Guess | None = None
    path: Guess | None = None
    linearization: Linearization | None = None  # a neighbor's, to be used in place of a new one


def steady(
    economy: Economy, year: int, origin: SteadyState | None = None, guess: Guess | None = None
) -> SteadyState:
    """The steady state of a year. `origin` is the base year's, if this is another."""
    setting = _setting(economy, year, origin)
    return _finished(economy, setting, _search_steady(economy, setting, guess), year)


def long_run(problem: Problem, origin: SteadyState | None, guess: Guess | None) -> SteadyState:
    setting = _final_setting(problem, origin)
    state = _search_steady(problem.final, setting, guess or (origin and origin.solved.guess))
    return _finished(problem.final, setting, state, None)


def long_run_needs_origin(final: Economy) -> bool:
    return outline(final).needs_base or final.population.sizes_drift(final)


def differentiable(problem: Problem, found: Stages) -> Stages:
    """What `search` found, as a function of the problem."""
    (baseline, final, _), (origin, end, path, linearization) = problem, found
    if origin is not None and has_tracer(baseline):
        setting = _setting(baseline, baseline.time.base_year, None)
        origin = differentiable_steady(baseline, setting, origin.solved)
    end = differentiable_steady(final, _final_setting(problem, origin), end.solved)
    path = differentiable_path(problem, origin, end, linearization.preconditioner, path)
    return Stages(origin, end, path, linearization)


def search(problem: Problem, guesses: Guesses) -> Stages:
    """Queue every stage without waiting for any. After one that fails, the path is not tried."""
    (baseline, final, _), linearization = problem, guesses.linearization
    origin = start_winding = None
    if _path_needs_origin(baseline, final):
        setting = _setting(baseline, baseline.time.base_year, None)
        origin = _search_steady(baseline, setting, guesses.steady_state)
    if linearization is None and origin is not None:
        start_winding = linearize(baseline, origin)[1]
    guess = guesses.long_run or (origin and origin.solved.guess)
    end = _search_steady(final, _final_setting(problem, origin), guess)
    if linearization is None:
        linearization = Linearization(*linearize(final, end), start_winding)
    earlier = _usable(guesses.path, final, final.time.horizon)
    path = search_path(problem, origin, end, linearization, earlier)
    return Stages(origin, end, path, linearization)


def longest_first(problem: Problem, guesses: Guesses) -> Stages:
    """`search`, to be rehearsed. The path takes longest to compile, so it should start early."""
    if guesses.linearization is None:
        winding: Any = np.zeros(())
        start = winding if _path_needs_origin(problem.baseline, problem.final) else None
        blank = Linearization(blank_preconditioner(problem.final), winding, start)
        search(problem, guesses._replace(linearization=blank))
    return search(problem, guesses)


def require_solved(problem: Problem, found: Stages) -> None:
    """Outside a trace, wait for the search, and raise the error of the first stage that failed."""
    (baseline, final, _), (origin, end, path, linearization) = problem, found
    if origin is not None:
        _require_steady(baseline, origin, baseline.time.base_year)
    if linearization.start_winding is not None:
        where = "starting steady state"
        diagnosis.require_determinate(baseline, linearization.start_winding, where)
    _require_steady(final, end, None)
    diagnosis.require_determinate(final, linearization.winding, "long run")
    diagnosis.require_converged(final, path.solved, "transition path", final.time.years, path.start)


def _search_steady(economy: Economy, setting: Setting, guess: Guess | None) -> SteadyState:
    return search_steady(*constant((economy, setting, _usable(guess, economy, 1))))


def _require_steady(economy: Economy, state: SteadyState, year: int | None) -> None:
    years = None if year is None else range(year, year + 1)
    diagnosis.require_converged(economy, state.solved, "steady state", years)


def _finished(
    economy: Economy, setting: Setting, state: SteadyState, year: int | None
) -> SteadyState:
    """Checked, and with derivatives if some may be asked for."""
    _require_steady(constant(economy), state, year)
    traced = has_tracer((economy, setting))
    return differentiable_steady(economy, setting, state.solved) if traced else state


def _setting(economy: Economy, year: float, origin: SteadyState | None) -> Setting:
    shapes = outline(economy)
    anchored = origin is not None and shapes.needs_base
    base: Any = {name: np.zeros(shape) for name, shape in shapes.remembered.shapes.items()}
    if origin is not None and anchored:
        base = {name: origin.setting.base[name] for name in base}
    known: Any = np.array(year, dtype=float), np.array(not anchored), np.ones(len(economy.regions))
    return Setting(known[0], known[1], base, known[2])


def _final_setting(problem: Problem, origin: SteadyState | None) -> Setting:
    setting = _setting(problem.final, np.inf, origin)
    if problem.final.population.sizes_drift(problem.final):
        return setting._replace(sizes=final_sizes(problem, origin))
    return setting


def _path_needs_origin(baseline: Economy, final: Economy) -> bool:
    """Whether a path takes anything from the base year's steady state."""
    from_tables = outline(baseline).opens_itself and baseline.population.counts is not None
    return not from_tables or outline(final).needs_base


def _usable(guess: Guess | None, economy: Economy, years: int) -> Guess:
    """The guess if it has the right shapes, or else a blank, so that both run the same code."""
    cohorts = 1 if years == 1 else years + len(economy.ages.all) - 1
    plan = kind_of(economy).blank_plan(economy, (*economy.shape(("region", "group")), cohorts))
    zeros: Any = np.zeros  # unlike JAX's, these need nothing compiled
    blank = Guess(zeros((), bool), zeros((outline(economy).unknowns.size, years)), plan)
    return guess if guess is not None and _shapes(guess) == _shapes(blank) else blank


def _shapes(guess: Guess) -> tuple[Any, list[tuple[int, ...]]]:
    leaves, structure = jax.tree.flatten(guess)
    return structure, [leaf.shape for leaf in leaves]
