"""Trade between regions: three Armington bundles of the regions' goods."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    BY_SECTOR,
    NON_NEGATIVE,
    SHARE,
    Block,
    Failure,
    Whole,
    is_traced,
    nonzero,
    parameter,
    simplex,
)
from jaxolg.blocks.numerics import box_cox, box_cox_inverse, reachable
from jaxolg.blocks.protocol import Couples, Payment, Quantity, Report
from jaxolg.blocks.year import Regional, Year

ByBundle = Float[Array, "3 region"]
BUNDLES = ("inputs", "consumption", "investment")


class Bundle(Block):
    """P[r] = (Σ_i v[i,r] p[i]^(1-s))^(1/(1-s)). Leontief at s = 0, Cobb-Douglas at s = 1."""

    weights: Float[Array, "seller buyer"] | None = parameter(
        "Each seller's weight in each buyer's bundle. By default, regions buy only their own good.",
        "seller",
        "buyer",
        domain=simplex("seller"),
        symbol="v",
        default=None,
        by_sector={"axes": ("sector", "seller", "buyer")},
    )
    elasticity: Float[Array, ""] = parameter(
        "The elasticity of substitution between the regions' goods.",
        domain=NON_NEGATIVE,
        symbol="s",
        default=1.0,
        by_sector={"axes": ("sector",)},
    )
    import_share: Regional | None = parameter(
        "With a world, the foreign good's weight in each buyer's bundle. By default, 0.",
        "region",
        domain=SHARE,
        symbol="m",
        default=None,
        by_sector=BY_SECTOR,
        dated=True,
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
    transfers: Regional | None = parameter(
        "What households receive from other regions and abroad, as a share of all regions' GDP.",
        "region",
        default=None,
        dated=True,
    )

    @property
    def bundles(self) -> tuple[Bundle, Bundle, Bundle]:
        return self.inputs, self.consumption, self.investment

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Quantity("log_home_bundles", lambda y: self._each_good("log_prices", y.log_price))
        yield Quantity("log_bundles", lambda y: y.log_home_bundles)
        yield Quantity("bundles", lambda y: jnp.exp(y.log_bundles))
        yield Quantity("input_price", lambda y: y.bundles[0])
        yield Quantity("bought", _bought)
        yield Quantity("bought_at_home", lambda y: y.bought)
        yield Quantity("home_share", lambda y: jnp.ones(y.bundles.shape))
        yield Quantity("demand", self._demand)
        yield Quantity("purchases_by_seller", self._by_seller)
        if self.transfers is not None:
            yield Payment("transfers_in", "world", "lump_sums", self._transfers)
            yield Couples("transfers")
        if not economy.sectors:
            yield from _one_good()
        meaning = "The price of the consumption bundle, before tax"
        yield Report("consumption_price", meaning, "numeraire")
        yield Report("investment_price", "The price of the investment bundle", "numeraire")

    def _each_good(self, method: str, *by_good: Array) -> Array:
        """Apply a method to each sector's good, along the arrays' last axis, if they have one."""
        if by_good[0].ndim == 1:
            return getattr(self, method)(*by_good)

        def one_good(own: dict[str, Array], *arrays: Array) -> Array:
            return getattr(self.assigned(own), method)(*arrays)

        own = {
            f"{name}.{field}": getattr(bundle, field)
            for name, bundle in zip(BUNDLES, self.bundles, strict=True)
            for field in ("weights", "elasticity")
        }
        return jax.vmap(one_good, (0, *[-1] * len(by_good)), -1)(own, *by_good)

    def _demand(self, y: Year) -> Array:
        return self._each_good("demand", y.log_price, y.log_home_bundles, y.bought_at_home)

    def _transfers(self, y: Year) -> Regional:
        assert self.transfers is not None
        rounding = self.transfers.mean() if y.economy.world is None else 0.0
        return (self.transfers - rounding) * y.gdp.sum()

    def _seller_shares(self, log_price: Regional) -> Float[Array, "3 buyer seller"]:
        """By Shephard's lemma, which holds for a user's own bundles too."""
        return jax.jacfwd(self.log_prices)(log_price)

    def _by_seller(self, y: Year) -> dict[str, Float[Array, "seller+1 buyer good sector"]]:
        """What each account spends, with imports as a last seller."""
        regions = len(y.economy.regions)
        home = y.home_share.reshape(3, 1, regions, -1)
        sellers = self._each_good("_seller_shares", y.log_price).reshape(3, regions, regions, -1)
        shares = jnp.concatenate([home * sellers.swapaxes(1, 2), 1 - home], axis=1)[..., None]
        final = [spent.reshape(regions, -1, 1) for spent in y.final_spending]
        return {
            "firms": shares[0] * y.input_price.reshape(regions, -1, 1) * y.input_flows,
            "households": shares[1] * final[0],
            "purchases": shares[1] * final[1],
            "investment": shares[2] * final[2],
        }

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if economy.world is not None:
            return
        for name, bundle in zip(BUNDLES, self.bundles, strict=True):
            if nonzero(bundle.import_share):
                yield f"trade.{name}.import_share needs a [world] to import from"
        if self.transfers is not None and not is_traced(self.transfers):
            given = np.broadcast_to(self.transfers, len(economy.regions))
            if abs(given.sum()) > 1e-3 * np.abs(given).sum() + 1e-9:
                yield f"trade.transfers sum to {given.sum():.3g}, but without a world must sum to 0"
        yield from self._isolated(economy)

    def _isolated(self, economy: Whole) -> Iterator[str]:
        """Relative prices exist only between regions that trade, directly or through others."""
        regions, firm = economy.regions, economy.firm
        if len(regions) == 1 or is_traced((self, firm.input_share, firm.inputs)):
            return
        linked = np.eye(len(regions), dtype=bool)
        for bundle in self.bundles[0 if nonzero(firm.input_share) or nonzero(firm.inputs) else 1 :]:
            if bundle.weights is not None:
                sold = np.asarray(bundle.weights) > 0
                linked = linked | (sold.any(axis=0) if sold.ndim == 3 else sold)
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
        weights = jnp.stack([bundle.shares(regions).T for bundle in self.bundles])
        return weights, jnp.stack([bundle.elasticity for bundle in self.bundles])[:, None]


def _one_good() -> Iterator[Any]:
    def spending(y: Year) -> tuple[Regional, Regional, Regional]:
        return y.consumption_value, y.received("purchases"), y.investment_price * y.investment

    yield Quantity("consumption_price", lambda y: y.bundles[1])
    yield Quantity("investment_price", lambda y: y.bundles[2])
    yield Quantity("government_price", lambda y: y.bundles[1])
    yield Quantity("band_price", lambda y: y.bundles[1][None])
    yield Quantity("final_spending", spending)
    yield Report("input_price", "The price of the input bundle", "numeraire")


def _bought(y: Year) -> ByBundle:
    """How many of each bundle each region buys."""
    households, government, investment = y.final_spending
    return jnp.stack(
        [y.inputs, (households + government) / y.bundles[1], investment / y.bundles[2]]
    )
