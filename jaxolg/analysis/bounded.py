"""Minimizing within the unit box, where some points have no value.

optax gives the quasi-Newton direction. Its line searches must trace the function and know nothing
of bounds, so the backtracking is done here.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
import optax

FIRST_STEP = 0.25  # of the box
SHORTEST_STEP = 1e-9
NOISE = 1e-8  # in the loss, relative to its slope across the box

_LBFGS = optax.scale_by_lbfgs(memory_size=30)
_update = jax.jit(_LBFGS.update)


class Point(NamedTuple):
    x: np.ndarray
    loss: float
    gradient: np.ndarray
    extra: Any

    @property
    def free(self) -> np.ndarray:
        """Where no bound stands in the way of going downhill."""
        return ~(((self.x <= 0) & (self.gradient > 0)) | ((self.x >= 1) & (self.gradient < 0)))

    @property
    def projected_gradient(self) -> np.ndarray:
        return np.where(self.free, self.gradient, 0.0)


# The point at x, given the best point so far; or None, where there is no value.
Evaluate = Callable[[np.ndarray, Point], Point | None]


class Descent:
    """Projected L-BFGS. `best` is always the best point so far."""

    def __init__(self, evaluate: Evaluate, start: Point, max_trials: int) -> None:
        self.best, self.trials, self.refused = start, 1, 0
        self._evaluate, self._max_trials = evaluate, max_trials
        self._scale, self._probed = np.abs(start.gradient).max(), False

    @property
    def optimality(self) -> float:
        """The largest projected gradient, over the largest slope at the first two points."""
        return float(np.abs(self.best.projected_gradient).max() / (self._scale or 1))

    def run(self, tolerance: float) -> bool:
        """Whether a point was found that meets the first-order conditions."""
        memory, free, length = None, self.best.free, FIRST_STEP
        while self.optimality > tolerance:
            at, slope = self.best, self.best.projected_gradient
            fresh = memory is None or not np.array_equal(free, at.free)
            memory, free = _LBFGS.init(at.x) if fresh else memory, at.free
            step, memory = _update(slope / self._scale, memory, at.x)
            step = -np.asarray(step) * free
            if fresh:
                step = -slope * length / np.abs(slope).max()
            elif not step @ slope < 0:  # the loss is not convex here
                memory = None
                continue
            if self._search(step / max(1, np.abs(step).max())):
                length = min(1.0, 2 * np.abs(self.best.x - at.x).max())
            elif fresh:
                return False
            else:
                memory = None
        return True

    def _search(self, step: np.ndarray) -> bool:
        """Move along the step, shortened until it is better."""
        at = self.best
        while np.abs(step).max() > SHORTEST_STEP and self.trials < self._max_trials:
            x = np.clip(at.x + step, 0, 1)
            slope = at.gradient @ (x - at.x)
            if slope >= 0:  # the bounds have bent the step uphill
                step = step / 2
                continue
            trial, self.trials = self._evaluate(x, at), self.trials + 1
            if trial is None:
                step, self.refused = step / 2, self.refused + 1
                continue
            if not self._probed:  # a start near the optimum says nothing of the usual slope
                self._scale, self._probed = max(self._scale, np.abs(trial.gradient).max()), True
            rise = trial.loss - at.loss
            # Where rounding hides the change in the loss, slopes decide (Hager and Zhang, 2005).
            flat = abs(rise) <= NOISE * self._scale and trial.gradient @ (x - at.x) <= -0.8 * slope
            if rise <= 1e-4 * slope or flat:
                self.best = trial
                return True
            step = step * np.clip(slope / (2 * (slope - rise)), 0.1, 0.5)  # a parabola's lowest
        return False
