"""Damped, inexact Newton steps.

optimistix's take full steps, and can neither be preconditioned nor warm-start an inner solve.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxolg.solvers.linear import Learned, krylov, matrix_of
from jaxolg.solvers.system import ROUGH, Evaluation, Root, Settings, System

LONGEST_STEP = 1.0  # in any unknown; they are logs, or scaled to order 1
SHORTEST_FRACTION = 1e-3  # of the longest allowed step, before giving up
PROGRESS = 0.8  # the factor by which the merit must fall to count
LOOSEST_FORCING = 0.03
FORCING = 0.25  # times the residual; about what the curvature leaves after an exact step
FIRST_ACCURACY = 1e-3
LAST_ACCURACY = 5e-15  # derivatives are off by a fraction of its square root


class _Search(NamedTuple):
    """The line that is being searched, from the best point so far."""

    origin: Array
    residual: Array
    merit: Array
    warm: Any
    direction: Array
    length: Array  # of the first trial along the direction
    accuracy: Array  # for the inner solve at the trial points
    steps: Array
    products: Array
    learned: Learned | None  # in the last linear solve


class _State(NamedTuple):
    x: Array  # the next point to try
    at: Evaluation  # of the last one
    search: _Search
    fraction: Array
    converged: Array
    trials: Array
    best: Array  # merit, at the last real progress
    idle: Array  # trials since then


def newton(system: System, guess: Array, warm: Any, settings: Settings) -> Root:
    """Search for a root from this guess. The result says whether one was found."""

    def unfinished(state: _State) -> Array:
        hopeful = (state.fraction >= SHORTEST_FRACTION) & (state.trials < settings.max_steps)
        return hopeful & (state.idle < settings.patience) & ~state.converged

    zero, one = jnp.array(0), jnp.ones(())
    search = _Search(
        guess,
        guess * jnp.nan,
        one * jnp.inf,
        warm,
        guess * 0,
        one,
        one * FIRST_ACCURACY,
        zero,
        zero,
        settings.preconditioner and Learned.nothing(guess),
    )
    nothing = blank(system, guess, warm, dense=settings.preconditioner is None)
    first = _State(guess, nothing, search, one, jnp.array(False), zero, search.merit, zero)
    x, at, search, _, converged, *_ = lax.while_loop(
        unfinished, lambda state: _try(system, settings, state), first
    )
    last = converged | jnp.isinf(search.merit)
    at = at._replace(residual=jnp.where(last, at.residual, search.residual))
    return Root(jnp.where(last, x, search.origin), at, converged, search.steps, search.products)


def _try(system: System, settings: Settings, state: _State) -> _State:
    """Evaluate one point, and then turn or backtrack.

    So the system is compiled at one call site, which a separate line search would double.
    """
    x, old, tolerance = state.x, state.search, settings.tolerance
    at = evaluate(system, x, old.warm, old.accuracy)
    size = jnp.maximum(jnp.abs(at.residual).max(), at.error)
    merit = jnp.sqrt(jnp.mean(at.residual**2)) + at.error
    exact = (at.error <= LAST_ACCURACY) | (tolerance >= ROUGH)
    converged = (size < tolerance) & exact & jnp.isfinite(merit)
    allowed = jnp.where(settings.relaxation > 0, 2.0, 1 - 1e-4 * state.fraction * old.length)
    better = merit < jnp.maximum(allowed * old.merit, 1e-14)

    # No linear solve need be more exact than the curvature or the tolerance allows.
    forcing = jnp.minimum(jnp.maximum(FORCING * size, 0.3 * tolerance / size), LOOSEST_FORCING)
    turning = better & ~converged
    shift = settings.relaxation * jnp.minimum(size, 1.0)
    # A branch here would keep XLA from reusing the evaluation's prices in the linear solve.
    wanted = jnp.where(turning, forcing, jnp.inf)
    direction, products, learned, at = _direction(
        system, settings, x, at, old.learned, wanted, shift
    )
    length = jnp.minimum(1.0, LONGEST_STEP / jnp.abs(direction).max())
    # The next Jacobian is off by the root of the inner error, and sets the step after this.
    accuracy = jnp.clip((forcing * size) ** 2, LAST_ACCURACY, FIRST_ACCURACY)
    counts = old.steps + 1, old.products + products
    new = _Search(x, at.residual, merit, at.warm, direction, length, accuracy, *counts, learned)
    search = select(turning, new, old)
    hopeless = ~jnp.isfinite(search.merit + search.length)
    fraction = jnp.where(hopeless, 0.0, jnp.where(better, 1.0, state.fraction * 0.4))
    trial = search.origin + fraction * search.length * search.direction
    x = jnp.where(converged | hopeless, x, trial)
    # A root that is many longest steps away comes nearer with little to show for it.
    progress = merit < state.best * jnp.where(
        (state.fraction == 1) & (old.length < 1), 1.0, PROGRESS
    )
    best, idle = jnp.where(progress, merit, state.best), jnp.where(progress, 0, state.idle + 1)
    return _State(x, at, search, fraction, converged, state.trials + 1, best, idle)


def _direction(
    system: System,
    settings: Settings,
    x: Array,
    at: Evaluation,
    learned: Learned | None,
    forcing: Array,
    shift: Array,
) -> tuple[Array, Array, Learned | None, Evaluation]:
    """With the number of products, and what they taught: a Jacobian goes into the evaluation."""

    def product(equations: Callable[[Array], Array], v: Array) -> Array:
        return jax.jvp(equations, (x,), (v,))[1]

    if settings.preconditioner is None or learned is None:
        jacobian = matrix_of(partial(product, lambda x: system.linearizable(x, at)[0]), x)
        step = jnp.linalg.solve(jacobian + shift * jnp.eye(x.size), -at.residual.ravel())
        return step.reshape(x.shape), jnp.array(x.size), None, at._replace(jacobian=jacobian)
    rough = partial(product, partial(system.sketch, at=at))
    found = krylov(rough, -at.residual, learned.improve(settings.preconditioner), forcing)
    return found.value, found.products, found.learned, at


def blank(system: System, x: Array, warm: Any, dense: bool) -> Evaluation:
    """Zeros in the shapes of an evaluation."""
    shapes = evaluate.eval_shape(system, x, warm, jnp.ones(()))  # pyright: ignore
    zeros = jax.tree.map(lambda each: jnp.zeros(each.shape, each.dtype), shapes)
    return zeros._replace(jacobian=jnp.zeros((x.size, x.size)) if dense else None)


@jax.jit
def evaluate(system: System, x: Array, warm: Any, accuracy: Array) -> Evaluation:
    """Traced once, however often its shapes are asked for."""
    return system.evaluate(x, warm, accuracy)


def select(condition: Array, one: Any, other: Any) -> Any:
    return jax.tree.map(lambda a, b: lax.select(condition, a, b), one, other)
