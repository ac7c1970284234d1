"""The three ways to lower a loss. Each starts from a point, and returns the best that it finds.

SciPy's loops run in Python. Those of optimistix and optax's line search would compile the solver
several times over, and could not carry warm starts, show progress or be interrupted.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import optimize

from calibrate.fitting.local import Local
from calibrate.fitting.problem import Evaluator, Point

# Steps are in coordinates, where 0.01 is a change of about 1% in any unit.
SMALLEST_STEP, LONGEST_STEP = 1e-9, 4.0
NEAREST_FAILURE = 1e-4  # failed solves are slow, so the edge of the equilibria is found roughly
FIRST_RATE, PATIENCE = 0.05, 25
UNLIMITED = 10**9  # the evaluator counts the steps


class _Settled(Exception):
    """Ends SciPy's loop, whose own tests would each cost another solve."""


def levenberg_marquardt(evaluator: Evaluator, first: Point) -> Point:
    local, size = Local(evaluator.problem, first, first), len(first.x)

    def residual(move: np.ndarray) -> np.ndarray:
        nonlocal local
        x = first.x + move
        length = np.abs(x - local.point.x).max()
        if not move.any():
            return np.append(first.residual, np.zeros(size))
        if not length > SMALLEST_STEP:
            raise _Settled
        trial = evaluator(x) if length <= LONGEST_STEP else None
        if trial and trial.loss < local.point.loss:
            local = Local(evaluator.problem, trial, first)
        elif local.is_minimum() or (trial is None and length < NEAREST_FAILURE):
            raise _Settled
        return np.append(trial.residual if trial else np.nan * first.residual, np.zeros(size))

    def jacobian(_: np.ndarray) -> np.ndarray:
        """With rows that hold still the directions which nothing pins down."""
        if local.is_minimum(SMALLEST_STEP, 1e-14):
            raise _Settled
        pinned = local.basis() @ local.basis().T
        firm = np.linalg.norm(local.jacobian, axis=0).max()
        return np.vstack([local.jacobian @ pinned, firm * (np.eye(size) - pinned)])

    with suppress(_Settled):
        limits = {"ftol": None, "gtol": None, "xtol": 1e-15, "max_nfev": UNLIMITED}
        optimize.least_squares(residual, np.zeros(size), jacobian, **limits)  # pyright: ignore
    return local.point


def lbfgs(evaluator: Evaluator, first: Point) -> Point:
    best = first

    def loss(x: np.ndarray) -> tuple[float, np.ndarray]:
        nonlocal best
        length = np.abs(x - best.x).max()
        if 0 < length < SMALLEST_STEP / 100:
            raise _Settled
        trial = best if length == 0 else evaluator(x) if length <= LONGEST_STEP else None
        if trial is None or trial.gradient is None:
            return 2 * best.loss / first.loss, 0 * x  # which makes the line search step back
        best = min(best, trial, key=lambda point: point.loss)
        return trial.loss / first.loss, 2 * trial.gradient / first.loss

    limits = {"ftol": 0, "gtol": 0, "maxcor": 30, "maxfun": UNLIMITED, "maxiter": UNLIMITED}
    if first.loss > 0:
        with suppress(_Settled):
            optimize.minimize(loss, first.x, jac=True, method="L-BFGS-B", options=limits)
    return best


def adam(evaluator: Evaluator, best: Point) -> Point:
    """When progress stalls or a solve fails, it goes on from the best point with shorter steps."""
    import optax

    rule, rate = optax.scale_by_adam(b2=0.99, eps=1e-100), FIRST_RATE
    while rate > SMALLEST_STEP / 100:
        point, state, stalled = best, rule.init(best.x), 0
        while point is not None and point.gradient is not None and stalled < PATIENCE:
            direction, state = rule.update(point.gradient, state)
            point, stalled = evaluator(point.x - rate * np.asarray(direction)), stalled + 1
            if point is not None and point.loss < best.loss:
                best, stalled = point, 0
        rate /= 3
    return best


METHODS: dict[str, Callable[[Evaluator, Point], Point]] = {
    "levenberg-marquardt": levenberg_marquardt,
    "l-bfgs": lbfgs,
    "adam": adam,
}
