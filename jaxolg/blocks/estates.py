"""Wealth that loses its owner, because cohorts change size from one year to the next."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import Block, option

Regional = Float[Array, " region"]


class Wealth(NamedTuple):
    """A year's savings, in units of each region's capital."""

    saved: Regional  # by this year's people
    held: Regional  # of that, by next year's


class PoolUse(NamedTuple):
    lump_sum: Regional
    rebate: Regional
    outside: Regional


class Estates(Block):
    """Unowned wealth forms a pool. Without it, goods markets would not clear."""

    to: str = option(
        "Where the pool goes: an equal lump sum in the region, a national rebate on the wage tax, "
        "or goods that leave the economy.",
        default="region",
        choices=("region", "wage_tax", "outside"),
    )
    timing: str = option(
        "Whether the pool is used in the year it is left, or works as capital for a year first.",
        default="same_year",
        choices=("same_year", "next_year"),
    )

    def capital(self, wealth: Wealth) -> Regional:
        """Next year's capital stock."""
        return wealth.held if self.timing == "same_year" else wealth.saved

    def value(
        self, left_now: Regional, left_before: Regional, growth: Array, gross_return: Regional
    ) -> Regional:
        """This year's pool in units of capital, from what was left this year and last."""
        return growth * left_now if self.timing == "same_year" else gross_return * left_before

    def share_out(self, pool: Regional) -> PoolUse:
        nothing = jnp.zeros_like(pool)
        uses = ("region", "wage_tax", "outside")
        return PoolUse(*(pool if self.to == use else nothing for use in uses))
