"""Firms: one good a region, from capital, labor and intermediate inputs."""

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import ABOVE_MINUS_ONE, FRACTION, PART, POSITIVE, SHARE, Block, parameter

Regional = Float[Array, " region"]


class Firm(Block):
    """Y = A K^α L^(1-α) / (1 - z), with z units of the input bundle for each unit of Y.

    Factors earn their marginal products, found by differentiating `value_added`. So another
    technology with constant returns needs only that one method.
    """

    productivity: Regional = parameter(
        "Total factor productivity.", "region", domain=POSITIVE, symbol="A", default=1.0
    )
    capital_share: Regional = parameter(
        "Capital's share of value added.", "region", domain=FRACTION, symbol="alpha"
    )
    depreciation: Regional = parameter(
        "The share of capital that wears out in a year.", "region", domain=SHARE, symbol="delta"
    )
    input_share: Regional = parameter(
        "Units of the input bundle for each unit of gross output.",
        "region",
        domain=PART,
        symbol="z",
        default=0.0,
    )
    trend_growth: Float[Array, ""] = parameter(
        "The yearly growth of labor's productivity. Amounts per person are divided by this trend.",
        domain=ABOVE_MINUS_ONE,
        symbol="g",
        default=0.0,
        by_year=False,
    )

    def value_added(self, capital_ratio: Regional) -> Regional:
        """Real value added per unit of labor, at K/L = `capital_ratio`."""
        return self.productivity * jnp.exp(self.capital_share * jnp.log(capital_ratio))

    def output(self, capital_ratio: Regional) -> Regional:
        """Gross output per unit of labor."""
        return self.value_added(capital_ratio) / (1 - self.input_share)

    def factor_prices(
        self, capital_ratio: Regional, price: Regional, input_price: Regional
    ) -> tuple[Regional, Regional]:
        """The rental rate of capital and the price of labor, which add up to (p - z PZ) Y."""
        output, marginal = jax.jvp(self.output, (capital_ratio,), (jnp.ones_like(capital_ratio),))
        margin = price - self.input_share * input_price
        return margin * marginal, margin * (output - marginal * capital_ratio)

    def capital_ratio_at(self, interest_rate: Array) -> Regional:
        """Roughly the K/L that pays this rate at unit prices: a solve's first guess."""
        rent = jnp.maximum(interest_rate + self.depreciation, 0.02)
        return (self.capital_share * self.productivity / rent) ** (1 / (1 - self.capital_share))
