"""Scenario files: an economy and its policies as TOML, with tables beside it."""

from jaxolg.scenario.overrides import parse_assignments
from jaxolg.scenario.read import Scenario, load, read_scenario

__all__ = ["Scenario", "load", "parse_assignments", "read_scenario"]
