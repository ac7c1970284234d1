"""The linear model of a fit near one point."""

from functools import cached_property

import numpy as np
from scipy import linalg

from calibrate.fitting.problem import Point, Problem

FLAT = 1e-9  # an elasticity that the search takes for rounding error


def target_sizes(problem: Problem, point: Point, first: Point) -> np.ndarray:
    """What each error is relative to: its target, or else how far the parameters move it."""

    def reach(point: Point) -> np.ndarray | float:
        return 0.0 if point.jacobian is None else np.linalg.norm(point.jacobian, axis=1)

    values = np.abs(problem.goals.values)
    typical = np.maximum(np.maximum(np.abs(first.moments), reach(first)), 1e-6)
    return np.maximum(values, 1e-2 * np.maximum(reach(point), typical * (values == 0)))


def missed_targets(problem: Problem, point: Point, first: Point) -> np.ndarray:
    allowed = problem.options.tolerance * target_sizes(problem, point, first)
    return problem.goals.counted & (np.abs(point.moments - problem.goals.values) > allowed)


def span(rows: np.ndarray, flat: float) -> np.ndarray:
    """Orthonormal columns: the directions in which some rows are not flat."""
    _, strength, directions = np.linalg.svd(rows, full_matrices=False)
    rank = np.count_nonzero(strength > flat * max(strength[0], 1))
    return np.eye(int(rank)) if rank == rows.shape[1] else directions[:rank].T


def leaves(rows: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Which rows have more than a trace outside the span of a basis."""
    outside = np.linalg.norm(rows - rows @ basis @ basis.T, axis=1)
    return outside > 1e-4 * np.linalg.norm(rows, axis=1)


class Local:
    """Which directions matter is judged by elasticities, so units and weights have no say."""

    def __init__(self, problem: Problem, point: Point, first: Point) -> None:
        assert point.jacobian is not None
        self.point, pulled = point, problem.pull > 0
        sizes = target_sizes(problem, point, first)
        self.elasticities = (point.jacobian / sizes[:, None])[problem.goals.counted]
        pull = problem.pull[pulled, None] * point.slopes[pulled]
        self.jacobian = np.vstack([problem.goals.root @ point.jacobian, pull])
        lengths = np.maximum(np.linalg.norm(pull, axis=1, keepdims=True), 1e-300)
        self._rows, self._bases = np.vstack([self.elasticities, pull / lengths]), {}

    def basis(self, flat: float = FLAT) -> np.ndarray:
        """The directions that the targets or the penalty pin down."""
        if flat not in self._bases:
            self._bases[flat] = span(self._rows, flat)
        return self._bases[flat]

    def inverse(self, flat: float = FLAT) -> np.ndarray:
        """Of the Jacobian, in those directions. QR of sorted rows keeps the light ones exact."""
        matrix = self.jacobian @ self.basis(flat)
        order = np.argsort(-np.linalg.norm(matrix, axis=1))
        q, r, columns = linalg.qr(matrix[order], mode="economic", pivoting=True)  # pyright: ignore
        kept = np.flatnonzero(np.diag(r))
        solved = np.linalg.solve(r[np.ix_(kept, kept)], np.transpose(q)[kept])
        return self.basis(flat)[:, columns[kept]] @ solved[:, np.argsort(order)]

    @cached_property
    def step(self) -> np.ndarray:
        """To the least loss of the linear model."""
        return -self.inverse() @ self.point.residual

    def is_minimum(self, length: float = 1e-6, gain: float = 1e-9) -> bool:
        """Whether no step is left that would matter, given a solve's own rounding."""
        promised = np.sum((self.jacobian @ self.step) ** 2)
        return bool(np.abs(self.step).max() < length or promised <= gain * self.point.loss)
