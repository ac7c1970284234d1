import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxolg.errors import InputError
from jaxolg.scenario import load, read_scenario

ROOT = Path(__file__).parents[2]


def test_a_stored_scenario_of_format_1_opens_whole():
    scenario = read_scenario(ROOT / "tests/fixtures/format-1/scenario")
    economy = scenario.economy
    population, trade = economy.population, economy.trade
    assert (economy.name, economy.ages.entry) == ("Fixture", (("late", 22),))
    assert (scenario.run.transition, scenario.run.steady_state_years) == (True, (2020,))
    assert scenario.calibration == {"anything": [{"file": "regions.csv", "weight": 2}]}
    assert len(scenario.inputs) == 8
    assert population.years == (2020, 2030)
    assert_allclose(population.entrants, [[16, 20], [12, 22]])
    assert_allclose(population.counts[:, :, 5], [[18, 6, 0], [24, 8, 0]])
    assert_allclose(population.survival[:5], [0.99, 0.98, 0.97, 0.96, 0.95])
    assert_allclose(population.births.mobility, [[0.75, 0.25, 0], [0.5, 0.5, 0], [1, 0, 0]])
    assert_allclose(economy.immigration.mix, [0, 0, 1])
    assert economy.migration.partners == (("North", "South"),)
    assert economy.household.borrowing_limit is True
    assert_allclose(economy.household.efficiency, [0.5, 0.75, 1, 1, 1, 1])
    assert_allclose(economy.firm.capital_share, [0.3, 30 / 120])
    assert_allclose(economy.firm.input_share, [40 / 100, 80 / 200])
    assert_allclose(economy.firm.depreciation, [0.06, 0.08])
    assert economy.labor.frontier.curvature == 0.6
    assert_allclose(trade.consumption.weights[0], [37 * 4 / (37 * 4 + 12), 9 * 4 / (9 * 4 + 84)])
    assert_allclose(trade.investment.weights, [[0.9, 0.2], [0.1, 0.8]])
    assert (economy.pension.hours, economy.estates.to) == (1, "wage_tax")
    assert_allclose(economy.start.assets[:, 3], [0.3, 0.6, 0.1])
    policy = economy.policy("package")
    values = policy.values(economy, np.array([2026]))
    assert_allclose(values["pension.replacement_rate"], [0.38])
    assert_allclose(values["government.wage_tax"], [[0.2, 0.1]])
    assert_allclose(values["government.capital_tax"], [[0.1, 0.05]])
    assert_allclose(values["trade.investment.weights"], [[[0.5, 0.2], [0.5, 0.8]]])
    assert economy.under(policy).ages.retirement == 23


def test_people_take_the_order_of_the_models_regions(small):
    economy = load(small())
    assert economy.population.years == (2020, 2030)
    assert_allclose(economy.population.counts[:, :, 0, 1], [[101, 201], [111, 211]])


def test_listed_years_choose_among_the_files(small):
    economy = load(small("[population]", "[population]\nyears = [2030]"))
    assert_allclose(economy.population.counts[:, :, 0, 0], [[110, 210]])


def test_a_typed_population_needs_no_years(small):
    assert load(small('{ file = "people.csv" }', "[3, 2, 1]")).population.years == (2020,)


@pytest.mark.parametrize(
    "encode",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: ("# café\n" + text).encode("cp1252"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("[firm]", "[FIRM]").replace("risk_av", "Risk-Av").encode(),
        lambda text: text.replace("North =", "NORTH =").replace("file", "File").encode(),
    ],
)
def test_a_scenario_saved_in_another_way_is_the_same_economy(small, encode, assert_identical):
    path = small()
    expected = load(path)
    path.write_bytes(encode(path.read_text()))
    assert_identical(load(path), expected)


@pytest.mark.parametrize(
    "table",
    [
        "buyer,seller,value\nSouth,South,.8\nNorth,South,.3\nSouth,North,.2\nNorth,North,.7\n",
        ",south,north\nSouth,0.8,0.3\nNorth,0.2,0.7\n",
        "Weights\n\nFrom;North;South\nNorth;0,7;0,2\nSouth;0,3;0,8\n",
        "buyer,North,South\nNorth,0.7,0.3\nSouth,0.2,0.8\n",
    ],
)
def test_a_matrix_is_read_by_its_labels_in_any_layout(small, table):
    economy = load(small("[[0.7, 0.2], [0.3, 0.8]]", '{ file = "w.csv" }', w=table))
    assert_allclose(economy.trade.consumption.weights, [[0.7, 0.2], [0.3, 0.8]])


