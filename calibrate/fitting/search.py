"""Searching from one start, or from several."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from functools import cache, partial
from importlib import import_module
from typing import Any, Literal, NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from calibrate.fitting.problem import Evaluator, Point, Problem
from jaxolg.analysis.batch.executor import run_tasks

MAX_STEPS = {"levenberg-marquardt": 100, "l-bfgs": 2_000, "adam": 10_000}
SPREAD = 0.3  # of random starts, in logs or logits

Watcher = Callable[[Point], None]


class Search(NamedTuple):
    first: Point
    best: Point
    ending: Literal["settled", "out of steps", "interrupted"]
    evaluations: int
    failures: int  # trial points with no equilibrium


def one_thread() -> AbstractContextManager:
    """On these small matrices, BLAS threads only spin: a busy machine took ten times as long."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    import_module("scipy.linalg")  # whose BLAS serves JAX, and must be loaded to be found
    return ThreadpoolController()


def search(
    problem: Problem, prepared: tuple | None, watch: Watcher | None, x: np.ndarray
) -> Search | None:
    """None if the start has no equilibrium."""
    evaluator, options = Evaluator(problem, prepared), problem.options
    by_jacobian = options.method == "levenberg-marquardt"
    first = best = evaluator.with_jacobian(x) if by_jacobian else evaluator.with_gradient(x)
    if first is None or best is None:
        return None
    ending, most = "settled", options.max_steps or MAX_STEPS[options.method]
    try:
        if watch:
            watch(first)
        for steps, best in enumerate(_method(options.method)(evaluator, first), 1):
            if watch:
                watch(best)
            if steps == most:
                ending = "out of steps"
                break
        best = evaluator.completed(best)
    except KeyboardInterrupt:
        ending = "interrupted"
    return Search(first, best, ending, evaluator.count, evaluator.failures)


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


def _method(name: str) -> Callable[[Evaluator, Point], Iterator[Point]]:
    if name == "levenberg-marquardt":
        from calibrate.fitting.levenberg import levenberg_marquardt

        return levenberg_marquardt
    from calibrate.fitting.first_order import adam, lbfgs

    return adam if name == "adam" else lbfgs
