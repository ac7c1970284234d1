"""Firms: one good a region, or one for each sector, from capital, labor and intermediate inputs."""

from collections.abc import Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, Float

from jaxolg.blocks.base import (
    ABOVE_MINUS_ONE,
    BELOW_ONE,
    BY_SECTOR,
    FRACTION,
    NON_NEGATIVE,
    PART,
    POSITIVE,
    SHARE,
    Block,
    Whole,
    is_traced,
    nonzero,
    parameter,
)
from jaxolg.blocks.industries import declare_industries
from jaxolg.blocks.protocol import Payment, Quantity, Report, Unknown
from jaxolg.blocks.year import Regional, Year, by_region


class Firm(Block):
    """Y = A K^α L^(1-α) / (1 - z), with z units of the input bundle for each unit of Y.

    Factors earn their marginal products, found by differentiating `value_added`. So another
    technology with constant returns needs only that one method.
    """

    productivity: Regional = parameter(
        "Total factor productivity.",
        "region",
        domain=POSITIVE,
        symbol="A",
        default=1.0,
        by_sector=BY_SECTOR,
    )
    capital_share: Regional = parameter(
        "Capital's share of value added.",
        "region",
        domain=FRACTION,
        symbol="alpha",
        by_sector=BY_SECTOR | {"domain": PART},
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
    inputs: Float[Array, "region good sector"] | None = parameter(
        "With sectors: units of each good's input bundle for a unit of each sector's output.",
        "region",
        "good",
        "sector",
        domain=NON_NEGATIVE,
        symbol="z",
        default=None,
    )
    output_tax: Regional = parameter(
        "The tax on output, as a share of its price.",
        "region",
        domain=BELOW_ONE,
        default=0.0,
        by_sector=BY_SECTOR,
        dated=True,
    )
    trend_growth: Float[Array, ""] = parameter(
        "The yearly growth of labor's productivity. Amounts per person are divided by this trend.",
        domain=ABOVE_MINUS_ONE,
        symbol="g",
        default=0.0,
        by_year=False,
    )

    def declare(self, economy: Whole) -> Iterator[Any]:
        yield Unknown(
            "log_capital_ratio", "the capital market", _capital_gap, guess=self._guess, local=True
        )
        yield Quantity("capital_ratio", lambda y: jnp.exp(y.log_capital_ratio))
        yield Quantity("growth", lambda y: 1 + self.trend_growth)
        yield Quantity("price", lambda y: jnp.exp(y.log_price))
        # The last region gives the numeraire, and Walras' law clears one of its markets.
        last = np.arange(len(economy.regions)) == len(economy.regions) - 1
        yield Quantity("left_out", lambda y: last)
        yield Quantity(
            "interest_rate", lambda y: y.rental_rate / y.investment_price - self.depreciation
        )
        yield Quantity(
            "investment", lambda y: y.growth * y.next_capital - (1 - self.depreciation) * y.capital
        )
        yield Payment("wear", "capital", "investment", self._wear)
        yield Payment("output_taxes", "firms", "government", lambda y: self.output_tax * y.sales)
        yield Quantity("gdp", lambda y: y.value_added + by_region(y.output_taxes))
        yield from _reports()
        yield from declare_industries() if economy.sectors else self._one_good()

    def conflicts(self, economy: Whole) -> Iterator[str]:
        if not economy.sectors:
            return
        if nonzero(self.input_share):
            yield "firm.input_share is for an economy without sectors. Give firm.inputs instead"
        if type(self).value_added is not Firm.value_added:
            yield "firm has its own value_added, but sectors need Cobb-Douglas firms"
        if is_traced((self.inputs, self.capital_share)):
            return
        shape = economy.shape(("region", "good", "sector"))
        used = np.broadcast_to(0.0 if self.inputs is None else self.inputs, shape).sum(axis=1)
        for index in np.argwhere(used >= 1):
            where = economy.place(("region", "sector"), tuple(index))
            yield f"firm.inputs{where} sum to {used[tuple(index)]:.4g}, which leaves no value added"
        if not np.broadcast_to(self.capital_share, used.shape).any(axis=1).all():
            yield "firm.capital_share must be above 0 in some sector of every region"

    def _one_good(self) -> Iterator[Any]:
        # A block that adds a factor adjusts these two: what it does to output, and the share of
        # value added that it leaves to capital and labor.
        yield Quantity("technology", lambda y: 1.0)
        yield Quantity("factor_share", lambda y: 1.0)
        yield Unknown("log_price", "the goods market", _goods_gap)
        yield Quantity("net_price", lambda y: (1 - self.output_tax) * y.price)
        yield Quantity("margin", lambda y: y.net_price - self.input_share * y.input_price)
        yield Quantity(
            "likely_capital_ratio", lambda y: self.capital_ratio_at(y.likely_interest_rate)
        )
        yield Quantity("factor_prices", self._factor_prices)
        yield Quantity("rental_rate", lambda y: y.factor_prices[0])
        yield Quantity("labor_price", lambda y: y.factor_prices[1])
        yield Quantity("output", lambda y: y.technology * self.output(y.capital_ratio) * y.labor)
        yield Quantity("inputs", lambda y: self.input_share * y.output)
        yield Quantity("input_flows", lambda y: y.inputs[:, None, None])
        yield Quantity("net_output", lambda y: y.output - y.inputs)
        yield Quantity("value_added", lambda y: y.margin * y.output)
        yield Quantity("sales", lambda y: y.price * y.output)
        yield Quantity("unsold", lambda y: y.price * (y.output - y.demand))
        yield Payment("wage_bill", "firms", "labor", lambda y: y.earnings)
        yield Payment("rents", "firms", "capital", lambda y: y.rental_rate * y.capital)
        yield Quantity("walras_gap", lambda y: -y.unsold.sum() / y.sales.sum())

    def _factor_prices(self, y: Year) -> tuple[Regional, Regional]:
        rent, wage = self.factor_prices(y.capital_ratio, y.net_price, y.input_price)
        return y.technology * y.factor_share * rent, y.technology * y.factor_share * wage

    def _wear(self, y: Year) -> Regional:
        return self.depreciation * y.investment_price * y.capital

    def _guess(self, y: Year) -> Regional:
        return jnp.log(y.likely_capital_ratio)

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


def _capital_gap(y: Year) -> Regional:
    """Near 0, the log of demand over supply, which suits a log unknown and can save a step.

    Far from 0 it is linear, since households may on balance be in debt.
    """
    gap = 1 - y.capital / (y.capital_ratio * y.labor)
    return gap / (1 - jnp.clip(gap, -1, 1) / 2)


def _goods_gap(y: Year) -> Regional:
    """Each market is measured against the numeraire's, and Walras' law then clears them all.

    If that one were only left out, a small region's would bear the errors of all the others, and a
    path with 51 regions would take half as many Jacobian products again.
    """
    gap = y.unsold / y.sales
    return jnp.where(y.left_out, y.log_price, gap - gap[-1] * y.left_out[-1])


def _reports() -> Iterator[Report]:
    def per_head(name: str) -> Any:
        return lambda y: getattr(y, name) / y.total("people")

    each = "goods per person"
    yield Report("output", "Gross output, Y", "units of the region's good")
    yield Report(
        "output_per_head", "Gross output over all people", each, formula=per_head("output")
    )
    yield Report(
        "value_added_per_head", "(1 - z) Y over all people", each, formula=per_head("net_output")
    )
    yield Report("gdp", "GDP at purchasers' prices", "numeraire")
    yield Report("capital", "Capital at the start of the year, K", "investment bundles")
    yield Report("capital_ratio", "Capital over the firm's labor, K/L", "bundles per unit of labor")
    yield Report("investment", "Gross investment", "investment bundles")
    yield Report("price", "The price of the region's good", "numeraire")
    yield Report("rental_rate", "The rent of a unit of capital", "numeraire")
    yield Report("interest_rate", "The return on capital, net of depreciation", "share a year")
    yield Report(
        "walras_gap", "Excess demand that is left to Walras' law", "share of national output", ()
    )
