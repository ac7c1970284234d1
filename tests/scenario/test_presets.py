import csv
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

from calibrate.fitting.scenario import read_plan
from jaxolg.cli.main import app
from jaxolg.economy.logit_population import project_by_status
from jaxolg.scenario import load, read_scenario

POLICIES = {
    "chicago": ("scenario-1", "scenario-2", "scenario-3"),
    "chicago-refit": ("scenario-1", "scenario-2", "scenario-3"),
    "conesa-krueger": ("end-pensions",),
    "illinois-migration": ("subsidy", "subsidy-for-all", "restriction"),
    "illinois-race": ("employment", "education"),
    "midwest": (),
    "midwest-paper": (),
    "midwest-refit": (),
    "skill-bias": (
        "high-skilled",
        "high-skilled-fixed-technology",
        "low-skilled",
        "low-skilled-fixed-technology",
    ),
    "us": ("later-retirement", "lower-benefits", "more-immigration", "tariff"),
}


def jaxolg(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(scope="module")
def illinois():
    return load("illinois-migration")


def test_list_shows_every_preset_and_policy():
    words = jaxolg("list").stdout.replace(",", " ").split()
    assert {*POLICIES, *sum(POLICIES.values(), ())} <= set(words)


@pytest.mark.slow
@pytest.mark.parametrize("name", POLICIES)
def test_a_new_copy_of_a_preset_stands_alone_with_its_comments(name, tmp_path):
    assert jaxolg("new", name, tmp_path).exit_code == 0
    scenario = read_scenario(tmp_path)
    assert (scenario.economy.name, scenario.economy.policies) == (name, POLICIES[name])
    targets = read_plan(scenario).inputs if scenario.calibration else []
    assert {*scenario.inputs, *targets} == set(tmp_path.iterdir())
    assert "# published" in scenario.path.read_text()


def test_new_never_replaces_a_file(tmp_path, midwest, assert_identical):
    (tmp_path / "population.csv").write_text("mine")
    assert jaxolg("new", "midwest", tmp_path).exit_code == 0
    assert jaxolg("new", "chicago", tmp_path).exit_code == 2
    assert (tmp_path / "population.csv").read_text() == "mine"
    assert_identical(load(tmp_path), midwest.economy)


def test_midwest_paper_differs_from_midwest_only_as_the_paper_does(midwest, assert_identical):
    paper = read_scenario("midwest-paper")
    assert (paper.run.transition, paper.run.steady_state_years) == (False, (2007, 2030))
    expected = midwest.economy.set({"trade.inputs.elasticity": 0, "estates.to": "wage_tax"})
    assert_identical(paper.economy, expected.replace(name="midwest-paper"))


def test_the_published_logits_give_the_reference_population(illinois):
    with (Path(__file__).parents[1] / "reference/illinois-migration-population.csv").open() as file:
        expected = [float(row["population"]) for row in csv.DictReader(file)]
    years = np.array([2001, 2002, 2025, 2050]) - 2001
    assert_allclose(illinois.population.counts[years].ravel(), expected, rtol=1e-7)


def test_the_restriction_turns_international_arrivals_into_natives(illinois):
    before = illinois.population.counts
    after = illinois.under(illinois.policy("restriction")).population.counts
    assert not after[:, :, 2].any()
    assert_allclose(after[:, :, 0], before[:, :, 0] + before[:, :, 2])


def test_a_permanent_status_moves_people_between_groups_and_adds_nobody(illinois):
    overrides = {"population.logit.permanent": "international"}
    counts = read_scenario("illinois-migration", overrides).economy.population.counts
    assert_allclose(counts.sum(axis=2), illinois.population.counts.sum(axis=2))
    assert counts[-1, 0, 2].sum() > 10 * illinois.population.counts[-1, 0, 2].sum()


@pytest.mark.parametrize(
    ("permanent", "second_year"),
    [(False, [[80, 100 * 0.9 * 0.5], [10, 5]]), (True, [[80, 90 * 0.45], [10, 5 + 10 * 0.45]])],
)
def test_a_projection_by_status_matches_one_by_hand(permanent, second_year):
    people = project_by_status(
        base=np.full((2, 1, 2), 100.0),
        arrival_rates=np.array([[0.1, 0.05]]),
        departure_rate=np.array([0.2, 0.5]),
        survival=np.array([0.9, 0.0]),
        permanent=np.array([permanent]),
        replaced=np.array([False]),
    )
    assert_allclose(people[:, 0], [[[90, 95], [10, 5]], second_year])
