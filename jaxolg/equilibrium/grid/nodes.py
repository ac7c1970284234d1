"""The grid of assets, and lotteries between the points of a grid."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array, Float, Int

from jaxolg.blocks.protocol import Chain
from jaxolg.solvers.fusion import stored

BEND = 2.0  # times mean earnings. Well above it, points are evenly spaced in logs
STRETCH = 0.45  # the part of the range, in logs, that the last points cover. Few people reach them
CROWDING = 0.25  # the part of the grid over which steps shrink toward the limit

ByState = Float[Array, "state point"]


def relative_nodes(points: int, top: int, chain: Chain) -> Float[Array, " point"]:
    """From 0, in units of mean earnings."""
    even = np.linspace(0, 1, points)
    crowded = even * (even + CROWDING / 8) / (even + CROWDING)
    crowded /= crowded[-1]
    best = chain.levels.max() / chain.mean
    return BEND * jnp.expm1(
        jnp.log1p(top * best / BEND) * (crowded + STRETCH * (even**16 - crowded))
    )


def coarsened(start: dict[str, Array], points: int) -> dict[str, Array]:
    """About the same distribution on fewer nodes. They are the fourth axis from the end."""
    fine = start["nodes"].shape[-4]
    places = np.linspace(0, fine - 1, points)
    apart = np.abs(np.subtract.outer(np.arange(fine), places))
    weights = {"nodes": np.maximum(1 - apart, 0), "mass": np.maximum(1 - apart / places[1], 0)}
    return {name: jnp.einsum("...frgc,fp->...prgc", start[name], w) for name, w in weights.items()}


class Lottery(NamedTuple):
    """Each value as a mix of two neighboring points of its row, with the same mean.

    Beyond the ends a weight is negative, so that the mean is kept there too.
    """

    lower: Int[Array, "row value"]  # counted through all rows
    weight: Float[Array, "row value"]  # of the upper point

    @classmethod
    def of(cls, points: Array, values: Array, lower: Array) -> "Lottery":
        below, above = _pair(points, lower)
        return cls(lower, stored((values - below) / (above - below)))

    def mean(self, at_points: Array) -> Array:
        """Linear interpolation."""
        below, above = _pair(at_points, self.lower)
        return stored(below + self.weight * (above - below))

    def curve(self, points: Array, at_points: Array) -> Array:
        """Interpolation by parabolas, and by lines beside a kink or beyond the ends.

        Lines alone fall short of a concave function at every age, and those errors add up.
        """
        width = stored(jnp.diff(points))
        slope = stored(jnp.diff(at_points) / width)
        bend = jnp.pad(jnp.diff(slope) / (width[:, 1:] + width[:, :-1]), ((0, 0), (1, 1)))
        left, right = stored(bend)[:, :-1], stored(bend)[:, 1:]
        alike = left * right > 0
        harmonic = jnp.where(alike, 2 * left * right, 0.0) / jnp.where(alike, left + right, 1.0)
        sag = _take(stored(jnp.pad(harmonic * width**2, ((0, 0), (0, 1)))).ravel(), self.lower)
        return stored(self.mean(at_points) - jnp.maximum(self.weight * (1 - self.weight), 0) * sag)

    def spread(self, mass: Array, shape: tuple[int, ...]) -> Array:
        """The mass that each point gets."""
        up = (mass * self.weight).ravel()
        parts = jnp.stack([mass.ravel() - up, up], axis=1)
        sums = jnp.zeros((np.prod(shape), 2)).at[self.lower.ravel()]
        sums = sums.add(parts, mode="promise_in_bounds")
        return (sums[:, 0] + jnp.pad(sums[:-1, 1], (1, 0))).reshape(shape)


def locate(points: Float[Array, "row point"], values: Array) -> Int[Array, "row value"]:
    """The point at or below each value, and never a row's last, by bisection in every row."""
    rows, count = points.shape
    flat, first = (
        lax.stop_gradient(points).ravel(),
        count * np.arange(rows, dtype=np.int32)[:, None],
    )
    lower, left = jnp.broadcast_to(first, (rows, values.shape[-1])), count - 1
    while left > 1:
        half = left // 2
        lower = stored(jnp.where(_take(flat, lower + half) <= values, lower + half, lower))
        left -= half
    return lower


def mixed(chances: Float[Array, "state state"], by_state: ByState) -> ByState:
    """A matrix product, which XLA can compile into the loop around it."""
    if len(chances) > 12:
        return chances @ by_state
    return stored(sum(chances[:, k, None] * by_state[k] for k in range(len(chances))))  # pyright: ignore


def _pair(points: Array, lower: Array) -> tuple[Array, Array]:
    return _take(points.ravel(), lower), _take(points.ravel()[1:], lower)


def _take(flat: Array, index: Array) -> Array:
    numbers = lax.GatherDimensionNumbers((), (0,), (0,))
    return lax.gather(flat, index[..., None], numbers, (1,), mode="promise_in_bounds")
