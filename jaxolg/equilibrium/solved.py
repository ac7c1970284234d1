"""What a search for an equilibrium ends with, and how that is made differentiable."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.equilibrium.cohorts import Plan, Slopes
from jaxolg.equilibrium.equations import ByYear, Equations, Outputs
from jaxolg.equilibrium.totals import Census
from jaxolg.solvers.implicit import implicit
from jaxolg.solvers.system import Evaluation, Root
from jaxolg.solvers.toeplitz import Preconditioner


class Status(NamedTuple):
    converged: Array
    residual: Array  # at the last point tried, by unknown and year
    household_error: Array
    fewest_people: Array  # in any cell; migration can drive it below 0
    newton_steps: Array
    products: Array

    def mask(self, values: Array) -> Array:
        """NaN unless converged. Multiplying makes the derivatives NaN too."""
        return values * jnp.where(self.converged, 1.0, jnp.nan)


class Guess(NamedTuple):
    usable: Array
    x: ByYear
    plan: Plan


class Solved(NamedTuple):
    x: ByYear
    outputs: Outputs
    plan: Plan
    slopes: Slopes
    status: Status

    @classmethod
    def of(cls, equations: Equations, root: Root) -> "Solved":
        at, outputs = root.at, root.at.outputs
        fewest = (equations.census or outputs.census).people.min()
        converged = root.converged & (fewest >= -1e-12)
        status = Status(converged, at.residual, at.error, fewest, root.newton_steps, root.products)
        return cls(root.x, _completed(equations, outputs, status), at.warm, at.memory, status)

    @property
    def guess(self) -> Guess:
        return Guess(self.status.converged, self.x, self.plan)

    @property
    def census(self) -> Census:
        assert self.outputs.census is not None
        return self.outputs.census

    def as_function_of(
        self, equations: Equations, preconditioner: Preconditioner | None
    ) -> "Solved":
        """The same solution, with its derivatives in whatever the equations depend on."""
        status, outputs = self.status, self.outputs
        outputs = outputs._replace(census=None) if equations.census else outputs
        at = Evaluation(status.residual, outputs, status.household_error, self.plan, self.slopes)
        x, outputs = implicit(equations, self.x, at, preconditioner)
        return self._replace(x=x, outputs=_completed(equations, outputs, status))


def _completed(equations: Equations, outputs: Outputs, status: Status) -> Outputs:
    census = equations.census or outputs.census
    return outputs._replace(values=status.mask(outputs.values), census=census)
