"""How cohorts line up with years. This is all that tells a steady state from a path.

Households' arrays end in a cohort axis, and markets' arrays in a year axis. At each age, the
cohorts see a window of the years.
"""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array


@dataclass(frozen=True)
class Steady:
    """One cohort, which lives every age in the same year."""

    ages: int

    @property
    def years(self) -> int:
        return 1

    @property
    def cohorts(self) -> int:
        return 1

    def extend(self, by_year: Array) -> Array:
        """Add the years outside the calendar that some cohort lives through."""
        return by_year

    def window(self, extended: Array, age: Array) -> Array:
        """What each cohort meets at this age."""
        return extended

    def add(self, total: Array, weights: Array, by_cohort: Array, age: Array) -> Array:
        """Add what the cohorts do at this age to the totals of the years that they do it in."""
        return total + weights * by_cohort

    def year_of(self, age: Array) -> Array | None:
        """Each cohort's year at this age, counted from the first, if the calendar has a first."""
        return None


@dataclass(frozen=True)
class Impulse(Steady):
    """The cohorts that are alive in one middle year, and all the years of their lives."""

    @property
    def years(self) -> int:
        return 2 * self.ages - 1

    @property
    def cohorts(self) -> int:
        return self.ages

    def window(self, extended: Array, age: Array) -> Array:
        return _slice(extended, age, self.cohorts)

    def add(self, total: Array, weights: Array, by_cohort: Array, age: Array) -> Array:
        part = self.window(total, age) + weights * by_cohort
        return lax.dynamic_update_slice_in_dim(total, part, age, -1, allow_negative_indices=False)


@dataclass(frozen=True)
class Path(Impulse):
    """Every cohort that is alive in some year up to the horizon, the oldest first.

    After the horizon, cohorts finish their lives at the last year's prices.
    """

    horizon: int

    @property
    def years(self) -> int:
        return self.horizon

    @property
    def cohorts(self) -> int:
        return self.horizon + self.ages - 1

    def extend(self, by_year: Array) -> Array:
        shape = (*by_year.shape[:-1], self.ages - 1)
        first, last = (
            jnp.broadcast_to(end, shape) for end in (by_year[..., :1], by_year[..., -1:])
        )
        return jnp.concatenate([first, by_year, last], axis=-1)

    def add(self, total: Array, weights: Array, by_cohort: Array, age: Array) -> Array:
        alive = _slice(by_cohort, self.ages - 1 - age, self.horizon)
        return total + weights * alive

    def year_of(self, age: Array) -> Array:
        return jnp.arange(self.cohorts, dtype=age.dtype) + (age - (self.ages - 1))


def _slice(array: Array, start: Array, size: int) -> Array:
    return lax.dynamic_slice_in_dim(array, start, size, -1, allow_negative_indices=False)
