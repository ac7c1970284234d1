"""Wealth that loses its owner, because cohorts change size from one year to the next."""

from collections.abc import Iterator
from typing import Any

from jaxtyping import Array

from jaxolg.blocks.base import Block, Whole, option
from jaxolg.blocks.protocol import Adjust, Payment, Pool, Quantity, Report, Unknown
from jaxolg.blocks.year import Regional, Year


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

    def declare(self, economy: Whole) -> Iterator[Any]:
        owned = "held" if self.timing == "same_year" else "saved"
        yield Quantity("wealth", lambda y: y.total(owned, last=True))
        yield Quantity("next_wealth", lambda y: y.total(owned))
        yield Payment("estates_left", "households", "estates", self._unowned)
        yield Quantity("bequests", lambda y: y.received("estates"))
        yield Report("wealth", "Households' wealth at the start of the year", "investment bundles")
        yield Report("bequests", "The pool of estates", "numeraire")
        if self.to != "wage_tax":
            account = "lump_sums" if self.to == "region" else "purchases"
            yield Payment("estates_used", "estates", account, lambda y: y.bequests)
            return
        yield Unknown("rebate", "the estates' rebate", self._rebate_gap, axes=())
        yield Adjust("labor_tax", lambda y, tax: tax - y.rebate)
        yield Payment("estates_used", "estates", "households", lambda y: y.rebate * y.earnings)
        yield Pool("estates")

    def worth(self, y: Year, savings: str) -> Regional:
        """The value in this year's pool of a total of savings, this year's or last year's."""
        if self.timing == "same_year":
            return y.investment_price * y.growth * y.total(savings)
        return y.investment_price * y.gross_return * y.total(savings, last=True)

    def _unowned(self, y: Year) -> Regional:
        return self.worth(y, "saved") - self.worth(y, "held")

    def _rebate_gap(self, y: Year) -> Array:
        return y.rebate - y.bequests.sum() / y.earnings.sum()
