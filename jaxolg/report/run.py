"""The report of `jaxolg run`."""

from collections.abc import Iterator, Mapping, Sequence

import xarray as xr

from jaxolg.report import gains
from jaxolg.report import run_tables as tables
from jaxolg.report.charts import Chart, line_chart, percent_change, title, trend_note
from jaxolg.report.page import Page
from jaxolg.report.run_tables import GINIS, HEADLINES, Results, effect, level, main_part
from jaxolg.storage.results import COHORT

PATHS = (
    *HEADLINES,
    "capital_ratio",
    "population",
    "price",
    "human_capital",
    "education_time",
    "hours",
    "skill_efficiency",
    "migration_rate",
)
DISTRIBUTION = (*GINIS, "mean_utility")
PROFILES = ("population", "consumption", "assets", "income", "hours", "human_capital")


def run_page(
    results: Results,
    name: str,
    description: str,
    scope: str,
    policies: Mapping[str, str],
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Page:
    page = Page(name or "Results", description)
    page.text(f"{scope} {trend_note(main_part(results).trend_growth.values.flat[0])}")
    for warning in warnings:
        page.warning(warning)
    _summary(page, results)
    if "transition" in results:
        page.heading("Baseline").charts(_baseline_charts(main_part(results)))
    else:
        page.heading("Steady states").charts(_steady_charts(main_part(results)))
    page.table(tables.levels_table(results, HEADLINES), "results.csv has the other variables.")
    _life_cycle(page, results)
    _inequality(page, results)
    for policy, words in policies.items():
        _policy(page, results, policy, words)
    _checks(page, results)
    if notes:
        page.heading("Notes on the inputs")
    for note in notes:
        page.text(note)
    return page


def _summary(page: Page, results: Results) -> None:
    page.heading("Summary").table(tables.output_table(results), tables.OUTPUT)
    if "welfare" in results:
        caption = (
            f"{tables.POLICIES}. Output is valued at the baseline's prices. The gain is the mean "
            "consumption equivalent, and the votes are those of people alive in the first year."
        )
        page.table(tables.policies_table(results), caption)


def _shown(arrays: xr.Dataset) -> list[str]:
    """With one region, its good is the numeraire."""
    alone = arrays.sizes["region"] == 1
    return [name for name in PATHS if name in arrays and not (alone and name == "price")]


def _in_detail(arrays: xr.Dataset, name: str) -> str:
    """With one region, there is room to show a mean for each group."""
    alone = arrays.sizes["region"] == 1
    return f"{name}_by_group" if alone and f"{name}_by_group" in arrays else name


def _baseline_charts(arrays: xr.Dataset) -> Iterator[Chart]:
    for name in _shown(arrays):
        series = level(arrays, _in_detail(arrays, name))
        if name == "population":  # regions' sizes differ too much to share an axis
            series = percent_change(series, series[0], "% from the first year")
        yield line_chart(series, "year", title(arrays[name]))


def _steady_charts(arrays: xr.Dataset) -> Iterator[Chart]:
    if arrays.sizes["year"] > 1:
        for name in HEADLINES[:4]:
            yield line_chart(level(arrays, name), "year", f"{title(arrays[name])}, by steady state")


def _life_cycle(page: Page, results: Results) -> None:
    arrays = main_part(results)
    years, regions = arrays.year.values.tolist(), arrays.region.values
    years = years[:1] if arrays.sizes["group"] > 1 else sorted({years[0], years[-1]})
    picked = arrays.sel(policy="baseline", year=years, region=regions[0])
    present, charts = picked.participants_by_age > 0, []
    for name in (name for name in PROFILES if f"{name}_by_age" in arrays):
        series = picked[f"{name}_by_age"]
        shown = present.any("age") if name == "population" else present
        shown = shown & (series > 0) if name == "human_capital" else shown
        charts.append(line_chart(series.where(shown), "age", title(series), marks_zero=True))
    where = f" in {regions[0]}" if len(regions) > 1 else ""
    page.heading("Life cycle").text(
        f"People of each age{where}, in year {' and '.join(map(str, years))} of the baseline. "
        "results.nc has every region, year and policy."
    ).charts(charts)


def _inequality(page: Page, results: Results) -> None:
    page.heading("Inequality").text(
        "A Gini over people compares persons of all ages and groups in a region. A Gini over "
        "cohorts' totals counts each age as one unit, so it also moves with cohorts' sizes."
    )
    if "transition" in results:
        arrays = main_part(results)
        page.charts(line_chart(level(arrays, x), "year", title(arrays[x])) for x in DISTRIBUTION)
    else:
        page.table(tables.levels_table(results, DISTRIBUTION))


def _policy(page: Page, results: Results, policy: str, description: str) -> None:
    arrays, living = main_part(results), tables.living(results, policy)
    welfare = results["welfare"].sel(policy=policy)
    page.heading(f"Policy: {policy}")
    if description:
        page.text(description)
    page.subheading("Who gains").text(
        "The gain is the consumption equivalent: the change in baseline consumption, for the rest "
        "of a life, that is worth as much as the policy. The table is for those alive in the "
        "first year, and the vote share is of those who gain. The household-scaled form multiplies "
        "the gain by a household's size, 1.7 for a couple and 0.5 for each child, so it is not a "
        "percentage."
    )
    # A long path has so many later cohorts that they would crowd out the living.
    shown = welfare.isel({COHORT: slice(-2 * arrays.sizes["age"], None)})
    page.table(gains.gains_table(living)).charts(_gain_charts(shown))
    if welfare.sizes[COHORT] > living.sizes[COHORT]:
        page.text(f"Cohorts younger than {arrays.age.values[0]} in the first year enter later.")
    page.subheading("Against the baseline").charts(
        line_chart(
            effect(arrays, _in_detail(arrays, name), policy), "year", title(arrays[name]), True
        )
        for name in (*HEADLINES, "mean_utility", "human_capital")
        if name in arrays
    )
    page.table(tables.levels_table(results, (*HEADLINES, *DISTRIBUTION), policy), "The effects.")


def _gain_charts(welfare: xr.Dataset) -> Iterator[Chart]:
    axes = [axis for axis in ("region", "group") if welfare.sizes[axis] > 1] or ["region"]
    for axis in axes:
        by = f" and {axis}" if welfare.sizes[axis] > 1 else ""
        means = gains.mean(welfare, "consumption_equivalent", axis, COHORT)
        yield line_chart(means, COHORT, f"Consumption equivalent by cohort{by}", True)
    scaled = gains.mean(welfare, "household_scaled", axes[-1], COHORT)
    scaled = scaled.assign_attrs(units="gain in % \xd7 the household's size")
    yield line_chart(scaled, COHORT, "Household-scaled form (not a percentage)", True)


def _checks(page: Page, results: Results) -> None:
    page.heading("Checks").text(
        "The residual and the Walras gap are the largest in any year, and should be near 0. "
        "A winding number of 0 means that exactly one bounded path exists. The horizon error is a "
        "rough bound on how far ending the path where it does moves the reported years."
    ).table(tables.checks_table(results))
