"""The report of an economy with a budget, a world and sectors, and picking a sector."""

from pathlib import Path

import numpy as np
import pytest

import jaxolg
from jaxolg.analysis.outcome import Outcome, variable_seeds
from jaxolg.analysis.robustness import gdp_effect
from jaxolg.analysis.run import fiscal_figures, solve_all
from jaxolg.report.effects import in_words
from jaxolg.report.indicators import indicators
from jaxolg.report.run import run_page
from jaxolg.report.study import About, Study
from tests.economies import traders


@pytest.fixture(scope="module")
def results():
    economy = traders().with_policy("less-debt", {"budget.target": 0.05})
    return solve_all(economy, ["baseline", "less-debt"], [], lambda what: None)


def test_the_report_has_the_fiscal_gap_generations_and_trade(results):
    parts, gaps = fiscal_figures(results, lambda what: None)
    study = Study(results.parts | parts, About(fiscal_gaps=gaps))
    page, found = run_page(study).to_html(), indicators(study)
    for heading in ("Generational accounts", "Trade and foreign assets"):
        assert f">{heading}</h" in page
    assert ">nan" not in page
    gap = jaxolg.fiscal_gap(results.economy, "less-debt")
    first = results.paths[0].get("gdp", study.years[0])
    share = 100 * np.average(gap.share_of_gdp, weights=first)
    said = dict(in_words(study, found))["less-debt"]
    assert f"fiscal gap is {share:.2f}% of GDP" in said
    debt, gdp = (results.paths[1].get(name, study.years[-1]) for name in ("debt_ratio", "gdp"))
    assert found["debt_ratio"].path[1, -1] == pytest.approx(100 * np.average(debt, weights=gdp))


def test_a_policys_findings_say_where_the_money_goes(results):
    main = results.parts["transition"]
    rule = 0 * main.adjustment + (main.policy == "baseline") * 0.031
    parts = results.parts | {"transition": main.assign(adjustment=rule)}
    study = Study(parts, About(instruments=dict.fromkeys(main.policy.values, "wage_tax")))
    said = dict(in_words(study, indicators(study)))["less-debt"]
    assert "the wage tax is 3.1 percentage points lower" in said


@pytest.mark.slow
def test_sectors_are_reported_and_can_be_picked():
    economy = jaxolg.load(Path(__file__).parents[1] / "cases" / "industries.toml")
    results = solve_all(economy, ["baseline", "goods-tariff"], [], lambda what: None)
    study, path = Study(results.parts), results.paths[0]
    assert ">Sectors</h" in run_page(study).to_html()
    effect = indicators(study)["gdp_per_person"].effects.path[1, -1]
    assert effect == pytest.approx(float(gdp_effect(*results.paths)))
    total, _ = variable_seeds(path, Outcome("sector_labor", 2030, sector="care"))
    assert total == pytest.approx(float(path.get("sector_labor", 2030, sector="care").sum()))
    picks = {"region": economy.regions[0], "sector": economy.sectors[-1]}
    expected = path.get("sector_output", list(path.reported_years), **picks)
    np.testing.assert_array_equal(
        path.plot("sector_output", **picks).lines[0].get_ydata(), expected
    )
    vary = {"household.discount": [float(economy.get("household.discount"))]}
    swept = jaxolg.sweep(economy, vary, policies=["baseline"], variables=["sector_output"])
    np.testing.assert_allclose(swept.get("sector_output", **picks)[0], expected)
    assert set(swept.to_frame()["group"]) == set(economy.sectors)
