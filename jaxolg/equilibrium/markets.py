"""One year's market-clearing conditions and accounts, for steady states and paths alike."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxolg.blocks.estates import Wealth
from jaxolg.blocks.numerics import ratio
from jaxolg.economy import Economy
from jaxolg.equilibrium.prices import ByGroup, ByKind, Prices, Regional, Signals, or_zero
from jaxolg.equilibrium.totals import Carried, Totals
from jaxolg.equilibrium.unknowns import Unknowns, layout
from jaxolg.equilibrium.variables import aggregates


class Accounts(NamedTuple):
    """A year's quantities and values, by region."""

    supply: ByKind
    labor: Regional
    capital: Regional
    output: Regional
    value_added: Regional
    earnings: Regional
    interest: Regional
    consumption: Regional
    investment: Regional
    pool: Regional
    spending: Regional
    surplus: Regional


@jax.jit
def clear(
    economy: Economy,
    prices: Prices,
    signals: Signals,
    base: ByKind,
    now: Totals,
    before: Carried,
    given_entry: ByGroup,
) -> tuple[Array, Array]:
    """The residuals and reported values. `given_entry` overrides transmission where above 0."""
    u, books = prices.unknowns, _accounts(economy, prices, now, before)
    use = economy.estates.share_out(books.pool)
    excess = _demand(economy, prices, books, use.outside) - books.output
    earnings = books.earnings.sum()
    labor = economy.labor.staffed(economy.ages)
    residual = Unknowns(
        capital_ratio=_shortfall(books.capital / (prices.capital_ratio * books.labor)),
        labor_mix=None if u.labor_mix is None else labor.imbalance(u.labor_mix, books.supply, base),
        entry_level=None,
        transfers=(prices.transfers - (use.lump_sum + books.surplus) / now.participants.sum(axis=1))
        / prices.typical_pay,
        contribution_rate=u.contribution_rate - now.pensions.sum() / earnings,
        education_tax=None,
        rebate=or_zero(u.rebate) - use.rebate.sum() / earnings,
        migration_rate=None,
        # The last region's good is the numeraire, and Walras' law clears its market.
        price=jnp.append(-(excess / books.output)[:-1], u.price[-1]),
    )
    if economy.human_capital is not None:
        inherited = economy.human_capital.inherited(before.mean_human_capital)
        studied = jnp.where(now.workers > 0, now.human_capital, 0.0) - now.labor
        subsidies = (economy.government.education_subsidy * signals.wage * studied).sum()
        residual = residual._replace(
            entry_level=u.entry_level
            - jnp.log(jnp.where(given_entry > 0, given_entry, inherited)).T,
            education_tax=u.education_tax - subsidies / (earnings + books.interest.sum()),
        )
    if economy.migration is not None:
        rate = economy.migration.worker_rate(prices.group_wage[:, 0], economy.regions)
        residual = residual._replace(migration_rate=u.migration_rate - rate * len(economy.ages.all))
    walras_gap = prices.good[-1] * excess[-1] / (prices.good @ books.output)
    values = _values(economy, prices, base, books, now) | {"walras_gap": walras_gap}
    return layout(economy).pack(residual._asdict()), aggregates(economy).pack(values)


def labor_supply(economy: Economy, totals: Totals) -> ByKind:
    kind_of = economy.labor.kind_of(economy.ages, economy.groups)
    member = np.equal.outer(range(len(economy.labor.kinds(economy.ages))), kind_of)
    return (member[:, :, None] * totals.labor).sum(axis=(1, 3))


def _shortfall(supply_over_demand: Array) -> Array:
    """Near 1, minus the logarithm, which suits a log unknown and can save a Newton step.

    Far from 1 it is linear, since households may on balance be in debt.
    """
    gap = 1 - supply_over_demand
    return gap / (1 - jnp.clip(gap, -1, 1) / 2)


def _accounts(economy: Economy, prices: Prices, now: Totals, before: Carried) -> Accounts:
    firm, estates = economy.firm, economy.estates
    input_price, consumption_price, investment_price = prices.bundles
    supply = labor_supply(economy, now)
    labor = (prices.relative_wages * supply).sum(axis=0)
    output = firm.output(prices.capital_ratio) * labor
    value_added = (prices.good - firm.input_share * input_price) * output

    old, new = (Wealth(t.saved.sum(axis=1), t.held.sum(axis=1)) for t in (before, now))
    capital, growth = estates.capital(old), 1 + firm.trend_growth
    investment = growth * estates.capital(new) - (1 - firm.depreciation) * capital

    def worth(left_now: Regional, left_before: Regional) -> Regional:
        return investment_price * estates.value(left_now, left_before, growth, prices.gross_return)

    pool = worth(new.saved - new.held, old.saved - old.held)
    if economy.migration is not None and now.moved is not None and before.moved is not None:
        moved = worth(now.moved.sum(axis=1), before.moved.sum(axis=1))
        pool += economy.migration.net_gain(moved[:, None], economy.regions)[:, 0]

    earnings, consumption = prices.labor * labor, now.consumption.sum(axis=1)
    interest = prices.interest_rate * investment_price * capital
    revenue = economy.government.revenue(earnings, interest, consumption_price * consumption)
    return Accounts(
        supply,
        labor,
        capital,
        output,
        value_added,
        earnings,
        interest,
        consumption,
        investment,
        pool,
        *economy.government.budget(revenue, value_added),
    )


def _demand(economy: Economy, prices: Prices, books: Accounts, leaving: Regional) -> Regional:
    inputs = economy.firm.input_share * books.output
    consumption = books.consumption + (books.spending + leaving) / prices.bundles[1]
    quantities = jnp.stack([inputs, consumption, books.investment])
    return economy.trade.demand(prices.unknowns.price, prices.log_bundles, quantities)


def _values(
    economy: Economy, prices: Prices, base: ByKind, books: Accounts, now: Totals
) -> dict[str, Array | None]:
    u, people, retired = prices.unknowns, now.people.sum(axis=1), now.retired.sum(axis=1)
    by_kind = len(books.supply) > 1
    efficiencies = economy.labor.efficiencies(u.labor_mix, base)
    values = {
        "output": books.output,
        "output_per_head": books.output / people,
        "value_added_per_head": (1 - economy.firm.input_share) * books.output / people,
        "capital": books.capital,
        "capital_ratio": prices.capital_ratio,
        "labor": books.supply.T if by_kind else books.supply[0],
        "consumption": books.consumption,
        "investment": books.investment,
        "government_spending": books.spending / prices.bundles[1],
        "price": prices.good,
        "input_price": prices.bundles[0],
        "consumption_price": prices.bundles[1],
        "investment_price": prices.bundles[2],
        "rental_rate": prices.rental_rate,
        "interest_rate": prices.interest_rate,
        "wage": prices.wage.T if by_kind else prices.wage[0],
        "skill_efficiency": None if efficiencies is None else efficiencies.T,
        "contribution_rate": u.contribution_rate,
        "education_tax": u.education_tax,
        "transfers": prices.transfers,
        "bequests": books.pool,
        "population": people,
        "dependency_ratio": ratio(retired, people - retired),
    }
    if economy.migration is not None:
        origin, _ = economy.migration.links(economy.regions)
        values["migration_rate"] = u.migration_rate @ origin / len(economy.ages.all)
    return values
