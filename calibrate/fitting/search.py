"""Searching from one start, or from several."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from calibrate.fitting.local import missed_targets
from calibrate.fitting.methods import METHODS
from calibrate.fitting.problem import Evaluator, OutOfSteps, Point, Problem, horizon_gap
from calibrate.fitting.rescaling import in_logarithms, lifted
from jaxolg.analysis.batch.executor import run_tasks

SPREAD = 0.3  # of random starts, in logs or logits
RETURNS = 3

Watcher = Callable[[Point], None]


class Search(NamedTuple):
    first: Point
    origin: Point  # where the steps began, which may be further from a bound
    best: Point
    ending: Literal["settled", "out of steps", "interrupted"]
    evaluations: int
    failures: int  # trial points with no equilibrium
    horizon_gap: float  # at the last trial that had one


def search(
    problem: Problem, prepared: tuple | None, watch: Watcher | None, x: np.ndarray
) -> Search | None:
    """None if the start has no equilibrium."""
    evaluator, ending = Evaluator(problem, prepared, watch), "settled"
    first = origin = best = None
    try:
        try:
            if first := evaluator(x):
                origin = lifted(evaluator, first)
                best = _descend(evaluator, origin)
        except OutOfSteps:
            ending = "out of steps"
        if best := best or evaluator.best:
            best = evaluator.completed(best)
    except KeyboardInterrupt:
        if evaluator.best is None:
            raise
        ending, best = "interrupted", evaluator.best
    if best is None:
        return None
    first = first or best
    trials = evaluator.count, evaluator.failures, horizon_gap(evaluator.memory)
    return Search(first, origin or first, best, ending, *trials)


def _descend(evaluator: Evaluator, origin: Point) -> Point:
    """A parameter can be left behind near its bound while others travel, and is then fetched."""
    best = _settle(evaluator, origin)
    for _ in range(RETURNS):
        if (start := lifted(evaluator, best, downhill=True)) is best:
            break
        if (again := _settle(evaluator, start)).loss >= best.loss:
            break
        best = again
    return best


def _settle(evaluator: Evaluator, origin: Point) -> Point:
    """Targets of uneven sizes are first fitted in logarithms, which is the end if all are met."""
    problem, method = evaluator.problem, METHODS[evaluator.problem.options.method]
    if (even := in_logarithms(problem, origin)) is None:
        return method(evaluator, origin)
    evaluator.problem = even
    start = evaluator(origin.x)
    end = method(evaluator, start) if start else origin
    evaluator.problem = problem
    end = evaluator(end.x) or origin
    if not problem.pull.any() and not missed_targets(problem, end, origin).any():
        return end
    if evaluator.best and evaluator.best.loss < end.loss:
        end = evaluator(evaluator.best.x) or end
    return method(evaluator, end)


def search_all(
    problem: Problem,
    prepared: tuple,
    starts: Sequence[np.ndarray],
    watch: Watcher | None,
    scheduler: Any,
) -> list[Search | None]:
    """One search for each start. After an interruption, those not finished are None."""
    local = scheduler is None
    task = (
        partial(search, problem, prepared, watch) if local else partial(search, problem, None, None)
    )
    found: list[Search | None] = [None] * len(starts)
    try:
        for position, result in run_tasks(task, starts, scheduler):
            found[position] = result
            if result and result.ending == "interrupted":
                break
            if result and watch and not local:
                watch(result.best)
    except KeyboardInterrupt:
        if not any(found):
            raise
        return [one and one._replace(ending="interrupted") for one in found]
    return found


def random_starts(center: np.ndarray, count: int, seed: int) -> list[np.ndarray]:
    return list(center + SPREAD * np.random.default_rng(seed).normal(size=(count, len(center))))
