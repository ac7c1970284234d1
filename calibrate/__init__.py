"""Estimates from data, and fits through the equilibrium."""

import importlib
from typing import TYPE_CHECKING, Any

import jaxolg  # noqa: F401  (turns on float64)

if TYPE_CHECKING:
    from calibrate import targets
    from calibrate.bayesian.driver import posterior
    from calibrate.bayesian.result import Posterior
    from calibrate.estimators.countries import frontier_countries
    from calibrate.estimators.demand import consumer_demand
    from calibrate.estimators.earnings import mincer
    from calibrate.estimators.earnings_results import read_mincer
    from calibrate.estimators.frontier import technology_frontier
    from calibrate.estimators.migration import MigrationLogit, migration_logit
    from calibrate.estimators.nativity import (
        fertility_by_nativity,
        mobility_matrix,
        relative_efficiency,
    )
    from calibrate.estimators.shortcut import human_capital_shortcut
    from calibrate.fitting.driver import fit
    from calibrate.fitting.free import Free
    from calibrate.fitting.result import Fit
    from calibrate.fitting.scenario import fit_scenario
    from calibrate.fitting.verdict import FitWarning, IdentificationWarning
    from calibrate.translog.estimate import labor_demand
    from calibrate.translog.simulate import simulate_panel

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Fit": "fitting.result",
    "FitWarning": "fitting.verdict",
    "Free": "fitting.free",
    "IdentificationWarning": "fitting.verdict",
    "MigrationLogit": "estimators.migration",
    "Posterior": "bayesian.result",
    "consumer_demand": "estimators.demand",
    "fertility_by_nativity": "estimators.nativity",
    "fit": "fitting.driver",
    "fit_scenario": "fitting.scenario",
    "frontier_countries": "estimators.countries",
    "human_capital_shortcut": "estimators.shortcut",
    "labor_demand": "translog.estimate",
    "migration_logit": "estimators.migration",
    "mincer": "estimators.earnings",
    "mobility_matrix": "estimators.nativity",
    "posterior": "bayesian.driver",
    "read_mincer": "estimators.earnings_results",
    "relative_efficiency": "estimators.nativity",
    "simulate_panel": "translog.simulate",
    "technology_frontier": "estimators.frontier",
}

__all__ = [
    "Fit",
    "FitWarning",
    "Free",
    "IdentificationWarning",
    "MigrationLogit",
    "Posterior",
    "consumer_demand",
    "fertility_by_nativity",
    "fit",
    "fit_scenario",
    "frontier_countries",
    "human_capital_shortcut",
    "labor_demand",
    "migration_logit",
    "mincer",
    "mobility_matrix",
    "posterior",
    "read_mincer",
    "relative_efficiency",
    "simulate_panel",
    "targets",
    "technology_frontier",
]


def __getattr__(name: str) -> Any:
    if name == "targets":
        return importlib.import_module("calibrate.targets")
    if name not in _HOMES:
        raise AttributeError(f"module 'calibrate' has no attribute {name!r}")
    return getattr(importlib.import_module(f"calibrate.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