def test_an_axis_without_a_column_applies_to_all(small):
    path = small(more='[start]\nassets = { file = "a.csv" }', a="region,a\nSouth,2\nNorth,1\n")
    assert_allclose(load(path).start.assets, [[[1, 1, 1]], [[2, 2, 2]]])


def test_translog_terms_are_read_under_other_names(small):
    more = """[labor]
kind = "age_groups"
first_ages = [20, 21]
substitution = { file = "beta.csv", recode = { group = { young = "20-20", old = "21+" } } }"""
    economy = load(small(more=more, beta="group,old,young\nold,-0.1,0.1\nyoung,0.1,-0.1\n"))
    assert_allclose(economy.labor.substitution, [[-0.1, 0.1], [0.1, -0.1]])


def test_regions_with_numbers_for_names_are_not_taken_for_years(small):
    path = small(more="[policies.p]\nfirm.productivity = { 17 = 2 }")
    for file in (path, path.with_name("people.csv")):
        file.write_text(file.read_text().replace("North", "17"))
    economy = load(path)
    assert_allclose(economy.under(economy.policy("p")).firm.productivity, [2, 1])


def test_a_presets_name_wins_over_a_folder_of_that_name(small, tmp_path, monkeypatch):
    small()
    (tmp_path / "skill-bias").symlink_to(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert load("skill-bias").regions == ("US",)
    assert load("./skill-bias").regions == ("North", "South")


@pytest.mark.slow
def test_loading_imports_no_heavy_library():
    code = (
        "import sys; from jaxolg.scenario import load; load('midwest');"
        "assert not {'pandas', 'pyarrow', 'tomlkit', 'matplotlib'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_page_of_parameters_is_current():
    generator = runpy.run_path(str(ROOT / "docs/generate_parameters.py"))
    page = (ROOT / "docs/parameters.md").read_text(encoding="utf-8")
    assert page == generator["page"](), "run docs/generate_parameters.py"


def test_values_at_some_ages_are_linear_between_them():
    given = {"household.efficiency": {"22": 0.5, "42": 2.5, "62": 1.5}}
    scenario = read_scenario("midwest", given)
    assert_allclose(scenario.economy.household.efficiency[[0, 12, 32, 64]], [0.5, 1.5, 2, 1.5])
    beside = read_scenario("midwest", {"household.efficiency": {"21": 2.0, "22": 3.0}})
    assert_allclose(beside.economy.household.efficiency[:4], [1, 2, 3, 1])


def test_a_file_for_each_region_is_as_one_file_with_a_column_of_regions(small, assert_identical):
    whole = load(small())
    rows = [line.split(",") for line in (small().parent / "people.csv").read_text().splitlines()]
    south = "".join(f"{y},{a},{n}\n" for y, region, a, n in rows if region != "North")
    files = '{ south = { file = "south.csv" }, North = { file = "people.csv" } }'
    assert_identical(load(small('{ file = "people.csv" }', files, south=south)), whole)
    with pytest.raises(InputError, match='line 7.*no file for the region "North"'):
        load(small('{ file = "people.csv" }', '{ South = { file = "south.csv" } }'))


def test_a_typed_capital_share_needs_no_wages_in_the_table(small):
    table = ",,N,S,N,S\n,,good,good,homes,homes\nN,good,1,2,5,2\nS,good,3,1,1,5\n,VA,6,7,,\n"
    more = """[accounts]
file = "io.csv"
kind = "io"
regions = { North = "N", South = "S" }
roles = { value_added = "VA", households = "homes" }
"""
    firm = load(small(more=more, io=table)).firm
    assert_allclose([firm.capital_share, firm.input_share], [[0.3, 0.4], [0.4, 0.3]])
    with pytest.raises(InputError, match="labor earns 0.*firm.capital_share"):
        load(small("capital_share = { North = 0.3, South = 0.4 }", more=more))


def test_a_scenario_adds_words_and_keeps_each_files_account(small):
    people = small().with_name("people.csv").read_text()
    people = people.replace("age", "oed").replace("region", "ardal")
    words = '[vocabulary]\nage_column = "oed"\nregion_column = ["ardal"]\n'
    scenario = read_scenario(small(more=words, people=people))
    assert scenario.economy.population.counts[0, 0, 0].tolist() == [100, 101, 102]
    assert scenario.notes[-1].endswith("36 numbers: 12 used; 24 used as labels.")
    assert not scenario.news
    with pytest.raises(InputError, match='line \\d+.*"age_colum" is no kind of word'):
        read_scenario(small(more='[vocabulary]\nage_colum = "oed"\n'))


def test_one_group_may_have_a_file_for_each_region_beside_anothers_single_file(small):
    low = '{ South = { file = "south.csv" }, North = { file = "people.csv", scale = 2 } }'
    files = f'{{ low = {low}, high = {{ file = "people.csv" }} }}'
    path = small('{ file = "people.csv" }', files, south="age,population\n20,7\n21,8\n22,9\n")
    counts = read_scenario(path, {"groups": ["high", "low"]}).economy.population.counts
    assert_allclose(counts[0, :, :, 0], [[100, 200], [200, 7]])


def test_a_budget_is_told_that_a_file_lacks_the_youngest_children(small):
    scenario = read_scenario(small("first = 20", "first = 21", "[budget]"))
    assert "nobody below 20, so the budget counts too few children" in " ".join(scenario.news)


def test_a_logits_terms_are_those_of_the_chosen_rows(tmp_path):
    path = tmp_path / "terms.csv"
    path.write_text("sample,term,estimate\na,constant,-4\nb,constant,-2")

    def counts(terms):
        changes = {"population.logit.departures.terms": terms}
        return read_scenario("illinois-migration", changes).economy.population.counts

    assert_allclose(counts({"file": path, "where": {"sample": "a"}}), counts({"constant": -4}))
    with pytest.raises(InputError, match="rows 2 and 3 are both for term constant"):
        counts({"file": path})


def test_a_logits_life_table_needs_one_year(tmp_path):
    rows = "".join(f"{age},0.02,0.01\n" for age in range(101))
    (path := tmp_path / "life.csv").write_text(f"age,2000,2030\n{rows}")
    with pytest.raises(InputError, match="survival cannot vary by year.*year = 2000"):
        read_scenario("illinois-migration", {"population.logit.survival": {"file": path}})


FROM_BIRTH = """format = 1
time = { base_year = 2020, first_year = 2020, horizon = 40 }
ages = { first = 20, retirement = 22, last = 22 }
household = { discount = 0.98, risk_aversion = 2 }
firm = { capital_share = 0.3, depreciation = 0.06 }
trade = { consumption.weights = %(w)s, inputs.weights = %(w)s, investment.weights = %(w)s }
regions = %(regions)s
[population]
kind = "cohort_component"
oldest = 49
"""


@pytest.mark.parametrize(
    ("key", "regions", "noted"),
    [
        ("fertility", ["North", "South"], True),
        ("fertility", ["north"], False),
        ("fertility", ["all"], False),
        ("fertility.North", ["North", "South"], False),
        ("survival", ["North", "South"], True),
        ("net_migration", ["South"], True),
    ],
)
def test_a_file_of_one_region_that_is_used_for_another_is_noted(tmp_path, key, regions, noted):
    values = {"counts": [100] * 50, "survival": [0.99] * 50, "net_migration": [1] * 50}
    values["fertility"] = [0] + [0.04] * 49
    own = values.pop(key.partition(".")[0])
    rows = "".join(f"North,Female,{age},{value}\n" for age, value in enumerate(own))
    (tmp_path / "own.csv").write_text(f"region,sex,age,value\n{rows}")
    values |= {"fertility.South": own} if "." in key else {}
    lines = [f"{k} = {v}" for k, v in (values | {key: '{ file = "own.csv" }'}).items()]
    top = FROM_BIRTH % {"regions": regions, "w": 1 / len(regions)}
    (tmp_path / "scenario.toml").write_text(top + "\n".join(lines))
    notes = [note for note in read_scenario(tmp_path).notes if "are used for" in note]
    expected = 'its values are for "North", but are used for "South".'
    assert [note.partition("own.csv: ")[2] for note in notes] == [expected] * noted
