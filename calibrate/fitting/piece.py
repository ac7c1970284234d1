"""One fitted parameter: its moving entries, their limits, and their coordinates."""

from collections.abc import Collection
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from calibrate.fitting.free import Selection
from calibrate.fitting.limits import Limit, limit_of
from calibrate.fitting.transforms import Along, Interval, Pooled, Transform
from jaxolg.blocks.base import Parameter
from jaxolg.economy import Economy
from jaxolg.errors import InputError

SYMMETRIC = "labor.substitution"  # whose upper triangle decides the rest


class Piece(eqx.Module):
    name: str = eqx.field(static=True)
    size: int = eqx.field(static=True)  # the number of coordinates
    base: np.ndarray  # the value, of which only the fixed entries count
    moving: np.ndarray  # flat positions
    low: np.ndarray
    high: np.ndarray
    limit: Limit
    transform: Transform

    def value(self, x: Array, economy: Economy) -> Array:
        """The whole parameter, with NaN where holding a mean pushes an entry out of its range."""
        low, high = self.limits(economy, jnp)
        moved = self.transform.values(x, low, high)
        moved *= jnp.where((moved > low) & (moved < high), 1.0, jnp.nan)
        value = jnp.ravel(self.base).at[self.moving].set(moved).reshape(self.base.shape)
        if self.name == SYMMETRIC:
            value = jnp.triu(value, 1) + jnp.triu(value, 1).T
            return value - jnp.diag(value.sum(axis=1))
        return value

    def coordinates(self, economy: Economy, value: np.ndarray) -> np.ndarray:
        low, high = self.limits(economy, np)
        moved = np.broadcast_to(value, self.base.shape).ravel()[self.moving]
        for at in np.flatnonzero((moved < low) | (moved > high) | (low >= high)):
            label = economy.entry_labels(self.name)[self.moving[at]]
            raise InputError(
                f"{entry_name(self.name, label)} starts at {moved[at]:g}, but a fit must keep it "
                f"between {low[at]:g} and {high[at]:g}. Start inside that range."
            )
        return self.transform.coordinates(moved, low, high)

    def limits(self, economy: Economy, xp: Any) -> tuple[Any, Any]:
        ends = (xp.broadcast_to(end, self.base.shape) for end in self.limit(economy))
        low, high = (end.ravel()[self.moving] for end in ends)
        return xp.maximum(low, self.low), xp.minimum(high, self.high)


def entry_name(parameter: str, label: str) -> str:
    return f"{parameter}.{label}" if label else parameter


def piece_of(
    economy: Economy, about: Parameter, chosen: Selection, fitted: Collection[str]
) -> Piece:
    name, value, moves, domain = chosen.name, chosen.value, chosen.moves, about.domain
    if name == SYMMETRIC:
        value = np.full(economy.shape(about.axes), value)
        moves = np.triu(np.full(value.shape, moves) & moves.T, 1)
    sums = None  # the weights of each sum that is held, and its total
    if domain.sums_over is not None:
        if chosen.mean is not None:
            raise InputError(f"{name} already sums to 1, so it cannot also hold a mean.")
        axis = about.axes.index(domain.sums_over)
        value, moves = value / value.sum(axis=axis, keepdims=True), moves & (value > 0)
        moves &= moves.sum(axis=axis, keepdims=True) > 1
        sums = _lines(value.shape, axis), 1.0
    elif chosen.mean is not None and chosen.mean_weights is not None:
        sums = chosen.mean_weights.reshape(1, -1), chosen.mean
    if chosen.directions is not None:
        moves = moves & (value != 0)
    moving = np.flatnonzero(moves)
    if len(moving) < (1 if sums is None else 2):
        raise InputError(
            f"{name} has nothing left to fit. Fixed entries stay, as do weights of 0, and entries "
            "that hold a sum or a mean need at least one other to move against."
        )
    low = np.broadcast_to(np.maximum(chosen.low, domain.low), value.shape).ravel()[moving]
    high = np.broadcast_to(np.minimum(chosen.high, domain.high), value.shape).ravel()[moving]
    if chosen.directions is not None:
        lines, size = sums and sums[0][:, moving], len(chosen.directions)
        transform = Along(value.ravel()[moving], chosen.directions[:, moving], lines)
    elif sums is None:
        transform, size = Interval(np.maximum(np.abs(value.ravel()[moving]), 0.1)), len(moving)
    else:
        transform = _pooled(name, value.ravel(), moving, *sums, low, high)
        size = len(transform.others)
    return Piece(name, size, value, moving, low, high, limit_of(economy, name, fitted), transform)


def _lines(shape: tuple[int, ...], axis: int) -> np.ndarray:
    """A row of 0 and 1 over the flat entries, for each line along an axis."""
    flat = np.moveaxis(np.arange(np.prod(shape)).reshape(shape), axis, -1).reshape(-1, shape[axis])
    lines = np.zeros((len(flat), flat.size))
    np.put_along_axis(lines, flat, 1.0, axis=1)
    return lines


def _pooled(
    name: str,
    value: np.ndarray,
    moving: np.ndarray,
    weights: np.ndarray,
    total: float,
    low: np.ndarray,
    high: np.ndarray,
) -> Pooled:
    totals = total - np.delete(weights * value, moving, axis=1).sum(axis=1)
    used = weights[:, moving].any(axis=1)
    weights, totals = weights[used][:, moving], totals[used]
    with np.errstate(invalid="ignore"):  # a weight of 0 on an infinite end
        least, most = (np.nansum(weights * end, axis=1) for end in (low, high))
    if not (used.any() and np.all((least < totals) & (totals < most))):
        raise InputError(
            f"{name} cannot hold a sum or mean of {total:g} within its range and with its fixed "
            "entries. Change the mean, or fix fewer entries."
        )
    anchors = np.where(weights > 0, value[moving], -np.inf).argmax(axis=1)
    pool, others = weights.argmax(axis=0), np.delete(np.arange(len(moving)), anchors)
    return Pooled(weights, totals, pool, anchors[pool], others, bool(np.isfinite(low).all()))
