"""`calibrate.fit`: from an economy, parameters and targets to a result."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from threadpoolctl import threadpool_limits

from calibrate.fitting import compiled
from calibrate.fitting.free import Free
from calibrate.fitting.goals import build_goals, listing
from calibrate.fitting.moments import call, prepare
from calibrate.fitting.problem import Point, Problem
from calibrate.fitting.result import Fit
from calibrate.fitting.search import Watcher, random_starts, search_all
from calibrate.fitting.settings import Method, Options
from calibrate.fitting.space import Space, build_space
from calibrate.fitting.verdict import Verdict, judge
from calibrate.targets.base import Built, Context, Target
from calibrate.targets.joint import combine
from jaxolg.economy import Economy, require_economy
from jaxolg.errors import InputError, SolveError

Starts = int | Sequence[Mapping[str, Any]]
Progress = Callable[[float, dict[str, np.ndarray]], None]
Review = Callable[[Economy, np.ndarray, Verdict], Verdict]  # given the best economy and moments


def fit(
    economy: Economy,
    parameters: Sequence[str | Free],
    moments: Callable[..., Any] | None = None,
    targets: Any = None,
    *,
    weights: Any = None,
    covariance: Any = None,
    names: Sequence[str] | None = None,
    penalty: float = 0.0,
    method: Method = "levenberg-marquardt",
    starts: Starts = 1,
    seed: int = 0,
    max_steps: int | None = None,
    tolerance: float = 1e-6,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Fit:
    """Find the parameters at which `moments(economy)` comes closest to `targets`.

    A parameter is a dotted name, perhaps with an entry's label, or a `calibrate.Free`. Written as
    `moments(economy, solve)`, the function gets `solve.steady_state(year)`, `.long_run(policy)`
    and `.transition(policy)`, which start from the last trial's solution. In place of both
    `moments` and numbers, `targets` may list ready-made ones from `calibrate.targets`.

    `weights` and `covariance` have a number for each target, or are matrices. `penalty` weighs
    the squared relative distance from the economy's own values. `method` may also be "l-bfgs" or
    "adam". `starts` is a count, of which all but the first are random, or a list of
    {parameter: value}; a dask `scheduler` runs them side by side. A target is met within the
    relative `tolerance`. `progress(loss, values)` hears of the best point after every trial.

    A fit that fails or is interrupted warns, and returns its best point with `converged` false.
    """
    require_economy(economy)
    listed = isinstance(starts, Sequence)
    options = Options(
        method=method,
        penalty=penalty,
        max_steps=max_steps,
        tolerance=tolerance,
        starts=len(starts) if listed else starts,
        seed=seed,
    )
    problem = pose(economy, parameters, moments, targets, weights, covariance, names, options)
    return solve(problem, starts if listed else [{}], scheduler, progress)


def pose(
    economy: Economy,
    parameters: Sequence[str | Free],
    moments: Callable[..., Any] | None,
    targets: Any,
    weights: Any,
    covariance: Any,
    names: Sequence[str] | None,
    options: Options,
) -> Problem:
    if moments is None:
        if weights is not None or covariance is not None or names is not None:
            raise InputError("Ready-made targets have their own weights, errors and names.")
        context = Context(economy, Path())
        return ready_made(economy, parameters, [t.build(context) for t in _list(targets)], options)
    if not callable(moments) or targets is None:
        raise InputError("Give moments as a function of an economy, and targets as their values.")
    goals = build_goals(targets, names, weights, covariance)
    return Problem(*build_space(economy, parameters, options.penalty), moments, goals, options)


def _list(targets: Any) -> list[Target]:
    listed = list(targets) if isinstance(targets, list | tuple) else [targets]
    if not all(isinstance(target, Target) for target in listed):
        raise InputError(
            "Give moments as a function of an economy, or targets from calibrate.targets."
        )
    return listed


def ready_made(
    economy: Economy, parameters: Sequence[str | Free], built: Sequence[Built], options: Options
) -> Problem:
    moments, goals = combine(built)
    whole = [getattr(p, "name", p) for p in parameters if not getattr(p, "fixed", ())]
    guesses = {name: value for one in built for name, value in one.starts.items() if name in whole}
    economy = economy.set(guesses) if guesses else economy
    return Problem(*build_space(economy, parameters, options.penalty), moments, goals, options)


def starting_points(
    problem: Problem, starts: Sequence[Mapping[str, Any]]
) -> tuple[list[np.ndarray], tuple]:
    """These starts and random ones, up to the number in the options; and the prepared moments."""
    space, options = problem.space, problem.options
    points = [space.locate(start) for start in starts]
    points += random_starts(points[0], options.starts - len(points), options.seed)
    prepared = prepare(problem.function, space.economy)
    if (count := math.prod(prepared[1])) != len(problem.goals.values):
        raise InputError(
            f"The function gives {count} moments, but there are {len(problem.goals.values)} "
            "targets. Give one target for each moment."
        )
    return points, prepared


def solve(
    problem: Problem,
    starts: Sequence[Mapping[str, Any]],
    scheduler: Any,
    progress: Progress | None,
    review: Review | None = None,
) -> Fit:
    space, (points, prepared) = problem.space, starting_points(problem, starts)
    # On these small matrices, BLAS threads only spin: a busy machine took ten times as long.
    with threadpool_limits(limits=1, user_api="blas"):
        searches = search_all(problem, prepared, points, _watcher(space, progress), scheduler)
        judged = [(search, judge(problem, search)) for search in searches if search]
    if not judged:
        explain_start(problem, points[0])
    # Losses that differ only by rounding must not let a failed search beat one that converged.
    exact = [pair for pair in judged if not (pair[1].missed.any() or problem.pull.any())]
    best, verdict = min(exact or judged, key=lambda p: p[0].best.loss * (1 - 1e-6 * p[1].converged))
    best = best._replace(first=judged[0][0].first)
    if any(search.ending == "interrupted" for search, _ in judged):
        verdict = judge(problem, best._replace(ending="interrupted"))
    elif review is not None:
        economy = space.economy.set(space.values(best.best.entries))
        verdict = review(economy, best.best.moments, verdict)
    for warning in verdict.warnings:
        warnings.warn(warning, stacklevel=3)
    return Fit(problem, best, verdict, searches)


def _watcher(space: Space, progress: Progress | None) -> Watcher | None:
    if progress is None:
        return None
    seen: list[Point] = []

    def watch(point: Point) -> None:
        seen[:] = [min([*seen, point], key=lambda one: one.loss)]
        progress(seen[0].loss, space.values(seen[0].entries))

    return watch


def explain_start(problem: Problem, x: np.ndarray) -> NoReturn:
    """Outside compiled code, the solver names the equation that fails."""
    entries = np.asarray(compiled.entries_at(problem.space, x))
    if outside := [problem.entries.names[i] for i in np.flatnonzero(np.isnan(entries))]:
        raise InputError(
            f"Holding the mean puts {listing(outside)} out of range at the start. "
            "Start from values that have that mean."
        )
    economy = problem.space.economy.set(problem.space.values(entries))
    try:
        values = np.ravel(call(problem.function, economy, {})[0])
    except SolveError as error:
        raise SolveError(f"The fit cannot start from these values. {error}") from None
    names = [problem.goals.names[i] for i in np.flatnonzero(~np.isfinite(values))]
    cause = (
        f"the model gives no number for {listing(names)}" if names else "a derivative is infinite"
    )
    raise SolveError(f"The fit cannot start from these values: {cause}. Start from others.")
