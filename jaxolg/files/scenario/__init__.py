"""Scenario files: an economy and its policies as TOML, with tables beside it."""

from jaxolg.files.scenario.overrides import parse_assignments
from jaxolg.files.scenario.read import Scenario, load, read_scenario

__all__ = ["Scenario", "load", "parse_assignments", "read_scenario"]
