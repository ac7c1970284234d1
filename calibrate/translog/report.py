"""The files that `jaxolg labor-demand` writes."""

import re
from pathlib import Path

import pandas as pd

from calibrate.translog.plots import METHODS
from calibrate.translog.result import LaborDemand
from jaxolg.report.page import Page
from jaxolg.storage.output import provenance, write_csv


def write_results(result: LaborDemand, folder: Path, source: Path, cut: float) -> None:
    """The tables and the report."""
    tables = {
        "estimates": result.estimates,
        "elasticities": result.elasticities.drop(columns=["lower", "upper"]),
        "elasticities_by_method": result.elasticities_by_method,
        "diagnostics": result.diagnostics,
        "wage_cut": result.wage_cut(cut),
        "shares": result.shares,
        "beta": result.beta(),
    }
    if len(result.sectors) > 1:
        for number, sector in enumerate(result.sectors, 1):
            # The number keeps apart names that differ only in what a file name cannot hold.
            name = re.sub(r"\W+", "-", sector).strip("-")[:40]
            tables[f"beta-{number}-{name}"] = result.beta(sector)
    for name, table in tables.items():
        write_csv(table, folder / f"{name}.csv")
    _report(result, source, cut).write(folder / "report.html")


def _report(result: LaborDemand, source: Path, cut: float) -> Page:
    several = len(result.sectors) > 1
    diagnostics = result.diagnostics.query("method == 'concave'")
    size = f"{len(result.groups)} groups, {diagnostics['observations'].sum():,} observations"
    page = Page(
        "Labor demand by group",
        f"{source.name}: {size}" + several * f", {len(result.sectors)} sectors",
    )
    for warning in result.warnings:
        page.warning(warning)
    page.text(
        "Unless a method is named, results are from the posterior in which cost is monotone at "
        "every observation and concave at the mean. It converged: R-hat is at most "
        f"{diagnostics['r_hat'].max():.3f}, and the effective sample size at least "
        f"{diagnostics['effective_size'].min():,.0f}. " + " ".join(result.notes)
    )
    spread = "Boxes show the spread over sectors." if several else "Bars are 95% intervals."
    median = " Medians over sectors." if several else ""
    _add_elasticities(page, result, spread, median)

    page.heading("A change in one group's wage")
    page.text(
        "Total labor input is held fixed, so the head count rises only where the cheapened group "
        "earns less than those it replaces. There is no effect on output."
    )
    page.figure(result.plot_wage_cut(cut), spread)
    effects = result.wage_cut(cut).replace({"group": {"": "All groups"}})
    caption = f"Exact change in employment, in percent, when a wage changes by {-100 * cut:+g}%."
    page.table(_matrix(effects, "exact_percent").round(2), caption + median)

    page.heading("Regularity and fit")
    page.figure(result.plot_regularity(), "Boxes show the spread over sectors." * several)
    page.table(_method_table(result), "Percentages and errors are means over sectors." * several)
    if result.shares["year"].nunique() not in (0, 1):
        page.figure(result.plot_shares(), "Plain means over the observations in each year.")
    if several:
        _add_sectors(page, result)
    record = provenance([source])
    versions = ", ".join(f"{name} {version}" for name, version in record["versions"].items())
    return page.text(f"SHA-256 of {source.name}: {record['inputs'][source.name]}. {versions}.")


def _add_elasticities(page: Page, result: LaborDemand, spread: str, median: str) -> None:
    page.heading("Elasticities")
    caption = "Percent change in each row's employment when a wage rises by 1%."
    page.table(_matrix(result.elasticities, "estimate").round(3), caption + median)
    page.figure(result.plot_elasticities(), spread)
    page.table(result.summary().rename(columns=METHODS).round(3), f"Own-wage elasticities.{median}")
    page.figure(result.plot_cross_elasticities(), f"Substitutes are above zero. {spread}")


def _add_sectors(page: Page, result: LaborDemand) -> None:
    page.heading("Sectors")
    page.figure(result.plot_sectors(), "The first and last groups, with 95% intervals.")
    own = result.elasticities.query("group == wage_of")
    table = own.pivot_table("estimate", "sector", "group", sort=False)
    page.table(table.round(3), "Own-wage elasticities.")


def _matrix(table: pd.DataFrame, column: str) -> pd.DataFrame:
    matrix = table.pivot_table(column, "group", "wage_of", aggfunc="median", sort=False)
    return matrix.add_prefix("Wage of ")


def _method_table(result: LaborDemand) -> pd.DataFrame:
    table = result.diagnostics.groupby("method", sort=False).agg(
        **{
            "Monotone, %": ("percent_monotone", "mean"),
            "Concave, %": ("percent_concave", "mean"),
            "Sectors concave at the mean": ("concave_at_mean", "sum"),
            "Mean absolute error in shares": ("share_error", "mean"),
            "Largest R-hat": ("r_hat", "max"),
            "Smallest effective sample": ("effective_size", "min"),
        }
    )
    digits = pd.Series([1, 1, 0, 4, 3, 0], table.columns)
    return pd.DataFrame(table).round(digits).rename(index=METHODS)
