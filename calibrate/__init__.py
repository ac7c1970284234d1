"""Estimates from data, and fits through the equilibrium."""

import jaxolg  # noqa: F401  (turns on float64)
