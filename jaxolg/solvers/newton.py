"""Damped, inexact Newton steps, as an optimistix root finder.

`optx.Newton` takes full steps, and can neither be preconditioned nor warm-start an inner solve.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import equinox.internal as eqxi
import jax
import jax.numpy as jnp
import optimistix as optx
from jax import lax
from jaxtyping import Array

from jaxolg.solvers.linear import dense_solve, krylov
from jaxolg.solvers.system import Evaluation, Root, Settings, System

LONGEST_STEP = 1.0  # in any unknown; they are logs, or scaled to order 1
SHORTEST_FRACTION = 1e-3  # of the longest allowed step, before giving up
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


class _State(NamedTuple):
    search: _Search
    fraction: Array
    converged: Array


class DampedNewton(optx.AbstractRootFinder):
    """Each step evaluates one point, and then turns or backtracks.

    So the system is compiled at one call site, which a separate line search would double.
    """

    rtol: float  # optimistix asks for these three
    atol: float
    norm: Callable
    direction: Callable[[Array, Evaluation, Array, Array], tuple[Array, Array]]
    relaxation: Array | float

    def init(self, fn: Callable, y: Array, args: Any, *_: Any, **__: Any) -> _State:
        zero, one = jnp.array(0), jnp.ones(())
        warm, accuracy = args
        search = _Search(
            y, y * jnp.nan, one * jnp.inf, warm, jnp.zeros_like(y), one, accuracy, zero, zero
        )
        return _State(search, one, jnp.array(False))

    def step(  # pyright: ignore[reportIncompatibleMethodOverride]
        self, fn: Callable, y: Array, args: Any, options: Any, state: _State, tags: Any
    ) -> tuple[Array, _State, Evaluation]:
        old = state.search
        residual, at = fn(y, (old.warm, old.accuracy))
        # XLA cannot compile a sort into the loop. So it takes this one kernel by kernel, and only
        # the loops inside it whole, which saves a third of the time to compile a steady state.
        size = lax.sort(jnp.stack([jnp.abs(residual).max(), at.error]))[-1]
        merit = jnp.sqrt(jnp.mean(residual**2)) + at.error
        converged = (size < self.atol) & (at.error <= LAST_ACCURACY) & jnp.isfinite(merit)
        allowed = jnp.where(self.relaxation > 0, 2.0, 1 - 1e-4 * state.fraction * old.length)
        better = merit < jnp.maximum(allowed * old.merit, 1e-14)

        # No linear solve need be more exact than the curvature or the tolerance allows.
        forcing = jnp.minimum(jnp.maximum(FORCING * size, 0.3 * self.atol / size), LOOSEST_FORCING)
        turning = better & ~converged
        shift = self.relaxation * jnp.minimum(size, 1.0)
        # A branch here would keep XLA from reusing the evaluation's prices in the linear solve.
        direction, products = self.direction(y, at, jnp.where(turning, forcing, jnp.inf), shift)
        length = jnp.minimum(1.0, LONGEST_STEP / jnp.abs(direction).max())
        # The next Jacobian is off by the root of the inner error, and sets the step after this.
        accuracy = jnp.clip((forcing * size) ** 2, LAST_ACCURACY, FIRST_ACCURACY)
        counts = old.steps + 1, old.products + products
        search = select(
            turning, _Search(y, residual, merit, at.warm, direction, length, accuracy, *counts), old
        )
        hopeless = ~jnp.isfinite(search.merit + search.length)
        fraction = jnp.where(hopeless, 0.0, jnp.where(better, 1.0, state.fraction * 0.4))
        trial = search.origin + fraction * search.length * search.direction
        return jnp.where(converged | hopeless, y, trial), _State(search, fraction, converged), at

    def terminate(  # pyright: ignore[reportIncompatibleMethodOverride]
        self, fn: Callable, y: Array, args: Any, options: Any, state: _State, tags: Any
    ) -> tuple[Array, optx.RESULTS]:
        return state.converged | (state.fraction < SHORTEST_FRACTION), optx.RESULTS.successful

    def postprocess(  # pyright: ignore[reportIncompatibleMethodOverride]
        self, fn: Callable, y: Array, aux: Evaluation, *_: Any
    ) -> tuple[Array, Evaluation, dict]:
        return y, aux, {}


class _NoAdjoint(optx.AbstractAdjoint):
    """The search is never differentiated. `solvers.implicit` differentiates its result."""

    def apply(self, primal_fn: Callable, rewrite_fn: Callable, inputs: Any, tags: Any) -> Any:
        return primal_fn((*inputs, partial(eqxi.while_loop, kind="lax")))


def newton(system: System, guess: Array, warm: Any, settings: Settings) -> Root:
    """Search for a root from this guess. The result says whether one was found."""

    def residual(x: Array, args: tuple[Any, Array]) -> tuple[Array, Evaluation]:
        at = evaluate(system, x, *args)
        return at.residual, at

    def direction(x: Array, at: Evaluation, forcing: Array, shift: Array) -> tuple[Array, Array]:
        def equations(x: Array) -> Array:
            return system.linearizable(x, at)[0]

        def product(v: Array) -> Array:
            return jax.jvp(equations, (x,), (v,))[1]

        if settings.preconditioner is None:
            return dense_solve(lambda v: product(v) + shift * v, -at.residual), jnp.array(x.size)
        solution = krylov(product, -at.residual, settings.preconditioner, forcing)
        return solution.value, solution.products

    solver = DampedNewton(0.0, settings.tolerance, optx.max_norm, direction, settings.relaxation)
    args = warm, jnp.ones(()) * FIRST_ACCURACY
    found = optx.root_find(
        residual,
        solver,
        guess,
        args,
        has_aux=True,
        adjoint=_NoAdjoint(),
        max_steps=settings.max_steps,
        throw=False,
    )
    search, converged, at = found.state.search, found.state.converged, found.aux
    last = converged | jnp.isinf(search.merit)
    at = at._replace(residual=jnp.where(last, at.residual, search.residual))
    return Root(found.value, at, converged, search.steps, search.products)


@jax.jit
def evaluate(system: System, x: Array, warm: Any, accuracy: Array) -> Evaluation:
    """Traced once, however often its shapes are asked for."""
    return system.evaluate(x, warm, accuracy)


def select(condition: Array, one: Any, other: Any) -> Any:
    return jax.tree.map(lambda a, b: lax.select(condition, a, b), one, other)
