"""The targets' values, names, weights and covariance, checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from jaxolg.errors import InputError

MOST_NAMED = 6


@dataclass(frozen=True, eq=False)
class Goals:
    names: list[str]
    values: np.ndarray
    root: np.ndarray  # of the weights: root' root = W
    covariance: np.ndarray | None

    @cached_property
    def weights(self) -> np.ndarray:
        return self.root.T @ self.root

    @cached_property
    def counted(self) -> np.ndarray:
        """A target with a weight of 0 is only reported."""
        return np.asarray(self.root.any(axis=0))

    def shares(self, moments: np.ndarray) -> np.ndarray:
        """Each target's share of the weighted squared errors."""
        errors = moments - self.values
        parts = errors * (self.weights @ errors)
        return parts / parts.sum() if parts.sum() > 0 else np.zeros_like(parts)


def listing(items: Sequence[str], separator: str = ", ") -> str:
    more = f" and {len(items) - MOST_NAMED} more" if len(items) > MOST_NAMED else ""
    return separator.join(items[:MOST_NAMED]) + more


def build_goals(targets: Any, names: Sequence[str] | None, weights: Any, covariance: Any) -> Goals:
    """Weights default to the inverse variances, or else to 1."""
    values = _numbers(targets, "targets").ravel()
    if not values.size:
        raise InputError("There are no targets. Give at least one.")
    labels = [f"target {i}" for i in range(values.size)] if names is None else list(map(str, names))
    if len(labels) != values.size:
        raise InputError(f"There are {values.size} targets, but {len(labels)} names.")
    if missing := [labels[i] for i in np.flatnonzero(~np.isfinite(values))]:
        raise InputError(f"A value is missing or not finite for {listing(missing)}. Give one.")
    if covariance is not None:
        covariance = _square(covariance, "covariance", np.shape(targets))
    if weights is None and covariance is not None:
        if exact := [labels[i] for i in np.flatnonzero(np.diag(covariance) == 0)]:
            raise InputError(
                f"The variance is 0 for {listing(exact)}. Give one above 0, or in a fit without "
                "priors give weights too."
            )
        weights = 1 / np.diag(covariance)
    matrix = _square(1.0 if weights is None else weights, "weights", np.shape(targets))
    if not matrix.any():
        raise InputError("All weights are 0. Give at least one target a weight.")
    return Goals(labels, values, _root(matrix), covariance)


def _numbers(given: Any, what: str) -> np.ndarray:
    try:
        return np.array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, not {given!r:.80}.") from None


def _square(given: Any, what: str, shape: tuple[int, ...]) -> np.ndarray:
    array, count = _numbers(given, what), int(np.prod(shape))
    if array.shape in ((), shape, (count,)):
        array = np.diag(np.broadcast_to(array.ravel(), count))
    if array.shape != (count, count):
        raise InputError(
            f"{what} has shape {array.shape}, but must have a number for each of the {count} "
            f"targets, or be a matrix of {count} by {count}."
        )
    if not (np.isfinite(array).all() and _is_semidefinite(array)):
        raise InputError(f"{what} must be 0 or more, or a symmetric positive semidefinite matrix.")
    return array


def _is_diagonal(matrix: np.ndarray) -> bool:
    return np.count_nonzero(matrix) == np.count_nonzero(np.diag(matrix))


def _is_semidefinite(matrix: np.ndarray) -> bool:
    if _is_diagonal(matrix):
        return bool(matrix.min() >= 0)
    slack = 1e-8 * np.abs(matrix).max()
    return np.abs(matrix - matrix.T).max() <= slack and np.linalg.eigvalsh(matrix)[0] >= -slack


def _root(matrix: np.ndarray) -> np.ndarray:
    if _is_diagonal(matrix):
        return np.sqrt(matrix)
    sizes, vectors = np.linalg.eigh(matrix)
    return np.sqrt(np.maximum(sizes, 0))[:, None] * vectors.T
