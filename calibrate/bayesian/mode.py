"""The posterior's highest point, and its curvature there."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import optimize

from calibrate.bayesian.model import Model, prior_expansion
from calibrate.fitting.methods import LONGEST_STEP, NEAREST_FAILURE, SMALLEST_STEP, UNLIMITED
from calibrate.fitting.problem import Evaluator, OutOfSteps, Point, horizon_gap
from calibrate.fitting.search import Search
from calibrate.fitting.solves import Memory

SETTLED, NEAR = 1e-5, 1e-2  # distances from the mode, in posterior standard deviations
STEP = 1e-2  # of the differences, in standard deviations given the other coordinates


class Site(NamedTuple):
    """A point, with minus the log posterior and its derivatives."""

    point: Point
    cost: float
    gradient: np.ndarray
    curvature: np.ndarray  # Gauss-Newton: as if the moments were linear in the parameters
    memory: Memory

    @property
    def distance(self) -> float:
        """To the mode of the quadratic model, which is infinite if that has none."""
        if not is_positive(self.curvature):
            return np.inf
        return float(np.sqrt(abs(self.gradient @ np.linalg.solve(self.curvature, self.gradient))))


class Climb(NamedTuple):
    search: Search
    top: Site


def is_positive(matrix: np.ndarray) -> bool:
    if not np.all(np.diag(matrix) > 0):
        return False
    sizes = np.sqrt(np.diag(matrix))
    return bool(np.linalg.eigvalsh(matrix / np.outer(sizes, sizes))[0] > 1e-14)


def visit(model: Model, evaluator: Evaluator, x: np.ndarray) -> Site | None:
    """None where there is no equilibrium."""
    if (point := evaluator(x)) is None:
        return None
    jacobian, space = model.problem.goals.root @ point.jacobian, model.problem.space
    # The likelihood's slope in the entries, through which the transforms' own bend counts.
    sizes = np.maximum(np.linalg.norm(point.slopes, axis=0), 1e-300)
    tilt = np.linalg.lstsq((point.slopes / sizes).T, point.residual @ jacobian / sizes)[0]
    cost, gradient, _ = map(np.asarray, prior_expansion(model.terms, space, x, 0 * tilt))
    bend = np.asarray(prior_expansion(model.terms, space, x, tilt)[2])
    if not (np.isfinite(cost) and np.isfinite(bend).all()):
        return None
    gradient, curvature = gradient + point.residual @ jacobian, bend + jacobian.T @ jacobian
    return Site(point, float(cost) + point.loss / 2, gradient, curvature, evaluator.memory)


def climb(
    model: Model, prepared: tuple, watch: Callable[[Site], None], start: np.ndarray
) -> Climb | None:
    """By a trust region, which shrinks where a trial has no equilibrium. None if the start has."""
    evaluator, ending = Evaluator(model.problem, prepared, None), "settled"
    if (first := visit(model, evaluator, start)) is None:
        return None
    best, seen = first, {start.tobytes(): first}

    def at(x: np.ndarray) -> Site:
        if x.tobytes() not in seen:
            seen[x.tobytes()] = visit(model, evaluator, x) or best._replace(cost=np.inf)
        return seen[x.tobytes()]

    def cost(x: np.ndarray) -> float:
        nonlocal best
        site, length = at(x), np.abs(x - best.point.x).max()
        if site.cost < best.cost:
            watch(best := site)
        least = SMALLEST_STEP if np.isfinite(site.cost) else NEAREST_FAILURE
        if best.distance < SETTLED or 0 < length < least:
            raise StopIteration
        return site.cost

    options = {"gtol": 0, "max_trust_radius": LONGEST_STEP, "maxiter": UNLIMITED}
    slopes = {"jac": lambda x: at(x).gradient, "hess": lambda x: at(x).curvature}
    try:
        watch(first)
        with suppress(StopIteration):
            optimize.minimize(cost, start, method="trust-exact", options=options, **slopes)
    except OutOfSteps:
        ending = "out of steps"
    except KeyboardInterrupt:
        ending = "interrupted"
    trials = evaluator.count, evaluator.failures, horizon_gap(best.memory)
    return Climb(Search(first.point, first.point, best.point, ending, *trials), best)


def nearby(model: Model, prepared: tuple, mode: Site, x: np.ndarray) -> Site | None:
    """Solved from the mode's equilibrium."""
    return visit(model, Evaluator(model.problem, (*prepared[:2], mode.memory), None), x)


def hessian(model: Model, prepared: tuple, mode: Site) -> np.ndarray | None:
    """Central differences of the exact gradient, which compile nothing. None if one fails."""
    rows = []
    for step in np.diag(STEP * np.minimum(np.diag(mode.curvature) ** -0.5, 1)):
        up, down = (nearby(model, prepared, mode, mode.point.x + way * step) for way in (1, -1))
        if up is None or down is None:
            return None
        rows.append((up.gradient - down.gradient) / (2 * step.max()))
    return (np.array(rows) + np.array(rows).T) / 2
