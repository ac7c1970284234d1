"""The preset `us`, against the figures that its publishers print."""

import runpy

import numpy as np
import pytest

import jaxolg
from jaxolg.scenario import read_scenario
from jaxolg.scenario.locate import find_preset

FOLDER = find_preset("us").parent


def test_its_tables_and_typed_figures_are_those_that_its_script_derives(shared_data, tmp_path):
    figures = runpy.run_path(str(FOLDER / "derive.py"))["main"](shared_data / "us", tmp_path)
    for table in FOLDER.glob("*.csv"):
        assert (tmp_path / table.name).read_text() == table.read_text(), table.name
    text = (FOLDER / "scenario.toml").read_text()
    assert [name for name, x in figures.items() if f"= {x:.4f}  # derived" not in text] == []


def test_its_table_has_the_published_gdp_and_compensation():
    flows = read_scenario("us").table.flows
    np.testing.assert_allclose([*flows.gdp, flows.labor.sum()], [27_720_708, 14_209_567], 1e-6)


@pytest.mark.slow
def test_it_is_stored_fitted_and_its_page_gives_its_debt():
    path = jaxolg.transition(jaxolg.load("us"))
    gdp, pensions = (path.get(name, year=2023).item() for name in ("gdp", "pension_spending"))
    assert (gdp, pensions / gdp) == pytest.approx((27_720_708, 0.0492), rel=1e-5)
    debts = 100 * path.get("debt_ratio", year=[2030, 2040, 2050, 2056, 2080], region="US")
    row = " | ".join(f"{debt:.0f}" for debt in debts)
    assert f"model | {row} |" in (FOLDER.parents[2] / "docs" / "us.md").read_text("utf-8")
