"""Maps from unconstrained coordinates onto a parameter's domain, and back.

A step of 0.01 in any coordinate is a change of about 1%, and the edges lie at infinity.
"""

from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

NUDGE = 0.01  # how far inside its domain an entry starts, if it is given on the edge


class Transform(eqx.Module):
    def values(self, x: Array, low: Array, high: Array) -> Array:
        raise NotImplementedError

    def coordinates(self, values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        raise NotImplementedError


class Interval(Transform):
    """Each entry by itself: a logit between two ends, a logarithm from one, or else an arcsinh."""

    unit: np.ndarray  # of entries with no ends

    def values(self, x: Array, low: Array, high: Array) -> Array:
        cases, low, high = _ends(low, high, jnp)
        between = low + (high - low) * jax.nn.sigmoid(x)
        choices = [between, low + jnp.exp(x), high - jnp.exp(-x)]
        return jnp.select(cases, choices, self.unit * jnp.sinh(x))

    def coordinates(self, values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        nudge = NUDGE * np.minimum(high - low, 1)
        values = np.select([values <= low, values >= high], [low + nudge, high - nudge], values)
        cases = _ends(low, high, np)[0]
        above, below = np.log(values - low), np.log(high - values)
        with np.errstate(invalid="ignore"):  # infinite ends, in cases that are not chosen
            choices = [above - below, above, -below]
        return np.select(cases, choices, np.arcsinh(values / self.unit))


class Pooled(Transform):
    """Entries in pools, each with a fixed weighted sum. One entry of a pool is its anchor.

    With a floor, the entries' distances from it are scaled to fit. Without, all are shifted.
    """

    weights: np.ndarray  # by pool and entry
    totals: np.ndarray  # by pool
    pool: np.ndarray  # of each entry
    anchor: np.ndarray  # of each entry's pool
    others: np.ndarray  # the entries that have coordinates
    floored: bool = eqx.field(static=True)

    def values(self, x: Array, low: Array, high: Array) -> Array:
        relative = jnp.zeros(len(self.pool)).at[self.others].set(x)
        if not self.floored:
            shift = (self.totals - self.weights @ relative) / self.weights.sum(axis=1)
            return relative + shift[self.pool]
        scale = (self.totals - self.weights @ low) / (self.weights @ jnp.exp(relative))
        return low + jnp.exp(relative) * scale[self.pool]

    def coordinates(self, values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        level = np.log(np.where(values > low, values - low, NUDGE)) if self.floored else values
        return (level - level[self.anchor])[self.others]


class Along(Transform):
    """The start times exp(x @ directions), and then scaled so that any sums stay at 1."""

    start: np.ndarray
    directions: np.ndarray
    sums: np.ndarray | None  # a row of 0 and 1 for each

    def values(self, x: Array, low: Array, high: Array) -> Array:
        moved = jnp.exp(x @ self.directions) * self.start
        return moved if self.sums is None else moved / (moved @ self.sums.T @ self.sums)

    def coordinates(self, values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        rows = self.directions if self.sums is None else np.vstack([self.directions, self.sums])
        return np.linalg.lstsq(rows.T, np.log(values / self.start))[0][: len(self.directions)]


def _ends(low: Any, high: Any, xp: Any) -> tuple[list[Any], Any, Any]:
    """Which ends exist, and the ends with 0 for infinity, which would spoil derivatives."""
    has_low, has_high = xp.isfinite(low), xp.isfinite(high)
    cases = [has_low & has_high, has_low, has_high]
    return cases, xp.where(has_low, low, 0.0), xp.where(has_high, high, 0.0)
