"""optax's L-BFGS and Adam. A step costs one gradient, however many parameters there are."""

from collections.abc import Iterator

import jax
import numpy as np
import optax

from calibrate.fitting.problem import Evaluator, Point

LONGEST_STEP, SMALLEST_STEP = 1.0, 1e-11
FIRST_RATE, PATIENCE = 0.05, 25

_LBFGS, _ADAM = optax.scale_by_lbfgs(memory_size=30), optax.scale_by_adam(b2=0.99, eps=1e-100)
_lbfgs_update, _adam_update = jax.jit(_LBFGS.update), jax.jit(_ADAM.update)


def lbfgs(evaluator: Evaluator, point: Point) -> Iterator[Point]:
    """The best point after each trial. optax's line search cannot step back from a failed solve."""
    state, fresh = _LBFGS.init(point.x), True
    while True:
        assert point.gradient is not None
        direction, state = _lbfgs_update(point.gradient, state, point.x)
        step = -np.asarray(direction)
        step *= LONGEST_STEP / max(np.abs(step).max(), LONGEST_STEP)
        before, slope = point, 2 * point.gradient
        while point is before and slope @ step < 0 and np.abs(step).max() > SMALLEST_STEP:
            trial = evaluator.with_gradient(point.x + step)
            if trial is not None and trial.loss < point.loss + 1e-4 * slope @ step:
                point = trial
            step /= 3
            yield point
        if point is before and fresh:
            return
        if fresh := point is before:
            state = _LBFGS.init(point.x)


def adam(evaluator: Evaluator, best: Point) -> Iterator[Point]:
    """When progress stalls or a solve fails, it goes on from the best point with shorter steps."""
    rate = FIRST_RATE
    while rate > SMALLEST_STEP:
        point, state, stalled = best, _ADAM.init(best.x), 0
        while point is not None and stalled < PATIENCE:
            direction, state = _adam_update(point.gradient, state)
            point = evaluator.with_gradient(point.x - rate * np.asarray(direction))
            stalled += 1
            if point is not None and point.loss < best.loss:
                best, stalled = point, 0
            yield best
        rate /= 3
