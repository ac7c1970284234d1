"""Estimates from data, and fits through the equilibrium."""

import lazy_loader

import jaxolg  # noqa: F401  (turns on float64)

# The public names are in __init__.pyi. Each is imported when it is first used, so that a command
# loads only what it needs.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
