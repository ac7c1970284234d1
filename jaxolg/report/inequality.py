"""The report's section on the distribution of assets, where the people of a cell differ."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from jaxolg.report import gains
from jaxolg.report.charts import Chart, Line, line_chart, year_name
from jaxolg.report.indicators import SHARES, indicators
from jaxolg.report.outlook import add_indicators
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.style import PALETTE
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import xarray as xr

QUANTILES = {
    "assets_p90_by_age": "90th percentile",
    "assets_median_by_age": "Median",
    "assets_p10_by_age": "10th percentile",
}
DRAWN = ("share_at_limit", "assets_top_10", "income_top_10")


def add_distribution(page: Page, study: Study) -> None:
    if "share_at_limit" not in study.main:
        return
    found = indicators(study)
    shown = {name: found[name] for name in SHARES}
    caption = "People differ by their luck as well as by their age and group."
    if study.main.sizes["region"] * study.main.sizes["group"] > 1:
        caption += " Shares are means over regions, and percentiles over regions and groups."
    page.heading("The distribution of assets and income")
    add_indicators(page, study, shown, caption, DRAWN, list(_charts(study)))


def _charts(study: Study) -> Iterator[Chart]:
    first, last = study.main.isel(policy=0, year=0), study.main.isel(year=-1)
    scale = (first.earnings_by_age * first.participants_by_age).sum() / (
        first.investment_price * first.participants_by_age * (first.earnings_by_age > 0)
    ).sum()
    lines = [
        Line(label, (_by_age(first, name) / scale).values, color)
        for (name, label), color in zip(QUANTILES.items(), PALETTE, strict=False)
    ]
    heading = f"Assets by age in {year_name(study.years[0])}, in the baseline"
    yield Chart(heading, "Age", "times workers' mean earnings", first.age.values, lines, [], True)
    limited = (100 * _by_age(last, "share_at_limit_by_age")).assign_attrs(units="% of each age")
    heading = f"People who end {year_name(study.years[-1])} without assets"
    yield line_chart(limited, "age", heading, True, study.colors)
    if study.policies and "welfare" in study.parts:
        votes = gains.mean(study.living, "gainers", "policy", COHORT)
        yield line_chart(
            votes.assign_attrs(units="% of each age"), COHORT, "Those who gain", True, study.colors
        )


def _by_age(results: xr.Dataset, name: str) -> xr.DataArray:
    people, cells = results.population_by_age, ["region", "group"]
    return (results[name] * people).sum(cells) / people.sum(cells).where(lambda x: x > 0)
