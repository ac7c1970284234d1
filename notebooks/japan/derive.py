"""Writes this folder's four tables from the UN's World Population Prospects for Japan.

    python derive.py FOLDER

FOLDER holds UN_population_data.csv, UN_mortality_rates_data.csv and UN_fertility_rates_data.csv,
each with the columns year, age and value, as EAPD-DRB reshaped them for the OG models.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

YEARS = [2025, 2050, 2075, 2098]  # the scenario is linear between them
WOMEN = 0.49  # assumed: their share of those of childbearing age, as in scenario.toml


def read(folder, name):
    table = pd.read_csv(Path(folder) / f"UN_{name}_data.csv")
    return table.pivot(index="year", columns="age", values="value").loc[YEARS[0] :]


def write(table, name, digits):
    long = table.round(digits).rename_axis(index="year", columns="age").stack()
    (long + 0.0).rename(name).to_csv(Path(__file__).with_name(f"{name}.csv"))


def main(folder):
    people = read(folder, "population") / 1000
    # Assumed to be central death rates, of which the files say nothing.
    survival = np.exp(-read(folder, "mortality_rates")).loc[YEARS].round(5)
    fertility = (read(folder, "fertility_rates") / 1000).loc[YEARS].round(4)

    # Migrants are what those rates leave unexplained, fitted by least squares at the same years.
    years = people.index[:-1]
    between = np.transpose([np.interp(years, YEARS, unit) for unit in np.eye(len(YEARS))])
    now, later = people.loc[years], people.to_numpy()[1:]
    births = WOMEN * (between @ fertility.to_numpy() * now[fertility.columns]).sum(axis=1)
    survivors = (between @ survival.to_numpy() * now).to_numpy()[:, :-1]
    fitted = np.linalg.lstsq(between, later - np.column_stack([births, survivors]))[0]

    write(people.loc[YEARS[:1]], "population", 1)
    write(survival, "survival", 5)
    write(fertility, "fertility", 4)
    write(pd.DataFrame(fitted, YEARS), "migration", 2)


if __name__ == "__main__":
    main(sys.argv[1])
