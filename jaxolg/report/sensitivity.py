"""Sensitivities as a table in a notebook, and as a report."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from jaxolg.report.display import table_html
from jaxolg.report.page import Page
from jaxolg.report.sensitivity_plots import Slopes, heat_map, ranked, tornado

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

MEANING = (
    "An elasticity is the percent change in the result for 1% more of a parameter, with all "
    "others as they are. It holds for small changes. A parameter changes in the starting steady "
    'state too, while a name that starts with "policy." is the value that the policy gives it.'
)
WEIGHTS = (
    "Each buyer's trade weights are rescaled to sum to 1. So raising one seller's weight lowers "
    "the other sellers' in proportion, and a buyer's elasticities add up to 0."
)


def largest(result: Slopes, count: int) -> pd.DataFrame:
    return ranked(result).drop(columns="change").head(count)


def sensitivity_html(result: Slopes) -> str:
    note = f"The largest elasticities of {len(result.frame):,}. to_frame() has them all."
    return table_html(largest(result, 15), f"{result.result} = {result.value:.6g}", note)


def sensitivity_page(
    name: str, result: Slopes, tables: Mapping[str, xr.DataArray], warnings: Sequence[str]
) -> Page:
    """`tables` are the elasticities in each parameter by age or year."""
    page = Page(f"Sensitivity of {name or 'the economy'}", result.result)
    for warning in warnings:
        page.warning(warning)
    page.text(f"The result is {result.value:.6g}. {MEANING}")
    page.figure(tornado(result, 15, None), "The largest elasticities.")
    if any(result.frame.parameter.str.endswith(".weights")):
        page.text(WEIGHTS)
    if tables:
        page.heading("By age and year")
        for name, table in tables.items():
            caption = f"Elasticities in {name}, summed over any regions and groups not shown."
            if name == "population.counts" and table.ndim == 4:
                caption += " Years that the table does not list are interpolated from these."
            page.figure(heat_map(table, f"{result.result}\nin {name}", None), caption)
    page.heading("Parameters")
    page.table(_narrow(largest(result, 40)), "The largest elasticities. sensitivity.csv has all.")
    frame: Any = result.frame
    zero = frame[(frame.value == 0) & (frame.derivative != 0)]
    zero = zero[~zero.parameter.isin(result.tables)]
    if len(zero):
        caption = "A parameter that is 0 has an elasticity of 0, yet it may matter."
        page.table(_narrow(zero).drop(columns=["elasticity", "value"]).head(40), caption)
    return page


def _narrow(frame: pd.DataFrame) -> pd.DataFrame:
    """With what matters most on the left, where a phone shows it."""
    named = (frame["parameter"] + " " + frame["label"]).str.strip()
    columns = ["parameter", "elasticity", "derivative", "value"]
    return frame.assign(parameter=named).reindex(columns=columns).reset_index(drop=True)
