"""One year's prices, from its unknowns, and what they mean for a household."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array, Float

from jaxolg.blocks.household import IfUsed
from jaxolg.blocks.pension import PensionYear
from jaxolg.economy import Economy
from jaxolg.equilibrium.unknowns import Unknowns, unpack

Regional = Float[Array, " region"]
ByGroup = Float[Array, "region group"]
ByKind = Float[Array, "kind region"]


class Prices(NamedTuple):
    """All in the numeraire."""

    unknowns: Unknowns
    capital_ratio: Regional
    good: Regional
    log_bundles: Float[Array, "3 region"]  # inputs, consumption, investment
    bundles: Float[Array, "3 region"]
    rental_rate: Regional
    interest_rate: Regional
    gross_return: Regional  # after tax
    labor: Regional  # the price of L
    relative_wages: ByKind
    wage: ByKind
    group_wage: ByGroup  # one wage for all of a group's ages
    typical_pay: Regional  # the unit in which the solver measures lump sums
    transfers: Regional


class Signals(NamedTuple):
    """All that households see of the equilibrium. Each leaf ends in axes region and group."""

    wage: Float[Array, "band region group"]
    labor_tax: ByGroup
    gross_return: ByGroup
    investment_price: ByGroup
    consumption_price: ByGroup
    transfers: ByGroup | None
    pension_wage: ByGroup | None
    log_capital_ratio: IfUsed
    entry_level: ByGroup | None


class Terms(NamedTuple):
    """The signals, worked into what the loop over ages needs. Powers are taken here, by year."""

    wage: Array
    net_wage: Array
    subsidy: IfUsed  # for a unit of human capital spent in education
    transfers: Array | None
    consumer_price: Array
    to_assets: Array  # next year's detrended capital that a unit of the numeraire buys
    asset_growth: Array
    level_growth: Array  # the Euler equation's interest term
    level_shift: Array  # and its term in the price of consumption
    appeal: IfUsed
    pension: Any
    learning: IfUsed
    entry_level: Array | None


def or_zero(value: Array | None) -> Array | float:
    return 0.0 if value is None else value


@jax.jit
def quote(economy: Economy, x: Array, base: ByKind) -> tuple[Prices, Signals]:
    u = unpack(economy, x)
    trade, firm, government = economy.trade, economy.firm, economy.government
    log_bundles = trade.log_prices(u.price)
    bundles, good, capital_ratio = jnp.exp(log_bundles), jnp.exp(u.price), jnp.exp(u.capital_ratio)
    rental_rate, labor = firm.factor_prices(capital_ratio, good, bundles[0])
    interest_rate = rental_rate / bundles[2] - firm.depreciation
    gross_return = 1 + (1 - government.capital_tax - or_zero(u.education_tax)) * interest_rate

    relative_wages = economy.labor.staffed(economy.ages).relative_wages(u.labor_mix, base)
    wage = relative_wages * labor
    kind_of = economy.labor.kind_of(economy.ages, economy.groups)
    cell_wage = wage[kind_of].swapaxes(1, 2)
    shape = cell_wage.shape[1:]

    def by_group(value: Regional) -> ByGroup:
        return jnp.broadcast_to(value[:, None], shape)

    group_wage = cell_wage[0] if len(kind_of) == 1 else by_group(labor)
    studies = economy.human_capital is not None
    typical_pay = wage.mean(axis=0) * (jnp.exp(u.entry_level).mean(axis=0) if studies else 1)
    transfers = or_zero(u.transfers) * typical_pay
    payroll_tax = government.wage_tax + u.contribution_rate
    signals = Signals(
        wage=cell_wage,
        labor_tax=by_group(payroll_tax + or_zero(u.education_tax) - or_zero(u.rebate)),
        gross_return=by_group(gross_return),
        investment_price=by_group(bundles[2]),
        consumption_price=by_group(bundles[1]),
        transfers=None if u.transfers is None else by_group(transfers),
        pension_wage=by_group(1 - payroll_tax) * group_wage if economy.pension.uses_wage else None,
        log_capital_ratio=by_group(u.capital_ratio) if studies else None,
        entry_level=jnp.exp(u.entry_level.T) if studies else None,
    )
    prices = Prices(
        u,
        capital_ratio,
        good,
        log_bundles,
        bundles,
        rental_rate,
        interest_rate,
        gross_return,
        labor,
        relative_wages,
        wage,
        group_wage,
        typical_pay,
        transfers,
    )
    return prices, signals


@jax.jit
def terms(economy: Economy, signals: Signals) -> Terms:
    household, government, learner = economy.household, economy.government, economy.human_capital
    growth = 1 + economy.firm.trend_growth
    net_wage = (1 - signals.labor_tax) * signals.wage
    subsidy = government.education_subsidy * signals.wage
    consumer_price = (1 + government.consumption_tax[:, None]) * signals.consumption_price
    asset_growth = signals.gross_return / growth
    pension_wage = signals.pension_wage
    pension_year = PensionYear(
        signals.consumption_price,
        None if pension_wage is None else pension_wage * household.group_efficiency,
        int(economy.ages.working.sum()),
    )
    result = Terms(
        wage=signals.wage,
        net_wage=net_wage,
        subsidy=subsidy if learner else None,
        transfers=signals.transfers,
        consumer_price=consumer_price,
        to_assets=1 / (growth * signals.investment_price),
        asset_growth=asset_growth,
        level_growth=jnp.log(asset_growth) / household.risk_aversion,
        level_shift=jnp.log(signals.investment_price / consumer_price) / household.risk_aversion,
        appeal=household.appeal(net_wage, subsidy, consumer_price),
        pension=economy.pension.terms(pension_year),
        learning=learner.learning(signals.log_capital_ratio) if learner else None,
        entry_level=signals.entry_level,
    )
    return jax.tree.map(lambda term: jnp.broadcast_to(term, signals.wage.shape), result)
