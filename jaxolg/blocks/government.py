"""Each region's taxes and spending, and the national education subsidy."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import ABOVE_MINUS_ONE, BELOW_ONE, PART, Block, parameter

Regional = Float[Array, " region"]


class Government(Block):
    """It balances its budget every year, by its spending or by an equal lump sum."""

    wage_tax: Regional = parameter("The tax on earnings.", "region", domain=BELOW_ONE, default=0.0)
    capital_tax: Regional = parameter(
        "The tax on interest.", "region", domain=BELOW_ONE, default=0.0
    )
    consumption_tax: Regional = parameter(
        "The tax on consumption.", "region", domain=ABOVE_MINUS_ONE, default=0.0
    )
    spending_share: Regional | None = parameter(
        "Spending as a share of value added, with the rest of revenue paid out as a lump sum. "
        "By default, all revenue is spent.",
        "region",
        domain=PART,
        default=None,
    )
    education_subsidy: Float[Array, " group"] = parameter(
        "The share of the wage paid for time in education, from a national tax on income.",
        "group",
        domain=BELOW_ONE,
        default=0.0,
    )

    @property
    def pays_lump_sum(self) -> bool:
        return self.spending_share is not None

    def revenue(self, earnings: Regional, interest: Regional, consumption: Regional) -> Regional:
        return (
            self.wage_tax * earnings
            + self.capital_tax * interest
            + self.consumption_tax * consumption
        )

    def budget(self, revenue: Regional, value_added: Regional) -> tuple[Regional, Regional]:
        """Spending on the consumption bundle, and what is paid out to households."""
        if self.spending_share is None:
            return revenue, jnp.zeros_like(revenue)
        spending = self.spending_share * value_added
        return spending, revenue - spending
