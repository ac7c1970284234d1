"""Firms in several sectors, which buy from each other and share a region's capital and labor.

Y[s] = A[s] K[s]^α[s] L[s]^(1-α[s]) / (1 - Σ_k z[k,s])

Each sector's price is an unknown, at which it breaks even, and so are its sales, which clear its
market. Sales are not in logs, since a region may lack a sector.
"""

from collections.abc import Iterator
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.protocol import Limit, Payment, Quantity, Report, Unknown
from jaxolg.blocks.year import BySector, Regional, Year

AXES = ("region", "sector")


def declare_industries() -> Iterator[Any]:
    yield Unknown("log_price", "a sector's costs", _profit, AXES)
    yield Unknown("relative_sales", "the goods market", _unsold, AXES, _likely_sales)
    yield Unknown(
        "factor_ratio", "the sectors' use of capital", _capital_gap, guess=_odds, log=True
    )
    yield Unknown("labor_price", "the labor market", _labor_gap, scale=_average_wage, log=True)
    yield Quantity("rental_rate", lambda y: y.factor_ratio * y.labor_price / y.capital_ratio)
    yield Quantity("likely_capital_ratio", _likely_capital_ratio)
    yield Quantity("input_cost", lambda y: (_inputs(y) * y.input_price[..., None]).sum(axis=1))
    yield Quantity("sales", lambda y: y.relative_sales * y.earnings[:, None])
    yield Quantity("sector_output", lambda y: y.sales / y.price)
    yield Quantity("input_flows", lambda y: _inputs(y) * y.sector_output[:, None])
    yield Quantity("inputs", lambda y: y.input_flows.sum(axis=2))
    yield Quantity("sector_value_added", _value_added)
    yield Quantity("value_added", lambda y: y.sector_value_added.sum(axis=1))
    yield Quantity("output", lambda y: y.sector_output.sum(axis=1))
    yield Quantity("net_output", lambda y: y.output - y.inputs.sum(axis=1))
    yield Payment("rents", "firms", "capital", lambda y: _alpha(y) * y.sector_value_added)
    yield Payment("wage_bill", "firms", "labor", lambda y: y.sector_value_added - y.rents)
    yield Quantity("walras_gap", lambda y: -_idle(y)[-1] / y.sales.sum())
    yield Limit(
        lambda y: y.relative_sales.min(axis=1) > -1e-9,
        "a sector's output would be negative, since its buyers would sell back their capital",
    )
    yield from _reports()


def _alpha(y: Year) -> BySector:
    return y.economy.firm.capital_share


def _inputs(y: Year) -> Float[Array, "region good sector"]:
    given = y.economy.firm.inputs
    return jnp.zeros(y.economy.shape(("region", "good", "sector"))) if given is None else given


def _value_added(y: Year) -> BySector:
    return (1 - y.economy.firm.output_tax) * y.sales - y.input_cost * y.sector_output


def _profit(y: Year) -> BySector:
    firm, alpha = y.economy.firm, _alpha(y)
    share_of_rent = jnp.where(alpha > 0, alpha, 1.0)
    log_cost = alpha * jnp.log(y.rental_rate[:, None] / share_of_rent)
    log_cost += (1 - alpha) * jnp.log(y.labor_price[:, None] / (1 - alpha))
    factor_cost = (1 - _inputs(y).sum(axis=1)) * jnp.exp(log_cost) / firm.productivity
    return y.log_price - jnp.log((y.input_cost + factor_cost) / (1 - firm.output_tax))


def _unsold(y: Year) -> BySector:
    return y.relative_sales - y.price * y.demand / y.earnings[:, None]


def _capital_gap(y: Year) -> Regional:
    return 1 - y.rents.sum(axis=1) / (y.factor_ratio * y.earnings)


def _idle(y: Year) -> Regional:
    return y.earnings - y.wage_bill.sum(axis=1)


def _labor_gap(y: Year) -> Regional:
    """Without a world, the geometric mean of the last region's prices is the numeraire."""
    return jnp.where(y.left_out, y.log_price.mean(axis=1), _idle(y) / y.earnings)


def _average(y: Year) -> tuple[Regional, Regional]:
    """The capital share and productivity of an average sector, which give scales and guesses."""
    return _alpha(y).mean(axis=1), jnp.exp(jnp.log(y.economy.firm.productivity).mean(axis=1))


def _average_wage(y: Year) -> Regional:
    alpha, productivity = _average(y)
    return (1 - alpha) * productivity * jnp.exp(alpha * y.log_capital_ratio)


def _likely_capital_ratio(y: Year) -> Regional:
    alpha, productivity = _average(y)
    rent = jnp.maximum(y.likely_interest_rate + y.economy.firm.depreciation, 0.02)
    return (alpha * productivity / rent) ** (1 / (1 - alpha))


def _odds(y: Year) -> Regional:
    return 1 / (1 - _average(y)[0]) - 1


def _likely_sales(y: Year) -> BySector:
    return 1 / ((1 - _alpha(y)) * (1 - _inputs(y).sum(axis=1)) * len(y.economy.sectors))


def _reports() -> Iterator[Report]:
    def labor(y: Year) -> BySector:
        return y.wage_bill / y.labor_price[:, None]

    def mean_price(y: Year) -> Regional:
        return y.sales.sum(axis=1) / y.output

    yield Report("price", "The mean price of the region's goods", "numeraire", formula=mean_price)
    yield Report("sector_output", "A sector's gross output", "units of its good", AXES)
    yield Report(
        "sector_price", "The price of a sector's good", "numeraire", AXES, lambda y: y.price
    )
    yield Report("sector_value_added", "A sector's value added", "numeraire", AXES)
    yield Report("sector_labor", "The labor that a sector uses", "efficiency units", AXES, labor)
