"""Every cohort's best plan, by Newton steps that scan over the ages.

Marginal utility in present value is constant within a spell of life, which ends where assets are
bound to 0: at the last age, or at a borrowing limit. Each spell has one unknown, its `level`.
A forward scan carries each state with its slope in the level, and finds the step that empties the
assets at the spell's end. A backward scan spreads that step over the spell, and moves the ends.
"""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.numerics import fast_log
from jaxolg.blocks.protocol import Stock
from jaxolg.economy import Economy
from jaxolg.equilibrium.calendars import Path
from jaxolg.equilibrium.gains import alike_gains
from jaxolg.equilibrium.households import Gains, Households, Lives, worst
from jaxolg.equilibrium.life import Cell, Cohorts, State, ages_of, live
from jaxolg.solvers.fusion import recomputed

MAX_SWEEPS = 12  # enough to change consumption 500,000-fold
MAX_LIMITED_SWEEPS = 80  # under a limit, where the ends of spells move an age at a time
LARGEST_FACTOR = 3.0  # by which one step may change consumption
CURVATURE = 0.3  # a step of s leaves an error of roughly this times s^2
SLACK = 1e-12  # keeps a limit that binds only just from switching for ever


class Plan(NamedTuple):
    """Under a borrowing limit both have an age axis. Without one, a life is a single spell."""

    level: Cohorts
    bound: Array | None


class Slopes(NamedTuple):
    """Derivatives in the level of the spell, by age."""

    cell: Cell
    onward: State | None  # of next year's state, under a limit


class AlikeHouseholds(Households):
    """The people of a cell are all alike, so their lives are solved exactly, with no grid."""

    def solve(self, plan: Plan, accuracy: Array) -> tuple[Plan, Lives, Array]:
        """Sweep until the error is small enough."""
        most = MAX_SWEEPS if plan.bound is None else MAX_LIMITED_SWEEPS

        def sweep(state: tuple[Plan, Lives, Array, Array]) -> tuple[Plan, Lives, Array, Array]:
            return *_sweep(self, state[0]), state[3] + 1

        def unfinished(state: tuple[Plan, Lives, Array, Array]) -> Array:
            return (state[2] > accuracy) & (state[3] < most)

        shapes = jax.eval_shape(_sweep, self, plan)[1]
        blank = jax.tree.map(lambda s: jnp.zeros(s.shape), shapes)
        return lax.while_loop(
            unfinished, sweep, (plan, blank, jnp.ones(()) * jnp.inf, jnp.array(0))
        )[:3]

    def respond(self, plan: Plan, slopes: Slopes) -> Lives:
        """One more step from the best plan, whose derivatives are those of the best lives."""
        cell, _, step = self.forward(plan, slopes)
        if plan.bound is not None and step is not None:
            step = lax.scan(_spread, jnp.zeros_like(step[0]), (plan.bound, step), reverse=True)[1]
        return Lives(cell, slopes, step)

    def followed(self, plan: Plan, lives: Lives) -> tuple[Plan, Slopes]:
        assert lives.step is not None
        plan = Plan(plan.level + jnp.log1p(lives.step), plan.bound)
        return plan, self.forward(plan, None).slopes

    def forward(self, plan: Plan, frozen: Slopes | None) -> Lives:
        """Live every age. Under a limit, each spell's step stands at its last age only."""
        limited, risk_aversion = plan.bound is not None, self.economy.household.risk_aversion
        stocks = self.economy.rules().of(Stock)
        # A steady state keeps them all, for a path to start from.
        unneeded = [stock.name for stock in stocks if self.start and not stock.counted]

        @recomputed
        def one_age(carry: tuple, inputs: tuple) -> tuple[tuple, tuple]:
            (state, slope, drift), (age, life, spell, start, slopes) = carry, inputs
            facing = self.window(age) | life
            drift += facing["level_growth"] + life["log_discount"] / risk_aversion
            level = (spell or plan).level + drift + facing["level_shift"]

            def outcome(state: State, level: Cohorts) -> tuple[State, Cell]:
                state, cell = live(self.economy, facing, state, level)
                return state, {name: cell[name] for name in cell if name not in unneeded}

            if slopes is None:
                tangents = slope, jnp.ones_like(level)
                (state, cell), (slope, cell_slope) = jax.jvp(outcome, (state, level), tangents)
                slopes = Slopes(cell_slope, slope | {"assets": None} if limited else None)
            else:
                state, cell = outcome(state, level)
            step = None
            if limited:
                step = _step(cell["savings"], slopes.cell["savings"], spell.bound)
                state, slope = _end_spell(spell.bound, state, slope, slopes, step)
            state, slope = self._hold(age.number + 1, start, state, slope)
            return (state, slope, drift), (cell, slopes if frozen is None else None, step)

        course = ages_of(self.economy)
        zero = jnp.zeros(plan.level.shape[-3:])
        entry = self.window(jax.tree.map(lambda by_age: by_age[0], course))
        state = {"assets": zero} | {s.name: entry[s.entry] if s.entry else zero for s in stocks}
        slope = jax.tree.map(jnp.zeros_like, state) if frozen is None else None
        state, _ = self._hold(
            course.number[0], jax.tree.map(lambda a: a[0], self.start), state, None
        )
        next_start = jax.tree.map(lambda a: jnp.roll(a, -1, axis=0), self.start)
        inputs = course, self.life, plan if limited else None, next_start, frozen
        (state, *_), (cell, slopes, step) = lax.scan(one_age, (state, slope, zero), inputs)
        slopes = frozen or slopes
        if not limited:
            step = _step(state["assets"], slopes.cell["savings"][-1], True)
        return Lives(cell, slopes, step)

    @staticmethod
    def first_plan(economy: Economy, level: Cohorts) -> Plan:
        if not economy.household.borrowing_limit:
            return Plan(level, None)
        shape = (len(economy.ages.all), *level.shape)
        last = (jnp.arange(shape[0]) == shape[0] - 1)[:, None, None, None]
        return Plan(jnp.broadcast_to(level, shape), jnp.broadcast_to(last, shape))

    @staticmethod
    def for_every_cohort(plan: Plan, calendar: Path) -> Plan:
        level, bound = jax.tree.map(lambda a: jnp.repeat(a, calendar.cohorts, axis=-1), plan)
        if bound is None:
            return Plan(level, None)
        begun = jax.vmap(calendar.year_of)(jnp.arange(calendar.ages))[:, None, None] >= 0
        return Plan(level, bound & begun)

    @staticmethod
    def blank_plan(economy: Economy, cohorts: tuple[int, ...]) -> Plan:
        zeros: Any = np.zeros
        if not economy.household.borrowing_limit:
            return Plan(zeros(cohorts), None)
        shape = len(economy.ages.all), *cohorts
        return Plan(zeros(shape), zeros(shape, bool))

    def gains(self, policy: Households, cells: Cell, changed: Cell) -> Gains:
        return alike_gains(self, policy, cells, changed)

    def _hold(self, age: Array, start: State | None, state: State, slope: Any) -> tuple[State, Any]:
        """Hold cohorts at the starting state until the first year comes."""
        year = self.calendar.year_of(age)
        if year is None:
            return state, slope
        state = jax.tree.map(lambda given, own: jnp.where(year > 0, own, given), start, state)
        return state, jax.tree.map(lambda own: jnp.where(year > 0, own, 0.0), slope)


