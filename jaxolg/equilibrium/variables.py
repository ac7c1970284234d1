"""The reported variables: their meanings, units and axes."""

from collections.abc import Sequence
from typing import NamedTuple

from jaxolg import blocks
from jaxolg.economy import Economy, names
from jaxolg.equilibrium.unknowns import Axes, Layout
from jaxolg.errors import InputError


class Variable(NamedTuple):
    meaning: str
    unit: str


AGGREGATES = {
    "output": Variable("Gross output, Y", "units of the region's good"),
    "output_per_head": Variable("Gross output over all people", "goods per person"),
    "value_added_per_head": Variable("(1 - z) Y over all people", "goods per person"),
    "capital": Variable("Capital at the start of the year, K", "investment bundles"),
    "capital_ratio": Variable("Capital over the firm's labor, K/L", "bundles per unit of labor"),
    "labor": Variable("Labor supplied, by skill or age band if any", "efficiency units"),
    "consumption": Variable("Households' consumption", "consumption bundles"),
    "investment": Variable("Gross investment", "investment bundles"),
    "government_spending": Variable("The government's purchases", "consumption bundles"),
    "price": Variable("The price of the region's good", "numeraire"),
    "input_price": Variable("The price of the input bundle", "numeraire"),
    "consumption_price": Variable("The price of the consumption bundle, before tax", "numeraire"),
    "investment_price": Variable("The price of the investment bundle", "numeraire"),
    "rental_rate": Variable("The rent of a unit of capital", "numeraire"),
    "interest_rate": Variable("The return on capital, net of depreciation", "share a year"),
    "wage": Variable("The wage, by skill or age band if any", "numeraire per efficiency unit"),
    "skill_efficiency": Variable("The efficiency of each skill, Phi", "index"),
    "contribution_rate": Variable("The national pension contribution", "share of earnings"),
    "education_tax": Variable("The national tax for the education subsidy", "share of income"),
    "transfers": Variable("The lump sum from estates and government", "numeraire per participant"),
    "bequests": Variable("The pool of estates", "numeraire"),
    "population": Variable("People of the model's ages", "units of the population table"),
    "dependency_ratio": Variable("Retired over working-age people", "ratio"),
    "migration_rate": Variable("Workers who leave for the partner region", "share a year"),
    "walras_gap": Variable("Excess demand in the market left out", "share of national output"),
}
DISTRIBUTION = {
    "human_capital": Variable("Workers' mean human capital", "efficiency units"),
    "education_time": Variable("Workers' mean time in education", "share of the year"),
    "hours": Variable("Workers' mean time at work", "share of the year"),
    "mean_utility": Variable("A year's utility over all people; non-participants have 0", "utils"),
    "gini_income": Variable("The Gini of earnings, interest and pensions, over people", "index"),
    "gini_assets": Variable("The Gini of assets at the end of the year, over people", "index"),
    "gini_income_by_cohort": Variable("The Gini of income, each cohort's total a unit", "index"),
    "gini_assets_by_cohort": Variable("The Gini of assets, each cohort's total a unit", "index"),
}
PROFILES = {
    "population_by_age": Variable("People", "units of the population table"),
    "participants_by_age": Variable("People who earn, own and consume", "units of the table"),
    "consumption_by_age": Variable("Consumption", "consumption bundles per participant"),
    "assets_by_age": Variable("Assets at the start of the year", "capital per participant"),
    "labor_by_age": Variable("Labor supplied", "efficiency units per participant"),
    "earnings_by_age": Variable("Gross earnings", "numeraire per participant"),
    "pension_by_age": Variable("The pension", "numeraire per participant"),
    "income_by_age": Variable("Earnings, interest and pension", "numeraire per participant"),
    "hours_by_age": Variable("Time at work", "share of the year"),
    "human_capital_by_age": Variable("Workers' human capital", "efficiency units"),
    "education_time_by_age": Variable("Time in education", "share of the year"),
    "utility_by_age": Variable("A year's utility", "utils per participant"),
}
VARIABLES = AGGREGATES | DISTRIBUTION | PROFILES

BY_GROUP = ("human_capital", "education_time", "hours", "mean_utility")  # and in total


def available(economy: Economy) -> list[str]:
    """The variables that this economy has."""
    absent: set[str] = set()
    if economy.human_capital is None:
        absent |= {"education_tax", "human_capital", "education_time"}
        absent |= {"human_capital_by_age", "education_time_by_age"}
    if not isinstance(economy.household, blocks.Leisure):
        absent.add("hours")
    if not isinstance(economy.labor, blocks.TwoSkills):
        absent.add("skill_efficiency")
    if economy.migration is None:
        absent.add("migration_rate")
    return [name for name in VARIABLES if name not in absent]


def declared(economy: Economy) -> dict[str, Variable]:
    """The meaning and unit of each variable that this economy has."""
    return {name: VARIABLES[name] for name in available(economy)}


def require(economy: Economy, variable: str, others: Sequence[str] = ()) -> None:
    """Refuse a name that is neither one of this economy's variables nor one of `others`."""
    known = [*available(economy), *others]
    if variable in VARIABLES and variable not in known:
        raise InputError(f"This economy has no {variable}: it lacks the block for it.")
    if variable not in known:
        hint = names.suggestion(str(variable), known, 60)
        raise InputError(f"There is no variable {variable!r}.{hint}")


def aggregates(economy: Economy) -> Layout:
    """Where each of a year's aggregates stands in a solution's one array of values."""
    by_kind = len(economy.labor.kinds(economy.ages)) > 1

    def axes(name: str) -> Axes:
        if name in ("contribution_rate", "education_tax", "walras_gap"):
            return ()
        kinds = by_kind and name in ("labor", "wage", "skill_efficiency")
        return ("region", "kind") if kinds else ("region",)

    return Layout(economy, {name: axes(name) for name in available(economy) if name in AGGREGATES})
