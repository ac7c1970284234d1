"""A table comes back as the first year of the fitted path. The right values are its own sums."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import calibrate
import jaxolg
from calibrate.fitting.scenario import read_plan
from jaxolg.cli.main import main
from jaxolg.scenario import read_scenario
from tests.readers.test_sectors import CITY, SAM

PEOPLE = "year,region,age,value\n" + "".join(
    f"{year},{region},{age},{size * 1000 * (1 + (year - 2025) * (age - 20) / 2000)}\n"
    for year in (2025, 2035)
    for region, size in (("City", 1), ("Rest", 2))
    for age in range(20, 40)
)
SHORT_LIVES = """
time = { base_year = 2025, first_year = 2025, horizon = 80 }
ages = { first = 20, retirement = 34, last = 39 }
population.counts = { file = "people.csv" }
firm.depreciation = 0.12
"""
COUNTRY = f"""regions = ["City"]{SHORT_LIVES}
pension.replacement_rate = 0.2
baskets = {{ first_ages = [20, 34], households = [[[0.8, 0.2], [0.95, 0.05]]] }}

[accounts]
file = "sam.csv"
reproduce = true
sectors = {{ farms = "farm", mills = ["mill", "machines"] }}

[accounts.roles]
activities = ["farm", "mill"]
commodities = ["food", "machines", "trc"]
labor = "Wages"
capital = "Land*"
enterprises = "Firms"
households = "Households"
government = "Government"
investment = "Saving"
taxes = ["VAT", "Tariffs", "Income tax"]
rest_of_world = "Rest of world"

[[calibration.targets]]
variable = "capital"
over = "gdp"
value = 1.5
"""
REGION = f"""regions = ["City", "Rest"]{SHORT_LIVES}
[accounts]
file = "city.csv"
kind = "io"
rest_size = 2
reproduce = true

[accounts.roles]
labor = "Wages"
capital = "Profits"
households = "Households"
investment = "Investment"
rest_of_country = ["*rest of country", "Imports", "Exports"]
"""
SHARES_ONLY = """
[household]
discount = 0.99
risk_aversion = 2