def _step(savings: Cohorts, slope: Cohorts, bound: Array | bool) -> Cohorts:
    """The relative change in consumption that leaves no savings."""
    step = jnp.where(bound, savings, 0.0) * (-1 / jnp.where(bound, slope, 1.0))
    low, high = 1 / LARGEST_FACTOR - 1, LARGEST_FACTOR - 1
    return jnp.where(step < low, low, jnp.where(step > high, high, step))


def _end_spell(
    bound: Array, state: State, slope: State | None, slopes: Slopes, step: Cohorts
) -> tuple[State, State | None]:
    rest = jax.tree.map(lambda x, dx: x + dx * step, state | {"assets": None}, slopes.onward)
    state = rest | {"assets": jnp.where(bound, 0.0, state["assets"])}
    return state, jax.tree.map(lambda dx: jnp.where(bound, 0.0, dx), slope)


def _spread(later: Cohorts, inputs: tuple[Array, Cohorts]) -> tuple[Cohorts, Cohorts]:
    step = jnp.where(*inputs, later)
    return step, step


@jax.jit
def _sweep(households: AlikeHouseholds, plan: Plan) -> tuple[Plan, Lives, Array]:
    """One Newton step, and the error that it leaves. That is at least 1 if a spell's end moved."""
    lives = households.forward(plan, None)
    assert lives.step is not None
    if plan.bound is None:
        return (
            Plan(plan.level + jnp.log(1 + lives.step), None),
            lives,
            CURVATURE * worst(lives.step**2),
        )
    calendar, last = households.calendar, households.calendar.ages - 1

    def one_age(later: tuple, inputs: tuple) -> tuple[tuple, tuple]:
        (later_step, later_level, later_kept, error), (age, entered, old, step, savings, slope) = (
            later,
            inputs,
        )
        step = jnp.where(old.bound, step, later_step)
        level = old.level + fast_log(1 + step)
        # Marginal utility may fall after a bound age, but not rise.
        holds = jnp.where(
            old.bound, later_level >= level - SLACK, savings + slope * step < SLACK * slope
        )
        if isinstance(calendar, Path):
            holds &= calendar.year_of(age.number) >= 0
        if entered is not None:
            holds &= entered > 0
        bound = holds | (age.number == last)
        kept = jnp.where(bound, level, later_kept)
        error = jnp.maximum(error, CURVATURE * step**2 + (bound != old.bound))
        return (step, level, kept, error), (Plan(kept, bound), step)

    savings = lives.cell["savings"], lives.slopes.cell["savings"]
    inputs = ages_of(households.economy), households.life.get("entered"), plan, lives.step, *savings
    first = (jnp.zeros(plan.level.shape[1:]),) * 4
    (*_, error), (plan, step) = lax.scan(one_age, first, inputs, reverse=True)
    return plan, lives._replace(step=step), worst(error)
