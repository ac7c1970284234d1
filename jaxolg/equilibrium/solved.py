"""What a search for an equilibrium ends with, and how that is made differentiable."""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks import ProjectedPopulation, TwoSkills
from jaxolg.economy import Economy
from jaxolg.equilibrium.cohorts import Plan, Slopes
from jaxolg.equilibrium.equations import ByYear, Equations, Outputs
from jaxolg.equilibrium.totals import Census
from jaxolg.equilibrium.variables import aggregates
from jaxolg.solvers.implicit import implicit
from jaxolg.solvers.system import Evaluation, Root
from jaxolg.solvers.toeplitz import Preconditioner

WALRAS_LIMIT = 1e-7  # far above what the residuals can leave


class Status(NamedTuple):
    converged: Array
    residual: Array  # at the last point tried, by unknown and year
    household_error: Array
    fewest_people: Array  # in any cell; migration can drive it below 0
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
    slopes: Slopes
    status: Status

    @classmethod
    def of(cls, equations: Equations, root: Root) -> "Solved":
        at, outputs = root.at, root.at.outputs
        fewest = (equations.census or outputs.census).people.min()
        gap = jnp.abs(aggregates(equations.economy).take(outputs.values, "walras_gap")).max()
        gap = jnp.where(root.converged, gap, 0.0)
        sound = (fewest >= -1e-12) & (gap < WALRAS_LIMIT) & _admissible(equations.economy)
        converged = root.converged & sound
        status = Status(
            converged, at.residual, at.error, fewest, gap, root.newton_steps, root.products
        )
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


def _admissible(economy: Economy) -> Array:
    """Restrictions without which the equations still have a root, but one that means nothing.

    Known values that break them are refused earlier. These catch traced ones.
    """
    holds, labor, population = jnp.array(True), economy.labor, economy.population
    if economy.human_capital is not None:
        holds &= economy.firm.trend_growth == 0
    if isinstance(labor, TwoSkills) and labor.frontier is not None:
        holds &= labor.frontier.curvature > labor.elasticity - 1
    by_birth = isinstance(population, ProjectedPopulation) and population.entrants is None
    if by_birth and economy.immigration is not None:
        holds &= jnp.ptp(economy.immigration.rate) == 0
    return holds


def _completed(equations: Equations, outputs: Outputs, status: Status) -> Outputs:
    census = equations.census or outputs.census
    return outputs._replace(values=status.mask(outputs.values), census=census)
