"""The report of `jaxolg run`."""

from collections.abc import Iterator, Sequence

import numpy as np

from jaxolg.analysis.run import Results
from jaxolg.analysis.welfare import Welfare
from jaxolg.report import gains
from jaxolg.report import run_tables as tables
from jaxolg.report.charts import Chart, line_chart, percent_change, title, with_values
from jaxolg.report.display import outline
from jaxolg.report.page import Page
from jaxolg.report.run_tables import GINIS, HEADLINES, effect, level, main_part
from jaxolg.storage.result_arrays import COHORT, Arrays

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
    description: str = "",
    assignments: Sequence[str] = (),
    notes: Sequence[str] = (),
    warnings: Sequence[str] = (),
) -> Page:
    page = Page(results.economy.name or "Results", description)
    page.text(f"{outline(results.economy)} {_scope(results)}")
    if assignments:
        page.text(f"Changed for this run: {'; '.join(assignments)}.")
    for warning in warnings:
        page.warning(warning)
    _summary(page, results)
    if results.paths:
        page.heading("Baseline").charts(_baseline_charts(main_part(results)))
    else:
        page.heading("Steady states").charts(_steady_charts(main_part(results)))
    page.table(tables.levels_table(results, HEADLINES), "results.csv has the other variables.")
    _life_cycle(page, results)
    _inequality(page, results)
    for welfare in results.comparisons:
        _policy(page, results, welfare)
    _checks(page, results)
    if notes:
        page.heading("Notes on the inputs")
    for note in notes:
        page.text(note)
    return page


def _scope(results: Results) -> str:
    if not results.paths:
        return "Each year is solved as a steady state, as if its ages had always held."
    time = results.economy.time
    start = "the scenario's starting table"
    if results.paths[0].steady_state is not None:
        start = f"the steady state of year {time.base_year}"
    return (
        f"The path starts from {start}. It is solved to year {time.years[-1]}, "
        f"and reported to {time.reported[-1]}."
    )


def _summary(page: Page, results: Results) -> None:
    page.heading("Summary").table(tables.output_table(results), tables.OUTPUT)
    if results.comparisons:
        caption = (
            f"{tables.POLICIES}. Output is valued at the baseline's prices. The gain is the mean "
            "consumption equivalent, and the votes are those of people alive in the first year."
        )
        page.table(tables.policies_table(results), caption)


def _shown(arrays: Arrays) -> list[str]:
    """With one region, its good is the numeraire."""
    alone = len(arrays["price"].axes["region"]) == 1
    return [name for name in PATHS if name in arrays and not (alone and name == "price")]


def _in_detail(arrays: Arrays, name: str) -> str:
    """With one region, there is room to show a mean for each group."""
    alone = len(arrays["price"].axes["region"]) == 1
    return f"{name}_by_group" if alone and f"{name}_by_group" in arrays else name


def _baseline_charts(arrays: Arrays) -> Iterator[Chart]:
    for name in _shown(arrays):
        series = level(arrays, _in_detail(arrays, name))
        if name == "population":  # regions' sizes differ too much to share an axis
            change = percent_change(series.values, series.values[:1])
            series = with_values(series, change, "% from the first year")
        yield line_chart(series, "year", title(name))


def _steady_charts(arrays: Arrays) -> Iterator[Chart]:
    if len(arrays["output"].axes["year"]) > 1:
        for name in HEADLINES[:4]:
            yield line_chart(level(arrays, name), "year", f"{title(name)}, by steady state")


def _life_cycle(page: Page, results: Results) -> None:
    arrays, economy = main_part(results), results.economy
    years = arrays["output"].axes["year"]
    years = years[:1] if len(economy.groups) > 1 else sorted({years[0], years[-1]})
    picks = {"policy": "baseline", "year": years, "region": economy.regions[0]}
    absent = arrays["participants_by_age"].at(**picks).values == 0
    charts = []
    for name in (name for name in PROFILES if f"{name}_by_age" in arrays):
        series = arrays[f"{name}_by_age"].at(**picks)
        hidden = absent.all(axis=-1, keepdims=True) if name == "population" else absent
        hidden = hidden | (~economy.ages.working & (name == "human_capital"))
        series = with_values(series, np.where(hidden, np.nan, series.values), series.about.unit)
        charts.append(line_chart(series, "age", title(name), marks_zero=True))
    where = f" in {economy.regions[0]}" if len(economy.regions) > 1 else ""
    page.heading("Life cycle").text(
        f"People of each age{where}, in year {' and '.join(map(str, years))} of the baseline. "
        "results.nc has every region, year and policy."
    ).charts(charts)


def _inequality(page: Page, results: Results) -> None:
    page.heading("Inequality").text(
        "A Gini over people compares persons of all ages and groups in a region. A Gini over "
        "cohorts' totals counts each age as one unit, so it also moves with cohorts' sizes."
    )
    if results.paths:
        arrays = main_part(results)
        page.charts(line_chart(level(arrays, x), "year", title(x)) for x in DISTRIBUTION)
    else:
        page.table(tables.levels_table(results, DISTRIBUTION))


def _policy(page: Page, results: Results, welfare: Welfare) -> None:
    arrays, policy = main_part(results), welfare.policy
    page.heading(f"Policy: {policy}")
    if description := results.economy.policy(policy).description:
        page.text(description)
    page.subheading("Who gains").text(
        "The gain is the consumption equivalent: the change in baseline consumption, for the rest "
        "of a life, that is worth as much as the policy. The table is for those alive in the "
        "first year, and the vote share is of those who gain. The household-scaled form multiplies "
        "the gain by a household's size, 1.7 for a couple and 0.5 for each child, so it is not a "
        "percentage."
    )
    page.table(gains.gains_table(welfare)).charts(_gain_charts(welfare))
    if len(welfare.ages) > len(welfare.living):
        page.text(f"Cohorts younger than {welfare.living[0]} in the first year enter later.")
    page.subheading("Against the baseline").charts(
        line_chart(effect(arrays, _in_detail(arrays, name), policy), "year", title(name), True)
        for name in (*HEADLINES, "mean_utility", "human_capital")
        if name in arrays
    )
    page.table(tables.levels_table(results, (*HEADLINES, *DISTRIBUTION), policy), "The effects.")


def _gain_charts(welfare: Welfare) -> Iterator[Chart]:
    equivalents, people = gains.gains_and_people(welfare, unborn=True)
    # A long path has so many later cohorts that they would crowd out the living.
    shown = {COHORT: list(welfare.ages[-2 * len(welfare.living) :])}
    equivalents, people = equivalents.at(**shown), people.at(**shown)
    axes = [axis for axis in ("region", "group") if len(people.axes[axis]) > 1] or ["region"]
    for axis in axes:
        by = f" and {axis}" if len(people.axes[axis]) > 1 else ""
        means = gains.mean(equivalents, people, axis, COHORT)
        yield line_chart(means, COHORT, f"Consumption equivalent by cohort{by}", True)
    scaled = gains.mean(gains.household_scaled(welfare, equivalents), people, axes[-1], COHORT)
    yield line_chart(scaled, COHORT, "Household-scaled form (not a percentage)", True)


def _checks(page: Page, results: Results) -> None:
    page.heading("Checks").text(
        "The residual and the Walras gap are the largest in any year, and should be near 0. "
        "A winding number of 0 means that exactly one bounded path exists. The horizon error is a "
        "rough bound on how far ending the path where it does moves the reported years."
    ).table(tables.checks_table(results))
