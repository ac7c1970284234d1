"""Whether a point of the unit box that meets the first-order conditions is a minimum."""

from collections.abc import Callable

import numpy as np

from jaxolg.analysis.bounded import NOISE, Point

STEP, PROBES = 1e-4, (0.05, 0.005)  # of the box
FLAT = 1e-4  # a curvature, relative to the largest, that may be the differences' own error

Evaluate = Callable[[np.ndarray], Point | None]


def loose(point: Point, slack: float) -> np.ndarray:
    """The coordinates that no slope of more than `slack` holds against a bound."""
    return np.flatnonzero((point.projected_gradient != 0) | (np.abs(point.gradient) <= slack))


def differenced(evaluate: Evaluate, point: Point, free: np.ndarray) -> np.ndarray:
    """The Hessian in these coordinates, from one more gradient each. NaN where there is none."""
    rows = np.full((len(free), len(free)), np.nan)
    for row, at in zip(rows, free, strict=True):
        for step in (step for step in (STEP, -STEP) if 0 <= point.x[at] + step <= 1):
            if near := evaluate(point.x + step * (np.arange(len(point.x)) == at)):
                row[:] = (near.gradient - point.gradient)[free] / step
                break
    return (rows + rows.T) / 2


def lower(evaluate: Evaluate, point: Point, free: np.ndarray, hessian: np.ndarray) -> Point | None:
    """A better point, in a direction in which the loss curves down.

    It is tried, since a bound may bar the way, and a kink may pass for a curve.
    """
    sizes, directions = np.linalg.eigh(hessian)
    for at in np.flatnonzero(sizes < -FLAT * np.abs(sizes).max(initial=0)):
        for length in (way * probe for probe in PROBES for way in (1, -1)):
            x = point.x.copy()
            x[free] = np.clip(x[free] + length * directions[:, at], 0, 1)
            expected = abs(point.gradient @ (x - point.x)) + NOISE * np.abs(sizes).max()
            if (trial := evaluate(x)) and trial.loss < point.loss - expected:
                return trial
    return None
