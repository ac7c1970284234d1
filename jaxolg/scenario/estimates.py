"""First guesses of what only a fit can settle, from the capital that investment implies."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxolg import blocks
from jaxolg.economy import Economy
from jaxolg.readers.accounts.sectors import HOUSEHOLDS, INVESTMENT, SectorFlows
from jaxolg.scenario.shares import value

DISCOUNTS = np.linspace(0.3, 1.3, 501)  # the last is the most that a fit may use
HIGHEST_TAX = 0.6  # on what capital earns after depreciation


class Stocks(NamedTuple):
    """By region."""

    labor: np.ndarray
    capital: np.ndarray
    interest_rate: np.ndarray


def people(economy: Economy, year: int) -> np.ndarray:
    """By region, group and age. A projected population is taken as it starts."""
    counts = value(economy, "population.counts")
    if isinstance(economy.population, blocks.GivenPopulation):
        return np.asarray(economy.population.interpolate(counts, np.array(year)))
    even = np.ones(economy.shape(("region", "group", "age")))
    if counts is not None:
        return economy.population.of_model_ages(economy, counts)
    entrants = value(economy, "population.entrants")
    if entrants is None:
        return even / even.sum()
    return even * entrants[0, :, None, None] / even.shape[1]


def _worked(economy: Economy) -> np.ndarray:
    """Efficiency units for each participant, by group and age."""
    hours = value(economy, "household.consumption_weight", 1.0) * economy.ages.working
    if economy.human_capital is not None:
        return hours * np.ones((len(economy.groups), 1))
    groups = value(economy, "household.group_efficiency")
    return hours * np.outer(groups, value(economy, "household.efficiency"))


def stocks(flows: SectorFlows, economy: Economy) -> Stocks:
    """Investment makes up for depreciation, trend growth and the growth of labor."""
    units = _worked(economy) * value(economy, "household.participation")[:, None]
    year, wear = economy.time.first_year, value(economy, "firm.depreciation")
    labor, later = (_labor(economy, people(economy, y) * units) for y in (year, year + 1))
    growth = np.clip(later / labor - 1, -0.02, 0.04) + value(economy, "firm.trend_growth")
    capital = flows.spending(INVESTMENT) / np.maximum(wear + growth, 0.01)
    rents = (_capital_share(economy) * flows.value_added).sum(axis=1)
    return Stocks(labor, capital, rents / capital - wear)


def _labor(economy: Economy, units: np.ndarray) -> np.ndarray:
    """The firms' aggregate of efficiency units by region, group and age."""
    skills = economy.labor
    if not isinstance(skills, blocks.TwoSkills) or any(skills.problems()):
        return units.sum(axis=(1, 2))
    high = np.isin(economy.groups, skills.high_skilled)
    supply = np.stack([units[:, chosen].sum(axis=(1, 2)) for chosen in (high, ~high)])
    skills = skills.replaced(efficiency=value(economy, "labor.efficiency"))
    wages = skills.relative_wages(jnp.log(supply[:1] / supply[1:]), jnp.zeros(supply.shape))
    return np.sum(np.asarray(wages) * supply, axis=0)


def _capital_share(economy: Economy) -> np.ndarray:
    return value(economy, "firm.capital_share").reshape(len(economy.regions), -1)


def direct_taxes(flows: SectorFlows, economy: Economy) -> dict[str, np.ndarray]:
    """Households' taxes fall on wages, and enterprises' on interest, if there is enough of it."""
    if not (flows.wage_taxes.any() or flows.capital_taxes.any()):
        return {}
    _, capital, rate = stocks(flows, economy)
    wages = flows.labor.sum(axis=1)
    if flows.capital_taxes.any() and np.all(
        abs(flows.capital_taxes) < HIGHEST_TAX * rate * capital
    ):
        on_interest = {"government.capital_tax": flows.capital_taxes / (rate * capital)}
        return on_interest | {"government.wage_tax": flows.wage_taxes / wages}
    return {"government.wage_tax": (flows.wage_taxes + flows.capital_taxes) / wages}


def guesses(flows: SectorFlows, economy: Economy) -> dict[str, np.ndarray]:
    held = stocks(flows, economy)
    wealth = wealth_by_discount(flows, economy)
    found = {
        "firm.productivity": _productivity(flows, economy, held),
        "household.discount": np.array(DISCOUNTS[np.argmax(np.append(wealth[:-1] >= 1, True))]),
    }
    if value(economy, "capital_market.wedge") is not None:
        last = held.interest_rate[-1] - value(economy, "capital_market.wedge")[-1]
        bonds = value(economy, "world.interest_rate", last)
        found["capital_market.wedge"] = (held.interest_rate - bonds).round(12)
    return found


def _productivity(flows: SectorFlows, economy: Economy, held: Stocks) -> np.ndarray:
    """At which each good costs 1, when the factors earn what the table says."""
    share, made = _capital_share(economy), flows.output > 0
    rent = ((share * flows.value_added).sum(axis=1) / held.capital)[:, None]
    wage = (((1 - share) * flows.value_added).sum(axis=1) / held.labor)[:, None]
    cost = rent**share * wage ** (1 - share) / (share**share * (1 - share) ** (1 - share))
    margin = np.where(made, flows.value_added / np.where(made, flows.output, 1), 1)
    if not flows.sectors:
        return (cost / margin)[:, 0] * (1 - value(economy, "firm.input_share"))
    return cost / margin * (1 - value(economy, "firm.inputs").sum(axis=1))


def wealth_by_discount(flows: SectorFlows, economy: Economy) -> np.ndarray:
    """Roughly what households would hold at each of DISCOUNTS, over the capital and debt to hold.

    They are one life cycle, with the lump sum that pays for the table's consumption.
    """
    held, trend = stocks(flows, economy), 1 + value(economy, "firm.trend_growth")
    counts = people(economy, economy.time.first_year).sum(axis=(0, 1))
    interest = np.average(held.interest_rate, weights=held.capital)
    gross = (1 + interest * (1 - value(economy, "government.capital_tax").mean())) / trend
    earned, working = _worked(economy).mean(axis=0), economy.ages.working
    earned = earned * flows.labor.sum() / (counts @ earned)
    pension = value(economy, "pension.replacement_rate").mean() * earned[working].mean() * ~working
    taxed = value(economy, "government.wage_tax").mean() + counts @ pension / (counts @ earned)
    income, ages = earned * (1 - taxed) + pension, np.arange(len(counts))

    survival = economy.population.of_model_ages(economy, value(economy, "population.survival"))[0]
    weight = value(economy, "household.consumption_weight", 1.0)
    curvature = 1 - weight * (1 - value(economy, "household.risk_aversion"))
    yearly = np.log(np.outer(DISCOUNTS * gross * trend ** (1 - curvature), np.r_[1, survival[:-1]]))
    logs = np.cumsum(yearly, axis=1) / max(curvature, 0.5)
    spent = np.exp(logs - logs.max(axis=1, keepdims=True))
    spent *= flows.spending(HOUSEHOLDS).sum() / (spent @ counts)[:, None]
    present = gross**-ages
    saved = income - spent
    saved -= (saved @ present / present.sum())[:, None]
    assets = np.cumsum(saved * present, axis=1)[:, :-1] / present[:-1] / trend
    debt = (value(economy, "budget.debt", 0.0) * flows.gdp).sum()
    return assets @ counts[1:] / max(held.capital.sum() + debt, 1e-3 * held.capital.sum())
