"""The report of a run, which leads with its findings, and the summary that a terminal shows."""

import textwrap
from collections.abc import Iterator

from jaxolg.report import basis, economy, effects, findings, fiscal, gains, who_gains
from jaxolg.report.charts import trend_note
from jaxolg.report.indicators import Indicator, indicators
from jaxolg.report.inequality import add_distribution
from jaxolg.report.outlook import add_adjustment, add_indicators
from jaxolg.report.page import Page
from jaxolg.report.study import Study
from jaxolg.report.tables import Table

HEADLINES = (
    "gdp_per_person",
    "wage",
    "skill_premium",
    "interest_rate",
    "dependency_ratio",
    "contribution_rate",
    "debt_ratio",
)
BUDGET = (
    "pension_spending",
    "benefit_factor",
    "revenue",
    "government_purchases",
    "primary_balance",
)
WORLD = ("exports", "imports", "foreign_assets_ratio", "bond_rate")
GINIS = ("gini_income", "gini_assets", "gini_income_by_cohort", "gini_assets_by_cohort")
LIVES = ("consumption", "hours", "education_time", "human_capital", *GINIS, "mean_utility")
MOST_REGIONS = 12  # in a terminal


def run_page(study: Study) -> Page:
    found, page = indicators(study), Page(study.about.title or "Results", study.about.description)

    def some(*names: str) -> dict[str, Indicator]:
        return {name: found[name] for name in names if name in found}

    for warning in study.about.warnings:
        page.warning(warning)
    page.findings([("Baseline", findings.baseline(study, found))])
    if len(study.policies) > 1:  # whose sentences would run past a phone's first screen
        page.table(*effects.at_a_glance(study, found))
    if study.policies:
        page.findings(effects.in_words(study, found))
    page.contents().heading("The outlook")
    add_indicators(
        page,
        study,
        some(*["real_gdp"] * bool(study.currency), *HEADLINES),
        _units(study),
        HEADLINES,
    )
    if study.policies:
        who_gains.who_gains(page, study)
    if "drivers" in study.parts:
        who_gains.drivers(page, study)
    people = some(
        "total_population", "population", "children", "dependency_ratio", "migration_rate"
    )
    add_indicators(page.heading("Population"), study, people, beside=[economy.ages(study)])
    if some(*BUDGET):
        add_indicators(page.heading("The budget and pensions"), study, some(*BUDGET))
    if "adjustment" in found and found["adjustment"].moves:
        add_adjustment(page, study, found["adjustment"])
    if study.has_fiscal_gap:
        fiscal.fiscal_gap(page, study)
    if "generations" in study.parts:
        fiscal.generations(page, study)
    if any(abs(each.path).max() > 1e-6 for each in some(*WORLD).values()):
        add_indicators(page.heading("Trade and foreign assets"), study, some(*WORLD))
    if study.main.sizes["region"] > 1:
        economy.regions(page, study)
    if study.main.sizes.get("sector", 0) > 1:
        economy.sectors(page, study)
    caption = (
        "A Gini over people compares persons of all ages and groups in a region. One over cohorts "
        "counts each age's total as one unit, so it also moves with cohorts' sizes."
    )
    add_indicators(
        page.heading("Work, saving and inequality"), study, some(*LIVES), caption, LIVES[:-3]
    )
    page.subheading("Over a life, in the baseline").charts(economy.life_cycle(study))
    add_distribution(page, study)
    economy.others(page, study)
    basis.assumptions(page, study)
    basis.base_year(page, study)
    basis.checks(page, study)
    return page


def summary(study: Study) -> Iterator[str]:
    """What is printed: the baseline in words, output per head by region, and each policy."""
    found, main = indicators(study), study.main
    yield textwrap.fill(findings.baseline(study, found), 100)
    years = sorted({study.years[0], study.years[-1]}) if study.has_paths else study.years
    columns = {str(year): main.output_per_head.isel(policy=0).sel(year=year) for year in years}
    if "long_run" in study.parts:
        columns["Long run"] = study.parts["long_run"].output_per_head.isel(policy=0)
    rows = [*zip(main.region.values, *(each.values for each in columns.values()), strict=True)]
    cut = f" ({MOST_REGIONS} of {len(rows)} regions)" if len(rows) > MOST_REGIONS else ""
    caption = (
        f"Output per head in the baseline, in the model's units{cut}. {trend_note(study.trend)}"
    )
    yield f"{caption.strip()}\n{Table(['Region', *columns], rows[:MOST_REGIONS]).to_text()}"
    if study.has_fiscal_gap:
        gaps = study.about.fiscal_gaps
        yield "\n".join(f"{case}: {words}" for case, (words, _) in gaps.items())
    if study.policies:
        gdp = found["gdp_per_person"].effects.path.values[1:, -1].round(8)
        means = (gains.mean(study.living, x, "policy").values for x in (gains.GAIN, "gainers"))
        header = ["Policy", f"GDP per person, {years[-1]} (%)", "Mean gain (%)", "Vote share (%)"]
        table = Table(header, [*zip(study.policies, gdp, *means, strict=True)])
        yield f"Each policy against the baseline, for all regions together\n{table.to_text()}"


def _units(study: Study) -> str:
    words = f"People are those {study.ages}, and the real wage is before taxes."
    if study.trend:
        put = "is put back" if study.has_paths else "is left out"
        words += f" Trend growth of {100 * study.trend:.3g}% a year {put}."
    if "uncertainty" in study.parts:
        words += " Bands hold 95% of the uncertainty in the fitted values, to first order."
    return words
