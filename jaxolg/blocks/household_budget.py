"""What households see of a year, and their account in it. Other blocks adjust the tax rates.

(1 + g) PI a' = PI R a + (1 - labor tax) w n + other incomes - (1 + consumption tax) PC c
"""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.protocol import Payment, Quantity, Report, Signal, Term
from jaxolg.blocks.year import Year


def declare_budget(household: Any) -> Iterator[Any]:
    yield Quantity("labor_tax", lambda y: 0.0)
    yield Quantity("interest_tax", lambda y: 0.0)
    yield Quantity("subsidy", lambda y: 0.0)
    yield Quantity("gross_return", lambda y: 1 + (1 - y.interest_tax) * y.portfolio_return)
    yield Quantity("typical_pay", lambda y: y.wage.mean(axis=0) * y.typical_units)
    yield Signal("cell_wage", ("band", "region", "group"))
    yield Signal("band_price", ("band", "region"))
    yield from map(Signal, ("labor_tax", "gross_return", "investment_price"))
    yield from _terms(household)
    yield from _account()


def _terms(household: Any) -> Iterator[Any]:
    """Powers are taken here, by year, and not in the loop over ages."""
    gamma = household.risk_aversion
    yield Quantity("net_wage", lambda y: (1 - y.labor_tax[:, None]) * y.cell_wage)
    yield Quantity("consumer_price", lambda y: ((1 + y.consumption_tax) * y.band_price)[..., None])
    yield Quantity("asset_growth", lambda y: y.gross_return[:, None] / y.growth)
    yield Term("wage", lambda y: y.cell_wage)
    yield Term("net_wage", lambda y: y.net_wage)
    yield Term("consumer_price", lambda y: y.consumer_price)
    yield Term("to_assets", lambda y: 1 / (y.growth * y.investment_price[:, None]))
    yield Term("asset_growth", lambda y: y.asset_growth)
    # The Euler equation's terms in the interest rate, and in the price of consumption.
    yield Term("level_growth", lambda y: jnp.log(y.asset_growth) / gamma)
    yield Term(
        "level_shift", lambda y: jnp.log(y.investment_price[:, None] / y.consumer_price) / gamma
    )
    yield Term("appeal", lambda y: household.appeal(y.net_wage, y.subsidy, y.consumer_price))


def _account() -> Iterator[Any]:
    def interest(y: Year) -> Array:
        return y.portfolio_return * y.investment_price * y.wealth

    def saving(y: Year) -> Array:
        return y.investment_price * (y.growth * y.next_wealth - y.wealth)

    yield Quantity("consumption", lambda y: y.total("consumption"))
    yield Quantity("spent_by_band", lambda y: y.band_price * y.totals["consumption"].sum(axis=2))
    yield Quantity("consumption_value", lambda y: y.spent_by_band.sum(axis=0))
    yield Payment("pay", "labor", "households", lambda y: y.earnings)
    yield Payment("interest_income", "capital", "households", interest)
    yield Payment("saving", "households", "investment", saving)
    yield Report("consumption", "Households' consumption", "consumption bundles")
    yield Report(
        "household_spending",
        "Households' spending, with the consumption tax",
        "numeraire",
        formula=lambda y: y.consumption_value + y.consumption_taxes,
    )