[calibration]
parameters = ["firm.capital_share", "firm.input_share"]
targets = [{ kind = "accounts", match = "factor_shares" }]
"""


@pytest.fixture
def scenario(tmp_path):
    def write(text):
        files = {"people.csv": PEOPLE, "sam.csv": SAM, "city.csv": CITY, "scenario.toml": text}
        for name, content in files.items():
            (tmp_path / name).write_text(content)
        return tmp_path / "scenario.toml"

    return write


def command(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code


def first_year(folder):
    path = jaxolg.transition(economy := jaxolg.load(folder))
    return lambda name: np.asarray(path.get(name, year=economy.time.first_year))


def test_shares_and_tax_rates_are_read_from_the_table_unless_typed(scenario):
    read = read_scenario(scenario(COUNTRY), {"firm.capital_share.City>mills": 0.5})
    economy = read.economy
    assert economy.sectors == ("farms", "mills") and economy.budget is not None
    assert_allclose(economy.firm.capital_share, [[30 / 80, 0.5]])
    assert_allclose(economy.government.spending_share, 20 / 120)
    assert_allclose(economy.government.wage_tax, 8 / 75)
    assert_allclose(economy.trade.transfers, (60 - 45) / 140)
    assert_allclose(economy.world.exports.sum(), 45 / 20_000)
    origins = read.origins()
    assert [origins[f"firm.{x}"] for x in ("inputs", "depreciation")] == ["read", "assumed"]
    assert any("not yet fitted" in note for note in read.notes)


def test_sectors_without_reproduce_take_shares_but_no_taxes_and_no_world(scenario):
    changes = {"accounts.reproduce": False, "household.discount": 1, "household.risk_aversion": 2}
    changes |= {"accounts.sectors": {"Farm": [], "Mill": []}, "accounts.rest_size": 4}
    economy = read_scenario(scenario(REGION), changes).economy
    assert economy.world is economy.budget is economy.capital_market is None
    assert_allclose(economy.firm.capital_share, [[25 / 65, 35 / 100]] * 2)
    assert_allclose(economy.firm.inputs.sum(axis=1), [[35 / 100, 50 / 150]] * 2)


@pytest.mark.parametrize(("depreciation", "advice"), [(0.01, "Raise"), (1.0, "Lower")])
def test_investment_that_no_saving_gives_is_refused_with_its_account(
    scenario, depreciation, advice
):
    changes = {"firm.depreciation": depreciation, "firm.capital_share": 0.6}
    read = read_scenario(scenario(REGION), changes)
    with pytest.raises(jaxolg.InputError, match=rf'\("Investment"\).*{advice} firm.depreciation'):
        read_plan(read)


@pytest.mark.slow
def test_a_country_with_sectors_comes_back_beside_a_ratio_target(scenario, tmp_path):
    assert command("calibrate", scenario(COUNTRY), "--out", tmp_path / "fit") == 0
    get = first_year(tmp_path / "fit")
    names = "gdp", "household_spending", "government_purchases", "exports", "imports", "revenue"
    assert_allclose([get(name).item() for name in names], [140, 105, 20, 45, 60, 33], 1e-6)
    assert_allclose(
        get("investment_price") * [get("investment"), get("capital")], [[30], [210]], 1e-6
    )
    assert_allclose(get("sector_value_added"), [[80, 40]], 1e-6)
    assert_allclose(get("sector_output") * get("sector_price"), [[100, 60]], 1e-6)
    young, old = jaxolg.load(tmp_path / "fit").baskets.households[0]
    assert young[1] / young[0] / (old[1] / old[0]) == pytest.approx(0.25 * 19)
    status = pd.read_csv(tmp_path / "fit" / "values.csv").groupby("parameter")["status"].first()
    names = ["firm.depreciation", "world.tariff", "world.export_elasticity"]
    assert list(status[names]) == ["fitted", "read", "assumed"]
    assert pd.read_csv(tmp_path / "fit" / "table.csv")["gap_over_gdp"].abs().max() < 1e-6


@pytest.mark.slow
def test_a_region_with_a_trade_surplus_comes_back_unless_a_typed_value_forbids(scenario):
    fit = calibrate.fit_scenario(scenario(REGION))
    model = fit.table.set_index(["item", "region"])["model"]
    assert fit.converged and "the first year is the table" in fit.message
    assert_allclose(model["GDP"], [165, 330], 1e-6)
    assert_allclose(model[:, "City"][["household spending", "investment"]], [99, 37], 1e-6)
    with pytest.warns(calibrate.FitWarning, match="not reproduced.*remove firm.input_share"):
        assert not calibrate.fit_scenario(
            scenario(REGION), {"firm.input_share": [0.1, 0.2]}
        ).converged


@pytest.mark.slow
def test_targets_that_are_met_are_not_the_news_beside_a_base_year_far_from_the_table(scenario):
    text = REGION.replace("reproduce = true", "") + SHARES_ONLY
    with pytest.warns(calibrate.FitWarning, match="value added in City is .* the table's 33.3%"):
        fit = calibrate.fit_scenario(scenario(text))
    assert fit.converged and "meets" not in fit.message and "far from the table" in fit.message


def test_new_writes_a_scenario_that_loads_with_each_guess_marked(scenario, tmp_path):
    scenario("")
    (tmp_path / "ages.csv").write_text("year,0-19,20-39,40-59,60-79,80+\n2030,9,8,7,5,2\n")
    files = "--accounts", tmp_path / "sam.csv", "--population", tmp_path / "ages.csv"
    assert command("new", tmp_path / "study", *files) == 0
    read = read_scenario(tmp_path / "study")
    assert read.economy.time.base_year == 2030 and read.table.flows.gdp == pytest.approx(140)
    assert {path.parent for path in read.inputs} == {tmp_path / "study"}
    assert 'tariffs = ["Tariffs"]  # GUESS' in read.path.read_text()
    assert command("new", tmp_path / "study", *files) == 2
    assert command("new", tmp_path / "other", *files[:2]) == 2
    assert read.origins()["population.children"] == "read"


def test_new_takes_a_life_table_for_everyone_without_its_parts(scenario, tmp_path):
    scenario("")
    (tmp_path / "ages.csv").write_text("year,0-19,20-39,40-59,60-79,80+\n2030,9,8,7,5,2\n")
    rates = {"all": 0.011, "north": 0.01, "south": 0.03}
    lines = [f"{group},{age},{rate}" for group, rate in rates.items() for age in range(101)]
    (tmp_path / "life.csv").write_text("\n".join(["group,age,qx", *lines]))
    files = "--accounts", tmp_path / "sam.csv", "--population", tmp_path / "ages.csv"
    assert command("new", tmp_path / "study", *files, "--life-table", tmp_path / "life.csv") == 0
    assert_allclose(read_scenario(tmp_path / "study").economy.get("population.survival")[0], 0.989)


@pytest.mark.slow
def test_kenya_needs_no_file_edited(shared_data, tmp_path):
    """The population is that of the United States, since only its layout is at stake."""
    files = ("--accounts", shared_data / "sam_io/002_IFPRI_SAM_KEN_2019_SAM.csv")
    files += ("--population", shared_data / "population/UN_population_data_USA.csv")
    assert command("new", tmp_path / "kenya", *files) == 0
    assert command("calibrate", tmp_path / "kenya", "--out", tmp_path / "fit") == 0
    assert command("run", tmp_path / "fit", "--out", tmp_path / "run") == 0
    results = pd.read_csv(tmp_path / "run" / "results.csv")
    first = results.query("solve == 'transition' and policy == 'baseline' and year == 2020")
    names = ["gdp", "household_spending", "government_purchases", "exports", "imports"]
    assert_allclose(
        first.set_index("variable")["value"][names], [9640, 7295, 1387, 1331, 2068], atol=2
    )
    assert "is not the table" not in (tmp_path / "run" / "report.html").read_text("utf-8")
    page = (tmp_path / "fit" / "report.html").read_text("utf-8")
    assert "not yet fitted" not in page and str(tmp_path) not in page
