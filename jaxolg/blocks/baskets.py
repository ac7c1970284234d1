"""What households of each age, governments and investors buy of the sectors' goods."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import Block, Whole, option, parameter, simplex
from jaxolg.blocks.protocol import Bands, Quantity
from jaxolg.blocks.time import band_labels
from jaxolg.blocks.year import BySector, Year

BUYERS = ("households", "government", "investment")


class Baskets(Block):
    """Each is Cobb-Douglas: its price is Π_k P[k]^share[k], so that aging moves demand."""

    first_ages: tuple[int, ...] = option(
        "The first age of each of the households' bands. By default there is one.", default=()
    )
    households: Float[Array, "region age_band sector"] | None = parameter(
        "Each good's share of households' spending.",
        "region",
        "age_band",
        "sector",
        domain=simplex("sector"),
        default=None,
    )
    government: BySector | None = parameter(
        "Each good's share of the government's purchases.",
        "region",
        "sector",
        domain=simplex("sector"),
        default=None,
    )
    investment: BySector | None = parameter(
        "Each good's share of investment.",
        "region",
        "sector",
        domain=simplex("sector"),
        default=None,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        if not economy.sectors:
            return
        yield Bands(self._band_of(economy))
        yield Quantity("band_price", lambda y: _price(self._by_band(y), y.log_bundles[1]))
        yield Quantity(
            "government_price", lambda y: _price(self._of("government"), y.log_bundles[1])
        )
        yield Quantity(
            "investment_price", lambda y: _price(self._of("investment"), y.log_bundles[2])
        )
        yield Quantity("consumption_price", lambda y: y.consumption_value / y.consumption)
        yield Quantity("final_spending", self._spending)

    def axis_labels(self, economy: Whole) -> Mapping[str, Sequence[str]]:
        return {"age_band": band_labels(self.first_ages or (economy.ages.first,))}

    def problems(self) -> Iterator[str]:
        if np.any(np.diff(self.first_ages) <= 0):
            yield "first_ages must be in rising order"

    def conflicts(self, economy: Whole) -> Iterator[str]:
        for name in BUYERS if len(economy.sectors) > 1 else ():
            if getattr(self, name) is None:
                yield f"baskets.{name} is missing: each sector's share of that buyer's spending"

    def _of(self, buyer: str) -> Array:
        """Printed shares are rounded, and Walras' law needs them to sum to exactly 1."""
        shares = getattr(self, buyer)
        return jnp.ones((1, 1)) if shares is None else shares / shares.sum(axis=-1, keepdims=True)

    def _band_of(self, economy: Whole) -> np.ndarray:
        return np.maximum(np.searchsorted(self.first_ages, economy.ages.all, side="right") - 1, 0)

    def _by_band(self, y: Year) -> Float[Array, "band region sector"]:
        if self.households is None:
            return jnp.ones((1, 1, 1))
        return self._of("households")[:, self._band_of(y.economy)[y.rules.bands[0]]].swapaxes(0, 1)

    def _spending(self, y: Year) -> tuple[BySector, BySector, BySector]:
        return (
            (y.spent_by_band[..., None] * self._by_band(y)).sum(axis=0),
            y.received("purchases")[:, None] * self._of("government"),
            (y.investment_price * y.investment)[:, None] * self._of("investment"),
        )


def _price(shares: Array, log_bundles: BySector) -> Array:
    return jnp.exp((shares * log_bundles).sum(axis=-1))
