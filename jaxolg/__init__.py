"""A differentiable overlapping-generations equilibrium solver. Importing it turns on float64."""

import jax

jax.config.update("jax_enable_x64", True)
