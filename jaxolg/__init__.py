"""A differentiable overlapping-generations equilibrium solver. Importing it turns on float64."""

import os

import lazy_loader

from jaxolg.runtime import cache, settings

settings.configure()
if os.environ.get("JAXOLG_CACHE"):
    cache.use_cache()

# The public names are in __init__.pyi. Each is imported when it is first used: importing them all
# makes `jaxolg list` take 1.5 times as long, and a second `jaxolg run` 1.25 times.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
