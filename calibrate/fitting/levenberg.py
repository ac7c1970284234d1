"""Levenberg-Marquardt: optimistix's damped Newton step, in a trust region driven from Python.

optimistix's own loop would compile the solver several times over, and cannot carry warm starts,
show progress or be interrupted. Its damping starts at 1 whatever the units, which costs solves.
"""

from collections.abc import Iterator

import jax
import lineax as lx
import numpy as np
import optimistix as optx
from jaxtyping import Array

from calibrate.fitting.local import Local, target_sizes
from calibrate.fitting.problem import Evaluator, Point

FIRST_RADIUS, LARGEST_RADIUS = 1.0, 3.0  # the most that a coordinate may move in one step
SMALLEST_STEP = 1e-9
NEAREST_FAILURE = 1e-4  # failed solves are slow, so the edge of the equilibria is found roughly
_DESCENT = optx.DampedNewtonDescent(linear_solver=lx.QR())


def levenberg_marquardt(evaluator: Evaluator, first: Point) -> Iterator[Point]:
    """The best point after each trial, until no step helps."""
    problem, radius = evaluator.problem, FIRST_RADIUS
    sizes = target_sizes(problem, first)
    local = Local(problem, first, sizes)
    while True:
        point, step = local.point, _step_within(local, radius)
        length, promised = np.abs(step).max(), local.gain(step)
        if length < SMALLEST_STEP or promised <= 1e-14 * point.loss:
            return
        trial = evaluator.with_jacobian(point.x + step)
        ratio = -np.inf if trial is None else (point.loss - trial.loss) / promised
        if trial is not None and ratio > 1e-4:
            local = Local(problem, trial, sizes)
        yield local.point
        if (trial is None and length < NEAREST_FAILURE) or (ratio <= 0 and local.is_minimum()):
            return
        if ratio < 0.25:
            radius = length / 3
        elif ratio > 0.75:
            radius = min(max(radius, 2 * length), LARGEST_RADIUS)


def _step_within(local: Local, radius: float) -> np.ndarray:
    """The least damped step that stays in the trust region, to within a third."""
    basis = local.basis()
    # Columns of zeros keep the shape, and so the compiled code.
    basis = np.pad(basis, ((0, 0), (0, len(basis) - basis.shape[1])))
    jacobian, residual = local.jacobian @ basis, local.point.residual
    slope = np.linalg.norm(residual @ jacobian)
    if slope == 0:
        return np.zeros(len(basis))
    scale = np.linalg.norm(jacobian)

    def step(damping: float) -> np.ndarray:
        return basis @ np.asarray(_damped(residual / scale, jacobian / scale, np.array(damping)))

    least, most = 1e-24, min(float(slope / scale**2 / radius), 1e15)
    if np.abs(found := step(least)).max() <= radius:
        return found
    found = step(most)
    while np.abs(found).max() < radius / 1.5 and most > 1.2 * least:
        middle = np.sqrt(least * most)
        if np.abs(trial := step(middle)).max() <= radius:
            found, most = trial, middle
        else:
            least = middle
    return found


@jax.jit
def _damped(residual: Array, jacobian: Array, damping: Array) -> Array:
    model = optx.FunctionInfo.ResidualJac(residual, lx.MatrixLinearOperator(jacobian))
    origin = 0 * jacobian[0]
    state = _DESCENT.query(origin, model, _DESCENT.init(origin, model))
    return _DESCENT.step(1 / damping, state)[0]
