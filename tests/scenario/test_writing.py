import hashlib
import tomllib
from pathlib import Path

import numpy as np
import pytest

from jaxolg import blocks
from jaxolg.errors import InputError
from jaxolg.scenario import load, parse_assignments, read_scenario

FIXTURE = Path(__file__).parents[1] / "fixtures/format-1/scenario"


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (".5", 0.5),
        ("-1e-3", -0.001),
        ("65", 65),
        ("True", True),
        ("none", None),
        ("wage_tax", "wage_tax"),
        ("[[1, .5], [0,2]]", [[1, 0.5], [0, 2]]),
        ("[native-high, New York]", ["native-high", "New York"]),
        ('{IL>IN=0.1, "a,b" = true}', {"IL>IN": 0.1, "a,b": True}),
    ],
)
def test_an_assignment_is_read_as_people_type_it(text, value):
    assert parse_assignments([f"a.b>c = {text}"]) == {"a.b>c": value}


@pytest.mark.parametrize(
    ("assignment", "cause"),
    [
        ("household.discount", "NAME=VALUE"),
        ("household.discount=0,98", "decimal point"),
        ("household.discount=[1", "cannot read"),
        ("household.discont=1", "Did you mean household.discount?"),
        ("household.discount=-1", "with household.discount set"),
        ("household.consumption_weight=0.3", "no parameter 'household.consumption_weight'"),
        ("firm.productivity.East=1", "no region 'East'"),
        ("time.horizon=long", "with time.horizon set"),
    ],
)
def test_a_bad_assignment_names_its_cause(small, assignment, cause):
    with pytest.raises(InputError) as caught:
        read_scenario(small(), parse_assignments([assignment]))
    assert cause in str(caught.value)


def test_setting_an_elasticity_keeps_the_weights_on_a_rerun_too(
    midwest, tmp_path, assert_identical
):
    values = {"trade.consumption.elasticity": 2.5, "firm.capital_share.IL": 0.3}
    values |= {"estates.to": "outside", "government.wage_tax": 0.1, "household.participation": 0.9}
    scenario = read_scenario("midwest", values)
    assert_identical(scenario.economy, midwest.economy.set(values))
    written = scenario.write(tmp_path)
    assert_identical(load(written), scenario.economy)
    assert "risk_aversion = 1.91  # assumed, from Park and Hewings" in written.read_text()


def test_choosing_a_variant_drops_the_keys_of_the_others(tmp_path, assert_identical):
    values = {"household.time_use": "leisure", "household.consumption_weight": 0.3}
    scenario = read_scenario("midwest", values)
    assert type(scenario.economy.household) is blocks.Leisure
    assert_identical(load(scenario.write(tmp_path)), scenario.economy)


def test_a_file_in_an_override_is_relative_to_the_working_folder(small, tmp_path, monkeypatch):
    path = small()
    (tmp_path / "here").mkdir()
    monkeypatch.chdir(tmp_path / "here")
    Path("people.csv").write_text("region,20,21,22\nNorth,3,2,1\nSouth,6,5,4\n")
    scenario = read_scenario(path, {"population.counts.file": "people.csv"})
    assert load(scenario.write("out")).population.counts.sum() == 21


def test_a_written_scenario_stands_alone_and_can_be_written_over_itself(tmp_path, assert_identical):
    scenario = read_scenario(FIXTURE, {"population.survival.year": 2018, "start": None})
    fitted = {"household.discount": 1 / 3, "labor.frontier.height": np.pi, "ages.entry": {}}
    fitted |= {"population.survival.high": 0.9, "firm.depreciation": np.array([0.1, 0.1 + 0.2])}
    expected = scenario.economy.set(fitted)
    scenario.write(tmp_path / "first", fitted)
    folder = (tmp_path / "first").rename(tmp_path / "moved")
    tables = sorted((folder / "tables").iterdir())
    again = read_scenario(folder)
    assert_identical(again.economy, expected)
    assert_identical(load(again.write(folder)), expected)
    assert sorted((folder / "tables").iterdir()) == tables
    assert (folder / again.calibration["anything"][0]["file"]).is_file()


def test_a_large_array_is_written_as_a_table_at_full_precision(midwest, tmp_path, assert_identical):
    values = {"population.counts": midwest.economy.population.counts / 3}
    written = midwest.write(tmp_path, values)
    assert written.stat().st_size < 6_000
    assert_identical(load(written), midwest.economy.set(values))


def test_tables_with_one_name_stay_apart(small, tmp_path, assert_identical):
    (tmp_path / "other").mkdir()
    (tmp_path / "other/people.csv").write_text("region,value\nNorth,0.1\nSouth,0.2\n")
    scenario = read_scenario(small("0.06", '{ file = "other/people.csv" }'))
    assert_identical(load(scenario.write(tmp_path / "out")), scenario.economy)


def test_a_written_scenario_records_its_changes_and_inputs(small, tmp_path):
    scenario = read_scenario(small(), {"household.discount": 0.9, "household.participation": 0.5})
    text = scenario.write(tmp_path / "out").read_text()
    assert "discount = 0.9 # changed from 0.98\n" in text
    assert "# Firms\n[firm]" in text
    recorded = tomllib.loads(text)["provenance"]
    people = (tmp_path / "people.csv").read_bytes()
    assert recorded["inputs"]["people.csv"] == hashlib.sha256(people).hexdigest()
    assert recorded["versions"]["numpy"] == np.__version__


@pytest.mark.parametrize(
    "pension",
    [
        "pension = { replacement_rate = 0.5 }",
        "Pension.Replacement_Rate = 0.5",
        '"pension.replacement_rate" = 0.5',
    ],
)
def test_a_value_is_folded_in_however_its_key_was_typed(small, tmp_path, pension, assert_identical):
    values = {"pension.replacement_rate": 0.2, "pension.indexed": True, "time.horizon": 50}
    scenario = read_scenario(small("format = 1", pension), values)
    assert_identical(load(scenario.write(tmp_path / "out")), scenario.economy)
