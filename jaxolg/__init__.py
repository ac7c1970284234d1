"""A differentiable overlapping-generations equilibrium solver. Importing it turns on float64."""

import importlib
import os
from typing import TYPE_CHECKING, Any

from jaxolg.runtime.cache import use_cache
from jaxolg.runtime.settings import configure

configure()
if os.environ.get("JAXOLG_CACHE"):
    use_cache()

if TYPE_CHECKING:
    from jaxolg import blocks, multipliers
    from jaxolg.analysis.batch.sweep import sweep
    from jaxolg.analysis.batch.vectorized import batch
    from jaxolg.analysis.path_sensitivity import path_sensitivity
    from jaxolg.analysis.policy_search import search_policy
    from jaxolg.analysis.sensitivity import sensitivity
    from jaxolg.analysis.solution import Solution
    from jaxolg.analysis.solve import long_run, steady_state, transition
    from jaxolg.analysis.welfare import welfare
    from jaxolg.economy import Economy
    from jaxolg.errors import HorizonWarning, InputError, SolveError
    from jaxolg.scenario import load
    from jaxolg.storage.results import open_results

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Economy": "economy",
    "HorizonWarning": "errors",
    "InputError": "errors",
    "Solution": "analysis.solution",
    "SolveError": "errors",
    "batch": "analysis.batch.vectorized",
    "load": "scenario",
    "open_results": "storage.results",
    "long_run": "analysis.solve",
    "path_sensitivity": "analysis.path_sensitivity",
    "search_policy": "analysis.policy_search",
    "sensitivity": "analysis.sensitivity",
    "steady_state": "analysis.solve",
    "sweep": "analysis.batch.sweep",
    "transition": "analysis.solve",
    "welfare": "analysis.welfare",
}

__all__ = [
    "Economy",
    "HorizonWarning",
    "InputError",
    "Solution",
    "SolveError",
    "batch",
    "blocks",
    "load",
    "long_run",
    "multipliers",
    "open_results",
    "path_sensitivity",
    "search_policy",
    "sensitivity",
    "steady_state",
    "sweep",
    "transition",
    "use_cache",
    "welfare",
]


def __getattr__(name: str) -> Any:
    if name in ("blocks", "multipliers"):
        return importlib.import_module(f"jaxolg.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'jaxolg' has no attribute {name!r}")
    return getattr(importlib.import_module(f"jaxolg.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
