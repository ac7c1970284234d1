"""The report's fiscal gap and generational accounts."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from jaxolg.report.charts import line_chart, rows_of, year_name
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import Table, signed
from jaxolg.storage.results import COHORT

if TYPE_CHECKING:
    import xarray as xr

UNIT = "times the first year's GDP per person"
LEFT = "debt left at the horizon"


def fiscal_gap(page: Page, study: Study) -> None:
    gaps = study.about.fiscal_gaps
    page.subheading("The fiscal gap").text(gaps[study.cases[0]][1])
    page.table(Table(["Case", "The gap"], [(case, gaps[case][0]) for case in study.cases]))


def generations(page: Page, study: Study) -> None:
    part, first = study.parts["generations"], year_name(study.years[0])
    part = part.isel({COHORT: slice(-2 * study.main.sizes["age"], None)})
    heads = part.people.sum(["region", "group"])
    items = (part.account * part.people).sum(["region", "group"]) / heads.where(heads > 0)
    net = items.sum("item", min_count=1)
    drawn = {
        "Taxes less benefits, by cohort": net,
        "Taxes and benefits in the baseline": items.isel(policy=0, drop=True),
    }
    if study.policies:
        drawn["Effect on taxes less benefits"] = (net - net.isel(policy=0, drop=True)).sel(
            policy=study.policies
        )
    page.subheading("Generational accounts").text(
        f"An account is what a person of an age in {first} will pay in taxes and contributions, "
        "less benefits, in present value at the baseline's interest rates. Later cohorts are "
        "valued when they enter, without the trend's growth until then."
    ).charts(
        line_chart(each.assign_attrs(units=UNIT), COHORT, heading, True, study.colors)
        for heading, each in drawn.items()
    )
    ages = net[COHORT].values[net[COHORT].values % 10 == 0]
    rows = _rows(net.sel({COHORT: ages}))
    page.table(Table([f"Age in {first}", *study.cases], rows), f"Taxes less benefits, {UNIT}.")
    gdp = study.main.gdp.isel(policy=0, year=0, drop=True)
    lines = 100 * (part.present_value * gdp).sum("region") / gdp.sum()
    rows = _rows(lines, "%")
    caption = (
        f"The budget over time: present values over GDP in {first}. Above 0 is paid to the public "
        "sector, and the lines add up to 0."
    )
    if any(label == LEFT and abs(cells[0] or 0) >= 1 for label, *cells in rows):
        caption += (
            " Discounting leaves weight on the last years that are solved, so these sums depend on "
            "where the path ends."
        )
    page.table(Table(["", *study.cases], rows), caption)


def _rows(array: xr.DataArray, unit: str = "") -> list[list[Any]]:
    labeled = zip(*rows_of(array, "policy"), strict=True)
    return [[label, *(signed(x, unit) for x in row)] for label, row in labeled]
