"""Solving for a steady state."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.economy import Economy
from jaxolg.equilibrium.calendars import Steady
from jaxolg.equilibrium.cohorts import Plan, first_plan
from jaxolg.equilibrium.demography import steady_people
from jaxolg.equilibrium.equations import ByYear, Equations
from jaxolg.equilibrium.markets import labor_supply
from jaxolg.equilibrium.prices import ByKind, quote
from jaxolg.equilibrium.solved import Guess, Solved
from jaxolg.equilibrium.totals import Carried, Census, Totals, carried
from jaxolg.equilibrium.unknowns import layout, worker_migration
from jaxolg.runtime.stage import stage
from jaxolg.solvers.system import Settings

TOLERANCE = 1e-12
MAX_STEPS = 80
# Each is a guess of how much log consumption grows over a life, which implies an interest rate,
# and the solver's relaxation. The last is the most cautious, since errors describe its end.
ATTEMPTS = ((1.2, 0.2), (1.2, 0.0), (0.3, 0.2), (3.0, 0.2), (1.2, 1.0))


class Setting(NamedTuple):
    """Which of an economy's steady states is meant. All of them share compiled code."""

    year: Array  # infinite for the long run
    fixes_entry: Array  # whether human_capital.entry_level applies
    base: ByKind  # zero in the base year's own state
    sizes: Array  # the regions' relative sizes in a stable population


class SteadyEquations(Equations):
    setting: Setting
    growth: Array

    @classmethod
    def of(cls, economy: Economy, setting: Setting) -> "SteadyEquations":
        if economy.migration is not None:
            return cls(economy, setting.base, None, setting, jnp.ones(()))
        people, _, growth = steady_people(economy, setting.year, None, setting.sizes)
        return cls(economy, setting.base, _census(economy, people, None, growth), setting, growth)

    @property
    def calendar(self) -> Steady:
        return Steady(len(self.economy.ages.all))

    def migrate(self, x: ByYear) -> Census:
        rate, setting = worker_migration(self.economy, x[:, 0]), self.setting
        return _census(
            self.economy, *steady_people(self.economy, setting.year, rate, setting.sizes)
        )

    def past(self, totals: Totals, census: Census) -> tuple[Carried, Array]:
        return carried(self.economy, totals, self.growth), self.given_entry()[..., None]

    def given_entry(self) -> Array:
        learner, shape = self.economy.human_capital, self.economy.shape(("region", "group"))
        if learner is None or learner.entry_level is None:
            return jnp.zeros(shape)
        return jnp.broadcast_to(self.setting.fixes_entry * learner.entry_level, shape)


class SteadyState(NamedTuple):
    solved: Solved
    growth: Array
    setting: Setting  # its base is never zero


@stage
def search_steady(economy: Economy, setting: Setting, earlier: Guess) -> SteadyState:
    from jaxolg.solvers.continuation import first_success  # optimistix is slow to import

    equations = SteadyEquations.of(economy, setting)

    def way(number: Array) -> tuple[tuple[ByYear, Plan], Settings]:
        lifetime_growth, relaxation = jnp.asarray(ATTEMPTS)[jnp.maximum(number, 0)]
        cold = _cold_guess(equations, lifetime_growth)
        guess = jax.tree.map(lambda a, b: jnp.where(number < 0, a, b), earlier[1:], cold)
        return guess, Settings(TOLERANCE, MAX_STEPS, None, relaxation)

    root = first_success(equations, way, -earlier.usable.astype(int), len(ATTEMPTS))
    return _state(equations, Solved.of(equations, root))


@stage
def differentiable_steady(economy: Economy, setting: Setting, solved: Solved) -> SteadyState:
    equations = SteadyEquations.of(economy, setting)
    return _state(equations, solved.as_function_of(equations, None))


def _state(equations: SteadyEquations, solved: Solved) -> SteadyState:
    setting = equations.setting
    supply = labor_supply(
        equations.economy, jax.tree.map(lambda a: a[..., 0], solved.outputs.totals)
    )
    shares = solved.status.mask(supply / supply.sum(axis=0))  # so that what builds on it fails too
    base = jnp.where(setting.base[0] != 0, setting.base, shares)
    return SteadyState(solved, equations.growth, setting._replace(base=base))


def _census(economy: Economy, people: Array, movers: Array | None, growth: Array) -> Census:
    two_years = jnp.stack([jnp.ones(()), growth])
    people, movers = jax.tree.map(lambda a: a[..., None] * two_years, (people, movers))
    return Census.of(
        economy, people, movers, economy.household.participation[:, None] * jnp.ones(2)
    )


def _cold_guess(equations: SteadyEquations, lifetime_growth: Array) -> tuple[ByYear, Plan]:
    economy, household = equations.economy, equations.economy.household
    ages, trend = len(economy.ages.all), economy.firm.trend_growth
    log_return = household.risk_aversion * lifetime_growth / ages - household.patience(trend)
    interest = (jnp.exp(log_return) * (1 + trend) - 1) / (1 - economy.government.capital_tax)
    unknowns = layout(economy)
    x = unknowns.pack(
        dict.fromkeys(unknowns.axes, 0.0)
        | {"capital_ratio": jnp.log(economy.firm.capital_ratio_at(interest))}
    )
    wage = quote(economy, x, equations.base)[0].group_wage
    return x[:, None], first_plan(economy, jnp.log(wage / 2)[..., None] - lifetime_growth / 2)
