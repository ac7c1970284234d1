"""Each region's taxes and spending, and the national education subsidy."""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    ABOVE_MINUS_ONE,
    BELOW_ONE,
    PART,
    Block,
    Failure,
    Whole,
    needs_grid,
    parameter,
)
from jaxolg.blocks.protocol import Adjust, Payment, Quantity, Report
from jaxolg.blocks.year import Regional, Year

OWN_OUTLAYS = ("government_purchases", "government_lump_sums")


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
    progressivity: Regional | None = parameter(
        "With risk: earnings after tax rise by 1 less this for each 1% before it. By default, 0.",
        "region",
        domain=PART,
        default=None,
    )

    def conflicts(self, economy: Whole) -> Iterator[str]:
        yield from needs_grid(economy, "government.progressivity", self.progressivity)

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Quantity("wage_tax", lambda y: self.wage_tax)
        yield Quantity("capital_tax", lambda y: self.capital_tax)
        yield Quantity("consumption_tax", lambda y: self.consumption_tax)
        yield Adjust("labor_tax", lambda y, tax: tax + y.wage_tax)
        yield Adjust("interest_tax", lambda y, tax: tax + y.capital_tax)
        yield _tax("wage_taxes", lambda y: y.wage_tax * y.earnings)
        yield _tax("capital_taxes", lambda y: y.capital_tax * y.interest_income)
        yield _tax("consumption_taxes", lambda y: y.consumption_tax * y.consumption_value)
        yield Adjust("gdp", lambda y, gdp: gdp + y.consumption_taxes)
        yield Quantity("revenue", lambda y: y.received("government"))
        yield Payment(OWN_OUTLAYS[0], "government", "purchases", lambda y: self._outlays(y)[0])
        if self.spending_share is not None:
            yield Payment(OWN_OUTLAYS[1], "government", "lump_sums", lambda y: self._outlays(y)[1])
        yield Report("revenue", "Taxes and tariffs, without pension contributions", "numeraire")
        yield Report("government_purchases", "The government's purchases", "numeraire")
        yield Report(
            "government_spending",
            "The government's purchases, in goods",
            "consumption bundles",
            formula=lambda y: y.government_purchases / y.government_price,
        )

    def advice(self, economy: Whole, failure: Failure) -> Iterator[str]:
        contribution = np.nan_to_num(failure.values.get("contribution", 0.0)).max()
        if (taken := np.max(self.wage_tax) + contribution) > 0.9:
            yield (
                "government.wage_tax and pension contributions may take the whole wage: "
                f"{taken:.0%} where the search ended."
            )

    def _outlays(self, y: Year) -> tuple[Regional, Regional]:
        return self.budget(y.balance("government", without=OWN_OUTLAYS), y.value_added)

    def budget(self, revenue: Regional, value_added: Regional) -> tuple[Regional, Regional]:
        """Spending on the consumption bundle, and what is paid out to households."""
        if self.spending_share is None:
            return revenue, jnp.zeros_like(revenue)
        spending = self.spending_share * value_added
        return spending, revenue - spending


def _tax(name: str, formula: Any) -> Payment:
    return Payment(name, "households", "government", formula)
