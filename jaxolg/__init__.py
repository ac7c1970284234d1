"""A differentiable overlapping-generations equilibrium solver. Importing it turns on float64."""

import importlib
from typing import TYPE_CHECKING, Any

from jaxolg.runtime import configure

configure()

if TYPE_CHECKING:
    from jaxolg import blocks, multipliers
    from jaxolg.analysis.welfare import welfare
    from jaxolg.economy import Economy
    from jaxolg.equilibrium.solution import Solution
    from jaxolg.equilibrium.solve import long_run, steady_state, transition
    from jaxolg.errors import HorizonWarning, InputError, SolveError
    from jaxolg.files.results import open_results
    from jaxolg.files.scenario import load

# Each name is imported when it is first used, so that a command loads only what it needs.
_HOMES = {
    "Economy": "economy",
    "HorizonWarning": "errors",
    "InputError": "errors",
    "Solution": "equilibrium.solution",
    "SolveError": "errors",
    "load": "files.scenario",
    "open_results": "files.results",
    "long_run": "equilibrium.solve",
    "steady_state": "equilibrium.solve",
    "transition": "equilibrium.solve",
    "welfare": "analysis.welfare",
}

__all__ = [
    "Economy",
    "HorizonWarning",
    "InputError",
    "Solution",
    "SolveError",
    "blocks",
    "load",
    "long_run",
    "multipliers",
    "open_results",
    "steady_state",
    "transition",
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
