"""Trade between regions: three Armington bundles of the regions' goods."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    NON_NEGATIVE,
    Block,
    Failure,
    Whole,
    is_traced,
    nonzero,
    parameter,
    simplex,
)
from jaxolg.blocks.numerics import box_cox, box_cox_inverse, reachable
from jaxolg.blocks.protocol import Quantity, Report
from jaxolg.blocks.year import Year

Regional = Float[Array, " region"]
ByBundle = Float[Array, "3 region"]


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

    def shares(self, regions: int) -> Float[Array, "seller buyer"]:
        """Printed weights are rounded, and Walras' law needs them to sum to exactly 1."""
        return jnp.eye(regions) if self.weights is None else self.weights / self.weights.sum(axis=0)

    def spending_shares(self, log_price: Regional) -> Float[Array, "seller buyer"]:
        """The share of each buyer's spending on this bundle that goes to each seller."""
        spent = self.shares(len(log_price)) * jnp.exp((1 - self.elasticity) * log_price)[:, None]
        return spent / spent.sum(axis=0)


class Trade(Block):
    """Firms buy the inputs bundle, households and governments the consumption bundle.

    The methods treat the three bundles at once, in this order, which compiles a third as much.
    """

    inputs: Bundle = Bundle()
    consumption: Bundle = Bundle()
    investment: Bundle = Bundle()

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Quantity("log_home_bundles", lambda y: self.log_prices(y.log_price))
        yield Quantity("log_bundles", lambda y: y.log_home_bundles)
        yield Quantity("bundles", lambda y: jnp.exp(y.log_bundles))
        yield Quantity("input_price", lambda y: y.bundles[0])
        yield Quantity("consumption_price", lambda y: y.bundles[1])
        yield Quantity("investment_price", lambda y: y.bundles[2])
        yield Quantity("government_price", lambda y: y.bundles[1])
        yield Quantity("band_price", lambda y: y.bundles[1][None])
        yield Quantity("bought", _bought)
        yield Quantity("bought_at_home", lambda y: y.bought)
        yield Quantity(
            "demand", lambda y: self.demand(y.log_price, y.log_home_bundles, y.bought_at_home)
        )
        yield Report("input_price", "The price of the input bundle", "numeraire")
        yield Report(
            "consumption_price", "The price of the consumption bundle, before tax", "numeraire"
        )
        yield Report("investment_price", "The price of the investment bundle", "numeraire")

    def conflicts(self, economy: Whole) -> Iterator[str]:
        """Relative prices exist only between regions that trade, directly or through others."""
        regions = economy.regions
        if len(regions) == 1 or is_traced((self, economy.firm.input_share)):
            return
        linked = np.eye(len(regions), dtype=bool)
        inputs = [self.inputs] if nonzero(economy.firm.input_share) else []
        for bundle in (self.consumption, self.investment, *inputs):
            if bundle.weights is not None:
                linked = linked | (np.asarray(bundle.weights) > 0)
        for seller, buyer in np.argwhere(~reachable(linked)):
            yield (
                f"trade weights give {regions[buyer]} no way to buy from {regions[seller]}, even "
                "through other regions, so their relative price is not determined"
            )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if len(economy.regions) > 1 and failure.unknown in ("log_price", "winding"):
            yield (
                "This usually means that the regions' goods are too hard to substitute, so that a "
                "higher price raises the excess demand for a good. Try higher trade elasticities "
                "(trade.inputs.elasticity, trade.consumption.elasticity, "
                "trade.investment.elasticity)."
            )

    def log_prices(self, log_price: Regional) -> ByBundle:
        """The logs of the bundles' prices in each region, from the logs of the goods' prices."""
        if len(log_price) == 1:  # each bundle is the one good, which needs nothing compiled
            return jnp.broadcast_to(log_price, (3, 1))
        weights, elasticity = self._stacked(len(log_price))
        mean = jnp.einsum("kbs,ks->kb", weights, box_cox(log_price, 1 - elasticity))
        return box_cox_inverse(mean, 1 - elasticity)

    def demand(self, log_price: Regional, log_bundles: ByBundle, quantity: ByBundle) -> Regional:
        """What all buyers take of each good: the sum of v[i,r] (P[r] / p[i])^s quantity[r]."""
        if len(log_price) == 1:
            return quantity.sum(axis=0)
        weights, elasticity = self._stacked(len(log_price))
        pull = jnp.exp(elasticity * log_bundles) * quantity
        taken = jnp.einsum("kbs,kb->ks", weights, pull)
        return (taken * jnp.exp(-elasticity * log_price)).sum(axis=0)

    def _stacked(self, regions: int) -> tuple[Float[Array, "3 buyer seller"], Float[Array, "3 1"]]:
        bundles = self.inputs, self.consumption, self.investment
        weights = jnp.stack([bundle.shares(regions).T for bundle in bundles])
        return weights, jnp.stack([bundle.elasticity for bundle in bundles])[:, None]


def _bought(y: Year) -> ByBundle:
    """How many of each bundle each region buys."""
    consumption = y.consumption + y.received("purchases") / y.government_price
    return jnp.stack([y.inputs, consumption, y.investment])
