"""Capital that moves between regions, and abroad if there is a world."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.base import NON_NEGATIVE, Block, Failure, Whole, parameter
from jaxolg.blocks.protocol import Asset, Quantity, Remember, Report, Unknown
from jaxolg.blocks.year import Regional, Year

USUAL_SLOPE = 0.03  # of the return on capital in f. The last year's equation is scaled to match


class CapitalMarket(Block):
    """Capital moves until (1 + r') PI' / PI = 1 + i + wedge - premium * f.

    f is a region's claims on others at the year's end, over its GDP. The bond rate i is the
    world's, or without a world that at which the claims sum to 0.
    """

    wedge: Regional = parameter(
        "What capital must earn beyond the bond rate.", "region", default=0.0, dated=True
    )
    premium: Regional = parameter(
        "How much more it must earn for each GDP's worth of foreign debt. 0 is perfect mobility.",
        "region",
        domain=NON_NEGATIVE,
        default=0.0,
        dated=True,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Unknown("foreign_assets_ratio", "the flow of capital", self._gap, local=True)
        yield Asset("foreign_assets", "world", _claims, _gross_return)
        if economy.world is None:
            yield Unknown("bond_rate", "the market for bonds", _net_claims, (), self._guess)
        else:
            yield Quantity("bond_rate", lambda y: economy.world.interest_rate)
        yield Remember("bond_rate", ())
        yield from map(Remember, ("interest_rate", "investment_price"))
        yield Report(
            "foreign_assets_ratio",
            "Net claims on other regions and abroad, at the year's end",
            "share of GDP",
        )
        yield Report("bond_rate", "The interest rate on those claims", "share a year", ())

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if economy.world is not None and economy.world.interest_rate is None:
            yield "world.interest_rate is missing, and the capital market needs it"

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        if failure.unknown in ("foreign_assets_ratio", "excess_return", "bond_rate"):
            yield (
                "At this interest rate, households may save or borrow without bound. Try a "
                "capital_market.premium above 0, or another world.interest_rate or wedge."
            )

    def _guess(self, y: Year) -> Array:
        return (y.likely_interest_rate - self.wedge).mean()

    def _gap(self, y: Year) -> Regional:
        earned = (1 + y.next.interest_rate) * y.next.investment_price / y.investment_price
        asked = 1 + y.bond_rate + self.wedge - self.premium * y.foreign_assets_ratio
        # In the horizon's last year, claims for each person and the bond rate stay as they were.
        more_people = y.total("people").sum() / y.total("people", last=True).sum()
        kept = y.last.foreign_assets * y.last.investment_price * more_people
        moved = (USUAL_SLOPE + self.premium) * (y.foreign_assets_ratio - y.growth * kept / y.gdp)
        moved -= y.bond_rate - y.last.bond_rate if y.economy.world is None else 0.0
        return jnp.where(y.date.is_final, moved, earned - asked) / (1 + self.premium)


def _claims(y: Year) -> Regional:
    return y.foreign_assets_ratio * y.gdp / (y.growth * y.investment_price)


def _gross_return(y: Year) -> Regional:
    return (1 + y.last.bond_rate) * y.last.investment_price / y.investment_price


def _net_claims(y: Year) -> Array:
    return y.foreign_assets_ratio @ y.gdp / y.gdp.sum()
