"""The frontier's cross-section, assembled from four public sources after Caselli and Coleman."""

import warnings
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd

from jaxolg.errors import InputError
from jaxolg.readers.tables import Table, TableOptions, read_table, sheet_names

# The position of the first skilled level among: none, then some and all of each of three stages.
THRESHOLDS = {"primary": 2, "secondary": 4, "higher": 6}
# A larger return to one year of school is a slip in the source, such as a shifted column.
HIGHEST_RETURN = 0.5


def frontier_countries(
    *,
    penn_world_table: Path | str,
    attainment: Path | str,
    returns: Path | str,
    durations: Path | str,
    year: int = 2000,
    threshold: Literal["primary", "secondary", "higher"] = "secondary",
    primary_years: float = 6,
    higher_years: float = 4,
) -> pd.DataFrame:
    """A row for each country whose code is in all four files, as `technology_frontier` takes it.

    The files are the Penn World Table, Barro and Lee's `attainment`, Montenegro and Patrinos'
    Mincer `returns`, and the World Bank's `durations` of secondary school. The skilled have
    completed the `threshold` stage. Each skill is counted in workers with its least schooling,
    so the premium is exp(return * years to the threshold). An unfinished stage counts half.
    """
    if threshold not in THRESHOLDS:
        raise InputError(f'The threshold must be {", ".join(THRESHOLDS)}, not "{threshold}".')
    shares = _attainment(attainment, year)
    parts = [_accounts(penn_world_table, year), _returns(returns, year), _duration(durations, year)]
    table = pd.concat([*parts, shares], axis=1, join="inner").dropna().sort_index()
    if table.empty:
        raise InputError(f"No country has data for {year} in all four files. Try another year.")

    halves = np.column_stack(np.broadcast_arrays(primary_years, table["duration"], higher_years))
    years = np.pad(np.repeat(halves / 2, 2, axis=1).cumsum(axis=1), [(0, 0), (1, 0)])
    worth = np.exp(table["mincer_return"].to_numpy()[:, None] * years)
    labor, first = table[shares.columns].to_numpy() * worth, THRESHOLDS[threshold]
    table["skill_premium"] = worth[:, first]
    table["high_skilled"] = labor[:, first:].sum(axis=1) / worth[:, first]
    table["low_skilled"] = labor[:, :first].sum(axis=1)
    both = (table[["high_skilled", "low_skilled"]].to_numpy() > 0).all(axis=1)
    if not both.all():
        lacking = ", ".join(table.loc[~both].index)
        warnings.warn(f"Left out for having only one kind of labor: {lacking}.", stacklevel=2)
    columns = ["output", "capital", "high_skilled", "low_skilled", "skill_premium"]
    return table.loc[both, [*columns, "mincer_return", "survey_year"]].reset_index(names="country")


def _read(path: Path | str, code: str, *names: str) -> pd.DataFrame:
    table = _sheet_with(path, [code, *names])
    columns = {name: table.numbers(name, missing=True) for name in names}
    return pd.DataFrame(columns, index=pd.Index([x.upper() for x in table.labels(code)]))


def _sheet_with(path: Path | str, columns: list[str]) -> Table:
    """The first sheet that has these columns."""
    errors = []
    for sheet in sheet_names(path) or [None]:
        try:
            table = read_table(path, TableOptions(sheet=sheet), columns)
            for name in columns:
                table.position(name)
            return table
        except InputError as error:
            errors.append(str(error))
    raise InputError("\n".join(errors))


def _in_year(table: pd.DataFrame, year: int, path: Path | str) -> pd.DataFrame:
    rows = table.loc[table["year"] == year]
    if rows.empty:
        nearest = table["year"].iloc[(table["year"] - year).abs().argmin()]
        raise InputError(f"{path}: has no rows for {year}. The nearest year is {nearest:.0f}.")
    if rows.index.has_duplicates:
        code = rows.index[rows.index.duplicated()][0]
        raise InputError(f"{path}: {code} comes twice in {year}. Use one sex and range of ages.")
    return rows


def _accounts(path: Path | str, year: int) -> pd.DataFrame:
    """Output and capital for each worker, at current purchasing power parities."""
    rows = _in_year(_read(path, "countrycode", "year", "cgdpo", "cn", "emp"), year, path)
    return pd.DataFrame(
        {"output": rows["cgdpo"] / rows["emp"], "capital": rows["cn"] / rows["emp"]}
    )


def _attainment(path: Path | str, year: int) -> pd.DataFrame:
    """Shares of the seven levels. In the source, each stage includes those who completed it."""
    rows = _in_year(
        _read(path, "WBcode", "year", "lu", "lp", "lpc", "ls", "lsc", "lh", "lhc"), year, path
    )
    levels = {"lu": rows["lu"]}
    for stage in ("lp", "ls", "lh"):
        levels |= {stage: rows[stage] - rows[f"{stage}c"], f"{stage}c": rows[f"{stage}c"]}
    shares = pd.DataFrame(levels).clip(lower=0)
    return shares.div(shares.sum(axis=1), axis=0)


def _returns(path: Path | str, year: int) -> pd.DataFrame:
    """The mean of the plausible returns in each country's nearest survey year or years."""
    rows = _read(path, "ccode", "year", "educy")
    rows = rows.loc[(rows["educy"] > 0) & (rows["educy"] < HIGHEST_RETURN)]
    distance = (rows["year"] - year).abs()
    nearest = rows.loc[distance == distance.groupby(level=0).transform("min")]
    means = pd.DataFrame(nearest.groupby(level=0).mean())
    return means.rename(columns={"educy": "mincer_return", "year": "survey_year"})


def _duration(path: Path | str, year: int) -> pd.DataFrame:
    return _read(path, "Country Code", str(year)).rename(columns={str(year): "duration"})
