"""A path's payments in every year, with the rates and prices that say who bears them."""

from typing import Any, NamedTuple

import jax.numpy as jnp

from jaxolg.blocks.protocol import Asset, Payment
from jaxolg.blocks.year import Year, by_region
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.record import Record
from jaxolg.equilibrium.years import Moment, Named, Neighbors
from jaxolg.runtime.stage import stage

PUBLIC = ("government", "pensions", "education")  # the accounts of the public sector
RATES = (
    *("wage_tax", "capital_tax", "consumption_tax", "contribution_rate", "education_tax"),
    *("portfolio_return", "investment_price", "band_price", "subsidy"),
    *("gdp", "value_added", "earnings", "interest_income", "consumption_value"),
)


class Ledger(NamedTuple):
    """Every array has the year first, and is by region."""

    payments: Named
    rates: Named  # those of RATES that the economy has
    owed: Any  # public debt with its interest, in the numeraire
    borrowed: Any  # and at the year's end
    gross_return: Any  # on public debt, or else on capital, in bundles
    children: Any


@stage
def ledger(record: Record) -> Ledger:
    outputs, base = record.outputs, record.base
    assert outputs.census is not None

    def remember(economy: Economy, moment: Moment, totals: Named) -> Named:
        return years.remember(economy, base, moment, totals)

    def one_year(economy: Economy, moment: Moment, totals: Named, beside: Neighbors) -> Ledger:
        return _entries(years.year_of(economy, base, moment, totals, beside))

    moments = Moment(record.x.T, record.dates, {})
    totals = years.year_first(outputs.totals | outputs.census.heads)
    kept = years.each_year(record.economy, record.paths, remember, moments, totals)
    beside = years.along_path(record.economy, outputs.before[:2], (totals, kept))
    return years.each_year(record.economy, record.paths, one_year, moments, totals, beside)


def _entries(y: Year) -> Ledger:
    debts, nothing = [a for a in y.rules.of(Asset) if a.issuer in PUBLIC], jnp.zeros(y.gdp.shape)
    return Ledger(
        {each.name: by_region(getattr(y, each.name)) for each in y.rules.of(Payment)},
        {name: getattr(y, name) for name in RATES if name in y.rules.formulas},
        y.investment_price * sum(a.gross_return(y) * getattr(y.last, a.name) for a in debts),
        y.investment_price * y.growth * sum(getattr(y, a.name) for a in debts),
        debts[0].gross_return(y) if debts else 1 + y.interest_rate,
        y.total("children") if "children" in y.totals else nothing,
    )
