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
from calibrate.fitting.space import Entries, Space


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimize (m - t)' W (m - t) + Σ penalty ((value - start) / start)². It can be pickled."""

    space: Space
    entries: Entries
    function: Callable[..., Any]
    goals: Goals
    options: Options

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


class Evaluator:
    """Evaluates points one after another, each solve starting from the last that succeeded."""

    def __init__(self, problem: Problem, prepared: tuple | None = None) -> None:
        self.problem, self.count, self.failures = problem, 0, 0
        self._moments, _, self._memory = prepared or prepare(
            problem.function, problem.space.economy
        )

    def with_jacobian(self, x: np.ndarray) -> Point | None:
        """None where there is no equilibrium."""
        found = self._run(compiled.with_jacobian, x)
        return found and replace(found[0], jacobian=found[1])

    def with_gradient(self, x: np.ndarray) -> Point | None:
        goals = self.problem.goals
        found = self._run(compiled.with_gradient, x, -goals.weights @ goals.values, goals.weights)
        if found is None:
            return None
        point, gradient = found
        pulled = (point.entries - self.problem.entries.start) * self.problem.pull**2
        return replace(point, gradient=gradient + pulled @ point.slopes)

    def completed(self, point: Point) -> Point:
        """The point with its Jacobian: row by row if need be, which saves compiling again."""
        if point.jacobian is not None:
            return point
        rows, units = [], np.eye(len(point.moments))
        for unit in units:
            found = self._run(compiled.with_gradient, point.x, unit, 0 * units)
            if found is None:
                return point
            rows.append(found[1])
        return replace(point, jacobian=np.array(rows))

    def _run(self, code: Callable, x: np.ndarray, *more: Any) -> tuple[Point, np.ndarray] | None:
        problem = self.problem
        *results, memory = code(self._moments, problem.space, x, self._memory, *more)
        moments, derivative, entries, slopes = results = [np.asarray(a) for a in results]
        self.count += 1
        if not all(np.isfinite(array).all() for array in results):
            self.failures += 1
            return None
        self._memory = memory
        errors = problem.goals.root @ (moments - problem.goals.values)
        pulled = (problem.pull * (entries - problem.entries.start))[problem.pull > 0]
        return Point(x, moments, entries, slopes, np.append(errors, pulled)), derivative
