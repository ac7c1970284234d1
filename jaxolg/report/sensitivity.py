"""Sensitivities and policy searches as tables in a notebook, and the sensitivity report."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from jaxolg.report.display import table_html
from jaxolg.report.page import Page
from jaxolg.report.sensitivity_plots import age_and_year_tables, ranked

if TYPE_CHECKING:
    import pandas as pd

    from jaxolg.analysis.path_sensitivity import PathSensitivity
    from jaxolg.analysis.policy_search import PolicySearch
    from jaxolg.analysis.sensitivity import Sensitivity

MEANING = (
    "An elasticity is the percent change in the result for 1% more of a parameter, with all "
    "others as they are. It holds for small changes. A parameter changes in the starting steady "
    'state too, while a name that starts with "policy." is the value that the policy gives it.'
)
WEIGHTS = (
    "Each buyer's trade weights are rescaled to sum to 1. So raising one seller's weight lowers "
    "the other sellers' in proportion, and a buyer's elasticities add up to 0."
)


def largest(result: Sensitivity, count: int) -> pd.DataFrame:
    return ranked(result).drop(columns="change").head(count)


def sensitivity_html(result: Sensitivity) -> str:
    count = sum(values.size for values in result.values.values())
    note = f"The largest elasticities of {count:,}. to_frame() has them all."
    return table_html(largest(result, 15), f"{result.result} = {result.value:.6g}", note)


def path_sensitivity_html(result: PathSensitivity) -> str:
    return table_html(result.to_frame(), result.result, most_rows=20)


def search_html(search: PolicySearch) -> str:
    note = (
        f"Found in {search.trials} trials. The projected gradient is {search.optimality:.1g} of "
        "the starting slope. At a bound, the gradient is what loosening it would gain."
    )
    return table_html(search.to_frame(), f"Policy search: {search.objective:.6g}", note)


def sensitivity_page(result: Sensitivity, warnings: Sequence[str]) -> Page:
    page = Page(f"Sensitivity of {result.economy.name or 'the economy'}", result.result)
    for warning in warnings:
        page.warning(warning)
    page.text(f"The result is {result.value:.6g}. {MEANING}")
    page.figure(result.plot(), "The largest elasticities.")
    if any(name.endswith(".weights") for name in result.values):
        page.text(WEIGHTS)
    if tables := [name for name in age_and_year_tables(result) if result.derivatives[name].any()]:
        page.heading("By age and year")
        for name in tables:
            caption = f"Elasticities in {name}, summed over any regions and groups not shown."
            if name == "population.counts" and result.values[name].ndim == 4:
                caption += " Years that the table does not list are interpolated from these."
            page.figure(result.heat_map(name), caption)
    page.heading("Parameters")
    page.table(_narrow(largest(result, 40)), "The largest elasticities. sensitivity.csv has all.")
    frame: Any = result.to_frame()
    zero = frame[(frame.value == 0) & (frame.derivative != 0)]
    zero = zero[~zero.parameter.isin(age_and_year_tables(result))]
    if len(zero):
        caption = "A parameter that is 0 has an elasticity of 0, yet it may matter."
        page.table(_narrow(zero).drop(columns=["elasticity", "value"]).head(40), caption)
    return page


def _narrow(frame: pd.DataFrame) -> pd.DataFrame:
    """With what matters most on the left, where a phone shows it."""
    named = (frame["parameter"] + " " + frame["label"]).str.strip()
    columns = ["parameter", "elasticity", "derivative", "value"]
    return frame.assign(parameter=named).reindex(columns=columns).reset_index(drop=True)
