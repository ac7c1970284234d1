"""Draws from the posterior, and those of its Laplace approximation."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from calibrate.bayesian.model import Density, moments_at, priors_at

Tell = Callable[[str], None]  # hears what is being done


class Sample(NamedTuple):
    """Every draw here has an equilibrium."""

    x: np.ndarray  # by draw and coordinate, chain after chain
    entries: np.ndarray  # by draw and entry
    tried: int
    rejected: int
    chains: int = 1
    divergences: int = 0
    efficiency: float = np.nan  # of the Laplace draws, as an importance sample of the posterior


def laplace(
    density: Density, mode: np.ndarray, covariance: np.ndarray, count: int, seed: int, tell: Tell
) -> Sample:
    """Normal in the coordinates. Each draw is solved, and so compared with the true density."""
    noise = np.random.default_rng(seed).standard_normal((count, len(mode)))
    x = mode + noise @ np.linalg.cholesky(covariance).T
    exact, entries = map(np.array, priors_at(density.terms, density.space, x))
    for number in np.flatnonzero(np.isfinite(exact)):
        tell(f"Solving draw {number + 1:,} of {count:,}")
        values = np.asarray(
            moments_at(density.moments, density.space, x[number], density.memory)[0]
        )
        exact[number] -= np.sum((density.root @ (values - density.targets)) ** 2) / 2
    kept = np.isfinite(exact)
    ratios = (exact + (noise**2).sum(axis=1) / 2)[kept]
    weights = np.exp(ratios - ratios.max(initial=-np.inf))
    efficiency = weights.mean() ** 2 / (weights**2).mean() if kept.any() else 0.0
    return Sample(x[kept], entries[kept], count, int((~kept).sum()), efficiency=float(efficiency))
