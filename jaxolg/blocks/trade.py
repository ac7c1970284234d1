"""Trade between regions: three Armington bundles of the regions' goods."""

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.base import NON_NEGATIVE, Block, parameter, simplex
from jaxolg.blocks.numerics import box_cox, box_cox_inverse

Regional = Float[Array, " region"]


class Bundle(Block):
    """P[r] = (Σ_i v[i,r] p[i]^(1-s))^(1/(1-s)). Leontief at s = 0, Cobb-Douglas at s = 1."""

    weights: Float[Array, "seller buyer"] | None = parameter(
        "Each seller's weight in each buyer's bundle. By default, regions buy only their own good.",
        "seller",
        "buyer",
        domain=simplex("seller"),
        symbol="v",
        default=None,
    )
    elasticity: Float[Array, ""] = parameter(
        "The elasticity of substitution between the regions' goods.",
        domain=NON_NEGATIVE,
        symbol="s",
        default=1.0,
    )

    def log_price(self, log_price: Regional) -> Regional:
        """The log of the bundle's price in each region, from the logs of the goods' prices."""
        if self.weights is None:
            return log_price
        power = 1 - self.elasticity
        return box_cox_inverse(box_cox(log_price, power) @ self._shares(), power)

    def demand(self, log_price: Regional, log_index: Regional, quantity: Regional) -> Regional:
        """What all buyers take of each good: Σ_r v[i,r] (P[r] / p[i])^s quantity[r]."""
        if self.weights is None:
            return quantity
        pull = jnp.exp(self.elasticity * log_index) * quantity
        return self._shares() @ pull * jnp.exp(-self.elasticity * log_price)

    def spending_shares(self, log_price: Regional) -> Float[Array, "seller buyer"]:
        """The share of each buyer's spending on this bundle that goes to each seller."""
        if self.weights is None:
            return jnp.eye(len(log_price))
        relative = log_price[:, None] - self.log_price(log_price)
        return self._shares() * jnp.exp((1 - self.elasticity) * relative)

    def _shares(self) -> Float[Array, "seller buyer"]:
        # Printed weights are rounded, and Walras' law needs them to sum to exactly 1.
        assert self.weights is not None
        return self.weights / self.weights.sum(axis=0)


class Trade(Block):
    """Firms buy the inputs bundle, households and governments the consumption bundle."""

    inputs: Bundle = Bundle()
    consumption: Bundle = Bundle()
    investment: Bundle = Bundle()
