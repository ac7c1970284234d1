"""Who lives in the economy: a given table, or the parts of a cohort projection."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, POSITIVE, SHARE, Block, option, parameter, simplex

ByGroup = Float[Array, "region group"]


class Population(Block):
    survival: Float[Array, "group age"] = parameter(
        "The chance of living one more year. It is taken as 0 at the last age.",
        "group",
        "age",
        domain=SHARE,
        default=1.0,
        by_year=False,
    )
    years: tuple[int, ...] = option("The years that the table lists, in rising order.", default=())

    def interpolate(self, table: Array, year: Array | np.ndarray) -> Array:
        """Linear between listed years, and constant before the first and after the last."""
        listed = np.array(self.years, dtype=float)
        xp = np if isinstance(year, np.ndarray) else jnp
        place = xp.clip((year[..., None] - listed[:-1]) / np.diff(listed), 0, 1).sum(axis=-1)
        below = place.astype(int)
        above, weight = xp.minimum(below + 1, len(listed) - 1), place - below
        weight = weight.reshape(weight.shape + (1,) * (table.ndim - 1))
        return table[below] * (1 - weight) + table[above] * weight

    def problems(self) -> Iterator[str]:
        if np.any(np.diff(self.years) <= 0):
            yield "years must be in rising order"
        early = self.survival[..., :-1] if self.survival.ndim else self.survival
        if np.any(early <= 0):
            yield "survival is 0 before the last age. Lower ages.last, or correct the table"


class GivenPopulation(Population):
    """A table by year. Survival then affects only how households discount the future."""

    counts: Float[Array, "year region group age"] = parameter(
        "People.", "year", "region", "group", "age", domain=NON_NEGATIVE, by_year=False
    )


class Births(Block):
    """Children enter `lag` years after their parents did. Half of a cohort are mothers."""

    fertility: Float[Array, " group"] = parameter(
        "Children per woman.", "group", domain=NON_NEGATIVE
    )
    mobility: Float[Array, "group child"] | None = parameter(
        "The share of a group's children in each group. By default, they keep their parents'.",
        "group",
        "child",
        domain=simplex("child"),
        default=None,
    )
    lag: int = option("Years from a parent's entry to the child's.")

    def children(self, parents: ByGroup) -> ByGroup:
        born = parents * self.fertility / 2
        if self.mobility is None:
            return born
        return born @ (self.mobility / self.mobility.sum(axis=1, keepdims=True))


class ProjectedPopulation(Population):
    """Each year's people come from last year's, through survival, entry and migration."""

    counts: Float[Array, "region group age"] | None = parameter(
        "People in the base year. By default, those of its steady state.",
        "region",
        "group",
        "age",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    entrants: Float[Array, "year region"] | None = parameter(
        "People who join the first group at the first age, besides births.",
        "year",
        "region",
        domain=NON_NEGATIVE,
        default=None,
        by_year=False,
    )
    region_sizes: Float[Array, " region"] | None = parameter(
        "The regions' relative sizes in a stable population. By default they are equal.",
        "region",
        domain=POSITIVE,
        default=None,
        by_year=False,
    )
    births: Births | None = None

    def problems(self) -> Iterator[str]:
        yield from super().problems()
        if self.entrants is None and self.births is None:
            yield "entrants or population.births must be given, or nobody would ever enter"
