from types import SimpleNamespace

import pytest

from tests.economies import learners


@pytest.fixture
def scenario_of_learners(monkeypatch):
    """Commands read every scenario as this economy, whose compiled code other tests share."""

    def read(name, overrides):
        run = SimpleNamespace(transition=True, steady_state_years=())
        return SimpleNamespace(economy=learners().set(overrides), news=(), inputs=(), run=run)

    monkeypatch.setattr("jaxolg.scenario.read_scenario", read)
