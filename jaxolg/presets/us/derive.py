"""Derive this preset's tables from the publishers' files, and print the figures that it types.

    python derive.py FOLDER

FOLDER holds the files that docs/us.md lists, with BEA's in `bea/`.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from jaxolg.readers.accounts import AccountsSection
from jaxolg.readers.accounts.ledger import open_ledger
from jaxolg.readers.accounts.merging import by_sector
from jaxolg.readers.accounts.sectors import TO_REST

YEARS, AGES = [2023, *range(2025, 2101, 5)], range(20, 100)
MORTALITY_YEARS = [2023, 2030, 2050, 2075, 2100]
IMMIGRANTS, ARRIVAL_AGES, FIRST_ARRIVAL = 500_000, range(20, 40), 2026
PAYROLL_TAX = 0.124
SECTORS = {
    "primary": ["11*", "21*"],
    "construction": ["23"],
    "manufacturing": ["3*", "Used (product)"],
    "trade": ["42", "44*", "452", "4A0"],
    "transport_utilities": ["22", "48*", "493"],
    "finance_housing": ["52*", "HS", "ORE", "532RL"],
    "business": ["51*", "54*", "55", "56*", "Other (product)"],  # mostly services bought abroad
    "health": ["62*"],
    "other_services": ["61", "7*", "81"],
    "government": ["G*"],
}
ROLES = {
    "labor": "V001",
    "taxes": "V002",
    "capital": "V003",
    "households": "F010",
    "investment": ["F02*", "F030"],
    "government": ["F06*", "F07*", "F10*"],
    "rest_of_world": ["F040", "F050"],
}


def accounts(folder: Path) -> pd.DataFrame:
    """Industry by industry, with a block of imports. Each buyer imports a product alike."""
    files = {"file": "use_2023.csv", "supply": {"file": "make_2023.csv"}, "kind": "supply_use"}
    section = AccountsSection.model_validate(files | {"roles": ROLES, "sectors": SECTORS})
    flows = by_sector(open_ledger(section, folder / "bea", ["US"]), list(SECTORS))
    home, imported = flows.uses[:, :, 0, :TO_REST]
    paid = np.pad([flows.labor[0], flows.output_taxes[0], flows.capital[0]], ((0, 0), (0, 4)))
    rows = [*SECTORS, *(f"Imports: {name}" for name in SECTORS), "Compensation", "Taxes", "Surplus"]
    columns = [*SECTORS, "Households", "Public purchases", "Investment", "Exports"]
    cells = np.vstack([home, imported, paid]).round().astype(int)
    return pd.DataFrame(cells, pd.Index(rows), pd.Index(columns))


def by_age(folder: Path, column: str) -> pd.DataFrame:
    people = pd.read_csv(folder / "SSPopJul_TR2024.csv")
    return people.pivot(index="Year", columns="Age", values=column).loc[2023:2100, list(AGES)]


def survival(folder: Path) -> pd.DataFrame:
    """Of men and women together, weighted by their numbers at each age."""
    deaths = 0
    for sex in "MF":
        chance = pd.read_csv(folder / f"DeathProbsE_{sex}_Alt2_TR2025.csv", index_col="Year")
        deaths += chance.rename(columns=int).loc[:, list(AGES)] * by_age(folder, f"{sex} Tot")
    return 1 - deaths / by_age(folder, "Total")


def immigrants(alive: pd.DataFrame) -> pd.DataFrame:
    """The survivors of the extra arrivals, without their children."""
    people, arriving = 0 * alive, np.isin(AGES, ARRIVAL_AGES) * IMMIGRANTS / len(ARRIVAL_AGES)
    for year in range(FIRST_ARRIVAL, YEARS[-1] + 1):
        survivors = (people.loc[year - 1] * alive.loc[year - 1]).shift(fill_value=0)
        people.loc[year] = survivors + arriving
    return people


def in_bands(people: pd.DataFrame) -> pd.DataFrame:
    bands = people.loc[YEARS].T.groupby(lambda age: f"{age // 5 * 5}-{age // 5 * 5 + 4}").sum()
    return bands.T.round(-3).astype(int).rename_axis("year")


def efficiency() -> pd.Series:
    """Mincer's regression on the March 1988 CPS (Bierens and Ginther), with work from 20."""
    experience = np.array(AGES) - AGES[0]
    wage = np.exp(0.077473 * experience - 0.001316 * experience**2)
    return pd.Series(wage / wage[:45].mean(), pd.Index(AGES, name="age"), name="efficiency")


def figures(folder: Path, table: pd.DataFrame) -> dict[str, Any]:
    """Fiscal year 2023's, as shares of its GDP, are applied to the calendar year."""
    gdp = pd.read_csv(folder / "cbo_actual_GDP.csv", index_col="fiscal_year")["GDP"]
    cbo = pd.read_csv(folder / "cbo_actuals.csv").query("fiscal_year == 2023")
    share = cbo.set_index(["component", "subcategory"])["actual_value"] / gdp[2023]
    payroll = trustees(folder).loc[2025, "taxable_payroll_in_billion_nominal_usd"] / gdp[2025]
    income = table.loc[["Compensation", "Taxes", "Surplus"]].sum(axis=1)
    income, taxes, contributions = income / income.sum(), share["revenue"], PAYROLL_TAX * payroll
    on_wages = taxes["Individual Income Taxes"] + taxes["Payroll Taxes"] - contributions
    return {
        "primary_balance": primary_balance(folder, gdp),
        "budget.debt": share["debt", "Total"],
        "pension.contribution_rate": contributions / income["Compensation"],
        "government.wage_tax": on_wages / income["Compensation"],
        "pension_spending over gdp": share["outlay", "Social Security"],
        "revenue over gdp": income["Taxes"] + on_wages + taxes["Corporate Income Taxes"],
    }


def primary_balance(folder: Path, gdp: Any) -> float:
    """The mean share of GDP in the five years before the pandemic."""
    index = ["component", "subcategory", "fiscal_year"]
    cbo: Any = pd.read_csv(folder / "cbo_actuals.csv", index_col=index)["actual_value"]
    cbo = cbo.sort_index()
    balance = cbo["revenue", "Total"] - cbo["outlay", "Total"] + cbo["outlay", "Net Interest"]
    return (balance / gdp).loc[2015:2019].mean()


def trustees(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "trustees_2025_current_law.csv", index_col="year")


def main(folder: Path, out: Path) -> dict[str, float]:
    table, people, alive = accounts(folder), by_age(folder, "Total"), survival(folder)
    table.to_csv(out / "accounts.csv")
    in_bands(people).to_csv(out / "population.csv")
    in_bands(people + immigrants(alive)).to_csv(out / "population-immigration.csv")
    chosen = alive.loc[MORTALITY_YEARS].rename_axis(index="year", columns="age")
    chosen.stack().rename("survival").round(5).to_csv(out / "survival.csv")
    efficiency().round(4).to_csv(out / "efficiency.csv")
    return figures(folder, table)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, number in main(Path(sys.argv[1]), Path(__file__).parent).items():
        print(f"{name} = {number:.4f}")
