"""The scenarios that the manual shows, some of them on the publishers' own files."""

import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxolg
from jaxolg.scenario import load, read_scenario
from jaxolg.scenario.locate import find_preset
from jaxolg.scenario.write import copy_scenario

DOCS = Path(__file__).parents[2] / "docs"


def shown(page, containing):
    blocks = re.findall(r"```toml\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.DOTALL)
    return next(block for block in blocks if containing in block)


def with_paths(text, shared_data):
    for path in shared_data.glob("*/*"):
        text = text.replace(f'"{path.name}"', f'"{path.as_posix()}"')
    return text


@pytest.fixture(scope="module")
def census(shared_data, tmp_path_factory):
    preset = find_preset("midwest")
    path = copy_scenario(
        preset.read_text("utf-8"), preset.parent, tmp_path_factory.mktemp("census")
    )
    section = with_paths(shown("your-own-data.md", "wonder"), shared_data)
    text = path.read_text().replace("horizon = 100", "horizon = 200")
    path.write_text(re.sub(r"(?s)\[population\].*?\n\n", lambda _: section, text))
    return load(path)


def solved(economy, policy=None):
    path = jaxolg.transition(economy, policy)
    assert path.converged
    assert np.abs(path.get("walras_gap")).max() < 1e-9
    return path


def test_midwest_takes_the_census_projections_and_the_life_table(census):
    counts = census.population.counts
    assert counts.shape == (6, 6, 1, 65)
    assert 0.68 < counts[-1].sum() / 363_584_435 < 0.74  # ages 20 to 84, of everyone in 2030
    assert 0.68 < counts[-1, 0].sum() / 13_432_892 < 0.74
    assert 0.3 < census.population.survival.prod() < 0.35  # men who live from 20 to 85


@pytest.mark.slow
def test_midwest_solves_on_the_census_projections_and_the_life_table(census):
    rate = solved(census).get("contribution_rate")
    assert rate[2030 - 2007] > 1.3 * rate[0]


@pytest.mark.slow
def test_skilled_immigrants_lower_the_midwest_premium_less_when_firms_can_adapt():
    economy = load(DOCS / "examples/midwest-skills.toml")
    premiums = []
    for policy in (None, "skilled", "skilled-fixed-technology"):
        path = solved(economy, policy)
        high, low = (path.get("wage", year=2060, group=skill) for skill in ("high", "low"))
        premiums.append(high / low)
    assert (np.diff(premiums, axis=0) < 0).all()


@pytest.mark.slow
def test_illinois_grows_as_published_only_if_international_status_lasts_a_year():
    growth = []
    for permanent in ([], ["international"]):
        scenario = read_scenario("illinois-migration", {"population.logit.permanent": permanent})
        output = solved(scenario.economy).get("output_per_head", region="IL")
        growth.append(output[2050 - 2001] / output[0] - 1)
    assert_allclose(growth, [0.462, 0.394], atol=5e-4)  # a separate solver's; the paper has 0.464
