"""Solving for a steady state."""

from types import SimpleNamespace
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxolg.blocks.year import Date, Year
from jaxolg.economy import Economy
from jaxolg.equilibrium import years
from jaxolg.equilibrium.calendars import Steady
from jaxolg.equilibrium.equations import ByYear, Equations
from jaxolg.equilibrium.households import Plan
from jaxolg.equilibrium.kinds import kind_of
from jaxolg.equilibrium.life import Life, life_course
from jaxolg.equilibrium.outline import outline
from jaxolg.equilibrium.solved import Guess, Solved
from jaxolg.equilibrium.totals import Census
from jaxolg.equilibrium.years import Moment, Named, Neighbors
from jaxolg.runtime.stage import stage
from jaxolg.solvers.continuation import first_success
from jaxolg.solvers.system import Settings

TOLERANCE = 1e-12
MAX_STEPS = 80
# Each is a guess of how much log consumption grows over a life, which implies an interest rate,
# and the solver's relaxation. The second starts from a glut of capital, below the rates at which
# saving can bend back. The last is the most cautious, since errors describe its end.
ATTEMPTS = ((1.2, 0.2), (-100.0, 0.2), (1.2, 0.0), (3.0, 0.2), (1.2, 1.0))


class Setting(NamedTuple):
    """Which of an economy's steady states is meant. All of them share compiled code."""

    year: Array  # infinite for the long run
    is_base: Array
    base: Named  # zero in the base year's own state
    sizes: Array  # the regions' relative sizes in a stable population

    @property
    def date(self) -> Date:
        return Date(self.year, jnp.array(True), self.is_base, jnp.array(False))


class SteadyEquations(Equations):
    setting: Setting
    growth: Array  # of the population

    @classmethod
    def of(cls, economy: Economy, setting: Setting) -> "SteadyEquations":
        census, growth = None, jnp.ones(())
        if outline(economy).moves is None:
            census, growth = _census(economy, setting, None)
        return cls(
            economy, setting.base, census, life_course(economy, {}, economy), setting, growth
        )

    @property
    def calendar(self) -> Steady:
        return Steady(len(self.economy.ages.all))

    @property
    def dates(self) -> Date:
        return jax.tree.map(lambda flag: flag[None], self.setting.date)

    def project(self, moving: Array) -> Census:
        return _census(self.economy, self.setting, moving[..., 0])[0]

    def neighbors(self, moments: Moment, totals: Named, census: Census) -> Neighbors:
        earlier = jax.tree.map(lambda total: total / self.growth, totals)
        kept = self.each_year(years.remember, moments, earlier)
        return Neighbors(earlier, kept, kept)


class SteadyState(NamedTuple):
    solved: Solved
    growth: Array
    setting: Setting  # with the state as its own base, if it had none
    dates: Date
    life: Life

    @property
    def moment(self) -> Moment:
        return Moment(self.solved.x[:, 0], jax.tree.map(lambda a: a[0], self.dates), {})

    @property
    def totals(self) -> Named:
        both = self.solved.outputs.totals | self.solved.census.heads
        return {name: total[..., 0] for name, total in both.items()}


@stage
def search_steady(economy: Economy, setting: Setting, earlier: Guess) -> SteadyState:
    equations = SteadyEquations.of(economy, setting)

    def way(number: Array) -> tuple[tuple[ByYear, Plan], Settings]:
        lifetime_growth, relaxation = jnp.asarray(ATTEMPTS)[jnp.maximum(number, 0)]
        cold = _cold_guess(economy, setting, lifetime_growth)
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
    state = SteadyState(solved, equations.growth, setting, equations.dates, equations.life)
    own = years.remember(equations.economy, setting.base, state.moment, state.totals)
    base = {  # masked, so that what builds on a failure fails too
        name: jnp.where(setting.is_base, solved.status.mask(own[name]), value)
        for name, value in setting.base.items()
    }
    return state._replace(setting=setting._replace(is_base=jnp.array(False), base=base))


def _census(economy: Economy, setting: Setting, moving: Array | None) -> tuple[Census, Array]:
    people, growth = economy.population.steady(economy, setting.year, moving, setting.sizes)
    two_years = jnp.stack([jnp.ones(()), growth])
    return Census.of(economy, {}, jax.tree.map(lambda a: a[..., None] * two_years, people)), growth


class _Guessed(dict):
    """The unknowns as the solver sees them. Each is guessed when it is first read."""

    year: Year

    def __missing__(self, name: str) -> Array:
        unknown = next(each for each in self.year.rules.unknowns if each.name == name)
        value: Any = 0.0
        if unknown.guess is not None:
            value = unknown.guess(self.year) / (unknown.scale(self.year) if unknown.scale else 1)
            value = jnp.log(value) if unknown.log else value
        self[name] = jnp.broadcast_to(value, self.year.economy.shape(unknown.axes))
        return self[name]


def _cold_guess(economy: Economy, setting: Setting, lifetime_growth: Array) -> tuple[ByYear, Plan]:
    guessed, household = _Guessed(), economy.household
    given = {"date": setting.date, "base": SimpleNamespace(**setting.base), "solver": guessed}
    year = guessed.year = Year(economy, lifetime_growth=lifetime_growth, **given)
    x = outline(economy).unknowns.pack(guessed)
    pay = (
        year.group_wage * (year.typical_pay / year.wage.mean(axis=0) / year.band_price[0])[:, None]
    )
    curvature = 1 - household.consumption_exponent * (1 - household.risk_aversion)
    level = jnp.log(pay / 2) * curvature / household.risk_aversion - lifetime_growth.clip(0) / 2
    return x[:, None], kind_of(economy).first_plan(economy, level[..., None])
