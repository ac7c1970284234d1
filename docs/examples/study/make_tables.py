"""Makes this folder's three small tables from their publishers' files.

    python make_tables.py UN_population_data_USA.csv UN_mortality_rates_data_USA.csv use_2023.csv

The first two are the UN's World Population Prospects for the United States, by `year` and `age`.
The third is the Bureau of Economic Analysis's summary use table, in millions of dollars.
"""

import sys
from pathlib import Path

import pandas as pd

HERE, YEAR = Path(__file__).parent, 2023


def population(path: str) -> pd.DataFrame:
    """Five-year bands in every tenth year."""
    rows = pd.read_csv(path)
    rows = rows[rows.year % 10 == YEAR % 10].assign(first=rows.age // 5 * 5)
    table = rows.pivot_table("value", "first", "year", "sum").round().astype(int)
    return table.rename(index=lambda age: f"{age}-{age + 4}").rename_axis("Age")


def mortality(path: str) -> pd.DataFrame:
    rows = pd.read_csv(path).query(f"year == {YEAR}")
    return rows.set_index("age")[["value"]].round(5).rename(columns={"value": "qx"})


def accounts(path: str) -> pd.DataFrame:
    """All industries as one."""
    use = pd.read_csv(path, index_col=0)
    goods, industries = use.loc[:"Other"], use.loc[:, :"GSLE"].columns
    buyers = {"Household consumption": "F010", "Government consumption": r"F\d\dC"}
    buyers |= {"Investment": r"F\d\d[SENR]|F030", "Exports": "F040", "Imports": "F050"}
    sales = {name: goods.filter(regex=f"^({codes})$").sum().sum() for name, codes in buyers.items()}
    incomes = {"Compensation of employees": "V001", "Taxes on production": "V002"}
    paid = {name: use.loc[code, industries].sum() for name, code in incomes.items()}
    paid["Gross operating surplus"] = sum(sales.values()) - sum(paid.values())  # with the rounding
    rows = {"Industries": {"Industries": goods[industries].sum().sum()} | sales}
    rows |= {name: {"Industries": value} for name, value in paid.items()}
    return pd.DataFrame.from_dict(rows, "index").astype("Int64").rename_axis("Millions of dollars")


if __name__ == "__main__":
    names = "population.csv", "mortality.csv", f"accounts-{YEAR}.csv"
    for name, make, path in zip(
        names, (population, mortality, accounts), sys.argv[1:], strict=True
    ):
        make(path).to_csv(HERE / name)
