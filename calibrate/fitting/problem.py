"""A fit's loss, and its value and derivatives at a point."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from calibrate.fitting import compiled
from calibrate.fitting.goals import Goals
from calibrate.fitting.moments import prepare
from calibrate.fitting.settings import Options
from calibrate.fitting.solves import Memory
from calibrate.fitting.space import Entries, Space

MAX_STEPS = {"levenberg-marquardt": 100, "l-bfgs": 2_000, "adam": 10_000}


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize (m - t)' W (m - t) + Σ penalty ((value - start) / start)². It can be pickled."""

    space: Space
    entries: Entries
    function: Callable[..., Any]
    goals: Goals
    options: Options
    unit: np.ndarray | float = 0.0  # where above 0, m and t are arcsinh(value / unit)

    @cached_property
    def pull(self) -> np.ndarray:
        """The root of the penalty's weight on each entry."""
        start = self.entries.start
        return np.sqrt(self.entries.penalty) / np.where(start == 0, 1.0, np.abs(start))


@dataclass(frozen=True, eq=False)
class Point:
    x: np.ndarray
    moments: np.ndarray
    entries: np.ndarray
    slopes: np.ndarray  # of the entries in x
    residual: np.ndarray  # the weighted errors, then the penalty's
    jacobian: np.ndarray | None = None  # of the moments in x
    gradient: np.ndarray | None = None  # of half the loss

    @property
    def loss(self) -> float:
        return float(self.residual @ self.residual)


class OutOfSteps(Exception):
    """A search has used all of its trial points."""


class Evaluator:
    """Evaluates points one after another, each solve starting from the last that succeeded.

    `problem` may be swapped for one with other weights. `best` is always by the first's loss.
    """

    def __init__(
        self, problem: Problem, prepared: tuple | None, watch: Callable[[Point], None] | None
    ) -> None:
        self.problem = self._own = problem
        self.count, self.failures, self._watch = 0, 0, watch
        self.best: Point | None = None
        self._last: tuple[np.ndarray, list[np.ndarray] | None] | None = None
        self._left = 1 + (problem.options.max_steps or MAX_STEPS[problem.options.method])
        self._moments, _, self.memory = prepared or prepare(problem.function, problem.space.economy)

    def __call__(self, x: np.ndarray) -> Point | None:
        """With the derivative that the method needs. None where there is no equilibrium."""
        if not self._left:
            raise OutOfSteps
        self._left -= 1
        problem, goals = self.problem, self.problem.goals
        by_jacobian = problem.options.method == "levenberg-marquardt"
        if by_jacobian:  # which serves any weights, so a point that is asked for again is known
            if not (self._last and np.array_equal(x, self._last[0])):
                self._last = x.copy(), self._run(compiled.with_jacobian, x)
            found = self._last[1]
        else:
            loss = problem.unit + 0 * goals.values, -goals.weights @ goals.values, goals.weights
            found = self._run(compiled.with_gradient, x, *loss)
        if found is None:
            return None
        moments, derivative, entries, slopes = found
        own = point = _point(problem, x, moments, entries, slopes, derivative, by_jacobian)
        if problem is not self._own:
            own = _point(self._own, x, moments, entries, slopes, derivative, by_jacobian)
            own = replace(own, gradient=None)
        if self.best is None or own.loss < self.best.loss:
            self.best = own
        if self._watch:
            self._watch(self.best)
        return point

    def completed(self, point: Point) -> Point:
        """The point with its Jacobian: row by row if need be, which saves compiling again."""
        if point.jacobian is not None:
            return point
        rows, units = [], np.eye(len(point.moments))
        for unit in units:
            found = self._run(compiled.with_gradient, point.x, 0 * unit, unit, 0 * units)
            if found is None:
                return point
            rows.append(found[1])
        return replace(point, jacobian=np.array(rows))

    def _run(self, code: Callable, x: np.ndarray, *more: Any) -> list[np.ndarray] | None:
        space = self.problem.space
        *results, memory = compiled.evaluate(code, self._moments, space, x, self.memory, *more)
        self.count += 1
        if not all(np.isfinite(array).all() for array in results):
            self.failures += 1
            return None
        self.memory = memory
        return [np.asarray(array) for array in results]


def horizon_gap(memory: Memory) -> float:
    """The furthest that any of these paths ends from its long run. Compiled solves cannot warn."""
    ends = [(one.path.x, one.long_run.x) for one in memory.values() if one.path and one.long_run]
    gaps = (np.abs(np.asarray(path)[:, -1:] - np.asarray(end)).max() for path, end in ends)
    return float(max(gaps, default=0.0))


def _point(
    problem: Problem,
    x: np.ndarray,
    moments: np.ndarray,
    entries: np.ndarray,
    slopes: np.ndarray,
    derivative: np.ndarray,
    is_jacobian: bool,
) -> Point:
    moments, slope = compiled.compressed(moments, problem.unit, np)
    pulled = problem.pull * (entries - problem.entries.start)
    errors = problem.goals.root @ (moments - problem.goals.values)
    point = Point(x.copy(), moments, entries, slopes, np.append(errors, pulled[problem.pull > 0]))
    if is_jacobian:
        return replace(point, jacobian=slope[:, None] * derivative)
    return replace(point, gradient=derivative + (problem.pull * pulled) @ slopes)
