"""What a search for an equilibrium ends with, and how that is made differentiable."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.equilibrium.equations import ByYear, Equations, Outputs, cells_back
from jaxolg.equilibrium.households import Plan
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.totals import Census
from jaxolg.solvers.fusion import recomputed
from jaxolg.solvers.implicit import implicit
from jaxolg.solvers.system import Evaluation, Root
from jaxolg.solvers.toeplitz import Preconditioner

WALRAS_LIMIT = 1e-7  # far above what the residuals can leave


class Status(NamedTuple):
    converged: Array
    residual: Array  # at the last point tried, by unknown and year
    household_error: Array
    fewest_people: Array  # in any cell, over the most; moving can drive it below 0
    limits: Array  # by limit, region and year, whether it is broken
    walras_gap: Array  # the largest, or 0 if the other equations do not hold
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
    slopes: Any
    jacobian: Array | None  # in a steady state
    status: Status

    @classmethod
    def of(cls, equations: Equations, root: Root) -> "Solved":
        at = root.at
        outputs = at.outputs._replace(cells=jax.tree.map(cells_back, at.outputs.cells))
        people, limits = (equations.census or outputs.census).people, outputs.limits > 0
        fewest = people.min() / people.max()
        gap = jnp.abs(outline(equations.economy).reports.take(outputs.values, "walras_gap")).max()
        gap = jnp.where(root.converged, gap, 0.0)
        sound = (fewest >= -1e-12) & (gap < WALRAS_LIMIT) & ~limits.any()
        converged = root.converged & sound
        status = Status(
            converged, at.residual, at.error, fewest, limits, gap, root.newton_steps, root.products
        )
        outputs = _completed(equations, outputs, status)
        return cls(root.x, outputs, at.warm, at.memory, at.jacobian, status)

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
        found = self.plan, self.slopes, self.jacobian
        at = Evaluation(status.residual, outputs, status.household_error, *found)
        # Reverse mode then has one program to compile, and not two.
        x, outputs = recomputed(implicit)(equations, self.x, at, preconditioner)
        return self._replace(x=x, outputs=_completed(equations, outputs, status))


def _completed(equations: Equations, outputs: Outputs, status: Status) -> Outputs:
    census = equations.census or outputs.census
    return outputs._replace(values=status.mask(outputs.values), census=census)
