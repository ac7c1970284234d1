import pytest
from typer.testing import CliRunner

import jaxolg
from jaxolg.cli.main import app
from tests.economies import learners

SCENARIO = """
format = 1
name = "learners"
description = "Two regions and two groups that study."
regions = ["North", "South"]
groups = ["first", "second"]
time = { base_year = 2000, first_year = 2000, horizon = 60, last_reported_year = 2019 }
ages = { first = 20, retirement = 28, last = 31 }
population.years = [2000, 2010]
household.time_use = "education"
VALUES

[policies.smaller-pension]
description = "Pensions fall by a third."
"pension.replacement_rate" = { 2002 = 0.3, 2008 = 0.2 }

[policies.subsidy]
government.education_subsidy.second = 0.2
"""


@pytest.fixture(scope="package")
def scenario(tmp_path_factory):
    """The shared economy `learners` as a file, so that it runs on the same compiled code."""
    economy = learners()
    values = "\n".join(f"{name} = {economy.get(name).tolist()}" for name in economy.parameters)
    path = tmp_path_factory.mktemp("scenario") / "scenario.toml"
    path.write_text(SCENARIO.replace("VALUES", values))
    return path


@pytest.fixture(scope="package")
def baseline():
    return jaxolg.transition(learners())


@pytest.fixture(scope="package")
def reform():
    return jaxolg.transition(learners(), "smaller-pension")


@pytest.fixture(scope="package")
def done(scenario, tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    result = CliRunner().invoke(app, ["run", str(scenario), "--device", "cpu", "--out", str(out)])
    assert result.exit_code == 0, result.stderr
    return out, result
