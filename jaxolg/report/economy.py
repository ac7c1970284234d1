"""The report's sections on people, regions, sectors, lives, and variables that it does not know."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from jaxolg.report.charts import (
    Chart,
    in_percent,
    line_chart,
    may_grow,
    percent_change,
    pyramid,
    rows_of,
    title,
    year_name,
)
from jaxolg.report.indicators import DEFINITIONS, STILL, indicators
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import NOISE, Heading, Table, decimals_for, fixed, signed
from jaxolg.storage.result_rows import variable_names

if TYPE_CHECKING:
    import xarray as xr

BY_REGION = (
    "gdp_per_person",
    "dependency_ratio",
    "contribution_rate",
    "debt_ratio",
    "foreign_assets_ratio",
    "migration_rate",
)
# What the indicators stand for, or what only an economist of the model would ask about.
ACCOUNTED_FOR = {
    *DEFINITIONS,
    *("output", "output_per_head", "value_added_per_head", "gdp", "capital", "capital_ratio"),
    *("labor", "investment", "government_spending", "household_spending", "wealth", "transfers"),
    *("price", "input_price", "consumption_price", "investment_price", "rental_rate"),
    *("education_tax", "bequests", "portfolio_return", "skill_efficiency", "walras_gap"),
    *("sector_output", "sector_price", "sector_value_added", "sector_labor"),
}
UNDRAWN_PROFILES = {
    "population",
    "participants",
    "labor",
    "earnings",
    "pension",
    "education_time",
    "utility",
    *("share_at_limit", "surtax", "assets_p10", "assets_median", "assets_p90"),
}
MOST_ROWS = 24  # of one variable


def ages(study: Study) -> Chart:
    people = study.main.population_by_age.isel(policy=0, year=[0, -1]).sum(["region", "group"])
    shares = (100 * people / people.sum("age")).assign_attrs(units=f"% of people {study.ages}")
    return pyramid(shares, "Population by age, in the baseline")


def regions(page: Page, study: Study) -> None:
    found, last = indicators(study, by_region=True), year_name(study.years[-1])
    gdp, old, people = (found[x].path.isel(policy=0) for x in (*BY_REGION[:2], "population"))
    places, first = decimals_for(gdp.values), year_name(study.years[0])
    columns: dict[str, list[Any]] = {
        f"GDP per person in {first}": [fixed(x, places) for x in gdp.isel(year=0).values],
        f"Dependency ratio in {first}": [fixed(x, 1) for x in old.isel(year=0).values],
    }
    caption = f"The baseline. GDP per person: {found['gdp_per_person'].unit}."
    growth = percent_change(people, people.isel(year=0), "% from the first year")
    if len(study.years) > 1:
        change = percent_change(gdp.isel(year=-1), gdp.isel(year=0))
        columns[f"GDP per person by {last}"] = [signed(x, "%") for x in change.values]
        columns[f"Population by {last}"] = [signed(x, "%") for x in growth.isel(year=-1).values]
        columns[f"Dependency ratio in {last}"] = [fixed(x, 1) for x in old.isel(year=-1).values]
    names = study.main.region.values.tolist()
    page.heading("Regions").table(
        Table(["Region", *columns], [*zip(names, *columns.values(), strict=True)]), caption
    )
    if study.draws_years:
        shown = [found[name] for name in BY_REGION if name in found]
        shown = [each for each in shown if np.ptp(each.path.values[0], axis=0).max() > NOISE]
        charts = [
            line_chart(x.path[0].assign_attrs(units=x.unit), "year", f"{x.title}, by region")
            for x in shown
        ]
        page.charts([*charts, line_chart(growth, "year", "Population, by region")])
    effects = found["gdp_per_person"].effects.path
    _effects(page, study, effects, "Region", f"Effect on real GDP per person in {last}.")


def sectors(page: Page, study: Study) -> None:
    added = study.main.sector_value_added.isel(policy=0).sum("region")
    shares = (100 * added / added.sum("sector")).assign_attrs(units="% of value added")
    page.heading("Sectors").table(
        Table(
            ["Sector", *map(str, study.shown_years)],
            _rows(shares.sel(year=study.shown_years), True),
        ),
        "Each sector's share of value added in the baseline, in percent.",
    )
    if study.draws_years:
        moved = (shares - shares.isel(year=0)).assign_attrs(units="points from the first year")
        page.charts([line_chart(moved, "year", "Sectors' shares of value added", True)])
    prices = study.main.sector_price.isel(policy=0, year=0, drop=True)
    output = (study.main.sector_output * prices).sum("region")
    output = output * (1 + study.main.trend_growth) ** (study.main.year - study.years[0])
    effects = percent_change(output, output.isel(policy=0, drop=True))
    _effects(
        page, study, effects, "Sector", f"Effect on real output in {year_name(study.years[-1])}."
    )


def life_cycle(study: Study) -> Iterator[Chart]:
    """In the baseline, over the participants of all regions."""
    main = study.main.isel(policy=0)
    main = main.isel(year=[0] if main.sizes["group"] > 1 else sorted({0, len(study.years) - 1}))
    people = main.participants_by_age
    first = people.isel(year=0, drop=True)
    are_chosen = "hours" in main or "education_time" in main
    undrawn = UNDRAWN_PROFILES if are_chosen else {*UNDRAWN_PROFILES, "hours"}
    mean_consumption = (main.consumption_by_age * first).isel(year=0).sum() / first.sum()
    for name in (str(name) for name in main if "age" in main[name].dims):
        if name.removesuffix("_by_age") in undrawn:
            continue
        each, heads = in_percent(main[name]), people.sum("region")
        mean = (each * people).sum("region") / heads.where(heads > 0)
        mean = mean.where(mean != 0) if name == "human_capital_by_age" else mean  # in retirement
        unit = each.units
        if name in ("consumption_by_age", "assets_by_age", "income_by_age"):
            mean, unit = mean / mean_consumption, "times mean consumption in the first year"
        if study.trend and main.sizes["year"] > 1 and may_grow(unit) and "%" not in unit:
            unit += ", less the trend"
        yield line_chart(mean.assign_attrs(units=unit), "age", title(each), marks_zero=True)


def others(page: Page, study: Study) -> None:
    """Each in its own unit, since nothing is known of how it adds up or grows."""
    names = [
        x for x in variable_names(study.main) if x.removesuffix("_by_group") not in ACCOUNTED_FOR
    ]
    rows, charts, still = [], [], []
    for name in names:
        each, stored = in_percent(study.main[name]), study.main[name]
        unit = each.units + (", less the trend" if study.trend and may_grow(stored.units) else "")
        if np.nanmax(each) - np.nanmin(each) <= STILL * np.nanmax(abs(each)):
            still.append(f"{title(each).lower()}, {np.nanmax(each):.3g} ({unit})")
            continue
        each = each.broadcast_like(study.main.year).assign_attrs(units=unit)
        heading = Heading(f"{title(each)}: {stored.long_name} ({unit})")
        own = _rows(each.sel(year=study.shown_years))[:MOST_ROWS]
        rows += [[heading, *[None] * len(study.shown_years)], *own]
        charts += [line_chart(each, "year", title(each), False, study.colors)] * study.draws_years
    if names:
        page.heading("Other results")
    if rows:
        page.table(Table(["", *map(str, study.shown_years)], rows)).charts(charts)
    if still:
        page.text(f"The same throughout: {'; '.join(still)}.")


def _rows(array: xr.DataArray, percent: bool = False) -> list[list[Any]]:
    places, labeled = decimals_for(array.values, percent), zip(*rows_of(array, "year"), strict=True)
    return [[label, *(fixed(x, places) for x in row)] for label, row in labeled]


def _effects(page: Page, study: Study, effects: xr.DataArray, axis: str, caption: str) -> None:
    if study.policies:
        last = effects.isel(year=-1).sel(policy=study.policies)
        labeled = zip(*rows_of(last, "policy"), strict=True)
        rows = [[label, *(signed(x, "%") for x in row)] for label, row in labeled]
        page.table(Table([axis, *study.policies], rows), caption)
