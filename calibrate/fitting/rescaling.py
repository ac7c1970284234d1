"""Help for a search whose targets, or whose start, are many powers of ten apart."""

from dataclasses import replace

import numpy as np

from calibrate.fitting import compiled
from calibrate.fitting.goals import Goals
from calibrate.fitting.local import missed_targets, target_sizes
from calibrate.fitting.problem import Evaluator, Point, Problem

UNEVEN, FAR = 100, 10  # the ratios of two weighted targets, and of a moment and its target
NUMB, FELT = 1e-4, 1e-2  # elasticities that a search would overlook, and that it follows


def in_logarithms(problem: Problem, point: Point) -> Problem | None:
    """The same targets as arcsinh(value / unit), weighted alike, if their sizes would hinder.

    Such errors are relative, and a fit that meets every target does so under any weights.
    """
    goals = problem.goals
    sizes, moments = target_sizes(problem, point, point), np.abs(point.moments)
    alike = point.moments * goals.values > 0
    ratios = np.abs(np.log(point.moments[alike] / goals.values[alike]))[goals.counted[alike]]
    weighted = (sizes * np.sqrt(np.diag(goals.weights)))[goals.counted]
    if weighted.max() < UNEVEN * weighted.min() and ratios.max(initial=0) < np.log(FAR):
        return None
    values = np.abs(goals.values)
    unit = np.where(alike, np.minimum(moments, values), np.maximum(moments, sizes))
    if point.jacobian is not None:  # a number that is small by chance is no unit
        reach = np.linalg.norm(point.jacobian, axis=1)
        unit = np.where(moments < 1e-2 * reach, np.maximum(unit, 1e-2 * reach), unit)
    even = Goals(goals.names, np.arcsinh(goals.values / unit), np.diag(1.0 * goals.counted), None)
    entries = problem.entries._replace(penalty=0 * problem.entries.penalty)
    return replace(problem, goals=even, entries=entries, unit=unit)


def lifted(evaluator: Evaluator, first: Point, downhill: bool = False) -> Point:
    """Move away from its bound what is so near it that a change of 1% does nothing.

    With `downhill`, only if the loss falls that way.
    """
    problem = evaluator.problem
    if problem.pull.any() or not missed_targets(problem, first, first).any():
        return first
    if first.gradient is not None and np.abs(first.gradient).min() > NUMB * first.loss:
        return first
    if (jacobian := evaluator.completed(first).jacobian) is None:
        return first
    felt, x = _felt(problem, first.moments, jacobian), first.x.copy()
    gradient = first.residual @ problem.goals.root @ jacobian
    for at in np.flatnonzero((felt > 0) & (felt < NUMB)).tolist():
        shift = _lift(problem, first.x, at, FELT / felt[at])
        x[at] += 0 if downhill and shift * gradient[at] >= 0 else shift
    if np.array_equal(x, first.x) or (trial := evaluator(x)) is None:
        return first
    if (jacobian := evaluator.completed(trial).jacobian) is None:
        return first
    more = _felt(problem, trial.moments, jacobian) > np.maximum(100 * felt, 1e-7)
    useful = np.where(more, x, first.x)
    return trial if np.array_equal(useful, x) else evaluator(useful) or first


def _felt(problem: Problem, moments: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
    """The moments' largest elasticity in each coordinate."""
    goals = problem.goals
    sizes = np.abs(np.where(moments != 0, moments, goals.values + (goals.values == 0)))
    return np.abs(jacobian / sizes[:, None])[goals.counted].max(axis=0)


def _lift(problem: Problem, x: np.ndarray, at: int, factor: float) -> float:
    """The shift in a coordinate that makes its steps this much longer, or as long as they get."""

    def stride(shift: float) -> float:
        ends = (x + (shift + half) * (np.arange(len(x)) == at) for half in (-0.5, 0.5))
        low, high = (np.asarray(compiled.entries_at(problem.space, end)) for end in ends)
        return np.abs(high - low).max()

    way, shift, wanted = 1 if stride(1) > stride(-1) else -1, 0, factor * stride(0)
    while 2 * stride(shift) < stride(shift + way) < wanted:
        shift += way
    return shift
