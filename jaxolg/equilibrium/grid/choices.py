"""A year's consumption, hours and tax, at a given marginal utility.

That is measured by `wish`, the log of the consumption that gives it to someone who does not work.
Hours are found as their log odds, in which their first-order condition is concave and monotone.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.blocks.numerics import fast_log
from jaxolg.equilibrium.grid.nodes import ByState
from jaxolg.solvers.fusion import stored
from jaxolg.solvers.known import known

IDLE = -40.0  # log odds that stand for no work at all
BUSIEST = 30.0
CLOSE = 1e-4  # two more Newton steps take a gap this small to rounding
MAX_STEPS = 40


class Tastes(NamedTuple):
    """Marginal utility is c^(-curvature) leisure^(complement), up to a constant."""

    curvature: Array
    complement: Array
    leisure_weight: Array | None  # relative to consumption's; None where time is fixed

    @classmethod
    def of(cls, household: Any) -> "Tastes":
        chi, power = household.consumption_exponent, 1 - household.risk_aversion
        chooses = hasattr(household, "consumption_weight")
        return cls(1 - chi * power, (1 - chi) * power, (1 - chi) / chi if chooses else None)


class Choices(NamedTuple):
    consumption: ByState
    hours: ByState
    surtax: ByState  # what the progressive tax takes beyond a flat one


class Job(NamedTuple):
    """The reward for work in each state. After tax, y leaves after_tax y (y / mean)^(-p)."""

    pay: Array  # for all of the year's time
    log_relative: Array  # of that pay over mean earnings
    progressivity: Array
    after_tax: Array
    levy: Array  # proportional rates besides the tax
    price: Array  # of consumption
    mean: Array

    @classmethod
    def of(cls, facing: Any, levels: Array) -> "Job":
        pay = facing.wage * facing.working * facing.efficiency * levels[:, None]
        relative = fast_log(jnp.where(pay > 0, pay / facing.mean_earnings, 1.0))
        levy = facing.after_tax - facing.net_wage / facing.wage
        taxes = facing.progressivity, facing.after_tax, levy
        return cls(pay, relative, *taxes, facing.consumer_price, facing.mean_earnings)

    def kept(self, log_hours: Any) -> Array:
        """Earnings after the tax, over what a flat one would leave."""
        return jnp.exp(-self.progressivity * (log_hours + self.log_relative))

    def margin(self, kept: Any) -> Array:
        """What is left of one more unit of earnings."""
        return self.after_tax * (1 - self.progressivity) * kept - self.levy

    def threshold(self, tastes: Tastes) -> Array:
        """The wish at which work would stop, if all of its pay were left."""
        assert tastes.leisure_weight is not None
        return self.log_relative + fast_log(self.mean / (self.price * tastes.leisure_weight))


def last_working_wish(tastes: Tastes, job: Job) -> Array:
    """Above about this wish nobody works, so that choices are linear in assets."""
    if tastes.leisure_weight is None:
        return jnp.full(job.pay.shape, jnp.inf)
    margin = jnp.maximum(job.margin(job.kept(-3.0)), 1e-3)
    return jnp.where(job.pay > 0, job.threshold(tastes) + fast_log(margin), jnp.inf)


def choose(
    tastes: Tastes, job: Job, wish: ByState, odds: ByState | None, solved: bool
) -> tuple[Choices, ByState | None]:
    """The choices, and the log odds of hours. Unless they are `solved`, `odds` are a guess."""
    if tastes.leisure_weight is None:
        surtax = job.after_tax * job.pay * (1 - job.kept(0.0))
        one = jnp.ones_like(wish)
        return Choices(stored(jnp.exp(wish)), one, surtax * one), None

    def retired(wish: ByState) -> tuple[Choices, ByState]:
        zero = jnp.zeros_like(wish)
        return Choices(jnp.exp(wish), zero, zero), zero + IDLE

    at_work = partial(_at_work, tastes, job, odds, solved)
    return lax.cond(job.pay.sum() > 0, at_work, retired, wish)


def _at_work(
    tastes: Tastes, job: Job, odds: Any, solved: bool, wish: ByState
) -> tuple[Choices, ByState]:
    busiest = _busiest(lax.stop_gradient(job))
    if not solved:
        odds = _search(*lax.stop_gradient((tastes, job, wish, odds)), busiest)
    # One more step, taken to first order, gives the last digits and all the derivatives.
    hours, log_leisure, kept, gap, slope = _condition(tastes, job, wish, odds)
    gap = known(jnp.zeros_like(gap), gap) if solved else gap
    step = stored(
        jnp.where((odds > IDLE) & (odds < busiest), gap * lax.stop_gradient(1 / slope), 0)
    )
    log_leisure = log_leisure - hours * step
    kept = kept * (1 - job.progressivity * (1 - hours) * step)
    hours = stored(jnp.where(odds > IDLE, hours + hours * (1 - hours) * step, 0.0))
    consumption = jnp.exp(wish + tastes.complement / tastes.curvature * log_leisure)
    surtax = job.after_tax * job.pay * hours * (1 - kept)
    return stored(Choices(consumption, hours, surtax)), lax.stop_gradient(odds + step)


def _condition(tastes: Tastes, job: Job, wish: ByState, odds: ByState) -> tuple[ByState, ...]:
    """Hours, log leisure, `kept`, the gain from more work in logs, and how quickly that falls."""
    ratio = stored(jnp.exp(odds))
    hours, log_leisure = stored((ratio / (1 + ratio), -fast_log(1 + ratio)))
    kept = stored(job.kept(odds + log_leisure))
    margin, bend = job.margin(kept), 1 - tastes.complement / tastes.curvature
    gap = bend * log_leisure + fast_log(margin) + job.threshold(tastes) - wish
    slope = bend * hours + job.progressivity * (1 - hours) * (1 + job.levy / margin)
    return hours, log_leisure, kept, gap, slope


def _busiest(job: Job) -> Array:
    """The highest log odds at which more work still pays."""
    least = (job.levy + 1e-4) / (job.after_tax * (1 - job.progressivity))
    log_hours = -fast_log(jnp.maximum(least, 1e-9)) / jnp.maximum(job.progressivity, 1e-9)
    hours = jnp.exp(jnp.clip(log_hours - job.log_relative, IDLE, -1e-15))
    odds = jnp.clip(fast_log(hours / (1 - hours)), IDLE, BUSIEST)
    return stored(jnp.where(job.pay > 0, odds, IDLE))


@jax.jit
def _search(tastes: Tastes, job: Job, wish: ByState, guess: ByState, busiest: Array) -> ByState:
    def improve(state: tuple[ByState, Array, Array]) -> tuple[ByState, Array, Array]:
        *_, gap, slope = _condition(tastes, job, wish, state[0])
        odds = stored(jnp.minimum(jnp.maximum(state[0] + gap / slope, IDLE), busiest))
        far = (jnp.abs(odds - state[0]) > CLOSE).any()
        return odds, far, state[2] + 1

    # Under a flat tax, this is exact.
    margin = jnp.maximum(job.margin(job.kept(-1.0)), 1e-3)
    bend = 1 - tastes.complement / tastes.curvature
    ratio = stored(jnp.exp((job.threshold(tastes) + fast_log(margin) - wish) * (1 / bend)) - 1)
    progressive = job.progressivity > 0
    flat = fast_log(jnp.maximum(ratio, jnp.where(progressive, 0.05, 1e-30)))
    first = jnp.where(progressive & (guess > IDLE), guess, flat)
    first = jnp.minimum(jnp.maximum(first, IDLE), busiest)
    state = first, progressive, jnp.array(0)
    return lax.while_loop(lambda s: s[1] & (s[2] < MAX_STEPS), improve, state)[0]
