"""Guessing a solution from those at points nearby."""

import functools
import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import jax
import numpy as np

from jaxolg.analysis.solution import Guesses
from jaxolg.equilibrium.solved import Guess

HIGHEST_DEGREE = 3
MOST_TERMS = 60
MOST_AMPLIFICATION = 40.0  # of the known solutions' rounding, and of their kinks


def weights(known: np.ndarray, point: np.ndarray) -> np.ndarray:
    """Weights on the known points that are exact at `point` for polynomials.

    The degree is the highest that the points determine there, and near points are preferred.
    """
    offsets = known - point
    distance = np.linalg.norm(offsets, axis=1)
    nearest = np.eye(len(known))[distance.argmin()]
    if distance.min() == 0:
        return nearest
    offsets, distance = offsets / distance.min(), distance / distance.min()
    for degree in range(min(HIGHEST_DEGREE, len(known) - 1), 0, -1):
        if math.comb(len(point) + degree, degree) > MOST_TERMS:
            continue
        terms = (offsets ** _powers(len(point), degree)[:, None]).prod(axis=-1)
        constant, trust = np.eye(len(terms))[0], distance ** -(degree + 1.0)
        found = trust * np.linalg.lstsq(terms * trust, constant, rcond=1e-10)[0]
        if np.abs(terms @ found - constant).max() < 1e-8 and abs(found).sum() < MOST_AMPLIFICATION:
            return found
    return nearest


@functools.cache
def _powers(variables: int, degree: int) -> np.ndarray:
    """The exponents of each monomial, the constant first."""
    factors = combinations_with_replacement(range(variables + 1), degree)
    return np.array([np.bincount(each, minlength=variables + 1)[1:] for each in factors])


def extrapolate(trail: Sequence[tuple[np.ndarray, Guesses]], point: np.ndarray) -> Guesses:
    """From earlier points and their solutions' guesses, the latest last."""
    if not trail:
        return Guesses()
    mix = weights(np.array([where for where, _ in trail]), point)
    by_stage = zip(*(guesses[:3] for _, guesses in trail), strict=True)
    start, final, path = (stage[-1] and _mixed(stage, mix) for stage in by_stage)
    return Guesses(start, final, path)


def _mixed(guesses: Sequence[Guess], mix: np.ndarray) -> Guess:
    def blend(*arrays: Any) -> Any:
        return np.einsum("i,i...->...", mix, np.array(arrays))

    last, plan = guesses[-1], guesses[-1].plan
    # Under a borrowing limit, a plan's levels belong to its own spells.
    if not any(leaf.dtype == bool for leaf in jax.tree.leaves(plan)):
        plan = jax.tree.map(blend, *(guess.plan for guess in guesses))
    return last._replace(x=blend(*(guess.x for guess in guesses)), plan=plan)
