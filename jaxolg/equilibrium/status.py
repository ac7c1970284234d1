"""How a search for a root ended."""

from typing import NamedTuple

import jax.numpy as jnp
from jax.lax import stop_gradient
from jaxtyping import Array

from jaxolg.equilibrium.totals import Census
from jaxolg.solvers.system import Root


class Status(NamedTuple):
    converged: Array
    residual: Array  # at the last point tried, by unknown and year
    household_error: Array
    fewest_people: Array  # in any cell; migration can drive it below 0
    newton_steps: Array
    products: Array

    @classmethod
    def of(cls, root: Root, census: Census) -> "Status":
        fewest = jnp.min(stop_gradient(census.people))
        converged = root.converged & (fewest >= -1e-12)
        return cls(converged, root.at.residual, root.at.error, fewest, *root[-2:])

    def mask(self, values: Array) -> Array:
        """NaN unless converged. Multiplying makes the derivatives NaN too."""
        return values * jnp.where(self.converged, 1.0, jnp.nan)
