"""Minimizing within the unit box with SciPy's L-BFGS-B, where some points have no value."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize

FIRST_STEP = 0.25  # of the box
NOISE = 1e-8  # in the loss, relative to its slope across the box


class Point(NamedTuple):
    x: np.ndarray
    loss: float
    gradient: np.ndarray
    extra: Any

    @property
    def projected_gradient(self) -> np.ndarray:
        """0 where a bound stands in the way of going downhill."""
        held = ((self.x <= 0) & (self.gradient > 0)) | ((self.x >= 1) & (self.gradient < 0))
        return np.where(held, 0.0, self.gradient)


# The point at x, given the best point so far; or None, where there is no value.
Evaluate = Callable[[np.ndarray, Point], Point | None]


class Descent:
    """`best` is always the best point so far."""

    def __init__(self, evaluate: Evaluate, start: Point, max_trials: int) -> None:
        self.best, self.trials, self.refused = start, 1, 0
        self._evaluate, self._max_trials = evaluate, max_trials
        self._scale, self._level = np.abs(start.gradient).max(), 0.0

    @property
    def optimality(self) -> float:
        """The largest projected gradient, over the largest slope at the first two points."""
        return float(np.abs(self.best.projected_gradient).max() / (self._scale or 1))

    def slack(self, tolerance: float) -> float:
        """The slope that counts as 0."""
        return tolerance * float(self._scale)

    def run(self, tolerance: float) -> bool:
        """Whether a point was found that meets the first-order conditions."""
        options = {"maxcor": 30, "ftol": 0, "gtol": 0, "maxls": 30}
        box, start = optimize.Bounds(0, 1), None
        with suppress(StopIteration):
            # Where its line search gives up, a fresh start from the best point may get further.
            while self.best is not start and self.optimality > tolerance:
                start, self._level = self.best, 0.0
                size = FIRST_STEP / np.abs(start.projected_gradient).max()
                optimize.minimize(
                    self._scaled,
                    start.x,
                    (size, tolerance),
                    "L-BFGS-B",
                    True,
                    bounds=box,
                    options=options,
                )
        return self.optimality <= tolerance

    def _scaled(self, x: np.ndarray, size: float, tolerance: float) -> tuple[Any, np.ndarray]:
        """The loss from the start and its gradient, times a `size` that sets the first step."""
        at, level = self.best, self._level
        if self.optimality <= tolerance or self.trials >= self._max_trials:
            raise StopIteration
        if np.array_equal(x, at.x):
            return size * level, size * at.gradient
        trial, self.trials = self._evaluate(x.copy(), at), self.trials + 1
        if trial is None:  # the far side of a bowl, so that the step is shortened
            self.refused += 1
            return size * (level + abs(at.gradient @ (x - at.x))), -3 * size * at.gradient
        if self.trials - self.refused == 2:  # a start near the optimum has no usual slope
            self._scale = max(self._scale, np.abs(trial.gradient).max())
        rise = trial.loss - at.loss
        if abs(rise) <= NOISE * self._scale:  # rounding hides the change, so slopes decide
            rise = (trial.gradient + at.gradient) @ (x - at.x) / 2
        if rise <= 0:
            self.best, self._level = trial, level + rise
        return size * (level + rise), size * trial.gradient
