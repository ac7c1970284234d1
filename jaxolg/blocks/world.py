"""The rest of the world, whose good is the numeraire: imports, exports and tariffs."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    ABOVE_MINUS_ONE,
    BY_SECTOR,
    NON_NEGATIVE,
    POSITIVE,
    Block,
    Failure,
    Whole,
    is_traced,
    parameter,
)
from jaxolg.blocks.numerics import box_cox, box_cox_inverse
from jaxolg.blocks.protocol import Adjust, Payment, Quantity, Report, Unknown
from jaxolg.blocks.year import Year, by_region

ByGood = Float[Array, "region *sector"]
ByBundle = Float[Array, "3 region *sector"]


class World(Block):
    """A bundle with the import share m costs P^(1-s) = (1 - m) P_home^(1-s) + m (1 + tariff)^(1-s).

    Exports are `exports` * `size` * all regions' people * p^(-export_elasticity).
    """

    exports: ByGood = parameter(
        "A region's exports at a price of 1, for each person of the model's ages in all regions.",
        "region",
        domain=NON_NEGATIVE,
        by_sector=BY_SECTOR,
        dated=True,
    )
    export_elasticity: Float[Array, " *sector"] = parameter(
        "How strongly exports fall with their price.",
        domain=NON_NEGATIVE,
        by_sector={"axes": ("sector",)},
        dated=True,
    )
    size: Float[Array, ""] = parameter(
        "A factor on the world's demand.", domain=POSITIVE, default=1.0, dated=True
    )
    tariff: ByGood = parameter(
        "The tax on imports, which goes to the buyer's government.",
        "region",
        domain=ABOVE_MINUS_ONE,
        default=0.0,
        by_sector=BY_SECTOR,
        dated=True,
    )
    interest_rate: Float[Array, ""] | None = parameter(
        "The world's interest rate, which a capital market needs.",
        domain=ABOVE_MINUS_ONE,
        default=None,
        dated=True,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Quantity("log_bundles", self._log_bundles)
        yield Quantity("home_share", self._home_share)
        yield Quantity("bought_at_home", _bought_at_home)
        yield Quantity("exported", self._exported)
        yield Adjust("demand", lambda y, demand: demand + y.exported)
        yield Payment("export_sales", "world", "firms", lambda y: y.price * y.exported)
        yield Payment("import_bill", "imports", "world", self._import_bill)
        # Tariffs are part of GDP and of revenue, on which purchases, and so imports, depend.
        yield Unknown(
            "tariff_take", "tariff revenue", self._tariff_gap, scale=_value_added, local=True
        )
        yield Payment("tariffs", "imports", "government", lambda y: y.tariff_take)
        yield Adjust("gdp", lambda y, gdp: gdp + y.tariffs)
        # Every region's markets are imposed, and Walras' law balances the payments abroad.
        yield Quantity("left_out", lambda y: np.zeros(len(economy.regions), dtype=bool))
        yield Quantity("walras_gap", lambda y: y.balance("world").sum() / y.sales.sum())
        yield Report("exports", "Exports", "numeraire", formula=lambda y: by_region(y.export_sales))
        yield Report(
            "imports",
            "Imports, before tariffs",
            "numeraire",
            formula=lambda y: by_region(y.import_bill),
        )

    def conflicts(self, economy: Whole) -> Iterator[str]:
        shares = [bundle.import_share for bundle in economy.trade.bundles]
        if is_traced((self.exports, shares)):
            return
        if not np.any(self.exports) or not any(s is not None and np.any(s) for s in shares):
            yield (
                "world.exports and some import share, such as trade.consumption.import_share, "
                "must be above 0 somewhere. Otherwise nothing ties prices to the world's"
            )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        prices = np.nan_to_num(failure.values.get("log_price", np.zeros(1)))
        if np.abs(prices).max() > 2 or np.min(self.export_elasticity) <= 1:
            yield (
                "Exports may be unable to pay for imports. Check that world.exports is in goods "
                "for each person, on the scale of output per head, and try a higher "
                "world.export_elasticity."
            )

    def _log_bundles(self, y: Year) -> ByBundle:
        share, power = _imported(y)
        home, abroad = box_cox(y.log_home_bundles, power), box_cox(jnp.log1p(self.tariff), power)
        return box_cox_inverse((1 - share) * home + share * abroad, power)

    def _home_share(self, y: Year) -> ByBundle:
        share, power = _imported(y)
        return (1 - share) * jnp.exp(power * (y.log_home_bundles - y.log_bundles))

    def _exported(self, y: Year) -> ByGood:
        demand = self.exports * self.size * y.total("people").sum()
        return demand * jnp.exp(-self.export_elasticity * y.log_price)

    def _import_bill(self, y: Year) -> ByGood:
        return ((1 - y.home_share) * y.bundles * y.bought).sum(axis=0) / (1 + self.tariff)

    def _tariff_gap(self, y: Year) -> Array:
        return (y.tariff_take - by_region(self.tariff * y.import_bill)) / y.value_added


def _imported(y: Year) -> tuple[ByBundle, Array]:
    """Each bundle's import share, and 1 less its elasticity."""
    bundles, nothing = y.economy.trade.bundles, jnp.zeros(y.log_price.shape)
    shares = [nothing if each.import_share is None else each.import_share for each in bundles]
    return jnp.stack(shares), 1 - jnp.stack([each.elasticity for each in bundles])[:, None]


def _bought_at_home(y: Year) -> ByBundle:
    return y.home_share * y.bought * jnp.exp(y.log_bundles - y.log_home_bundles)


def _value_added(y: Year) -> Array:
    return y.value_added
