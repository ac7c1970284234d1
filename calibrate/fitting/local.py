"""The linear model of a fit near one point."""

from functools import cached_property

import numpy as np

from calibrate.fitting.problem import Point, Problem

FLAT = 1e-9  # an elasticity that the search takes for rounding error


def target_sizes(problem: Problem, first: Point) -> np.ndarray:
    """What each error is relative to: its target, unless that is near 0 beside its moment."""
    typical = np.abs(first.moments)
    if first.jacobian is not None:
        typical = np.maximum(typical, np.linalg.norm(first.jacobian, axis=1))
    return np.maximum(np.abs(problem.goals.values), 1e-2 * np.clip(typical, 1e-6, 1))


class Span:
    """The directions in which some rows are not flat. It is quick to see that all are."""

    def __init__(self, rows: np.ndarray) -> None:
        self._rows, self._strength = rows, np.linalg.svd(rows, compute_uv=False)

    def above(self, flat: float) -> np.ndarray:
        rank = np.count_nonzero(self._strength > flat * max(self._strength[0], 1))
        if rank == self._rows.shape[1]:
            return np.eye(int(rank))
        return np.linalg.svd(self._rows, full_matrices=False)[2][:rank].T


class Local:
    """Which directions matter is judged by elasticities, so units and weights have no say."""

    def __init__(self, problem: Problem, point: Point, sizes: np.ndarray) -> None:
        assert point.jacobian is not None
        self.point, pulled = point, problem.pull > 0
        self.elasticities = (point.jacobian / sizes[:, None])[problem.goals.counted]
        self._pull = problem.pull[pulled, None] * point.slopes[pulled]
        self.jacobian = np.vstack([problem.goals.root @ point.jacobian, self._pull])

    def basis(self, flat: float = FLAT) -> np.ndarray:
        """Orthonormal columns: the directions that the targets or the penalty pin down."""
        return self._span.above(flat)

    @cached_property
    def _span(self) -> Span:
        lengths = np.maximum(np.linalg.norm(self._pull, axis=1, keepdims=True), 1e-300)
        return Span(np.vstack([self.elasticities, self._pull / lengths]))

    def gain(self, step: np.ndarray) -> float:
        """The fall in the loss that a step promises."""
        change = self.jacobian @ step
        return float(-change @ (2 * self.point.residual + change))

    def is_minimum(self) -> bool:
        """Whether no step is left that would matter, given a solve's own rounding."""
        basis = self.basis()
        step = -basis @ np.linalg.lstsq(self.jacobian @ basis, self.point.residual)[0]
        return np.abs(step).max() < 1e-6 or self.gain(step) <= 1e-9 * self.point.loss
